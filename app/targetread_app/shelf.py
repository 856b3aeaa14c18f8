"""What the workspace holds, as far as it can be told without the library's slow parts."""

import json
import os
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from .controls import JOB_KINDS
from .workspace import Workspace

HEAD_BYTES = 200
"""A model's file names its format first."""


@dataclass(frozen=True)
class ShelvedProfile:
    name: str
    file: str
    """In the workspace: our model, or an ICC profile that stands alone."""
    time: float
    mean_de00: float | None


@dataclass(frozen=True)
class ShelvedJob:
    name: str
    title: str
    customer: str
    command: str
    time: float


@lru_cache(maxsize=1024)
def _held_out_mean(path: Path, time: float) -> float | None:
    """Raises ValueError for a file that is no model."""
    with path.open("rb") as file:
        if b'"targetread-model"' not in (head := file.read(HEAD_BYTES)):
            raise ValueError(path)
        with suppress(ValueError, KeyError, TypeError):
            return float(json.loads(head + file.read())["held_out"]["mean_de00"])
    return None


def profiles(workspace: Workspace) -> list[ShelvedProfile]:
    """The latest first."""
    found = {}
    for suffix in (".icm", ".icc", ".json"):
        for path in workspace.folder.glob(f"[!.]*{suffix}"):
            with suppress(OSError, ValueError):
                time = path.stat().st_mtime
                mean = _held_out_mean(path, time) if suffix == ".json" else None
                found[path.stem] = ShelvedProfile(path.stem, path.name, time, mean)
    return sorted(found.values(), key=lambda profile: -profile.time)


def job_folders(workspace: Workspace) -> list[Path]:
    """The latest first."""
    folders = [path.parent for path in workspace.folder.glob("[!.]*/job.toml")]
    return sorted(folders, key=os.path.getmtime, reverse=True)


def _job(folder: Path) -> ShelvedJob:
    stored = {}
    with suppress(OSError, ValueError):  # its own page says what is wrong
        stored = tomllib.loads((folder / "job.toml").read_text("utf-8-sig"))
    title, customer, command = (str(stored.get(key, "")) for key in ("title", "customer", "command"))
    command = command if command in JOB_KINDS else "inspect"
    return ShelvedJob(folder.name, title or folder.name, customer, command, folder.stat().st_mtime)


def jobs(workspace: Workspace) -> list[ShelvedJob]:
    return [_job(folder) for folder in job_folders(workspace)]
