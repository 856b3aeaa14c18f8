"""A job at work: its latest verdict, the files that arrive, and its reports."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from urllib.parse import quote

from starlette.responses import HTMLResponse, Response

import targetread as tr

from .. import shelf
from ..controls import JOB_KINDS, SOURCES, WATCHED
from ..forms import Form, command_line
from ..tasks import Task
from ..views import address
from ..visit import MissingError, Site, Visit, go_to, route, stay

ENTRIES_LISTED = 20
ENTRIES_CHARTED = 200
JOBS_HELD = 8
"""Each keeps its master ready for the next sheet."""
REPORT_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'; sandbox allow-modals"
)
"""A report stands alone, with its styles in it, and gets no script and none of the app's rights."""


def key_of(name: str) -> str:
    return f"jobs/{name}"


@lru_cache(maxsize=JOBS_HELD)
def open_job(folder: Path) -> tr.Job:
    return tr.Job(folder)


def job_of(visit: Visit) -> tr.Job:
    if (folder := visit.workspace.folder / visit.name) not in shelf.job_folders(visit.workspace):
        raise MissingError(visit.name)
    job = open_job(folder)
    visit.form = JOB_KINDS[job.command].form
    return job


def _say(site: Site, name: str, **messages: object) -> None:
    with site.workspace.editing(key_of(name)) as note:
        note |= messages
    site.tasks.changed()


def enter(site: Site, name: str, sources: list[str]) -> None:
    """Queue files and folders. The queue is in the note, so that it outlasts the app."""
    workspace, key = site.workspace, key_of(name)
    job = open_job(workspace.folder / name)
    kind = JOB_KINDS[job.command]

    def take(source: str, task: Task, step: str) -> None:
        latest = sum(job.counts().values())
        for entry in job.run(workspace.reach(source), anew=True):
            if entry.number <= latest:
                _say(site, name, repeated={"file": entry.file, "number": entry.number, "verdict": entry.verdict})
            with workspace.editing(key) as note:
                note["added"] = {**note.get("added", {}), str(entry.number): entry.verdict}
            task.report(step)

    def work(task: Task) -> None:
        while waiting := workspace.recall(key).get("waiting"):
            more = f", with {len(waiting) - 1} more to come" if len(waiting) > 1 else ""
            task.report(step := f"Working on {Path(waiting[0]).name}{more}")
            try:
                take(waiting[0], task, step)
            except tr.TargetreadError as error:
                _say(site, name, error=kind.form.explain(error))
            with workspace.editing(key) as note:
                note["waiting"] = [source for source in note["waiting"] if source != waiting[0]]

    with workspace.editing(key) as note:
        if sources and not note.get("waiting"):
            note["added"] = {}
        note |= {"waiting": [*note.get("waiting", ()), *sources], "error": "", "repeated": None}
    site.tasks.start(
        key, "Getting ready", work, lambda error: _say(site, name, error=kind.form.explain(error), waiting=[])
    )


def _watch(site: Site, name: str, folder: str) -> None:
    def work(task: Task) -> None:
        job = open_job(site.workspace.folder / name)
        for event in job.watch(site.workspace.reach(folder), stop=task.stop):
            if isinstance(event, tr.Notice):
                is_sound = event.code in ("watching", "watch-resumed")
                trouble = "" if is_sound else tr.reword(event, Form().wording)
                _say(site, name, watch_trouble=trouble, stalled=event.code == "watch-waiting")
            else:
                _say(site, name, watched_verdict=event.verdict, repeated=None)

    def failed(error: Exception) -> None:
        _say(site, name, watch_trouble=Form().explain(error), stalled=True)

    _say(site, name, watched=folder, watching=True, watch_trouble="", stalled=False, watched_verdict="")
    site.tasks.start(f"{key_of(name)}/watch", "Watching", work, failed)


def resume(site: Site) -> None:
    """The watches and the queues of when the app was last closed."""
    for folder in shelf.job_folders(site.workspace):
        note = site.workspace.recall(key_of(folder.name))
        if note.get("watching"):
            _watch(site, folder.name, note["watched"])
        if note.get("waiting"):
            with suppress(tr.TargetreadError):  # the job's page says why it does not open
                enter(site, folder.name, [])


@lru_cache(maxsize=JOBS_HELD)
def _charts(job: tr.Job, entries: int) -> list[tuple[str, str]]:
    return job.charts(ENTRIES_CHARTED) if entries else []


def _in_short(entry: tr.Entry, command: str, form: Form) -> str:
    """What was done without a verdict has no headline, but its warnings must not go unseen."""
    warnings = () if command in ("inspect", "verify") else entry.warnings
    return " ".join(tr.reword(text, form.wording) for text in (entry.headline, *warnings)).strip()


def show(visit: Visit) -> Response:
    key = key_of(visit.name)
    task, watch = visit.tasks.get(key), visit.tasks.get(f"{key}/watch")
    job, note = job_of(visit), visit.workspace.recall(key)
    counts = job.counts()
    total = sum(counts.values())
    number = min(visit.number("entry") or total, total)
    listed_to = min(total, max(number + ENTRIES_LISTED // 2, ENTRIES_LISTED))
    listed = job.entries(after=max(0, listed_to - ENTRIES_LISTED))[:ENTRIES_LISTED]
    entry = job.entry(number).to_record(visit.form.wording) if number else None
    watching = watch and not watch.stop.is_set()
    taken = ["--watch", visit.workspace.folder / note["watched"]] if watching else [entry["file"]] if entry else []
    return visit.page(
        "job",
        name=visit.name,
        job=job,
        kind=JOB_KINDS[job.command],
        note=note,
        task=task,
        watching=watching,
        counts=counts,
        total=total,
        entry=entry,
        pictures=set(job.pictures(number)) if entry else set(),
        latest=job.entry(total) if number != total else None,
        added=Counter(added.values()) if str(total) in (added := note.get("added", {})) else Counter(),
        history=[(one, _in_short(one, job.command, visit.form)) for one in reversed(listed)],
        charts=_charts(job, total),
        decider=visit.workspace.recall("decider").get("name", ""),
        command=command_line("job", "run", job.folder, *taken),
    )


def add(visit: Visit) -> Response:
    job_of(visit)
    paths = SOURCES.read(visit.values.get("sources", ()), visit.workspace)
    enter(visit.site, visit.name, [visit.workspace.text_of(path) for path in paths])
    return go_to(address("jobs", visit.name))


def skip(visit: Visit) -> Response:
    job_of(visit)
    visit.tasks.stop(key_of(visit.name))
    _say(visit.site, visit.name, waiting=[])
    return stay()


def watch(visit: Visit) -> Response:
    job_of(visit)
    folder = WATCHED.read([visit.value("folder")], visit.workspace)
    _watch(visit.site, visit.name, visit.workspace.text_of(folder))
    return stay()


def unwatch(visit: Visit) -> Response:
    job_of(visit)
    visit.tasks.stop(f"{key_of(visit.name)}/watch")
    _say(visit.site, visit.name, watching=False, watch_trouble="", stalled=False)
    return stay()


def decide(visit: Visit) -> Response:
    job, who = job_of(visit), visit.value("who")
    decision, _, fault = visit.value("decision").partition(" ")
    job.decide(
        visit.parts["number"],
        decision,  # type: ignore[arg-type]
        who,
        visit.value("note"),
        fault=int(fault) if fault.isdecimal() else None,
    )
    visit.workspace.keep("decider", {"name": who})
    return stay()


def picture(visit: Visit) -> Response:
    if not (data := job_of(visit).pictures(visit.parts["number"]).get(visit.parts["picture"])):
        raise MissingError(visit.parts["picture"])
    return Response(data, media_type="image/png" if data.startswith(b"\x89PNG") else "image/jpeg")


def _as_download(name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=utf-8''{quote(name, safe='')}"}


def report(visit: Visit) -> Response:
    page = job_of(visit).page(visit.form.wording).encode(errors="replace")
    saved = _as_download(f"{visit.name}.html") if visit.value("save") else {}
    return HTMLResponse(page, headers={"Content-Security-Policy": REPORT_POLICY, **saved})


def table(visit: Visit) -> Response:
    data = job_of(visit).table(visit.form.wording)
    return Response(data, media_type="text/csv", headers=_as_download(f"{visit.name}.csv"))


def remove(visit: Visit) -> Response:
    key, folder = key_of(visit.name), visit.workspace.folder / visit.name
    if folder not in shelf.job_folders(visit.workspace):
        raise MissingError(visit.name)
    if visit.tasks.get(key) or visit.tasks.get(f"{key}/watch"):
        raise tr.UsageError("", "the job is still at work", "Stop it, and its watch, first")
    open_job.cache_clear()
    visit.workspace.set_aside(key, [folder])
    return go_to("/")


ROUTES = [
    route("GET", "/jobs/{name}", show),
    route("POST", "/jobs/{name}/add", add),
    route("POST", "/jobs/{name}/skip", skip),
    route("POST", "/jobs/{name}/watch", watch),
    route("POST", "/jobs/{name}/unwatch", unwatch),
    route("POST", "/jobs/{name}/remove", remove),
    route("GET", "/jobs/{name}/report", report),
    route("GET", "/jobs/{name}/table", table),
    route("POST", "/jobs/{name}/entries/{number:int}", decide),
    route("GET", "/jobs/{name}/entries/{number:int}/{picture}", picture),
]
