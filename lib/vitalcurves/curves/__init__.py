"""Parametric fertility curves: their definitions, fitting and inference."""
