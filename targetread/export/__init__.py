"""Models as files that other programs read: ICC profiles and .cube tables."""
