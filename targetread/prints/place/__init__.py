"""Finding the sheet in a scan, and the copies on the sheet."""
