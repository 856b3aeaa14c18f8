"""Drawing pages from templates."""

import tempfile
import webbrowser
from datetime import datetime
from functools import cache
from html import escape
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

import jinja2
from starlette.responses import HTMLResponse

import targetread as tr


def address(*parts: object) -> str:
    return "/" + "/".join(quote(str(part), safe="") for part in parts)


def _figure(value: float | None, digits: int = 2, sign: str = "") -> str:
    return "–" if value is None else f"{value:{sign}z.{digits}f}".replace("-", "−")


def _moment(time: float | str | datetime) -> str:
    """On the user's clock, with no more of the date than is needed."""
    if not isinstance(time, datetime):
        time = datetime.fromisoformat(time) if isinstance(time, str) else datetime.fromtimestamp(time)
    time, today = time.astimezone(), datetime.now()
    if time.date() == today.date():
        return f"Today, {time:%H:%M}"
    return f"{time.day} {time:%b}, {time:%H:%M}" if time.year == today.year else f"{time.day} {time:%b %Y}"


def _duration(seconds: float) -> str:
    if seconds < 55:
        return f"{max(5, 5 * round(seconds / 5))} seconds"
    return _counted(round(seconds / 60), "minute") if seconds < 5400 else f"{seconds / 3600:.1f} hours"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    templates.globals |= {"address": address, "first_few": tr.first_few, "version": tr.__version__}
    templates.filters |= {
        "figure": _figure,
        "moment": _moment,
        "duration": _duration,
        "counted": _counted,
        "plain": jinja2.pass_context(lambda context, text: context["plain"](text)),
        "file_name": lambda path: PurePath(path).name or path,
        "last_two": lambda path: str(PurePath(*PurePath(path).parts[-2:])),
        "sentence": lambda text: text[:1].upper() + text[1:],
        "css_lab": lambda lab: "lab({:.2f} {:.2f} {:.2f})".format(*lab),
    }
    return templates


def render(template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
    page = _templates().get_template(f"{template}.html").render(context)
    return HTMLResponse(page.encode(errors="replace"), status)  # a file's name need not be valid Unicode


def refusal_page() -> HTMLResponse:
    return render("refused", 403)


def show_failed_start(error: tr.TargetreadError) -> None:
    with tempfile.NamedTemporaryFile("w", suffix=".html", encoding="utf-8", delete=False) as file:
        file.write(f"<!DOCTYPE html><meta charset=utf-8><h1>targetread could not start</h1><p>{escape(str(error))}")
    webbrowser.open(Path(file.name).as_uri())
