"""Under which white a table's Lab or XYZ values are, from what it says and what its numbers show.

The white under which the XYZ columns give the Lab columns goes first. Then come a column's title; a keyword or column
such as ILLUMINANT; MEASUREMENT_SOURCE, if it names a daylight and an observer; the colour of the greys, for XYZ only;
and the description or comments. When nothing shows the white of Lab, it is checked against any spectra.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..color.lab import D50, chroma, xyz_to_lab
from .numerals import to_number
from .table import Table, shown

_X_AND_Z = {  # ASTM E308, for the 2° and the 10° observer
    "D50": ((D50[0], D50[2]), (96.720, 81.427)),
    "D55": ((95.682, 92.149), (95.799, 90.926)),
    "D65": ((95.047, 108.883), (94.811, 107.304)),
    "D75": ((94.972, 122.638), (94.416, 120.641)),
    "A": ((109.850, 35.585), (111.144, 35.200)),
    "C": ((98.074, 118.232), (97.285, 116.145)),
    "E": ((100.0, 100.0), (100.0, 100.0)),
    "F2": ((99.186, 67.393), (103.279, 69.027)),
    "F7": ((95.041, 108.747), (95.792, 107.686)),
    "F11": ((100.962, 64.350), (103.863, 65.607)),
}

NEUTRAL_CHROMA = 4.0
"""Charts' greys stay below it. The white of D65 has a chroma of 19 under D50, and the bluest papers about 12."""

_KEYWORDS = ("ILLUMINANT", "ILLUMINATION_NAME", "ILLUMINANT_NAME", "WHITE_POINT", "WHITEPOINT", "REFERENCE_WHITE")
_LAMP_KEYWORDS = ("MEASUREMENT_SOURCE", "FILTER", "MEASUREMENT_CONDITION", "ILLUMINATION")
_DAYLIGHT = re.compile(r"(?<![A-Z0-9])D[ -]?(50|55|65|75)(?![0-9A-Z])")
_NAMED = re.compile(r"\b(?:ILLUMINANT|ILL\.?|LICHTART)[ :=,\t]+(?:CIE )?([ACE]|FL?\d\d?)\b")
_ALONE = re.compile(r"(?:CIE[ _]|(?:2|10) ?°? ?/ ?)?([ACE](?![\w.])|(?:D|FL?|TL)[ -]?\d\d?\b|LED\S*|CWF|CUSTOM\S*)")
_NO_STATEMENT = re.compile(r"[\W_]*(?:UNKNOWN|UNDEFINED|NONE|N/?A|DEFAULT|M[0-3]\b.*)?[\W_]*")
_KELVIN = re.compile(r"(50|55|65|75)0\d ?K")
_OF_OTHER_THINGS = re.compile(
    r"(?:S?RGB|NIKON|FILTER|FROM|P3)[\W_]{0,3}(?:\(?1998\W{0,3})?D[ -]?\d\d|D\d\d(?=\s{0,3}(?:->|→|TO )\s{0,3}D)"
)
_TEN_DEGREES = re.compile(
    r"(?<![\d.])10[ _]?(?:°|º|DEG)|(?:OBSERVER|VIEWING ANGLE)[A-Z_]{0,6}\W{0,4}10\b|1964[ _]?(?:10|OBS)|CIE ?1964"
    r"|(?:D\d\d|\b[AC]) ?[/_,] ?10\b"
)


@dataclass(frozen=True)
class White:
    name: str = "D50"
    observer: int = 2

    @property
    def known(self) -> bool:
        return self.name in _X_AND_Z

    @property
    def xyz(self) -> Floats:
        x, z = _X_AND_Z[self.name][self.observer == 10]
        return np.array([x, 100.0, z])


WHITES = tuple(White(name, observer) for observer in (2, 10) for name in _X_AND_Z)


@dataclass(frozen=True)
class Statement:
    """What a table says. Several names contradict each other."""

    names: tuple[str, ...]
    observer: int
    where: str
    casual: bool
    """Whether it stands in free text, which may speak of something else."""


def _mentions(text: str) -> list[str]:
    text = _OF_OTHER_THINGS.sub(" ", text.upper())
    return [f"D{number}" for number in _DAYLIGHT.findall(text)] + [n.replace("FL", "F") for n in _NAMED.findall(text)]


def _named(value: str) -> list[str]:
    """The illuminants in a text whose whole purpose is to name one."""
    alone = _ALONE.match(value.upper().strip())
    return _mentions(value) or ([re.sub("[ -]|(?<=F)L", "", alone[1])] if alone else [])


def _by_numbers(text: str) -> list[str]:
    """Argyll gives any light but D50 as the XYZ of its white."""
    xyz = np.array([to_number(word) for word in text.split()])
    if len(xyz) != 3 or not (xyz > 1e-3).all():
        return []
    return [next((white.name for white in WHITES if abs(white.xyz - 100 * xyz / xyz[1]).max() < 0.5), "another light")]


def _in_keywords(values: Sequence[str]) -> list[str]:
    """What is given as the illuminant counts as one, even if it is not known here."""
    if (named := [name for value in values for name in _named(value)]) or len(values) != 1:
        return named
    text = values[0].upper().strip()
    if kelvin := _KELVIN.fullmatch(text):
        return [f"D{kelvin[1]}"]
    return [] if _NO_STATEMENT.fullmatch(text) else _by_numbers(text.replace(", ", " ")) or [shown(values[0])]


def title_whites(title: str) -> list[str]:
    return _named(title.partition("(")[2]) or _mentions(title)


def stated_white(table: Table, title: str) -> Statement:
    """The most deliberate statement about the column with this title."""
    functions = [value.upper() for value in table.values("WEIGHTING_FUNCTION")]
    weighted = [value.partition("ILLUMINANT")[2].strip(",:= \t") for value in functions if "ILLUMINANT" in value]
    # MEASUREMENT_SOURCE names the instrument's lamp, except where it goes with an observer.
    sources = [value.upper() for value in table.values("MEASUREMENT_SOURCE") if "OBSERVER" in value.upper()]
    free = [f"{key} {value}" for key, value in table.keywords if key not in _LAMP_KEYWORDS]
    claims = (
        ("ILLUMINANT_WHITE_POINT_XYZ", _by_numbers(table.value("ILLUMINANT_WHITE_POINT_XYZ"))),
        ("a column title", title_whites(title)),
        ("its header or a column", _in_keywords([*dict.fromkeys([*table.values(*_KEYWORDS), *weighted])])),
        ("MEASUREMENT_SOURCE", [name for value in sources for name in _mentions(value) if name.startswith("D")]),
        ("its description", [name for text in free for name in _mentions(text)]),
    )
    where, names = next((claim for claim in claims if claim[1]), ("", []))
    angles = [f"OBSERVER {value}" for value in table.values("OBSERVER", "OBSERVER_ANGLE")]
    about_observer = [title] if re.search(r"\b(?:2|10)\b", title) else angles or [*sources, *free]
    ten = any(_TEN_DEGREES.search(text.upper()) for text in about_observer)
    return Statement(tuple(dict.fromkeys(names)), 10 if ten else 2, where, casual=where == claims[-1][0])


def white_of_greys(xyz: Floats) -> str:
    """D50 or D65, if the lightest patch and several greys are neutral under that one alone. Else empty."""
    neutral = {}
    for name in ("D50", "D65"):
        lab = xyz_to_lab(xyz, White(name).xyz)
        neutral[name] = (chroma(lab) < NEUTRAL_CHROMA) & (lab[:, 0] > 30)  # darker, all whites look alike
    for name, other in (("D50", "D65"), ("D65", "D50")):
        if neutral[name][xyz[:, 1].argmax()] and neutral[name].sum() >= max(3, 2 * neutral[other].sum()):
            return name
    return ""
