"""The `targetread` command. Nothing here is a public Python interface."""
