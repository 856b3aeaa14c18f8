"""The routes put together, behind the guard."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from .guard import Guard, Keys
from .pages import corrections, files, home, job_setup, jobs, pictures, profiles, samples
from .tasks import Tasks
from .visit import MissingError, Site, Visit, route
from .workspace import Workspace

STOPPING_SECONDS = 0.5
"""For a batch to clear its temporary files away, when the app quits."""

# Not left to `mimetypes`: a Windows registry may call a script plain text, which a browser then refuses.
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_KEPT_BRIEFLY = {"Cache-Control": "max-age=60"}  # from page to page, but not past an upgrade
_STATIC = {path.name: path for path in (Path(__file__).parent / "static").iterdir() if path.suffix in _TYPES}


async def _static(request: Request) -> Response:
    if not (path := _STATIC.get(request.path_params["name"])):
        return Response(status_code=404)
    return Response(path.read_bytes(), headers=_KEPT_BRIEFLY, media_type=_TYPES[path.suffix])


def _missing(visit: Visit) -> Response:
    raise MissingError(visit.parts["rest"])


def application(workspace: Workspace, keys: Keys, quit: Callable[[], None]) -> ASGIApp:
    site = Site(workspace, Tasks(), quit)

    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        profiles.resume(site)
        jobs.resume(site)
        yield
        site.tasks.close(STOPPING_SECONDS)

    screens = (home, files, pictures, samples, profiles, corrections, job_setup, jobs)
    routes = [Route("/static/{name}", _static), *(one for screen in screens for one in screen.ROUTES)]
    app = Starlette(routes=[*routes, route("GET", "/{rest:path}", _missing)], lifespan=lifespan)
    app.state.site = site
    return Guard(app, keys)
