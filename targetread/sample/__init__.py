"""Placement to Readings: robust means, flags and flat-fielding."""
