"""Correcting images: the preview, and the batch."""

from __future__ import annotations

import itertools
import os
import time
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from starlette.responses import Response

import targetread as tr

from .. import shelf
from ..controls import CORRECTION
from ..forms import Form, Values, command_line
from ..tasks import Task
from ..views import address
from ..visit import MissingError, Site, Visit, go_to, route, stay
from ..workspace import Note

MAX_PREVIEWED = 40
"""The images that are offered for the preview."""
MAX_LOOKED_AT = 2000
"""The files that are looked at to find them."""

_FIRST_STEP = Form(CORRECTION["model"], CORRECTION["sources"])


def _key(name: str) -> str:
    return f"corrections/{name}"


def _note(visit: Visit) -> Note:
    visit.form = CORRECTION
    if "values" not in (note := visit.workspace.recall(_key(visit.name))):
        raise MissingError(visit.name)
    return note


def create(site: Site, values: Values, wanted: str = "") -> str:
    """Begin a correction, and give its name."""
    sources = _FIRST_STEP.read(values, site.workspace)["sources"]
    more = f" and {len(sources) - 1} more" if len(sources) > 1 else ""
    name = site.workspace.unused_name("corrections", wanted or sources[0].stem + more)
    values = {**_FIRST_STEP.own(values), "white": ["chart"], "output": [f"corrected/{name}"]}
    site.workspace.keep(_key(name), {"values": values, "time": time.time()})
    return name


def new(visit: Visit) -> Response:
    profiles = shelf.profiles(visit.workspace)
    earlier = [(address("corrections", name), name) for name in visit.workspace.noted("corrections")]
    return visit.page("correction_new", form=CORRECTION, values=visit.values, profiles=profiles, earlier=earlier)


def begin(visit: Visit) -> Response:
    return go_to(address("corrections", create(visit.site, visit.values)))


def _files(source: Path) -> Iterator[Path]:
    for folder, subfolders, names in os.walk(source):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))


@lru_cache(maxsize=64)
def _some_images(folder: Path, changed: float) -> list[Path]:
    images = filter(tr.is_image, itertools.islice(_files(folder), MAX_LOOKED_AT))
    return list(itertools.islice(images, MAX_PREVIEWED))


def show(visit: Visit) -> Response:
    task, note, workspace = visit.tasks.get(_key(visit.name)), _note(visit), visit.workspace
    keywords = CORRECTION.read(note["values"], workspace)
    images = (_some_images(path, path.stat().st_mtime) if path.is_dir() else [path] for path in keywords["sources"])
    return visit.page(
        "correction",
        name=visit.name,
        note=note,
        form=CORRECTION,
        values=note["values"],
        task=task,
        profiles=shelf.profiles(workspace),
        images=[workspace.text_of(path) for path in itertools.islice(itertools.chain(*images), MAX_PREVIEWED)],
        output=keywords["output"],
        command=command_line("apply", *CORRECTION.arguments(keywords)),
    )


def save(visit: Visit) -> Response:
    """The options, as they change."""
    _note(visit)
    CORRECTION.read(values := CORRECTION.own(visit.values), visit.workspace)
    with visit.workspace.editing(_key(visit.name)) as note:
        note["values"] = values
    return stay()


def _summary(batch: tr.Batch) -> Note:
    warnings = (*batch.warnings, *tr.said_once((one.source, one.warnings) for one in batch.corrections))
    worst = max(batch.corrections, key=lambda one: one.clipped, default=None)
    return {
        "made": sum(not one.skipped for one in batch.corrections),
        "skipped": sum(one.skipped for one in batch.corrections),
        "copied": len(batch.copies),
        "most_clipped": worst and {"file": worst.source.name, "share": worst.clipped},
        "failures": [CORRECTION.explain(failure) for failure in batch.failures],
        "warnings": [tr.reword(warning, CORRECTION.wording) for warning in warnings],
    }


def run(visit: Visit) -> Response:
    """Start the batch. It makes only what is missing or out of date, so this resumes it too."""
    save(visit)
    workspace, key, values = visit.workspace, _key(visit.name), CORRECTION.own(visit.values)
    keywords = CORRECTION.read(values, workspace)
    model, sources, output = (keywords.pop(name) for name in ("model", "sources", "output"))

    def keep(**outcome: object) -> None:
        with workspace.editing(key) as note:
            note |= {"outcome": {"values": values, "output": str(output), **outcome}, "time": time.time()}

    def work(task: Task) -> None:
        def progress(done: float, total: int) -> None:
            task.report("Correcting", done, total)

        keep(**_summary(tr.correct_batch(model, sources, output, progress=progress, **keywords)))

    keep(unfinished=True)
    visit.tasks.start(key, "Getting ready", work, lambda error: keep(error=CORRECTION.explain(error)))
    return stay()


def stop(visit: Visit) -> Response:
    _note(visit)
    if task := visit.tasks.get(key := _key(visit.name)):
        visit.tasks.stop(key)
        with visit.workspace.editing(key) as note:
            if note["outcome"].get("unfinished") and task.total:
                note["outcome"]["left"] = task.total - int(task.done)
    return stay()


def open_folder(visit: Visit) -> Response:
    """Show the corrected images in the system's file manager."""
    import typer

    folder = visit.workspace.reach(_note(visit).get("outcome", {}).get("output", ""))
    if not folder.is_dir() or typer.launch(str(folder)):
        raise tr.OutputError(folder, "it could not be opened", "Look for it in your file manager")
    return stay()


def remove(visit: Visit) -> Response:
    if visit.tasks.get(_key(visit.name)):
        raise tr.UsageError("", "the batch is still running", "Stop it first")
    visit.workspace.forget(_key(visit.name))
    return go_to("/")


ROUTES = [
    route("GET", "/new/correction", new, light=True),
    route("POST", "/new/correction", begin),
    route("GET", "/corrections/{name}", show),
    route("POST", "/corrections/{name}", save),
    route("POST", "/corrections/{name}/run", run),
    route("POST", "/corrections/{name}/stop", stop),
    route("POST", "/corrections/{name}/open", open_folder),
    route("POST", "/corrections/{name}/remove", remove),
]
