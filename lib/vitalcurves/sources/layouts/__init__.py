"""Step 2: name the columns of a grid by role. One file for each provider."""
