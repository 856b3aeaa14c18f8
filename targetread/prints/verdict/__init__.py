"""From figures to a verdict and its words."""
