"""Fetching official files, and the folder that keeps them."""
