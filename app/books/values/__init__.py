"""A cell to a number, a date or a word, with its unit."""
