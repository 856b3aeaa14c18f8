"""Any result as one HTML file."""

from collections.abc import Sequence
from typing import Any

from ..edges.result import Sharpness
from ..errors import UsageError
from ..files import FilePath, write_files
from ..fitting.comparison import Comparison
from ..judge.captures import Verification
from ..notices import Wording
from ..prints.result import Inspection
from .comparison import comparison_page
from .edges import sharpness_page, sharpness_pictures
from .inspection import inspection_page
from .inspection_pictures import inspection_pictures
from .verification import verification_page, verification_pictures

_OfARun = Inspection | Verification | Sharpness


def write_report(
    result: Comparison | _OfARun | Sequence[_OfARun],
    path: FilePath,
    *,
    wording: Wording | None = None,
) -> None:
    """Write one self-contained page for a comparison, or for one or more results of one kind of run.

    `wording` is as for `reword`.
    """
    results: list[Any] = list(result) if isinstance(result, Sequence) else [result]
    if not results or not isinstance(results[0], Comparison | _OfARun):
        raise UsageError(
            path, "there is no page for this result", "Pass what compare, inspect_print, verify or sharpness gave"
        )
    records = [each.to_record(wording) for each in results]
    if isinstance(results[0], Comparison):
        page = comparison_page(records[0])
    elif isinstance(results[0], Inspection):
        page = inspection_page(records, lambda index: inspection_pictures(results[index]))
    elif isinstance(results[0], Sharpness):
        page = sharpness_page(records, lambda index: sharpness_pictures(results[index]))
    else:
        page = verification_page(records, lambda index: verification_pictures(results[index]))
    write_files({path: page.encode("utf-8")})
