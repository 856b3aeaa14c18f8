"""Files that are dropped on a page, and the picker of folders on this machine."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from string import ascii_uppercase

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

import targetread as tr

from ..forms import Form
from ..visit import MAX_UPLOAD_GB, Visit, refuse, route
from ..workspace import UPLOADS, Workspace, fit_name

MAX_LISTED = 2000
"""Subfolders in the picker. Others can be typed."""
MAX_SUFFIX_LETTERS = 10
_USUAL_PLACES = ("Desktop", "Documents", "Pictures", "Downloads")


def _upload_name(given: str) -> str:
    """The browser's name for the file, without any folders."""
    path = PureWindowsPath(given)
    return fit_name(path.stem) + (f".{fit_name(path.suffix, MAX_SUFFIX_LETTERS)}" if path.suffix else "")


async def upload(request: Request) -> Response:
    """Keep the body under its digest, so that a file which is dropped twice is kept once."""
    workspace: Workspace = request.app.state.site.workspace
    name, length = _upload_name(request.query_params.get("name", "")), request.headers.get("content-length", "")
    if not length.isdecimal() or "transfer-encoding" in request.headers:  # so the server reads no more than is stated
        return refuse("An upload must state its length.", 411)
    if int(length) > MAX_UPLOAD_GB << 30:
        return refuse(f"{name} is larger than {MAX_UPLOAD_GB} GB. Choose its folder instead.", 413)
    digest = hashlib.sha256()
    try:
        with tempfile.TemporaryDirectory(dir=workspace.private) as scratch:
            with (Path(scratch) / name).open("wb") as file:
                async for piece in request.stream():
                    digest.update(piece)
                    await run_in_threadpool(file.write, piece)
            path = workspace.folder / UPLOADS / digest.hexdigest()[:12] / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                Path(file.name).replace(path)
    except ClientDisconnect:
        return refuse(f"{name} did not arrive whole.")
    except OSError as error:
        return refuse(Form().explain(error))
    return JSONResponse({"path": workspace.text_of(path), "name": name})


def _places(workspace: Workspace) -> dict[Path, str]:
    home = Path.home()
    places = {home: "Home", **{home / name: name for name in _USUAL_PLACES}, workspace.folder: "targetread's folder"}
    if os.name == "nt":
        places |= {Path(f"{letter}:\\"): f"Drive {letter}:" for letter in ascii_uppercase[2:]}
    else:
        places |= {Path("/Volumes"): "Drives", Path("/media"): "Drives", Path("/"): "Computer"}
    return {path: label for path, label in places.items() if os.path.isdir(path)}  # noqa: PTH112 (is_dir may raise)


def _folder(visit: Visit) -> Path:
    latest = next(filter(os.path.isdir, visit.workspace.chosen), Path.home())
    folder = Path(os.path.realpath(visit.workspace.folder / Path(visit.value("path") or latest).expanduser()))
    if not folder.is_dir():
        raise tr.InputError(folder, "there is no such folder", "Check its name, and that its drive is connected")
    return folder


def listing(visit: Visit) -> Response:
    """Only the names of folders: no file is named or opened until its folder is chosen."""
    folder, subfolders, count = _folder(visit), [], 0
    for entry in os.scandir(folder):
        with suppress(OSError):
            if entry.is_dir() and not entry.name.startswith((".", "$")):
                subfolders.append(Path(entry))
            count += entry.is_file() and not entry.name.startswith(".")
    subfolders.sort(key=lambda path: path.name.casefold())
    places = _places(visit.workspace)
    return visit.page("folders", folder=folder, subfolders=subfolders[:MAX_LISTED], count=count, places=places)


def choose(visit: Visit) -> Response:
    folder = _folder(visit)
    if name := visit.value("new"):
        (folder := folder / fit_name(name)).mkdir(exist_ok=True)
    visit.workspace.choose(folder)
    return JSONResponse({"path": visit.workspace.text_of(folder), "name": folder.name or str(folder)})


ROUTES = [
    Route("/uploads", upload, methods=["PUT"]),
    route("POST", "/folders", listing, light=True),
    route("POST", "/folders/choose", choose, light=True),
]
