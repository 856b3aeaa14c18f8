"""Reading and writing TIFF."""
