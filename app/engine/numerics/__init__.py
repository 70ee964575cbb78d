"""Rules, roots and arrays, with no finance in them."""
