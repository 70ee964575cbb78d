"""Tables to a book: names, currencies and netting sets."""
