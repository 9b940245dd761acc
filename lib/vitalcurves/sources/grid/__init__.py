"""Step 1: from bytes or a DataFrame to text cells with their places. Knows no demography."""
