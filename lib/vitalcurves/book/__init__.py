"""Building the book, and rerunning its chapters."""
