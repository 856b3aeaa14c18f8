"""The kinds of file that we write, and how each is told from its bytes, whichever release wrote it.

An output may replace only a file of its own kind. To add a kind, add a row to `KINDS`.
"""

import re
from dataclasses import dataclass

OPENING_BYTES = 4096
"""Every `Kind.opening` is found within this."""

_RIGHTS = "Made with targetread"
_PAGE_FOOTER = b"<footer>Made with targetread "
_TIFF = rb"(II[*+]\0|MM\0[*+])"


@dataclass(frozen=True)
class Kind:
    title: str
    """As in "it is not ..."."""
    opening: bytes
    """A regular expression for the file's first bytes."""
    marks: tuple[bytes, ...] = (b"",)
    """One of these stands somewhere in the file."""
    part_of: str = ""
    """A wider kind, which may replace this one too."""

    def holds(self, content: bytes) -> bool:
        opens = re.match(self.opening, content[:OPENING_BYTES], re.DOTALL)
        return bool(opens) and any(mark in content for mark in self.marks)


def _document(name: str) -> Kind:
    """One of our JSON files. It may since have been laid out anew, with its keys in any order."""
    return Kind(f"a targetread {name}", rb"\s*\{", (f'"targetread-{name}"'.encode(),))


def _table(title: str, columns: str) -> Kind:
    """A CSV file, by a regular expression for its first columns."""
    return Kind(f"a table {title} that targetread wrote", rb"(\xef\xbb\xbf)?" + columns.encode() + rb"[,\r\n]")


def _page(title: str, heading: str) -> Kind:
    """A report, by a regular expression for the start of its <title>."""
    return Kind(
        f"a report {title} that targetread wrote", b"<!DOCTYPE html>.*<title>" + heading.encode(), (_PAGE_FOOTER,)
    )


_VERDICT_COLUMNS = "file,verdict,grade,mean_de00"

# A file is of the first kind that holds it, so a narrow kind stands before a wide one.
KINDS: dict[str, Kind] = {
    "model": _document("model"),
    "layout": _document("layout"),
    "icc": Kind("an ICC profile that targetread made", rb".{36}acsp", (_RIGHTS.encode(), _RIGHTS.encode("utf-16-be"))),
    "dcp": Kind("a DCP that targetread made", rb"IIRC|MMCR", (_RIGHTS.encode(),)),
    "cube": Kind("a .cube", rb"(?:[^\0]*[\r\n])?LUT_[13]D_SIZE\s"),
    "readings-ti3": Kind("a .ti3 that targetread wrote", rb"CTI3\s", (b'\nORIGINATOR "targetread"',)),
    "patch-list": Kind("the patch list of a targetread chart", rb'CGATS\.17\s+ORIGINATOR "targetread"'),
    "readings-csv": _table("of readings", r"SAMPLE_ID,[^\r\n]*TARGETREAD_VERSION"),
    "inspect-csv": _table("of inspected sheets", f"{_VERDICT_COLUMNS},p95_de00"),
    # With and without `patches`, so that the same command with one more option still writes its file.
    "verify-csv": _table("of verified captures", f"({_VERDICT_COLUMNS},max_de00|file,date,verdict,patch)"),
    "measure-csv": _table("of measured regions", "file,region,L,a,b,sd_L"),
    "sharpness-csv": _table("of slanted edges", "file,edge,x,y"),
    "each-chart-csv": _table("of corrected frames", "file,output,before_mean_de00"),
    "job-csv": _table("of a job's entries", "entry,time,file"),
    "job-html": _page("of a job", "Job report"),
    "profile-html": _page("of a profile", "Colour profile"),
    "measure-html": _page("of measured regions", "Contact sheet"),
    "inspect-html": _page("of inspected sheets", "Print inspection"),
    "verify-html": _page("of verified captures", "Chart verification"),
    "sharpness-html": _page("of sharpness", "Sharpness"),
    "compare-html": _page("of a comparison", ""),
    "chart-pdf": Kind("a chart that targetread made", rb"%PDF-", (b"/Creator (targetread)",)),
    "chart-tiff": Kind(
        "a page of a chart that targetread made",
        _TIFF + rb".*targetread (chart|page for).*targetread\0",
        part_of="tiff",
    ),
    # Overlays and corrected images have no mark that all releases left, so the format is the kind.
    "tiff": Kind("a TIFF", _TIFF),
    "png": Kind("a PNG", rb"\x89PNG\r\n\x1a\n"),
    "jpeg": Kind("a JPEG", rb"\xff\xd8\xff"),
    "jp2": Kind("a JPEG 2000", rb"\0\0\0\x0cjP  \r\n\x87\n"),
    "job": Kind("the settings of a job", rb"", (b"targetread-job", "targetread-job".encode("utf-16-le"))),
}


def kind_of(content: bytes) -> str | None:
    """A key of `KINDS`, or None for a file that we would not have written."""
    return next((name for name, kind in KINDS.items() if kind.holds(content)), None)


def may_replace(kind: str | None, content: bytes) -> bool:
    """Whether an output of this kind may take the place of a file that holds `content`."""
    if not content:
        return True
    found = kind_of(content)
    return kind is not None and found is not None and kind in (found, KINDS[found].part_of)
