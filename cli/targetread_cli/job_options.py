"""A job's options, from the arguments of the command that it repeats."""

from __future__ import annotations

from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import Any

import typer

import targetread as tr

from . import running
from .help import Command

COMMANDS = ("inspect", "verify", "measure", "apply")
_STAND_IN = "images.tif"
"""For the images, which each command needs and a job gets later."""
_OF_ONE_RUN = ("csv", "report", "json", "as_json", "verbose", "together", "carry_chart", "copy_others", "scheduler")


def _command(name: str) -> Any:
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command(name, cls=Command)(import_module(f".commands.{name}", __package__).run)
    return typer.main.get_command(app)


def flags_of(name: str) -> list[str]:
    return [flag for parameter in _command(name).params for flag in parameter.opts]


def parsed(work: list[str], access_copy: Path | None, access_size: int | None) -> Any:
    """`work` is a command's name and its arguments. They are read by that command itself."""
    name, *arguments = work or [""]
    if name not in COMMANDS:
        raise tr.UsageError(name, "a job needs a command to repeat", f"Begin with one of {', '.join(COMMANDS)}")
    if (access_copy and name != "apply") or (access_size is not None and not access_copy):
        raise tr.UsageError("", "an access copy is for a job that corrects", "Give apply, and --access-copy FOLDER")
    command = _command(name)
    with command.make_context(f"targetread job new JOB {name}", [_STAND_IN, *arguments]) as context:
        for parameter in command.params:
            if parameter.name in _OF_ONE_RUN and context.params[parameter.name]:
                remedy = "Leave it out. Tables and pages come from `targetread job report`"
                raise tr.UsageError(
                    parameter.opts[0], "it is for a single run, and a job takes file after file", remedy
                )
        if name == "apply":
            return _correcting(dict(context.params), access_copy, access_size)
        run = running.run_of(lambda: command.invoke(context))
    if run.total > 1:
        raise _images_given()
    return run.options


def _images_given() -> tr.UsageError:
    return tr.UsageError("", "a job is set up without images", "Give them to `targetread job run` afterwards")


def _correcting(given: dict[str, Any], access_copy: Path | None, access_size: int | None) -> tr.CorrectOptions:
    paths = [Path(path) for path in given["paths"][1:]]
    has_model = bool(paths) and not (paths[0].is_dir() or tr.is_image(paths[0]))
    if paths[has_model:]:
        raise _images_given()
    size = {} if access_size is None else {"longest_side": access_size}
    given |= {"model": paths[0] if has_model else None, "folder": given["output"]}
    given["access_copies"] = [{"folder": access_copy, **size}] if access_copy else []
    return tr.CorrectOptions(**{field.name: given[field.name] for field in fields(tr.CorrectOptions)})
