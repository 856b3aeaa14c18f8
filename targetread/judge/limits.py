"""Sets of limits, and the TOML files that hold them."""

import math
import os
import tomllib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ..errors import InputError, OutputError, UsageError
from ..files import FilePath, read_bytes, write_files
from ..notices import option
from ..text import decode_text
from .formulas import FORMULAS, Formula

FORMAT = "targetread-limits"
VERSION = 3

# Each is far above what any real set needs.
MAX_BYTES = 1 << 20
MAX_LIMITS = 200
MAX_GRADES = 20
MAX_LINE_LENGTH = 2000  # the TOML parser takes time by the square of a dotted key's length

STATISTICS = ("mean", "p90", "p95", "max", "cast", "zone")
GROUPS = ("all", "greys", "paper", "solids", "ramp", "colors", "cmy-solids")
NOT_JUDGED = ("sharpness", "channel registration", "resolution", "depth")
"""What the standards for captures all set limits on. It is named as not judged unless a limit judges it."""

_FIRST_GROUPS = ("all", "greys", "paper", "solids")
_T = TypeVar("_T")
_FOLDER = Path(__file__).with_name("limit_sets")


@dataclass(frozen=True)
class Limit:
    """The bounds of one figure."""

    name: str
    formula: str
    statistic: str
    of: str
    lightness: tuple[float, float]
    """The expected L* from which the limit holds, and below which."""
    at_most: tuple[float, ...]
    """One value for each grade, or a single one where there are no grades. Infinite for a grade that sets no limit."""
    at_least: tuple[float, ...] = ()
    """Likewise, with 0 for no limit. Empty where there is no lower bound."""
    optional: bool = False
    """Whether a grade can be given on a chart that does not show it."""
    frame_mm: tuple[float, float] = (0.0, math.inf)
    """The long side of the frame from which the limit holds, and below which."""

    @property
    def grades_bound(self) -> int:
        """How many grades, from the best, set this limit."""
        least = self.at_least or (0.0,) * len(self.at_most)
        return sum(low > 0 or math.isfinite(high) for low, high in zip(least, self.at_most, strict=True))


@dataclass(frozen=True)
class Limits:
    title: str
    caveat: str
    grades: tuple[str, ...]
    """The best first. Empty for a set that only passes or fails."""
    required: int
    """The index of the lowest grade that passes."""
    limits: tuple[Limit, ...]
    colors: Mapping[str, float] = field(default_factory=dict)
    """The most ΔE00 for each named colour of a design."""
    not_judged: tuple[str, ...] = NOT_JUDGED
    """What the standard asks for beyond these limits."""

    def asks_for(self, topic: str) -> bool:
        return topic in self.not_judged or any(FORMULAS[limit.formula].topic == topic for limit in self.limits)

    @property
    def basis(self) -> str:
        needed = f", for {self.grades[self.required]}" if self.grades else ""
        return f"Judged against {self.title}{needed}. {self.caveat}".rstrip()


def limit_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def limits_file(name_or_path: FilePath) -> Path:
    """The file itself, or that of the shipped set with this name."""
    path = Path(name_or_path)
    is_name = not path.is_file() and not path.suffix and len(path.parts) < 2
    return _shipped(str(name_or_path)) if is_name else path


def load_limits(name_or_path: FilePath, grade: str | None = None) -> Limits:
    """A shipped set or a file. `grade`, or the start of its name, replaces the grade that the set requires."""
    if not isinstance(name_or_path, str | os.PathLike):
        cause = f"{option('limits')} cannot be a {type(name_or_path).__name__}"
        raise UsageError("", cause, f"Give a file or one of: {', '.join(limit_names())}")
    limits = parse_limits(read_bytes(limits_file(name_or_path), MAX_BYTES, "limits file"), name_or_path)
    if grade is None:
        return limits
    names = [name.casefold().replace("-", " ") for name in limits.grades]
    asked = str(grade).casefold().replace("-", " ")
    found = [name for name in names if name == asked] or [name for name in names if name.startswith(asked)]
    if len(found) != 1:
        remedy = f"Choose one of: {', '.join(limits.grades)}" if names else "Leave the grade out: this set has none"
        raise UsageError(name_or_path, f"it has no grade {grade!r}", remedy)
    return replace(limits, required=names.index(found[0]))


def copy_limits(name: str, path: FilePath) -> None:
    """Write a shipped set of limits to a new file, to be edited and then given as `limits`.

    >>> import targetread as tr
    >>> tr.copy_limits("fadgi", "house.toml")
    """
    source = _shipped(name)
    if Path(path).exists():
        raise OutputError(path, "it exists already", "Rename or remove it first")
    write_files({path: source.read_bytes()})


def _shipped(name: str) -> Path:
    if name.lower() not in limit_names():
        raise UsageError(name, "no set of limits has this name", f"Choose a file or one of: {', '.join(limit_names())}")
    return _FOLDER / f"{name.lower()}.toml"


def parse_limits(data: bytes, path: FilePath) -> Limits:
    try:
        document = tomllib.loads(_text(data))
        version = document.get("version")
        if type(version) is int and version > VERSION:
            cause = f"it has format version {version}, and this release reads {VERSION}"
            raise InputError(path, cause, "Upgrade targetread")
        if document.get("format") != FORMAT or type(version) is not int or version < 1:
            raise ValueError(f'it must begin with the lines format = "{FORMAT}" and version = {VERSION}')
        limits = _limits(document, Path(path).stem)
        if version < (needed := _version_needed(document, limits)):
            cause = f"it uses keys or values that version {version} does not have"
            raise InputError(path, cause, f"Write version = {needed} in it")
        return limits
    except tomllib.TOMLDecodeError as error:
        remedy = 'Put text in straight "quotes" and write decimals with a point'
        raise InputError(path, f"it is not valid TOML: {error}", remedy) from None
    except RecursionError:
        raise InputError(path, "it is nested too deeply", "Check that it is a limits file") from None
    except (ValueError, OverflowError) as error:
        raise InputError(path, str(error), f"Correct it, or start again from {option('copy_limits')}") from None


def _text(data: bytes) -> str:
    """TOML is UTF-8, but Notepad and PowerShell save edited files in other ways too."""
    text = decode_text(data)
    lines = text.rstrip("\x1a").replace("\xa0", " ").splitlines()  # a web page leaves no-break spaces in pasted text
    if max(map(len, lines), default=0) > MAX_LINE_LENGTH:
        raise ValueError(f"a line is longer than the limit of {MAX_LINE_LENGTH} characters")
    return "\n".join(lines)


def _limits(document: dict[str, Any], stem: str) -> Limits:
    _only(document, ("format", "version", "title", "caveat", "grades", "required", "not_judged", "limit", "color"))
    grades = _names(document.get("grades", []), "grades")
    if len(grades) > MAX_GRADES or len(set(grades)) < len(grades):
        raise ValueError(f"grades must differ from each other, and number at most {MAX_GRADES}")
    required = grades.index(_choice(document, "required", grades)) if grades or "required" in document else 0
    limits = _tables(document, "limit", partial(_limit, grades=max(len(grades), 1)))
    colors = _tables(document, "color", _color) if "color" in document else {}
    if len({name.casefold() for name in colors}) < len(colors):
        raise ValueError("two [[color]] tables have one name, but for its capitals")
    not_judged = _names(document.get("not_judged", list(NOT_JUDGED)), "not_judged")
    title, caveat = _words(document, "title") or stem, _words(document, "caveat")
    return Limits(title, caveat, grades, required, tuple(limits.values()), colors, not_judged)


def _tables(document: dict[str, Any], key: str, read: Callable[[dict[str, Any]], tuple[str, _T]]) -> dict[str, _T]:
    """What `read` makes of each [[key]] table, by its name."""
    tables = document.get(key)
    if not isinstance(tables, list) or not 0 < len(tables) <= MAX_LIMITS:
        raise ValueError(f"it must hold from 1 to {MAX_LIMITS} [[{key}]] tables")
    found: dict[str, _T] = {}
    for number, table in enumerate(tables, 1):
        try:
            if not isinstance(table, dict):
                raise ValueError("there are no keys")
            name, value = read(table)
            if name in found:
                raise ValueError(f"the name {name!r} is taken by an earlier one")
        except ValueError as error:
            raise ValueError(f"in [[{key}]] number {number}, {error}") from None
        found[name] = value
    return found


def _color(table: dict[str, Any]) -> tuple[str, float]:
    _only(table, ("name", "at_most"))
    name, at_most = _words(table, "name"), _numbers(table.get("at_most"), "at_most")
    if not name or len(at_most) != 1 or math.isinf(at_most[0]):
        raise ValueError("there must be a name, and one number for at_most")
    return name, at_most[0]


def _limit(table: dict[str, Any], grades: int) -> tuple[str, Limit]:
    formula = _choice(table, "formula", FORMULAS)
    kind = FORMULAS[formula]
    _only(table, ("name", "formula", *kind.keys, "optional"))
    if "statistic" in kind.keys:
        statistic = _choice(table, "statistic", STATISTICS)
        of = _choice({"of": kind.of, **table}, "of", GROUPS)
        name = f"{statistic} {kind.label}" + (f" of {of}" if of != "all" else "")
    else:
        statistic, of = "max", kind.of
        shared_topic = sum(other.topic == kind.topic for other in FORMULAS.values()) > 1
        name = f"{kind.topic}: {formula}" if shared_topic and kind.since > 2 else kind.topic
    band = _numbers(table.get("lightness", [0, 100]), "lightness")
    if len(band) != 2 or not band[0] < band[1] <= 100:
        raise ValueError("lightness must be a band of L* within 0 to 100, such as [0, 50]")
    name += f", L* {band[0]:g} to {band[1]:g}" if "lightness" in table else ""
    name = _words(table, "name") or name
    # The ends are open, since a measured L* can stray outside 0 to 100.
    lightness = (band[0] or -math.inf, band[1] if band[1] < 100 else math.inf)
    at_least, at_most = _bounds(table, kind, grades)
    if not isinstance(optional := table.get("optional", False), bool):
        raise ValueError("optional must be true or false, without quotes")
    frame = _numbers(table.get("frame_mm", [0, math.inf]), "frame_mm")
    if len(frame) != 2 or not frame[0] < frame[1]:
        raise ValueError("frame_mm must be a range of the frame's long side, such as [0, 460]")
    return name, Limit(name, formula, statistic, of, lightness, at_most, at_least, optional, (frame[0], frame[1]))


def _bounds(table: dict[str, Any], kind: Formula, grades: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """`at_least` and `at_most`. A formula that takes both needs one of them."""
    has_least = "at_least" in table or "at_most" not in kind.keys
    has_most = "at_most" in table or not has_least
    at_least = _for_each_grade(table, "at_least", grades) if has_least else ()
    at_most = _for_each_grade(table, "at_most", grades) if has_most else (math.inf,) * grades
    if has_most and math.isinf(at_most[0]):
        raise ValueError("at_most sets no limit at all: inf is for the lower grades")
    if not has_most and not 0 < at_least[0] < math.inf:
        raise ValueError("at_least must begin with a number above 0: 0 is for the lower grades")
    # A ratio that was typed in per cent would fail, or pass, everything.
    if kind.ideal == 1 and not max(at_least, default=0) <= 1 <= at_most[0]:
        raise ValueError(f"a {table['formula']} of 1 must lie between at_least and at_most")
    if at_least and at_least[0] > at_most[0]:
        raise ValueError("at_least is above at_most")
    return at_least, at_most


def _for_each_grade(table: dict[str, Any], key: str, grades: int) -> tuple[float, ...]:
    values = _numbers(table.get(key), key)
    if not isinstance(table[key], list):
        values *= grades
    falling = key == "at_least"
    if len(values) != grades or list(values) != sorted(values, reverse=falling):
        first = "largest" if falling else "smallest"
        raise ValueError(f"{key} must be one number, or a list with one for each grade and the {first} first")
    return values


def _version_needed(document: dict[str, Any], limits: Limits) -> int:
    """The first version of the format that has all that the file uses."""
    beyond_first = (
        document.keys() & {"color", "not_judged"}
        or any("optional" in table for table in document["limit"])
        or any(limit.of not in _FIRST_GROUPS or math.isinf(limit.at_most[-1]) for limit in limits.limits)
    )
    return max(2 if beyond_first else 1, *(FORMULAS[limit.formula].since for limit in limits.limits))


def _names(value: Any, key: str) -> tuple[str, ...]:
    if not isinstance(value, list) or not all(isinstance(name, str) for name in value):
        raise ValueError(f'{key} must be a list of names, such as ["A", "B"]')
    return tuple(value)


def _only(table: dict[str, Any], keys: tuple[str, ...]) -> None:
    """A misspelt key must not switch a limit off."""
    for key in table:
        if key not in keys:
            raise ValueError(f"the key {key!r} is unknown (the keys are {', '.join(keys)})")


def _choice(table: dict[str, Any], key: str, choices: Collection[str]) -> str:
    value = table.get(key)
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{key} must be one of: {', '.join(choices) or 'the grades, which are missing'}")
    return value


def _words(table: dict[str, Any], key: str) -> str:
    value = table.get(key, "")
    if not isinstance(value, str):
        raise ValueError(f"{key} must be text in quotes")
    return " ".join(value.split())


def _numbers(value: Any, key: str) -> tuple[float, ...]:
    values = value if isinstance(value, list) else [value]
    if not all(type(item) in (int, float) and item >= 0 for item in values):
        raise ValueError(f"{key} must hold numbers of 0 or more, without quotes")
    return tuple(map(float, values))
