"""One module for each subcommand. Its `run` is the command, and its docstring the help."""
