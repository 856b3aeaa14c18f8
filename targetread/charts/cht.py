"""ArgyllCMS chart recognition files (.cht). Only the boxes and the expected colours are needed."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..color.lab import xyz_to_lab
from ..errors import InputError
from ..files import FilePath, read_bytes
from ..tables.ids import canonical_id
from ..text import decode_text
from .layout import MOST_PATCHES, Layout

MOST_BYTES = 16 << 20
NO_LABEL = "_"


def load_cht(path: FilePath) -> Layout:
    lines = [line.split() for line in decode_text(read_bytes(path, MOST_BYTES, "chart file")).splitlines()]
    try:
        return _layout(Path(path), [words for words in lines if words])
    except ValueError as error:
        raise InputError(
            path, f"it is not a valid .cht file: {error}", "Check it against Argyll's cht_format"
        ) from None


def _layout(path: Path, lines: list[list[str]]) -> Layout:
    rects: dict[str, list[float]] = {}
    expected: dict[str, np.ndarray] = {}
    section = [""]
    for words in lines:
        if words[0] in ("BOXES", "BOX_SHRINK", "REF_ROTATION", "XLIST", "YLIST", "EXPECTED"):
            section = words
        elif section[0] == "BOXES" and words[0] in ("X", "Y"):
            for name, rect in _boxes(words):
                rects[name] = rect
                if len(rects) > MOST_PATCHES:
                    raise ValueError(f"it has more than {MOST_PATCHES:,} patches")
        elif section[0] == "EXPECTED" and len(words) >= 4:
            color = np.array(words[1:4], dtype=float)
            expected[canonical_id(words[0])] = color if section[1:2] == ["LAB"] else xyz_to_lab(color)
    if not rects:
        raise ValueError("it has no BOXES of patches")
    lab = np.array([expected.get(name, np.full(3, np.nan)) for name in rects])
    pages = np.zeros(len(rects), dtype=int)
    return Layout(path.stem, f"chart of {path.name}", tuple(rects), np.array(list(rects.values())), lab, pages)


def _boxes(words: list[str]) -> Iterator[tuple[str, list[float]]]:
    """One line: X or Y for the label that comes first, the label ranges, the size, the origin and the steps."""
    if len(words) < 11:
        raise ValueError(f"the line '{' '.join(words)[:60]}' has too few values")
    width, height, left, top, across, down = map(float, words[5:11])
    columns = _labels(words[1], words[2])
    for row, y_label in enumerate(_labels(words[3], words[4])):
        for column, x_label in enumerate(columns):
            name = x_label + y_label if words[0] == "X" else y_label + x_label
            yield canonical_id(name), [left + column * across, top + row * down, width, height]


def _labels(first: str, last: str) -> list[str]:
    if first == NO_LABEL:
        return [""]
    labels = [first]
    while labels[-1] != last and canonical_id(f"A{labels[-1]}") != canonical_id(f"A{last}"):
        if len(labels) > MOST_PATCHES:
            raise ValueError(f"the labels from {first[:20]} never reach {last[:20]}")
        labels.append(_next_label(labels[-1]))
    return labels


def _next_label(label: str) -> str:
    """Counts as an odometer does: 09 to 10, Z to AA, 2A to 2B."""
    if not label:
        return "A"
    if digits := re.search(r"[0-9]{1,9}$", label):
        return label[: digits.start()] + str(int(digits[0]) + 1).zfill(len(digits[0]))
    return _next_label(label[:-1]) + "A" if label[-1] == "Z" else label[:-1] + chr(ord(label[-1]) + 1)
