"""Making a profile, and its page."""

from __future__ import annotations

import hashlib
import re
import tempfile
from pathlib import Path
from typing import Any

from starlette.responses import FileResponse, JSONResponse, Response

import targetread as tr

from .. import shelf
from ..controls import NAME, PROFILE
from ..forms import Values, command_line
from ..tasks import Task
from ..views import address
from ..visit import MissingError, Site, Visit, go_to, route, stay
from ..workspace import Note, Workspace

SUFFIXES = (".icc", ".icm", ".dcp", ".cube", ".json", ".ti3", ".html")
WORST_SHOWN = 5
BEST_SHOWN = 5
"""Of the methods that were compared. The paper's families follow, each with its best."""


def _key(name: str) -> str:
    return f"profiles/{name}"


def _file(workspace: Workspace, name: str, suffix: str) -> Path:
    return workspace.folder / f"{name}{suffix}"


def _model_file(workspace: Workspace, name: str) -> Path | None:
    return next((workspace.folder / one.file for one in shelf.profiles(workspace) if one.name == name), None)


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _placed(readings: tr.Readings) -> dict[str, Any]:
    patches = zip(readings.ids, readings.pages, readings.outlines, readings.flags, strict=True)  # type: ignore[arg-type]
    rows = [dict(zip(("id", "image", "outline", "flags"), patch, strict=True)) for patch in patches]
    placed: dict[str, Any] = tr.as_record({"chart": readings.chart, "corners": readings.corners, "patches": rows})
    return placed


def _start(site: Site, name: str, values: Values) -> None:
    workspace, key = site.workspace, _key(name)
    keywords = PROFILE.read(values, workspace)

    def work(task: Task) -> None:
        options = {keyword: value for keyword, value in keywords.items() if keyword != "images"}
        options["corners"] = options["corners"].split(",") if "corners" in options else None
        job = tr.Profiling(keywords["images"], tr.ProfileOptions(**options))
        job.check_outputs(model_file := _file(workspace, name, ".json"))
        readings = job.read()
        with workspace.editing(key) as note:
            task.report("Fitting the profile")  # it raises if other options have come meanwhile
            note["placed"] = _placed(readings)
        fitted = job.fit()
        task.report("Writing its files")
        record = fitted.save(model_file, wording=PROFILE.wording).to_record(PROFILE.wording)
        with workspace.editing(key) as note:
            task.report("Writing its files")
            note |= {"record": record, "written": _digest(model_file), "pending": False}

    def failed(error: Exception) -> None:
        with workspace.editing(key) as note:
            note |= {"error": PROFILE.explain(error), "pending": False}
            note["not_found"] = isinstance(error, tr.ChartNotFoundError)

    site.tasks.stop(key)
    with workspace.editing(key) as note:
        same_readings = {**note.get("values", {}), "method": []} == {**values, "method": []}
        kept: Note = {part: note[part] for part in ("comparison", "placed") if same_readings and part in note}
        note.clear()
        note |= {"values": values, "pending": True, **kept}
    site.tasks.start(key, "Finding the chart", work, failed)


def _sorted_out(values: Values, workspace: Workspace) -> Values:
    """A reference that was dropped together with the scan goes to its own field."""
    values = PROFILE.own(values)
    given = values.get("images", [])
    others = [text for text in given if not (tr.is_image(workspace.reach(text)) or text.lower().endswith(".pdf"))]
    if len(others) == 1 < len(given) and "reference" not in values:
        values |= {"images": [text for text in given if text not in others], "reference": others}
    return values


def create(site: Site, wanted: str, values: Values) -> str:
    """Begin a profile, and give its name."""
    values = _sorted_out(values, site.workspace)
    images = PROFILE.read(values, site.workspace)["images"]
    name = site.workspace.unused_name("profiles", wanted or images[0].stem)
    _start(site, name, values)
    return name


def resume(site: Site) -> None:
    """Those that were being made when the app was last closed."""
    for name in site.workspace.noted("profiles"):
        if (note := site.workspace.recall(_key(name))).get("pending"):
            try:
                _start(site, name, note["values"])
            except tr.TargetreadError as error:
                site.workspace.keep(_key(name), note | {"pending": False, "error": PROFILE.explain(error)})


def new(visit: Visit) -> Response:
    earlier = [(address("profiles", one.name), one.name) for one in shelf.profiles(visit.workspace)]
    return visit.page("profile_new", form=PROFILE, name_field=NAME, values=visit.values, earlier=earlier)


def begin(visit: Visit) -> Response:
    return go_to(address("profiles", create(visit.site, visit.value("name"), visit.values)))


def _current_note(workspace: Workspace, name: str, model_file: Path | None) -> Note:
    """A model that the command has written since is shown as it now is."""
    note = workspace.recall(_key(name))
    if "record" in note and (not model_file or note["written"] != _digest(model_file)):
        note = {}
    if model_file and "values" not in note:
        note["record"] = tr.load_model(model_file).to_record(PROFILE.wording)
    if not note:
        raise MissingError(name)
    return note


def _shortlist(comparison: dict[str, Any], method: str) -> list[list[Any]]:
    rows = comparison["tables"][0]["rows"]
    families: dict[str, str] = {}
    for row in rows:
        if family := re.fullmatch(r"(T[A-E])\d+", row[0]):
            families.setdefault(family[1], row[0])
    wanted = {method, *families.values()}
    return [row for rank, row in enumerate(rows) if rank < BEST_SHOWN or row[0] in wanted]


def show(visit: Visit) -> Response:
    workspace, name = visit.workspace, visit.name
    task, comparing = visit.tasks.get(_key(name)), visit.tasks.get(f"{_key(name)}/compare")
    note = _current_note(workspace, name, model_file := _model_file(workspace, name))
    values, record = note.get("values", {}), note.get("record", {})
    checked = sorted(record.get("held_out_patches") or record.get("worst_patches", ()), key=lambda one: -one["de00"])
    arguments = PROFILE.arguments(PROFILE.read(values, workspace)) if values and record else None
    return visit.page(
        "profile",
        name=name,
        note=note,
        form=PROFILE,
        values=values,
        record=record,
        task=task,
        comparing=comparing,
        image=min(visit.number("image") or 0, max(0, len(values.get("images", ())) - 1)),
        worst=checked[:WORST_SHOWN],
        errors={patch["id"]: patch["de00"] for patch in checked},
        shortlist=_shortlist(note["comparison"], record.get("method", "")) if "comparison" in note else [],
        model=model_file and model_file.name,
        files=[suffix for suffix in SUFFIXES if _file(workspace, name, suffix).exists()],
        command=arguments and command_line("profile", *arguments, "-o", workspace.folder / name),
    )


def _stored_values(visit: Visit) -> Values:
    if not (values := visit.workspace.recall(_key(visit.name)).get("values")):
        raise MissingError(visit.name)
    return dict(values)


def refit(visit: Visit) -> Response:
    """With the whole form of options. Corners belong to the images that they were placed on."""
    stored, values = _stored_values(visit), _sorted_out(visit.values, visit.workspace)
    if values.get("images") != stored["images"]:
        values.pop("corners", None)
    _start(visit.site, visit.name, values)
    return stay()


def change(visit: Visit) -> Response:
    """One or two options, which the form names in "changes"."""
    changed = {name: visit.values.get(name, []) for name in visit.value("changes").split()}
    if "corners" in changed:
        changed["corners"] = [] if visit.value("automatic") else [",".join(changed["corners"])]
    _start(visit.site, visit.name, PROFILE.own(_stored_values(visit) | changed))
    return stay()


def compare(visit: Visit) -> Response:
    workspace, key, readings = visit.workspace, _key(visit.name), _file(visit.workspace, visit.name, ".ti3")
    compared = workspace.recall(key).get("values", {})

    def keep(**parts: object) -> None:
        with workspace.editing(key) as note:
            note.pop("comparison_error", None)
            if {**note.get("values", {}), "method": []} == {**compared, "method": []}:
                note |= parts

    def work(task: Task) -> None:
        comparison = tr.compare(readings).to_record(PROFILE.wording)
        if not task.stop.is_set():
            keep(comparison=comparison)

    step = "Fitting every method"
    visit.tasks.start(f"{key}/compare", step, work, lambda error: keep(comparison_error=PROFILE.explain(error)))
    return stay()


def export_cube(visit: Visit) -> Response:
    if not (model_file := _model_file(visit.workspace, visit.name)):
        raise MissingError(visit.name)
    warnings = tr.export_model(model_file, _file(visit.workspace, visit.name, ".cube"))
    notes = [visit.workspace.plain(tr.reword(warning, visit.form.wording)) for warning in warnings]
    return JSONResponse({"download": address("profiles", visit.name, "files", "cube"), "message": " ".join(notes)})


def download(visit: Visit) -> Response:
    suffix = f".{visit.parts['suffix']}"
    if suffix not in SUFFIXES or not (path := visit.workspace.reach(f"{visit.name}{suffix}")).is_file():
        raise MissingError(visit.name + suffix)
    return FileResponse(path, filename=visit.name + suffix, media_type="application/octet-stream")


def surround_page(visit: Visit) -> Response:
    with tempfile.TemporaryDirectory() as folder:
        pdf = tr.make_surround_page(Path(folder, "surround"))[0].read_bytes()
    saved = {"Content-Disposition": 'attachment; filename="surround page.pdf"'}
    return Response(pdf, media_type="application/pdf", headers=saved)


def remove(visit: Visit) -> Response:
    if visit.tasks.get(_key(visit.name)):
        raise tr.UsageError("", "the profile is still being made", "Remove it when that is done")
    visit.tasks.stop(f"{_key(visit.name)}/compare")
    visit.workspace.set_aside(_key(visit.name), [_file(visit.workspace, visit.name, suffix) for suffix in SUFFIXES])
    return go_to("/")


ROUTES = [
    route("GET", "/surround-page", surround_page),
    route("GET", "/new/profile", new, light=True),
    route("POST", "/new/profile", begin),
    route("GET", "/profiles/{name}", show),
    route("POST", "/profiles/{name}", refit),
    route("POST", "/profiles/{name}/change", change),
    route("POST", "/profiles/{name}/compare", compare),
    route("POST", "/profiles/{name}/cube", export_cube),
    route("POST", "/profiles/{name}/remove", remove),
    route("GET", "/profiles/{name}/files/{suffix}", download),
]
