"""What is asked and answered. A product states its legs once, whichever method runs."""
