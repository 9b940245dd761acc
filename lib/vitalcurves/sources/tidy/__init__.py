"""Step 3: parse ages, years, numbers, sex and marital status, once each."""
