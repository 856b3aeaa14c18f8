"""Making a job, and changing its settings."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

from starlette.responses import Response

import targetread as tr

from .. import shelf
from ..controls import EXAMPLE, JOB_DETAILS, JOB_KINDS
from ..forms import Form, Values, first
from ..views import address
from ..visit import MissingError, Site, Visit, go_to, route
from ..workspace import Workspace
from .jobs import enter, job_of, key_of

_USUAL_PRINT_LIMITS = "print"
_DEFAULT_NAMES = {"inspect": "Prints", "verify": "Daily chart", "measure": "Measurements"}


def create(site: Site, command: str, values: Values) -> str:
    """Make a job, and give its name."""
    workspace, kind = site.workspace, JOB_KINDS[command]
    keywords = kind.form.read(values, workspace)
    example = EXAMPLE.read(values.get("example", ()), workspace)
    if command == "measure" and not keywords.keys() & {"regions", "mask"}:
        raise tr.UsageError("", "there is nothing to measure yet", "Give an image, and drag over a part of it")
    options, details = getattr(tr, kind.options)(**keywords), JOB_DETAILS.read(values, workspace)
    wanted = details.get("title") or (keywords["master"].stem if "master" in keywords else _DEFAULT_NAMES[command])
    name = workspace.unused_name("jobs", wanted)
    try:
        tr.Job.create(workspace.folder / name, options, **details)
    except BaseException:
        workspace.forget(key_of(name))
        raise
    if example:
        workspace.keep(key_of(name), {"example": workspace.text_of(example)})
        enter(site, name, [workspace.text_of(example)])
    return name


def _command(visit: Visit) -> str:
    if (command := str(visit.parts["command"])) not in _DEFAULT_NAMES:
        raise MissingError(command)
    visit.form = JOB_KINDS[command].form
    return command


def _setup_page(visit: Visit, command: str, values: Values, name: str = "") -> Response:
    return visit.page(
        "job_setup",
        name=name,
        command=command,
        kind=JOB_KINDS[command],
        values=values,
        details=JOB_DETAILS,
        example=EXAMPLE,
        earlier=[
            (address("jobs", job.name), job.title) for job in shelf.jobs(visit.workspace) if job.command == command
        ],
        profiles=shelf.profiles(visit.workspace),
    )


def new(visit: Visit) -> Response:
    return _setup_page(visit, _command(visit), visit.values)


def begin(visit: Visit) -> Response:
    return go_to(address("jobs", create(visit.site, _command(visit), visit.values)))


def _stored_values(job: tr.Job, form: Form, workspace: Workspace) -> Values:
    """The job's options as its form would send them. A job keeps even a shipped set of limits as a file."""
    options = vars(job.options).copy()
    if limits := options.get("limits"):
        shipped = Path(limits).stem
        options["limits"] = shipped if shipped in form["limits"].choices else limits
        options["limits"] = None if shipped == _USUAL_PRINT_LIMITS else options["limits"]
    return form.own({field.name: field.write(options.get(field.keyword), workspace) for field in form})


def settings(visit: Visit) -> Response:
    job, workspace = job_of(visit), visit.workspace
    details = {field.name: [getattr(job, field.name)] for field in JOB_DETAILS}
    values = _stored_values(job, visit.form, workspace) | JOB_DETAILS.own(details)
    if example := workspace.recall(key_of(visit.name)).get("example"):
        values["example"] = [example]
    return _setup_page(visit, job.command, visit.values or values, visit.name)


def _default(options: Any, keyword: str) -> Any:
    return next(field.default for field in dataclasses.fields(options) if field.name == keyword)


def change(visit: Visit) -> Response:
    """Only what the user changed, so that an option which the app lacks stays as the command set it."""
    job, form, workspace = job_of(visit), visit.form, visit.workspace
    before, after = _stored_values(job, form, workspace), form.own(visit.values)
    touched = {field.keyword for field in form if before.get(field.name) != after.get(field.name)}
    keywords = Form(*(field for field in form if field.keyword in touched)).read(after, workspace)
    changes = {keyword: keywords.get(keyword, _default(job.options, keyword)) for keyword in touched}
    details = {field.name: first(visit.values, field.name) for field in JOB_DETAILS}
    details["title"] = details["title"] or visit.name
    job.change(dataclasses.replace(job.options, **changes) if changes else None, **details)
    if example := EXAMPLE.read(visit.values.get("example", ()), workspace):
        with workspace.editing(key_of(visit.name)) as note:
            note["example"] = workspace.text_of(example)
        if changes:
            enter(visit.site, visit.name, [note["example"]])
    return go_to(address("jobs", visit.name))


ROUTES = [
    route("GET", "/new/{command}", new, light=True),
    route("POST", "/new/{command}", begin),
    route("GET", "/jobs/{name}/settings", settings),
    route("POST", "/jobs/{name}/settings", change),
]
