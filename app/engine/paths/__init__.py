"""Simulation, for more than two names.

Paths come in groups that share their times, so that the work on a name runs along rows of numbers. Each path has a
twin, whose free shocks are the opposite: that halves the drawing, and cancels what is linear in them.
"""
