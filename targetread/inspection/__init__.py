"""Prints against a master, and captures against tolerances."""
