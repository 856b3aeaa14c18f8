"""A model applied to whole images: the kernel, files and batches."""
