"""A book of trades from spreadsheets, and its results back into one."""
