"""One description for each kind of table, and the one reader of them."""
