"""The darktable script, and the job that it runs."""
