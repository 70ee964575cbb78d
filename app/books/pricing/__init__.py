"""A book to requests of the HTTP contract, and the answers back to its rows."""
