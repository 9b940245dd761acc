"""The public functions: each turns what a user has into a validated table, and calls a model."""
