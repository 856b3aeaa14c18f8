"""Previews of images, their tiles, and the colour of a spot. The address says all, so two tabs never clash."""

from __future__ import annotations

import threading
from functools import lru_cache
from pathlib import Path
from typing import Any

from starlette.responses import JSONResponse, Response

import targetread as tr

from ..controls import CORRECTION, JOB_KINDS
from ..forms import Field, Form
from ..visit import Visit, route

IMAGES_HELD = 2
"""A 50-megapixel image of 16 bits takes 300 MB."""
DEVICES_HELD = 2

_FILE = Field("file", "Image", "file", needed=True)
_AREA = Field("area", "Area", "areas")
_OPTIONS = Form(*(CORRECTION[name] for name in ("white", "look", "exposure", "white_balance", "neutral")))
_loading = threading.Lock()  # before and after are asked for at once, and must share one image

Stamped = tuple[Path, int]


def _stamped(path: Path) -> Stamped:
    return path, path.stat().st_mtime_ns


@lru_cache(maxsize=IMAGES_HELD)
def _opened(file: Stamped, page: int | None) -> tr.Preview:
    return tr.Preview(file[0], page=page)


@lru_cache(maxsize=DEVICES_HELD)
def _corrected(preview: tr.Preview, model: Stamped, flat: Stamped | None) -> tr.Preview:
    return preview.through(model[0], flat=flat[0] if flat else None)


def _preview(visit: Visit) -> tuple[tr.Preview, dict[str, Any]]:
    """With the options that it follows."""
    visit.form = CORRECTION if visit.value("model") else JOB_KINDS["inspect"].form
    file = _FILE.read([visit.value("file")], visit.workspace)
    model, flat = (
        visit.value(name) and _stamped(visit.workspace.reach(visit.value(name))) for name in ("model", "flat")
    )
    with _loading:
        preview = _opened(_stamped(file), visit.number("page"))
        if not model:
            return preview, {}
        return _corrected(preview, model, flat or None), _OPTIONS.read(visit.values, visit.workspace)


def _area(visit: Visit) -> tuple[float, ...] | None:
    areas = _AREA.read([visit.value("area")], visit.workspace)
    return areas[0] if areas else None


def size(visit: Visit) -> Response:
    preview, _ = _preview(visit)
    return JSONResponse({"width": preview.size[0], "height": preview.size[1], "dpi": preview.dpi})


def warnings(visit: Visit) -> Response:
    preview, _ = _preview(visit)
    return JSONResponse([visit.workspace.plain(tr.reword(one, visit.form.wording)) for one in preview.warnings])


def picture(visit: Visit) -> Response:
    preview, options = _preview(visit)
    return Response(preview.picture(_area(visit), **options), media_type="image/jpeg")


def spot(visit: Visit) -> Response:
    preview, options = _preview(visit)
    options.pop("look", None)
    return JSONResponse({"lab": preview.lab(visit.number("x") or 0, visit.number("y") or 0, **options)})


ROUTES = [
    route("GET", "/picture", picture),
    route("GET", "/picture/size", size),
    route("GET", "/picture/spot", spot),
    route("GET", "/picture/warnings", warnings),
]
