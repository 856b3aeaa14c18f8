"""Arithmetic on colour arrays. XYZ has Y = 100 for the perfect white; Lab is D50, 2°."""
