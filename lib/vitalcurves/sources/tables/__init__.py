"""Step 4: totals, duplicates, gaps and units, and what each model needs."""
