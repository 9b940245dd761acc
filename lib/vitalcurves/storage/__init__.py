"""Where the book and its data are kept, and how results are written."""
