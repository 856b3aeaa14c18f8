"""What a page of a PDF asks of a press: its output intent, its spot colours and overprint (ISO 32000-1, 8.6)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats
from ...files import FilePath
from ...text import decode_text
from .pdf import damaged, page_index

NOT_SPOTS = ("/Cyan", "/Magenta", "/Yellow", "/Black", "/All", "/None")


@dataclass(frozen=True, eq=False)
class PageInks:
    index: int
    length_pt: float
    """Of the longer side."""
    intent: bytes | None
    """The profile of the output intent, if that is CMYK."""
    spots: Mapping[str, Floats | None]
    """Each spot colour, with the Lab of its solid where its alternate is Lab."""
    overprints: bool


def read_inks(path: FilePath, page: int | None) -> PageInks:
    import pikepdf

    try:
        with pikepdf.open(Path(path)) as document:
            index = page_index(path, page, len(document.pages))
            chosen = document.pages[index]
            left, bottom, right, top = (float(str(side)) for side in chosen.trimbox)
            length = max(abs(right - left), abs(top - bottom)) * float(str(chosen.obj.get("/UserUnit", 1)))
            spots: dict[str, Floats | None] = {}
            overprints = False
            for thing in _within(chosen.obj.get("/Resources")):
                if isinstance(thing, pikepdf.Array):
                    spots |= {name: lab for name, lab in _spots(thing) if lab is not None or name not in spots}
                else:
                    overprints |= thing.get("/OP") is True or thing.get("/op") is True
            return PageInks(index, length, _intent(chosen.obj) or _intent(document.Root), spots, overprints)
    except (
        pikepdf.PdfError,
        pikepdf.PasswordError,
        OSError,
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
    ) as error:
        raise damaged(path, error) from error


def _within(start: Any) -> Iterator[Any]:
    """Every array, dictionary and stream that can be reached, once each."""
    import pikepdf

    waiting, seen = [start], set()
    while waiting:
        thing = waiting.pop()
        if not isinstance(thing, pikepdf.Array | pikepdf.Dictionary | pikepdf.Stream) or thing.objgen in seen:
            continue
        if thing.is_indirect:
            seen.add(thing.objgen)
        yield thing
        waiting += list(thing) if isinstance(thing, pikepdf.Array) else [value for _, value in thing.items()]


def _intent(owner: Any) -> bytes | None:
    streams = (intent.get("/DestOutputProfile") for intent in owner.get("/OutputIntents", ()))
    profiles = (stream.read_bytes() for stream in streams if stream is not None)
    return next((profile for profile in profiles if profile[16:20] == b"CMYK"), None)


def _spots(space: Any) -> list[tuple[str, Floats | None]]:
    """Those of an array that is a colour space, and none for any other array."""
    if len(space) < 4 or space[0] not in ("/Separation", "/DeviceN"):
        return []
    if space[0] == "/DeviceN":
        return [(decode_text(bytes(name)[1:]), None) for name in space[1] if name not in NOT_SPOTS]
    return [] if space[1] in NOT_SPOTS else [(decode_text(bytes(space[1])[1:]), _lab_solid(space[2], space[3]))]


def _lab_solid(alternate: Any, function: Any) -> Floats | None:
    """The value at full tint of an exponential or a sampled function (7.10), which is how swatch books are stored."""
    import pikepdf

    if not isinstance(alternate, pikepdf.Array) or alternate[0] != "/Lab":
        return None
    if function.FunctionType == 2:
        return np.array(list(function.C1), float).reshape(3)
    if function.FunctionType != 0 or function.BitsPerSample not in (8, 16):
        return None
    bits = int(function.BitsPerSample)
    samples = np.frombuffer(function.read_bytes(), f">u{bits // 8}", 3 * int(function.Size[0])).reshape(-1, 3)
    solid = samples[int(function.get("/Encode", (0, -1))[1])] / (2**bits - 1)
    low, high = np.array(list(function.get("/Decode", function.Range)), float).reshape(3, 2).T
    return low + solid * (high - low)
