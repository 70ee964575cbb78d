"""A netting set: many trades, collateral, and both parties' default. This is the one product that simulates."""
