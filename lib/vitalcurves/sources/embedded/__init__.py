"""The data that ship with the book."""
