"""A priced book as a file, or on a terminal."""
