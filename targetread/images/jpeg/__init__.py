"""Reading and writing JPEG."""
