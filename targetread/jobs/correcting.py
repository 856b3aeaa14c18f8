"""A job that corrects images: its options, and its work on each file."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, ClassVar, Literal

from ..color.look import LookName
from ..correct.settings import Compression, OutputFormat
from ..errors import InputError, OutputError, TargetreadError
from ..files import FilePath
from ..models.model import Model
from ..records import Record, Recorded, public_fields
from ..report.rows import Table, rounded
from ..workflow.kind import RunKind
from ..workflow.runs import refusal


@dataclass(frozen=True, eq=False, kw_only=True)
class CorrectOptions:
    """What a saved job makes of each image. The fields but the last are as for `correct_batch`.

    Each of `access_copies` is a further output, made from the first without reading the source again. It is a dict
    with a `folder` and, if they are not to be 2000 pixels, sRGB and JPEG: `longest_side`, `space`, `format`, `quality`.
    """

    _command: ClassVar[str] = "apply"

    folder: FilePath
    model: Model | FilePath | None = None
    space: FilePath = "srgb"
    white: Literal["absolute", "chart"] = "absolute"
    format: OutputFormat | None = None
    depth: int | None = None
    compression: Compression | None = None
    quality: int | None = None
    assign: bool = False
    exposure: float = 0
    white_balance: str | Sequence[float] = "chart"
    look: LookName | None = None
    each_chart: bool = False
    reference: FilePath | None = None
    chart: FilePath | None = None
    edition: str | None = None
    method: str | None = None
    max_error: float | None = None
    flat: FilePath | None = None
    sync: bool = False
    access_copies: Sequence[Mapping[str, Any]] = ()


@dataclass(frozen=True)
class Found:
    """A file, and the subfolder in which it was found. Its outputs go into subfolders of that name."""

    path: Path
    subfolder: Path

    def __fspath__(self) -> str:
        return str(self.path)

    __str__ = __fspath__


@dataclass(frozen=True)
class Corrected(Recorded):
    file: str
    outputs: tuple[Path, ...] = ()
    clipped: float | None = None
    before_de00: float | None = None
    after_de00: float | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None


def _prepare(options: CorrectOptions, first: object) -> Callable[[Any], Corrected]:
    from ..workflow.batch.run import correct_batch  # with the kernel, which reports do without
    from .access import AccessCopy

    keywords = public_fields(options, "folder", "model", "access_copies")
    copies = [AccessCopy.of(given, options.folder) for given in options.access_copies]
    folders = [options.folder, *(copy.folder for copy in copies)]
    correct_batch(options.model, [], options.folder, **keywords)  # it checks the options

    def corrected(found: Found) -> Corrected:
        result = Corrected(str(found))
        try:
            batch = correct_batch(options.model, found.path, Path(options.folder, found.subfolder), **keywords)
            if batch.failures:
                return replace(result, error=refusal(found, batch.failures[0])[1])
            (made,) = batch.corrections
            warnings = (*batch.warnings, *made.warnings)
            result = Corrected(str(found), (made.output,), made.clipped, made.before_de00, made.after_de00, warnings)
            return replace(result, outputs=(made.output, *AccessCopy.write_all(copies, made.output, found.subfolder)))
        except (InputError, OutputError) as error:
            if _is_full(error) or not all(map(_is_writable, folders)):
                raise  # every later file would fail alike, so it is worth waiting for
            return replace(result, error=refusal(found, error)[1])

    return corrected


def _is_full(error: TargetreadError) -> bool:
    from ..workflow.batch.job import NO_ROOM, DiskFullError

    return isinstance(error, DiskFullError) or getattr(error.__cause__, "errno", None) in NO_ROOM


def _is_writable(folder: FilePath) -> bool:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        with TemporaryFile(dir=folder):
            return True
    except OSError:
        return False


def _table(options: CorrectOptions, records: Sequence[Record]) -> Table:
    header = ["file", "outputs", "clipped_percent", "before_mean_de00", "after_mean_de00_held_out", "warnings", "error"]
    rows = []
    for record in records:
        clipped = record["clipped"] and 100 * record["clipped"]
        figures = rounded(clipped, record["before_de00"], record["after_de00"], decimals=2)
        outputs = os.pathsep.join(record["outputs"])
        rows.append([[record["file"], outputs, *figures, " ".join(record["warnings"]), record["error"]]])
    return header, rows


KIND = RunKind(
    options=CorrectOptions,
    key="corrections",
    prepare=_prepare,
    refused=lambda work, name, reason: Corrected(name, error=reason),
    table=_table,
)
