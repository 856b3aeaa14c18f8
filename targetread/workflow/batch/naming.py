"""Which files a batch holds, and a different output for each."""

import os
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, takewhile
from pathlib import Path

from ...correct.settings import Settings
from ...errors import InputError, OutputError, TargetreadError
from ...files import is_folder, real_path
from ...images.formats import FOREIGN_SUFFIXES, format_by_content, is_image
from ...images.others import Contents, contents_of, hidden_warnings, unread_warnings
from ...images.source import open_source
from ...images.walk import no_images, walk_subfolders
from ...notices import Notice, option
from .job import Order

TABLE_NAME = "each-chart.csv"
_FLAT_LEFT_OUT = Notice("flat-passed-over", "It is the flat field, so it was not corrected.")


@dataclass(frozen=True)
class Task:
    source: Path
    name: Path
    """Of the output, within the output folder."""
    root: Path
    """The absolute folder that `name` was taken within."""
    nested: bool
    """Whether the output folder lies within the folder that the source was found in."""
    folder: Path
    """The output folder."""
    copy: bool
    renamed: bool = False
    frame: int = 0
    earlier: str = ""
    """These two are as in an `Order`."""

    @property
    def order(self) -> Order:
        return Order(self.source, self.folder / self.name, self.copy, self.frame, self.earlier)


@dataclass(frozen=True)
class TaskList:
    tasks: Sequence[Task]
    failures: Sequence[TargetreadError]
    """For each folder that gave no task."""
    warnings: tuple[Notice, ...]
    subfolders: Mapping[Path, Path]
    """With `copy_others`, each folder to make and the one that it stands for, the outer ones first."""


def _key(name: Path) -> str:
    """Windows and macOS take names that differ only in case, or in how an accent is composed, for one."""
    return unicodedata.normalize("NFC", name.as_posix()).casefold()


def _clashes(tasks: Sequence[Task]) -> set[str]:
    return {key for key, uses in Counter(_key(task.name) for task in tasks).items() if uses > 1}


def _by_folder(tasks: list[Task]) -> list[Task]:
    """Inputs from several folders that share a name go into subfolders named after those."""
    roots_by_name: dict[str, set[Path]] = {}
    for task in tasks:
        roots_by_name.setdefault(_key(task.name), set()).add(task.root)
    roots = {root for sharing in roots_by_name.values() if len(sharing) > 1 for root in sharing}
    levels = zip(*(root.parts for root in roots), strict=False)
    common = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return [
        replace(task, name=Path(*task.root.parts[max(1, common) :], task.name), renamed=True)
        if task.root in roots
        else task
        for task in tasks
    ]


def _by_suffix(tasks: list[Task]) -> list[Task]:
    """Where page.dng and page.tif would both become page.tif, the first becomes page.dng.tif."""
    clashes = _clashes(tasks)
    return [
        replace(task, name=task.name.with_name(task.source.name + task.name.suffix), renamed=True)
        if _key(task.name) in clashes and task.name.name != task.source.name
        else task
        for task in tasks
    ]


def _by_number(tasks: list[Task]) -> list[Task]:
    taken, seen, numbered = {_key(task.name) for task in tasks}, {TABLE_NAME}, []
    for task in tasks:
        name = task.name
        if _key(name) in seen:
            names = (task.name.with_stem(f"{task.name.stem} ({number})") for number in count(2))
            name = next(name for name in names if _key(name) not in taken)
        taken.add(_key(name))
        seen.add(_key(name))
        numbered.append(task if name == task.name else replace(task, name=name, renamed=True))
    return numbered


def _contents(given: Path, folder: Path) -> Contents:
    if not is_folder(given):
        return Contents([given], [], [])
    if is_folder(folder) and given.samefile(folder):
        raise OutputError(folder, "writing into it would overwrite the inputs", "Choose another output folder")
    return contents_of(given, skip=folder)


def _never_corrected(path: Path) -> bool:
    """Whether it is of a kind that has no correction. A damaged image is not: it must fail, and be named."""
    found = format_by_content(path)
    if found is None:
        return os.path.isfile(path) and (not is_image(path) or path.suffix.lower() in FOREIGN_SUFFIXES)  # noqa: PTH113
    if found == "raw":  # opening one takes long
        return False
    try:
        with open_source(path) as source:
            return source.main.color != "rgb"
    except InputError:
        return False


def _subfolders(given: Path, folder: Path, tasks: Sequence[Task]) -> dict[Path, Path]:
    """Where the folders below an input go. That is below a name of its own, if its files had to."""
    task = next((task for task in tasks if task.root == _absolute(given)), None)
    if task is None:
        return {}
    depth = len(_absolute(task.source).relative_to(task.root).parts)
    top = folder / task.name.parents[depth - 1]
    return {top / path.relative_to(given): path for path in walk_subfolders(given, skip=folder)}


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 (resolve() would follow links to other names)


def plan_batch(
    inputs: Sequence[Path], folder: Path, settings: Settings, *, aids: Sequence[Path], copy_others: bool
) -> TaskList:
    """A task for each image, and with `copy_others` for each other file, once each.

    `aids` are flat fields. One that lies in a folder is no picture to correct.
    """
    no_pictures = set(map(real_path, aids))
    tasks: dict[str, Task] = {}
    failures: list[TargetreadError] = []
    warnings: list[Notice] = []
    for given in inputs:
        root = given if is_folder(given) else given.parent
        try:
            found = _contents(given, folder)
        except InputError as error:
            failures.append(error)
            continue
        aiding = [path for path in found.images if aids and path != given and real_path(path) in no_pictures]
        copies = {path: copy_others and _never_corrected(path) for path in found.images if path not in aiding}
        if copy_others:
            copies |= {path: True for path in (*found.others, *aiding) if os.path.isfile(path)}  # noqa: PTH113 (no pipe or device)
        else:
            warnings += unread_warnings(found, f"{option('copy_others')} would copy it unchanged.")
            warnings += [_FLAT_LEFT_OUT.about(path) for path in aiding]
        warnings += hidden_warnings(found)
        if not copies:
            failures.append(no_images(given))
        absolute_root = _absolute(root)
        nested = is_folder(given) and real_path(folder).is_relative_to(real_path(given))
        for path, copy in copies.items():
            relative = path.relative_to(root)
            name = relative if copy else settings.name_for(relative, format_by_content(path))
            tasks.setdefault(str(absolute_root / relative), Task(path, name, absolute_root, nested, folder, copy))
    named = _by_number(_by_suffix(_by_folder(list(tasks.values()))))
    subfolders: dict[Path, Path] = {}
    for given in filter(is_folder, inputs) if copy_others else ():
        subfolders |= _subfolders(given, folder, named)
    return TaskList(named, failures, tuple(dict.fromkeys(warnings)), subfolders)
