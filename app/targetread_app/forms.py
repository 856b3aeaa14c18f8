"""A form as data: from it come the controls, the library's keywords, the wording of advice and the command line."""

import math
import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import targetread as tr

from .tasks import as_error
from .workspace import Workspace

Values = dict[str, list[str]]
"""What a form sends: the texts under each control's name."""

_PATHS = ("file", "files", "sources", "folder", "profile")


def first(values: Values, name: str) -> str:
    return next(iter(values.get(name, ())), "").strip()


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    kind: Literal[
        "file", "files", "sources", "folder", "profile", "choice", "flag", "text", "notes", "count", "number", "stops",
        "areas", "regions", "hidden",
    ]  # fmt: skip
    """ "sources" are files or folders. "areas" and "regions" are drawn, and regions have names."""
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    """From each value to its label. The empty value leaves the option out."""
    needed: bool = False
    tucked: bool = False
    """Whether it is under "More options"."""
    instead_of: str = ""
    """The keyword of the choice that this file or text replaces."""
    flag: str | None = None
    """The command's, where it is not spelt as the keyword is. Empty for an argument without a flag."""

    @property
    def keyword(self) -> str:
        return self.instead_of or self.name

    def read(self, texts: Iterable[str], workspace: Workspace) -> Any:
        """The library's value. None if the control is empty."""
        if not (texts := [text.strip() for text in texts if text.strip()]):
            if self.needed:
                raise tr.UsageError("", f"“{self.label}” is still empty", "Fill it in, and try again")
            return None
        if self.kind in _PATHS:
            paths = [workspace.reach(text) for text in texts]
            return paths if self.kind in ("files", "sources") else paths[0]
        try:
            return self._parsed(texts)
        except ValueError:
            raise tr.UsageError("", f"“{self.label}” cannot be {texts[0]!r}", "Change it, and try again") from None

    def _parsed(self, texts: list[str]) -> Any:
        match self.kind:
            case "choice" if texts[0] not in self.choices:
                raise ValueError
            case "choice" if texts[0].isdigit():
                return int(texts[0])
            case "flag":
                return True
            case "count":
                return int(texts[0])
            case "number" | "stops":
                return numbers(texts[0].replace(",", "."))[0] or None
            case "areas":
                return [numbers(text) for text in texts]
            case "regions":
                regions = {name.strip(): numbers(box) for name, _, box in (text.rpartition("=") for text in texts)}
                if len(regions) < len(texts) or "" in regions:
                    raise tr.UsageError("", "two regions have the same name, or one has none", "Give each its own")
                return regions
        return texts[0]

    def write(self, value: Any, workspace: Workspace) -> list[str]:
        """The texts that `read` would give this value for."""
        is_file = isinstance(value, os.PathLike) or (isinstance(value, str) and Path(value).is_absolute())
        if value is None or value is False or is_file != (self.kind in _PATHS):
            return []
        return [workspace.text_of(value)] if is_file else _texts(value)


def numbers(text: str) -> tuple[float, ...]:
    """From "1,2.5". Raises ValueError."""
    parsed = tuple(map(float, text.split(",")))
    if not all(map(math.isfinite, parsed)):
        raise ValueError(text)
    return parsed


def _texts(value: Any) -> list[str]:
    """A value as the command takes it: a text for each time that its flag is given."""
    if isinstance(value, Mapping):
        return [f"{name}={_texts([box])[0]}" for name, box in value.items()]
    if isinstance(value, list | tuple):
        return [",".join(f"{n:g}" for n in item) if isinstance(item, list | tuple) else str(item) for item in value]
    return [f"{value:g}" if isinstance(value, float) else str(value)]


class Form:
    def __init__(self, *fields: Field) -> None:
        self._fields = {one.name: one for one in fields}

    def __iter__(self) -> Iterator[Field]:
        return iter(self._fields.values())

    def __getitem__(self, name: str) -> Field:
        return self._fields[name]

    def own(self, values: Values) -> Values:
        """Without what is empty, or is not this form's."""
        filled = {one.name: [text for text in values.get(one.name, ()) if text.strip()] for one in self}
        return {name: texts for name, texts in filled.items() if texts}

    def read(self, values: Values, workspace: Workspace) -> dict[str, Any]:
        """The library's keywords, of the controls that are filled in."""
        read = ((one.keyword, one.read(values.get(one.name, ()), workspace)) for one in self)
        return {keyword: value for keyword, value in read if value is not None}

    def wording(self, keyword: str, value: str | None) -> str | None:
        """The library's options as this form's labels."""
        if not (one := self._fields.get(keyword)) or (value and one.choices and value not in one.choices):
            return None
        return ("" if value is None else f"“{one.choices.get(value, value)}” under ") + f"“{one.label}”"

    def explain(self, error: Exception) -> str:
        text = tr.reword(known := as_error(error), self.wording)
        return text if known.file else text[0].upper() + text[1:]

    def arguments(self, keywords: Mapping[str, Any]) -> list[str]:
        """For the command line, in the order of the form."""
        words: list[str] = []
        for one in self:
            if one.instead_of or (value := keywords.get(one.name)) is None or value is False:
                continue
            flag = "--" + one.name.replace("_", "-") if one.flag is None else one.flag
            words += [flag] if value is True else [word for text in _texts(value) for word in (flag, text) if word]
        return words


def command_line(*words: object) -> str:
    return " ".join(["targetread", *(_quoted(str(word)) for word in words)])


def _quoted(word: str) -> str:
    if os.name == "nt":
        return word if re.fullmatch(r"[\w.:/\\-]+", word) else f'"{word}"'
    return shlex.quote(word)
