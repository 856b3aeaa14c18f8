"""Finds the subcommand, and turns errors into one message and an exit status."""

import errno
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from typing import Annotated

import typer

import targetread as tr

from . import console, interrupt
from .help import COMMAND_GROUPS, Command, Commands
from .options import UNUSABLE_INPUT, WRONG_USAGE
from .wildcards import expanded

COMMANDS = tuple(name for names in COMMAND_GROUPS.values() for name in names.split())
CLOSED_PIPE = 141
"""What a shell reports of any program whose reader has gone."""
_PIPE_ERRORS = (errno.EPIPE, errno.EINVAL) if os.name == "nt" else (errno.EPIPE,)
_WRITE_ERRORS = (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC), errno.EFBIG)


def _show_version(asked: bool) -> None:
    if asked:
        console.say(f"targetread {tr.__version__}")
        raise typer.Exit


def _top(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Profile scanners and cameras from a colour chart, correct images, and check prints.

    \b
    Example:
      targetread profile scan.tif R041110.it8 -o scanner
      targetread apply scanner.json scans -o corrected

    Exit status: 0 done or within limits, 1 out of limits, 2 wrong usage, 3 an input could not be used.
    """


def application(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(cls=Commands, add_completion=False, no_args_is_help=True, rich_markup_mode=None)
    app.callback()(_top)
    for name in [name for name in COMMANDS if [name] == arguments[:1]] or COMMANDS:
        module = import_module(f".commands.{name}", __package__)
        if hasattr(module, "subcommands"):
            app.add_typer(module.subcommands, name=name)
        else:
            app.command(name, cls=Command)(module.run)
    return app


def run(arguments: list[str] | None = None) -> int:
    """Run a command line and return its status. None means the process's own, with wildcards expanded on Windows."""
    if arguments is None:
        arguments = expanded(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]
    try:
        typer.main.get_command(application(arguments)).main(arguments, prog_name="targetread")
    except SystemExit as stop:
        if isinstance(stop.__context__, OSError | typer.Abort):  # typer would exit 1, which is a verdict here
            raise stop.__context__ from None
        return int(stop.code or 0)
    except tr.TargetreadError as error:
        console.complain(error)
        return WRONG_USAGE if isinstance(error, tr.UsageError) else UNUSABLE_INPUT
    return 0


def _unforeseen(error: Exception) -> int:
    """Say what stopped the command, if that can still be said. Python's own status, 1, would be a verdict."""
    number = error.errno if isinstance(error, OSError) and error.filename is None else None
    if number in _PIPE_ERRORS:
        return CLOSED_PIPE
    if number in _WRITE_ERRORS:
        message = f"the answer cannot be written ({os.strerror(number or 0)}). Make room, and run this again."
    elif isinstance(error, MemoryError):
        message = "there is not enough memory. Close other programs, or use a smaller image."
    elif sys.flags.dev_mode:
        raise error
    else:
        found = f"{type(error).__name__}: {str(error)[:120]}"
        message = f"targetread failed ({found}). Set PYTHONDEVMODE=1 for the details to report."
    with suppress(OSError):
        console.complain(message)
    return UNUSABLE_INPUT


def run_process(labels: Mapping[str, str] | None) -> int:
    """Run the process's own command line, on its own streams, and return the status."""
    if labels is not None:
        console.use_labels(labels)
    console.prepare_streams()
    try:
        status = run()
        sys.stdout.flush()
    except Exception as error:
        console.drop_unwritable(sys.stdout)
        # A library may turn the interruption into an error of its own.
        status = interrupt.INTERRUPTED if interrupt.was_pressed() else _unforeseen(error)
        console.drop_unwritable(sys.stderr)
    return status
