"""Is the colour right?"""
