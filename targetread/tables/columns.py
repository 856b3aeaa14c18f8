"""What a table's column titles mean."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

Triple = tuple[int, ...]

FEWEST_BANDS = 6
"""Fewer columns than this with titles such as 400 are not taken for a spectrum."""
WAVELENGTHS_NM = (200, 2600)
"""What spectrophotometers cover."""

_SPACES = {"xyy": "XYY", "lch": "LCH", "lab": "LAB", "xyz": "XYZ", "rgb": "RGB"}
_SPACE_WORDS = {"LAB": "lab", "CIELAB": "lab", "LCH": "lab", "XYZ": "xyz", "CIEXYZ": "xyz", "XYY": "xyy", "RGB": "rgb"}
_CHANNEL_WORDS = {"RED": "R", "GREEN": "G", "BLUE": "B", "CAPY": "Y", "CHROMA": "C", "HUE": "H", "LIGHTNESS": "L"}
_QUALIFIER = re.compile(
    r"CIE|STAR|VALUES?|REF|REFERENCE|MEAS|MEASURED|MEAN|AVG|AVERAGE|TARGET|AIM|DEVICE|SCAN|SCANNER|CAMERA|RAW|LINEAR"
    r"|AB|BITS?|\d+BITS?|DEG|DEGREES?|\d+(?:DEG)?|M[0-3]|[DF]\d\d?"
)
_OTHER_QUANTITY = re.compile(
    r"\b(?:sd|std|stdev|dev|delta|diff\w*|tol\w*|err\w*|hunter|srgb|mm|px)\b|[σ±Δ]", re.IGNORECASE
)
_BRACKETS = re.compile(r"[(\[].*[)\]]")
_BAND = re.compile(
    r"(?:SPEC[A-Z]*|REFL[A-Z]*|TRANS[A-Z]*|WAVELENGTH|LAMBDA|WL|%?[RT]|[WXSΛ])?[ _(]*(?:NM)?[ _]*"
    r"(\d{3,4}(?:[.,]\d+)?)[ _]*(?:\(?NM)?[ )%(]*"
)
_DENSITY = re.compile(
    r"(?:MEASURED|REF|REFERENCE|AIM)?(?:VIS|VISUAL|OPTICAL|NEUTRAL)?(?:DENSITY|DENSITIES|DENS|DICHTE|OD)(?:V|VIS|VISUAL|D|OD)?|D(?:V|VIS)"
)
_INK_DENSITY = re.compile(r"(?:D|DENSITY)(?:[CMYRGB]|RED|GREEN|BLUE|CYAN|MAGENTA|YELLOW)")
_LONGEST_TITLE = 80


@dataclass(frozen=True)
class Columns:
    """Indices into a table's fields. A table may have several sets of one kind."""

    lab: tuple[Triple, ...]
    lch: tuple[Triple, ...]
    xyz: tuple[Triple, ...]
    xyy: tuple[Triple, ...]
    rgb: tuple[Triple, ...]
    bands: tuple[tuple[float, int], ...]
    """Wavelength in nm, and the column of its values."""
    band_pairs: tuple[tuple[int, int], ...]
    """The column that holds a wavelength, and that of its values."""
    density: tuple[int, ...] = ()
    """The column of a grey scale's visual densities, in a table that gives no other colours."""

    @property
    def colors(self) -> list[int]:
        """Every column that says what colour a patch has."""
        triples = (*self.lab, *self.lch, *self.xyz, *self.xyy)
        spectral = (i for _, i in (*self.bands, *self.band_pairs))
        return [*(i for triple in triples for i in triple), *spectral, *self.density]

    @property
    def numeric(self) -> set[int]:
        return {*self.colors, *(i for triple in self.rgb for i in triple), *(i for i, _ in self.band_pairs)}


def bare(title: str) -> str:
    """A title in capitals, with only its letters and digits."""
    return re.sub(r"[\W_]", "", title[:_LONGEST_TITLE].upper())


@lru_cache(maxsize=1024)
def _channel(title: str) -> tuple[str, str] | None:
    """The space that a title names, or "", and its letter, whose case is kept only if that is all there is."""
    if _OTHER_QUANTITY.search(title):
        return None
    text = re.sub(r"(?i)L\*a\*b\*", "LAB ", _BRACKETS.sub(" ", title))
    text = re.sub(r"(?i)\b(CIE|LAB|XYZ|RGB)?([LABXYZRG])(?=STAR\b|D\d\d\b|\b)", r"\1 \2 ", text.replace("_", " "))
    words = [word for word in re.findall(r"[^\W_]+", text) if not _QUALIFIER.fullmatch(word.upper())]
    spaces = [_SPACE_WORDS[word.upper()] for word in words if word.upper() in _SPACE_WORDS]
    rest = [word for word in words if word.upper() not in _SPACE_WORDS]
    if len(rest) != 1 or len(letter := _CHANNEL_WORDS.get(rest[0].upper(), rest[0])) != 1:
        return None
    if spaces == ["xyy"] and letter in "xyXY" and not re.search("xyY", title):
        letter = "Y" if rest[0].upper() == "CAPY" else letter.lower()
    space = spaces[0] if spaces else "lab" if "*" in title else "rgb" if len(rest[0]) > 1 and letter in "RGB" else ""
    return space, letter


def _triples(fields: Sequence[str]) -> dict[str, list[Triple]]:
    """Neighbours come first, which tells the B of R G B from that of L a b, and the Y of X Y Z from that of CMYK."""
    channels = {
        i: found for i, title in enumerate(fields) if len(title) <= _LONGEST_TITLE and (found := _channel(title))
    }
    triples: dict[str, list[Triple]] = defaultdict(list)

    def fits(index: int, space: str, position: int) -> bool:
        named, letter = channels.get(index, ("", ""))
        if space == "xyy":
            return named in ("", space) and letter == "xyY"[position]
        return named in ("", "lab" if space == "lch" else space) and letter.upper() == _SPACES[space][position]

    def take(space: str, triple: Triple) -> None:
        triples[space].append(triple)
        for index in triple:
            del channels[index]

    for space in ("lab", "xyz", "rgb", "xyy", "lch"):
        for start in list(channels):
            if all(fits(start + position, space, position) for position in range(3)):
                take(space, (start, start + 1, start + 2))
    for space in ("lab", "rgb", "xyz", "xyy", "lch"):
        options = [[index for index in channels if fits(index, space, position)] for position in range(3)]
        for position, indices in enumerate(options):
            if len(indices) > 1:
                usual = "Lab"[position] if space == "lab" else _SPACES[space][position]
                named = [index for index in indices if channels[index][0]]
                options[position] = named or [index for index in indices if channels[index][1] == usual]
        if all(len(indices) == 1 for indices in options):
            take(space, tuple(indices[0] for indices in options))
    return triples


def wavelength_of(title: str) -> float | None:
    match = _BAND.fullmatch(title.strip().upper()) if len(title) <= _LONGEST_TITLE else None
    nanometres = float(match[1].replace(",", ".")) if match else 0
    return nanometres if WAVELENGTHS_NM[0] <= nanometres <= WAVELENGTHS_NM[1] else None


def find_columns(fields: Sequence[str]) -> Columns:
    triples = _triples(fields)
    bands = [(nanometres, i) for i, title in enumerate(fields) if (nanometres := wavelength_of(title))]
    pairs = [
        (i, i + 1)
        for i, (first, second) in enumerate(pairwise(map(bare, fields)))
        if first == "SPECTRALNM" and second in ("SPECTRALDEC", "SPECTRALPCT")
    ]
    by_space: dict[str, Any] = {space: tuple(triples[space]) for space in _SPACES}
    columns = Columns(
        **by_space,
        bands=tuple(bands) if len(bands) >= FEWEST_BANDS else (),
        band_pairs=tuple(pairs) if len(pairs) >= FEWEST_BANDS else (),
    )
    return columns if columns.colors else replace(columns, density=_density(fields))


def _density(fields: Sequence[str]) -> tuple[int, ...]:
    """Densities for each ink mean that the patches are coloured. A bare D counts only beside a column of names."""
    titles = [bare(title) for title in fields]
    if len(titles) < 2 or any(map(_INK_DENSITY.fullmatch, titles)):
        return ()
    found = tuple(index for index, title in enumerate(titles) if _DENSITY.fullmatch(title))
    if not found and titles[1:] == ["D"]:
        return (1,)
    return found if len(found) == 1 else ()
