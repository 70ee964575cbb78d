"""Simulation, for more than two names."""
