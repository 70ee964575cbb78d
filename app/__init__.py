"""Twoname: credit derivatives on two names in the Black-Cox model."""

__version__ = "0.3.0"
