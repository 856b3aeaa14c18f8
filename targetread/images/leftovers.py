"""Names for what a file holds beside its picture and its tags, so that none of it is dropped without a word."""

from collections.abc import Iterable

PADDING = b"\0\xff\x1a\r\n\t "
"""The bytes with which programs and file transfers fill up a file."""
TRAILER_SAMPLE_BYTES = 1 << 16
"""Enough of what follows a picture to tell data from padding."""


def trailer_names(trailer: bytes | memoryview) -> tuple[str, ...]:
    """Of what follows the end of a file's own structure."""
    return ("data after the picture's end",) if bytes(trailer[:TRAILER_SAMPLE_BYTES]).strip(PADDING) else ()


def part_names(kinds: Iterable[bytes], noun: str) -> tuple[str, ...]:
    """Of chunks or boxes, from their codes of four letters."""
    return tuple(sorted({f"{kind.decode('latin-1')!r} {noun}" for kind in kinds}))
