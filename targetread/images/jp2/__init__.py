"""Reading and writing JPEG 2000."""
