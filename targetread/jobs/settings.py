"""job.toml, and the copies of the files that it names."""

import hashlib
import os
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import MISSING, dataclass, fields
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from ..errors import InputError, UsageError
from ..files import FilePath, is_folder, read_bytes, real_path, replacing, unreadable, write_files
from ..judge.limits import limits_file
from ..models.model import Model
from ..models.write import model_bytes
from ..notices import option, template_of
from ..text import decode_text
from ..workflow.kind import RunKind, RunOptions, kind_named
from . import correcting

FILE_NAME = "job.toml"
COPIES_FOLDER = "files"
FORMAT = "targetread-job"
VERSION = 1
MAX_BYTES = 1 << 20
"""Of job.toml: room for thousands of regions."""
COMMANDS = ("inspect", "verify", "measure", "apply")
DESCRIPTIONS = ("title", "customer", "notes")

FILE_OPTIONS = frozenset(
    ("master", "model", "flat", "reference", "limits", "chart", "mask", "master_profile", "printer_profile", "space")
)
"""The options that may name a file. Some take the name of something built in instead."""

_HEADING = "A targetread job. Edit it as you like: entries already made keep the settings that judged them."


@dataclass(frozen=True, eq=False)
class JobSettings:
    command: str
    descriptions: Mapping[str, str]
    stored: Mapping[str, Any]
    """The options as the file has them."""
    options: Any

    @property
    def kind(self) -> RunKind:
        return kind_of_job(self.command)


def kind_of_job(command: str) -> RunKind:
    return correcting.KIND if command == "apply" else kind_named(command)


def file_digest(path: FilePath) -> str:
    """SHA-256, in hexadecimal. Raises InputError."""
    try:
        with Path(path).open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise unreadable(path, error) from error


def read_settings(folder: Path) -> JobSettings:
    path = folder / FILE_NAME
    if not os.path.lexists(path):
        raise InputError(folder, f"it is no job, as it has no {FILE_NAME}", "Check the name, or make a new job")
    try:
        document = tomllib.loads(decode_text(read_bytes(path, MAX_BYTES, "job")))
        return _parsed(document, folder)
    except (ValueError, RecursionError) as error:
        raise InputError(path, str(error), "Correct it in a text editor") from None
    except UsageError as error:
        cause = f"{error.file}: " * bool(error.file) + template_of(error.cause)
        raise InputError(path, cause, template_of(error.remedy)) from None


def _parsed(document: dict[str, Any], folder: Path) -> JobSettings:
    """Raises ValueError with the cause."""
    version, command, stored = document.get("version"), document.get("command"), document.get("options", {})
    if document.get("format") != FORMAT or type(version) is not int:
        raise ValueError(f'it lacks format = "{FORMAT}" or its version')
    if version > VERSION:
        cause = f"it has format version {version}, and this release reads {VERSION}"
        raise InputError(folder / FILE_NAME, cause, "Upgrade targetread")
    if command not in COMMANDS or not isinstance(stored, dict):
        raise ValueError(f"it needs [options], and a command that is one of {', '.join(COMMANDS)}")
    if strays := document.keys() - {"format", "version", "command", "options", *DESCRIPTIONS}:
        raise ValueError(f"{min(strays)} is no setting of a job, or belongs under [options]")
    options = kind_of_job(command).options
    defaults = {field.name: field.default for field in fields(options)}
    for name, value in stored.items():
        if name not in defaults:
            raise ValueError(f"{name} is no option of {command}, which has {', '.join(defaults)}")
        if isinstance(defaults[name], bool) != isinstance(value, bool):
            raise ValueError(f"{name} {'must' if isinstance(defaults[name], bool) else 'cannot'} be true or false")
    if lacking := [name for name, default in defaults.items() if default is MISSING and name not in stored]:
        raise ValueError(f"it lacks the option {lacking[0]}")
    descriptions = {name: str(document.get(name, "")) for name in DESCRIPTIONS}
    loaded = {name: _loaded(name, value, folder) for name, value in stored.items()}
    return JobSettings(command, descriptions, stored, options(**loaded))


def _loaded(name: str, value: Any, folder: Path) -> Any:
    """An option's value, with its paths taken from the job's folder."""
    if isinstance(value, list):
        return [_loaded(name, item, folder) for item in value]
    if isinstance(value, dict) and name == "access_copies":
        return {key: _loaded(key, item, folder) for key, item in value.items()}
    if isinstance(value, dict):
        return {key: None if item is False else item for key, item in value.items()}  # TOML has no None
    if isinstance(value, str) and (name == "folder" or (name in FILE_OPTIONS and not _is_built_in(value))):
        return folder / value
    if name == "versus" and str(value).startswith(f"{COPIES_FOLDER}/"):
        return os.path.join(folder, value)  # noqa: PTH118 (a region's name is no path)
    return value


def _is_built_in(value: str) -> bool:
    return not Path(value).suffix and Path(value).name == value


def files_named(settings: JobSettings) -> dict[str, Path]:
    """The files that the options name, each under its option and, in a list, its place."""
    found = {}
    for name in sorted(FILE_OPTIONS & settings.stored.keys()):
        value = getattr(settings.options, name)
        for place, item in enumerate(value if isinstance(value, list) else [value]):
            if isinstance(item, Path) and not is_folder(item):
                found[f"{name} {place + 1}" if place else name] = item
    return found


def write_settings(folder: Path, options: RunOptions | None, descriptions: Mapping[str, str], *, home: Path) -> None:
    """Change what is given; the rest stays, with its comments. `home` is where a new job's folder will lie."""
    path = folder / FILE_NAME
    if path.exists():
        document = tomlkit.parse(decode_text(read_bytes(path, MAX_BYTES, "job")))
    else:
        document = tomlkit.parse(f"# {_HEADING}\n")
        document.update(format=FORMAT, version=VERSION, command="", **dict.fromkeys(DESCRIPTIONS, ""))
    document.update(descriptions)
    if options is not None:
        document.update(command=options._command, options=_stored_options(options, _Place(folder, home)))
    write_files({path: tomlkit.dumps(document).encode(errors="replace")})


class _Place(NamedTuple):
    folder: Path
    home: Path


def _stored_options(options: RunOptions, place: _Place) -> dict[str, Any]:
    stored = {}
    for field in fields(options):
        value = getattr(options, field.name)
        if field.name == "limits":  # also a shipped set, which a later release may change
            value = limits_file(value or ("neutral" if vars(options)["master"] is None else "print"))
        if value is not None and (plain := _stored(field.name, value, place)) not in (field.default, [], {}):
            stored[field.name] = plain
    return stored


def _stored(name: str, value: Any, place: _Place) -> Any:
    """An option's value for TOML. A file that it names is copied into the job."""
    if isinstance(value, Model):
        return _copied(model_bytes(vars(value)), "model.json", place.folder)
    if hasattr(value, "tolist") and name not in FILE_OPTIONS:
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_stored(name, _as_number(item), place) for item in value]
    if isinstance(value, Mapping):
        inner = {str(key): (key if name == "access_copies" else "", item) for key, item in value.items()}
        return {key: False if item is None else _stored(role, item, place) for key, (role, item) in inner.items()}
    if isinstance(value, str | os.PathLike):
        return _stored_text(name, os.fspath(value), place)
    if not isinstance(value, int | float):
        raise UsageError(option(name), f"a job cannot keep a {type(value).__name__}", "Give it as a file")
    return value


def _as_number(item: Any) -> Any:
    """A command hands over the numbers of a list as they were typed."""
    with suppress(ValueError):
        if isinstance(item, str):
            return int(number) if (number := float(item)).is_integer() else number
    return item


def _stored_text(name: str, text: str, place: _Place) -> str:
    if name in FILE_OPTIONS and os.path.isfile(text):  # noqa: PTH113 (Path.is_file may raise)
        try:
            return _copied(Path(text).read_bytes(), Path(text).name, place.folder)
        except OSError as error:
            raise unreadable(text, error) from error
    if name == "versus":  # IMAGE or IMAGE:REGION, where it is not just a region
        for image in filter(os.path.isfile, (text, text.rpartition(":")[0])):
            return _stored_text("reference", image, place) + text.removeprefix(image)
    if name == "folder" or (name == "mask" and is_folder(text)):  # masks arrive with their photos, so they stay outside
        path, home = real_path(text), real_path(place.home)
        return f"./{path.relative_to(home).as_posix()}" if path.is_relative_to(home) else str(path)
    return text


def _copied(data: bytes, name: str, folder: Path) -> str:
    """Where the copy is, from the job's folder. An earlier copy is never replaced, since entries rest on it."""
    name = name.encode(errors="replace").decode().replace("?", "_")
    for number in count(1):
        place = Path(COPIES_FOLDER, "" if number == 1 else str(number), name)
        if not os.path.lexists(folder / place):
            with replacing(folder / place) as temporary:
                temporary.write_bytes(data)
        if file_digest(folder / place) == hashlib.sha256(data).hexdigest():
            break
    return place.as_posix()
