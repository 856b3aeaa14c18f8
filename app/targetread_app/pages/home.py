"""The first page, which must not wait for the library to load."""

import threading
from functools import cache

from starlette.responses import JSONResponse, PlainTextResponse, Response

from .. import shelf
from ..controls import JOB_KINDS
from ..tasks import load_library
from ..visit import Visit, route


def home(visit: Visit) -> Response:
    workspace, tasks = visit.workspace, visit.tasks
    profiles = shelf.profiles(workspace)
    unfinished = set(workspace.noted("profiles")) - {profile.name for profile in profiles}
    drafts = [(name, workspace.recall(f"profiles/{name}")) for name in sorted(unfinished)]
    corrections = [
        {"name": name, "task": tasks.get(f"corrections/{name}"), **note}
        for name in workspace.noted("corrections")
        if (note := workspace.recall(f"corrections/{name}"))
    ]
    jobs = [(job, tasks.get(f"jobs/{job.name}"), workspace.recall(f"jobs/{job.name}")) for job in shelf.jobs(workspace)]
    return visit.page(
        "home",
        folder=workspace.folder,
        kinds=JOB_KINDS,
        profiles=profiles,
        drafts=[(name, note["pending"]) for name, note in drafts if "values" in note and "record" not in note],
        corrections=sorted(corrections, key=lambda note: -note["time"]),
        jobs=jobs,
    )


@cache
def _begin_loading() -> None:
    threading.Thread(target=load_library, daemon=True).start()


def pulse(visit: Visit) -> Response:
    """The first one says that a page is up, so the library can load while the user reads it."""
    _begin_loading()
    return PlainTextResponse(visit.pulse)


def quit_app(visit: Visit) -> Response:
    visit.site.quit()
    return JSONResponse({"closed": True})


ROUTES = [
    route("GET", "/", home, light=True),
    route("GET", "/pulse", pulse, light=True),
    route("POST", "/quit", quit_app, light=True),
]
