"""Telling whether an image file has been written to its end."""

import hashlib
import os
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..images.formats import is_pdf
from ..images.limits import decoding
from ..images.sheets import open_sheet, sheets_of

TAIL_BYTES = 1 << 14
"""A file that ends in so many zeros was probably given its size first, as Windows does when it copies."""


def ends_short(path: Path) -> bool:
    """As far as its last bytes tell. A file that is still locked does too."""
    try:
        with path.open("rb") as stream:
            stream.seek(max(0, stream.seek(0, os.SEEK_END) - TAIL_BYTES))
            tail = stream.read()
    except OSError:
        return True
    # A PDF's reader would make do without the end.
    return not tail.strip(b"\0") or (is_pdf(path) and b"%%EOF" not in tail)


def pixel_digests(path: Path) -> list[str] | None:
    """A digest of each sheet's pixels. None for a file that ends short, or that cannot be read to its end."""
    if ends_short(path):
        return None
    digests = []
    try:
        with decoding(path):
            for sheet in sheets_of(path):
                with open_sheet(sheet) as source:
                    digest = hashlib.sha256()
                    for band in source.main.bands():
                        digest.update(np.ascontiguousarray(band()).data)
                digests.append(digest.hexdigest())
    except InputError:
        return None
    return digests
