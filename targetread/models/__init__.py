"""Models from device RGB to XYZ: their stages, their file, and the methods that fit them."""
