"""From files and DataFrames to validated tables. `reader` runs the steps, a folder for each."""
