"""Files to Reference and Readings, and back."""
