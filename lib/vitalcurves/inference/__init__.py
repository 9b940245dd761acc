"""Tools of inference that know nothing of demography."""
