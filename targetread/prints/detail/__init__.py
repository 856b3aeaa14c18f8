"""Is the detail right? Shape at full resolution, the size of the print and the register of its plates."""
