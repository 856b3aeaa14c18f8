"""`targetread app`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer


def _announce(address: str) -> None:
    """On one line whatever the terminal's width, so that it can be clicked."""
    sys.stdout.write(f"targetread is at {address}\n")
    sys.stdout.flush()


def run(
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="[FOLDER]", help="Where profiles and jobs are kept. Default: Documents/targetread."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="Default: the last one, or any that is free.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Do the everyday jobs in a browser, with no commands.

    It listens on this machine alone, until you press Quit there or Ctrl-C here.

    \b
    Example:
      targetread app
      targetread app "press room" --no-browser
    """
    from targetread_app.launch import start

    start(folder, port, browser=not no_browser, announce=_announce)
