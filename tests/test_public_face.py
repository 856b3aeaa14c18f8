"""What programs and scripts may rely on. A line of public-face.txt, once released, never changes."""

import dataclasses
import inspect
import re
from pathlib import Path

import typer

import targetread as tr
from targetread_cli.dispatch import application

HERE = Path(__file__).parent


def parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else place
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        yield f"{name}({where}: {parameter.name}{default})"


def python_face():
    for name in tr.__all__:
        yield name
        thing = getattr(tr, name)
        if inspect.isfunction(thing):
            yield from parameters(name, thing)
        elif inspect.isclass(thing) and not issubclass(thing, str | Exception):
            if dataclasses.is_dataclass(thing):
                members = {*dir(thing), *(field.name for field in dataclasses.fields(thing))}
            else:
                members = set(dir(thing))
                yield from parameters(name, thing)
            for member in (member for member in members if not member.startswith("_")):
                yield f"{name}.{member}"
                if inspect.isfunction(getattr(thing, member, None)):
                    yield from parameters(f"{name}.{member}", getattr(thing, member))


def flags(words, command):
    yield from (f"{words} {flag}" for parameter in command.params for flag in parameter.opts if flag.startswith("-"))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from flags(f"{words} {name}", subcommand)


def face():
    return sorted([*python_face(), *flags("targetread", typer.main.get_command(application([])))])


def test_the_public_face_is_the_pinned_one():
    assert face() == (HERE / "public-face.txt").read_text(encoding="utf-8").splitlines()


def test_every_public_name_is_in_the_manual():
    manual = (HERE.parent / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in tr.__all__ if not re.search(rf"`{name}\b", manual)] == []


if __name__ == "__main__":
    print(*face(), sep="\n")  # noqa: T201
