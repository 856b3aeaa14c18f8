"""targetread inside napari, GIMP and darktable."""
