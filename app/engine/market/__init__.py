"""Dates, contracts, rates, quotes and hazard curves."""
