"""each-chart.csv: a row for each frame that was ever corrected into a folder by its own chart."""

import csv
import io
import os
from collections.abc import Mapping
from pathlib import Path

from ...correct.file import Correction
from ...errors import TargetreadError
from ...files import real_path, unreadable, write_files
from ...notices import as_notice
from ...tables.write import csv_bytes
from ...text import decode_text
from .job import Outcome
from .keeping import KEPT_ASIDE

_HEADER = ["file", "output", "before_mean_de00", "after_mean_de00_held_out", "clipped_percent", "warnings", "error"]
_FILE, _OUTPUT = 0, 1

Row = list[str]


def _cells(source: Path, outcome: Outcome) -> list[str | float | None]:
    if isinstance(outcome, TargetreadError):
        return [str(source), None, None, None, None, None, f"{outcome.cause}. {outcome.remedy}."]
    figures = outcome.before_de00 or 0, outcome.after_de00 or 0, 100 * outcome.clipped
    rounded = [round(figure, 2) for figure in figures]
    return [str(source), str(outcome.output), *rounded, " ".join(outcome.warnings), None]


def _rows(data: bytes) -> list[Row]:
    rows = csv.reader(io.StringIO(decode_text(data), newline=""))
    return [row + [""] * (len(_HEADER) - len(row)) for row in rows if row]


def _stored_rows(path: Path) -> list[Row]:
    try:
        return _rows(path.read_bytes())
    except FileNotFoundError:
        return []
    except OSError as error:
        raise unreadable(path, error) from error


def _subject(row: Row, folder: Path) -> tuple[str, Path]:
    """What a row is about: an output, or a source that failed.

    The folder may since have been moved, or named from another place, so an output is known by its name within it.
    """
    if not row[_OUTPUT]:
        return "failure", real_path(row[_FILE])
    output = Path(row[_OUTPUT].removeprefix("'"))  # which keeps a spreadsheet from running a name
    if real_path(output).is_relative_to(folder):
        return "output", real_path(output)
    parts = output.parts[1:] if output.anchor else output.parts
    tails = (folder.joinpath(*parts[start:]) for start in range(len(parts)))
    return "output", next(filter(os.path.lexists, tails), output)


def _kept_aside(outcome: Outcome) -> str:
    notices = map(as_notice, outcome.warnings) if isinstance(outcome, Correction) else ()
    return next((notice.fields["paths"][0] for notice in notices if notice.code == KEPT_ASIDE), "")


def update_table(path: Path, outcomes: Mapping[Path, Outcome]) -> None:
    """Add each source's row, in place of an older one about the same thing. All other rows and columns stay."""
    folder = real_path(path.parent)
    header, *rows = _stored_rows(path) or [_HEADER]
    places = {_subject(row, folder): place for place, row in enumerate(rows)}
    _, *fresh = _rows(csv_bytes(_HEADER, (_cells(*item) for item in outcomes.items())))
    for row, outcome in zip(fresh, outcomes.values(), strict=True):
        place = places.pop(_subject(row, folder), None)
        aside = _kept_aside(outcome)
        # A row that names the file kept aside is this frame's own, from a run that is now being repeated.
        if place is not None and aside and Path(aside).name not in " ".join(rows[place]):
            rows[place][_OUTPUT], place = aside, None
        failure = places.pop(("failure", real_path(row[_FILE])), None)
        if place is None:
            place = failure
        elif failure is not None:
            rows[failure] = []
        if place is None:
            rows.append(row)
        else:
            rows[place][: len(row)] = row
    stream = io.StringIO()
    csv.writer(stream).writerows(filter(None, [header, *rows]))  # the cells are as they were written, and stay so
    write_files({path: stream.getvalue().encode("utf-8-sig", "backslashreplace")})
