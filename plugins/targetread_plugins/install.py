"""Copying a plugin into its host's folder and taking it out again, without touching anyone else's files.

A record beside the plugin holds a hash of each file written. A file is ours only while it matches.

installed.json, beside a plugin, has its format and version, the release, and `files`: the SHA-256 of each file written,
by its path under the host's configuration folder. Only a file that still matches is ever replaced or removed.
"""

import hashlib
import json
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import targetread as tr

from .hosts import Host, find_host

RECORD = "installed.json"
PYTHON = "python.txt"
"""Holds the path of the Python that has targetread, for the plugin to run."""

_FORMAT, _VERSION = "targetread-plugin", 1
_MOST_BYTES = 1 << 20  # no file of a plugin comes near this


@dataclass(frozen=True)
class Installation:
    host: str
    folder: Path
    """The host's configuration folder."""
    release: str | None
    """The targetread release whose plugin is there, if any."""
    files: tuple[Path, ...] = ()
    """What was written, removed or found."""
    warnings: tuple[str, ...] = ()


def install(name: str, folder: Path | None = None) -> Installation:
    """Write or update a plugin. `folder` is the host's configuration folder, and by default is looked for."""
    host = find_host(name)
    named, folder = folder is not None, folder or host.find_folder()
    if not named and not folder.is_dir():
        remedy = f"Start {host.title} once, or name its configuration folder with --dir"
        raise tr.InputError(folder, f"{host.title} has no configuration folder there", remedy)
    _, ours, _ = _survey(host, folder)
    contents, warnings = _contents(host), []
    if host.startup:
        startup, line = host.startup
        if startup in ours or not os.path.lexists(folder / startup):
            contents[startup] = f"{line}\n".encode()
        elif line.encode() not in _head(folder / startup):
            warnings.append(
                f"{folder / startup} is yours and was left alone. To load the plugin, add this line to it: {line}"
            )
    if host.flatpak in folder.parts:
        warnings.append(
            f"This {host.title} is a Flatpak. The plugin works once you let it run programs outside its sandbox: "
            f"flatpak override --user --talk-name=org.freedesktop.Flatpak {host.flatpak}"
        )
    for relative in contents.keys() - ours:
        if os.path.lexists(folder / relative):
            cause = "targetread did not write this file, or it has been changed since"
            raise tr.OutputError(folder / relative, cause, "Move it away, and install again")
    hashes = {relative: _hash(data) for relative, data in contents.items()}
    record = {"format": _FORMAT, "version": _VERSION, "release": tr.__version__, "files": hashes}
    _write(folder, host, {**contents, f"{host.home}/{RECORD}": json.dumps(record, indent=1).encode()})
    _remove([folder / relative for relative in ours - contents.keys()])
    return Installation(name.lower(), folder, tr.__version__, tuple(folder / r for r in contents), tuple(warnings))


def uninstall(name: str, folder: Path | None = None) -> Installation:
    """Remove the files that `install` wrote, but for any that have been changed since."""
    host = find_host(name)
    folder = folder or host.find_folder()
    release, ours, changed = _survey(host, folder)
    removed = [folder / relative for relative in sorted(ours)]
    if release is not None:
        removed.append(folder / host.home / RECORD)
        _remove(removed)
        with suppress(OSError):  # only if it is empty
            (folder / host.home).rmdir()
    kept = [folder / relative for relative in sorted(changed) if (folder / relative).exists()]
    warnings = tuple(f"{path} has been changed since it was installed, and was left alone." for path in kept)
    return Installation(name.lower(), folder, None, tuple(removed), warnings)


def status(name: str, folder: Path | None = None) -> Installation:
    """What is installed for a host, with a warning if it is not what `install` would write now."""
    host = find_host(name)
    folder = folder or host.find_folder()
    release, ours, _ = _survey(host, folder)
    warnings: tuple[str, ...] = ()
    if release is not None and any(_head(folder / relative) != data for relative, data in _contents(host).items()):
        warnings = (
            f"The {host.title} plugin is incomplete, changed, or from another copy of targetread: "
            f"run `targetread plugin install {name}` to use this one.",
        )
    return Installation(name.lower(), folder, release, tuple(folder / relative for relative in sorted(ours)), warnings)


def _contents(host: Host) -> dict[str, bytes]:
    scripts = {name: (Path(__file__).parent / source).read_bytes() for name, source in host.scripts.items()}
    return {f"{host.home}/{name}": data for name, data in (scripts | {PYTHON: os.fsencode(sys.executable)}).items()}


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _head(path: Path) -> bytes:
    """The start of a file, or nothing if it cannot be read."""
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(_MOST_BYTES)
    return b""


def _survey(host: Host, folder: Path) -> tuple[str | None, set[str], set[str]]:
    """The installed release, the recorded files that are as they were written, and those that are not."""
    path = folder / host.home / RECORD
    if not os.path.lexists(path):
        return None, set(), set()
    damaged = tr.InputError(
        path, "it is not a record of a targetread plugin", "Move its folder away, and install again"
    )
    try:
        record = json.loads(_head(path))
        if record["format"] != _FORMAT:
            raise damaged
        if record["version"] > _VERSION:
            raise tr.InputError(path, "a newer targetread installed this plugin", "Upgrade targetread")
        release, hashes = str(record["release"]), dict(record["files"].items())
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise damaged from None
    startup = host.startup[0] if host.startup else None
    if any((name != startup and name != f"{host.home}/{PurePosixPath(name).name}") or "\\" in name for name in hashes):
        raise damaged
    ours = {name for name, expected in hashes.items() if _hash(_head(folder / name)) == expected}
    return release, ours, hashes.keys() - ours


def _write(folder: Path, host: Host, contents: Mapping[str, bytes]) -> None:
    """Nothing is put in place until all is written."""
    try:
        (folder / host.home).mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".", dir=folder / host.home) as staging:
            staged = {relative: Path(staging, Path(relative).name) for relative in contents}
            for relative, path in staged.items():
                path.write_bytes(contents[relative])
                if contents[relative].startswith(b"#!"):
                    path.chmod(0o755)
            for relative, path in staged.items():
                path.replace(folder / relative)
    except OSError as error:
        cause = f"the plugin cannot be written there ({error.strerror or error})"
        raise tr.OutputError(folder, cause, "Check the folder and its permissions") from error


def _remove(paths: list[Path]) -> None:
    for path in paths:
        try:
            path.unlink()
        except OSError as error:
            raise tr.OutputError(path, f"it cannot be removed ({error.strerror})", "Check its permissions") from error
