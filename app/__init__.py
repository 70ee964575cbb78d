"""Twoname: credit derivatives on two names in the Black-Cox model."""

__version__ = "0.1.0"
