"""Charts as data, and where they lie in an image."""
