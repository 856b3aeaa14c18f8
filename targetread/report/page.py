"""Any result as one HTML file."""

from collections.abc import Sequence
from importlib import import_module

from ..errors import UsageError
from ..files import FilePath, write_files

_PAGES = {"Comparison": "comparison", "Inspection": "inspection", "Verification": "verification"}
"""For each class of result, the module NAME here whose function NAME_page draws it."""


def write_report(result: object, path: FilePath) -> None:
    """Write one self-contained page for a comparison, or for one or more inspections or verifications."""
    results = list(result) if isinstance(result, Sequence) else [result]
    name = _PAGES.get(type(results[0]).__name__) if results else None
    if name is None:
        raise UsageError(path, "there is no page for this result", "Pass what compare, inspect_print or verify gave")
    page = getattr(import_module(f".{name}", __package__), f"{name}_page")
    write_files({path: page(result if name == "comparison" else results).encode("utf-8")})
