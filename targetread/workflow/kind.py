"""What sets one kind of run, such as `inspect`, apart from the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, ClassVar, Protocol

from ..images.load import ImageSource
from ..records import Pictures, Record
from ..report.rows import Table

MODULES = {"inspect": ".inspect", "verify": ".verify", "sharpness": ".sharpness", "measure": ".measure.run"}
"""Where each command's `KIND` stands. It is imported when needed, since each loads what the others do without."""


class RunOptions(Protocol):
    """A frozen dataclass with all that a run is told, beside its images and its outputs."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    _command: ClassVar[str]


@dataclass(frozen=True, kw_only=True)
class RunKind:
    options: type
    key: str
    """Under which the records stand in the run's own."""
    aids: tuple[str, ...] = ("flat",)
    """The options that name an image which is none of the run's, even where it lies in their folder."""
    prepare: Callable[[Any, ImageSource | None], Callable[[ImageSource], Any]]
    """From the options, and the first image if there is one, to what gives each image's result or raises."""
    among: Callable[[Any, Sequence[ImageSource]], Callable[[ImageSource], Any]] = lambda work, sources: work
    """From what `prepare` gave and all the images, to the same for a kind whose results depend on their neighbours."""
    refused: Callable[[Any, str, str], Any]
    """From what `prepare` gave, a name and a reason, to the result for an image that could not be used."""
    table: Callable[[Any, Sequence[Record]], Table]
    """From the options and the records."""
    pictures: Callable[[Any], Pictures] = lambda result: {}
    page: Callable[[Sequence[Record], Callable[[int], Pictures]], str] | None = None
    """From the records, and a function that gives the pictures of each by index."""
    next_step: Callable[[Any, Sequence[Record]], str] = lambda options, records: ""
    """What to change in the options before a failure is believed, as a clause in lower case."""


def kind_named(command: str) -> RunKind:
    kind: RunKind = import_module(MODULES[command], __package__).KIND
    return kind
