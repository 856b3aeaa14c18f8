"""Filling in a page's template.

A template extends base.html, which shows the title, the verdict and the warnings, and then the template's `pictures`
and `tables` blocks. parts.html has macros for facts, pictures and tables. Every value is escaped.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import jinja2

from ..version import __version__

Illustration = tuple[str, str, str, bool]
"""The arguments of the template's `picture`: address, title, caption and whether it is wide."""
Listing = tuple[str, Sequence[str], Sequence[Sequence[str]], int]
"""The arguments of its `table`: title, header, rows and how many columns hold words."""


def figure(value: float | None, form: str) -> str:
    """A record's number as text. Empty where it was not measured."""
    return "" if value is None else format(value, form)


@dataclass(frozen=True)
class Answer:
    """The answer at the top of a page."""

    headline: str
    detail: str = ""
    tone: Literal["good", "bad", "doubtful", "plain"] = "plain"
    """Shown by a sign and a border as well as by colour."""
    scope: str = ""
    """What the answer covers, and what it does not."""


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("targetread.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, *, title: str, verdict: Answer, warnings: Sequence[str] = (), **values: Any) -> str:
    """The page from a file in templates/."""
    page = _environment().get_template(template)
    text = page.render(title=title, verdict=verdict, warnings=warnings, version=__version__, **values)
    # A file name that was not valid Unicode could not be saved as UTF-8.
    return text.encode("utf-8", "replace").decode("utf-8")
