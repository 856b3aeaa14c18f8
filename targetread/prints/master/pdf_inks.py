"""What a page of a PDF asks of a press: its output intent, its spot colours and overprint (ISO 32000-1, 8.6)."""

import io
import re
from collections.abc import Callable, Collection, Iterator
from typing import Any

import numpy as np
import pikepdf

from ...arrays import Floats
from ...text import decode_text
from .pdf_objects import saved, within
from .plates import PROCESS_INKS

NO_INK = "None"
"""The colorant that marks nothing, and so knocks nothing out."""

_NOT_SPOTS = ("Cyan", "Magenta", "Yellow", "Black", "All", NO_INK)
_DIE_LINE = re.compile(
    r"(die|kiss|thru|through|perf)?cut(ter|ting)?(contour|line|path|guide)?s?|contourcut|die(line|strike)?s?|"
    r"creas(e|ing)(line)?s?|perf(oration)?|stanz(e|en|ung|form|kontur|linie)|stans(lijn)?|d[eé]coupe|troquel|fustella"
)
"""The names that cutters' and printers' guides ask for, in lower case and with only their letters."""


def is_die_line(name: str) -> bool:
    return _DIE_LINE.fullmatch("".join(filter(str.isalpha, name.casefold()))) is not None


def output_intent(owner: Any) -> bytes | None:
    """The profile of a page's or a document's output intent, if that is CMYK."""
    streams = (intent.get("/DestOutputProfile") for intent in owner.get("/OutputIntents", ()))
    profiles = (stream.read_bytes() for stream in streams if stream is not None)
    return next((profile for profile in profiles if profile[16:20] == b"CMYK"), None)


def overprints(page: pikepdf.Page) -> bool:
    states = (thing for thing in within(page.obj.get("/Resources")) if isinstance(thing, pikepdf.Dictionary))
    return any(state.get("/OP") is True or state.get("/op") is True for state in states)


def _text(name: Any) -> str:
    """Names are UTF-8 by the standard, and in older files in the code page of their maker."""
    text = decode_text(bytes(name)[1:])
    return f"{text} (spot)" if text in PROCESS_INKS else text  # "black" is a plate of its own beside "Black"


def _spot_names(page: pikepdf.Page) -> Iterator[tuple[Any, Any, int]]:
    """Wherever a spot colour is named: its colour space, the array that holds the name, and its place in that."""
    for space in within(page.obj.get("/Resources")):
        if not isinstance(space, pikepdf.Array) or len(space) < 4 or not isinstance(space[0], pikepdf.Name):
            continue
        if space[0] == "/Separation" and _text(space[1]) not in _NOT_SPOTS:
            yield space, space, 1
        elif space[0] == "/DeviceN":
            attributes: Any = space[4] if len(space) > 4 else {}
            process = attributes.get("/Process", {}).get("/Components", ())
            others = {*_NOT_SPOTS, *map(_text, process)}
            yield from ((space, space[1], place) for place, name in enumerate(space[1]) if _text(name) not in others)


def spot_colors(page: pikepdf.Page) -> dict[str, Floats | None]:
    """Each spot colour by name, with the Lab of its solid where its alternate is Lab."""
    spots: dict[str, Floats | None] = {}
    for space, names, place in _spot_names(page):
        name = _text(names[place])
        if spots.get(name) is None:
            spots[name] = _lab_solid(space[2], space[3]) if space[0] == "/Separation" else None
    return spots


def rename_spots(page: pikepdf.Page, rename: Callable[[str], str]) -> None:
    """`rename` gives each spot colour a name in ASCII."""
    # Colour spaces may share an array of names, so all are read before any is changed.
    found = [(space, names, place, rename(_text(names[place]))) for space, names, place in _spot_names(page)]
    for _, names, place, name in found:
        names[place] = pikepdf.Name(f"/{name}")
    for space, *_ in found:
        if space[0] == "/DeviceN" and len(space) > 4 and "/Colorants" in space[4]:
            separations = [separation for _, separation in space[4].Colorants.items()]
            space[4].Colorants = pikepdf.Dictionary({str(separation[1]): separation for separation in separations})


def with_only_spots(data: bytes, kept: Collection[str]) -> bytes:
    """A one-page PDF with all other spot colours on one plate, where they still knock out what they did."""
    with pikepdf.open(io.BytesIO(data)) as document:
        rename_spots(document.pages[0], lambda name: name if name in kept else "Others")
        return saved(document)


def _lab_solid(alternate: Any, function: Any) -> Floats | None:
    """The value at full tint of an exponential or a sampled function (7.10), which is how swatch books are stored."""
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
