"""Bayesian fertility curves: a drifting model for all births, and the study's Gibbs sampler."""
