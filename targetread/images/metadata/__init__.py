"""What a file says besides its pixels, held as TIFF tags whatever the format."""
