"""Reading JPEG XL."""
