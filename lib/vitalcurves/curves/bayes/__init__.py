"""Bayesian fertility rates: a curve times a departure, and the study's Gibbs sampler."""
