"""Warnings as data, and messages that name an option without knowing how a front end spells it."""

import re
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import PurePath
from typing import Any, Self

NAMES_SHOWN = 5
LONGEST_NAME = 60
UNCODED = "uncoded"
"""The code of a warning that came as plain text, as from a file of the first release."""

# Unicode keeps these four characters for internal use.
_MARKED = re.compile("\ufdd0([a-z_]+)(?:=([^\ufdd0\ufdd1]*))?\ufdd1")
_IF_OFFERED = re.compile("\ufdd2([^\ufdd2\ufdd3]*)\ufdd3")

Wording = Callable[[str, str | None], str | None]
"""From an option's keyword, and its value if one is named, to a front end's words for it. None if it lacks it."""


_FILTERING = threading.RLock()


@contextmanager
def library_warnings_ignored() -> Iterator[None]:
    """Python's filters are the whole process's, so threads take turns: two at once would restore each other's."""
    with _FILTERING, warnings.catch_warnings(action="ignore"):
        yield


def option(keyword: str, value: str | None = None) -> str:
    """Stands for an option in the text of a `Notice` or an error, until a front end words it."""
    return f"\ufdd0{keyword}\ufdd1" if value is None else f"\ufdd0{keyword}={value}\ufdd1"


def if_offered(clause: str) -> str:
    """Advice that is shown only by a front end that has every option named in it. The rest must read well alone."""
    return f"\ufdd2{clause}\ufdd3"


def _as_keyword(keyword: str, value: str | None) -> str:
    return f"`{keyword}`" if value is None else f'`{keyword}="{value}"`'


def _worded(template: str, wording: Wording) -> str:
    def kept(clause: re.Match[str]) -> str:
        if not all(wording(named[1], named[2]) for named in _MARKED.finditer(clause[1])):
            return ""
        return clause[0] if wording is option else clause[1]  # a record that is stored stays open to any front end

    def words(named: re.Match[str]) -> str:
        return wording(named[1], named[2]) or named[1].replace("_", " ")

    return _MARKED.sub(words, _IF_OFFERED.sub(kept, template))


class Message(str):
    """Text that reads with its options as Python keywords, and remembers where they stand."""

    template: str

    def __new__(cls, text: str) -> Self:
        template = template_of(text)
        message = super().__new__(cls, _worded(template, _as_keyword))
        message.template = template
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.template,)


def template_of(text: object) -> str:
    """The text of a message or an error with its options still open, to build another message from."""
    return str(getattr(text, "template", text))


class Notice(Message):
    """A warning: a `str`, with a `code` that stays the same from release to release and its figures as `fields`.

    Its first figure, or the length of its first list, says how bad the case is. `file` is the file that it is about
    where the text begins with one, and else empty.

    >>> notice = Notice("clipped", "3 patches are clipped.", count=3)
    >>> notice.code, notice.fields["count"], notice.startswith("3 patches")
    ('clipped', 3, True)
    """

    code: str
    fields: Mapping[str, Any]
    file: str

    def __new__(cls, code: str, text: str, /, **fields: Any) -> Self:
        notice = super().__new__(cls, text)
        notice.code, notice.file = code, ""
        notice.fields = {name: value.tolist() if hasattr(value, "tolist") else value for name, value in fields.items()}
        return notice

    @property
    def _bare(self) -> str:
        return self.template.removeprefix(f"{self.file}: ") if self.file else self.template

    def about(self, file: object) -> "Notice":
        """The same notice, headed by the name of its file."""
        notice = Notice(self.code, f"{file}: {self._bare}", **self.fields)
        notice.file = str(file)
        return notice

    def __reduce__(self) -> tuple[Any, ...]:
        return from_record, (to_record(self),)


def as_notice(warning: str) -> Notice:
    return warning if isinstance(warning, Notice) else Notice(UNCODED, warning)


def to_record(warning: str) -> dict[str, Any]:
    """A notice as plain values, for the files that store it."""
    notice = as_notice(warning)
    record = {"code": notice.code, "text": notice._bare, "fields": dict(notice.fields)}
    return record | ({"file": notice.file} if notice.file else {})


def from_record(record: Any) -> Notice:
    """The notice that `to_record` was given. Raises ValueError for anything else."""
    match record:
        case {"code": str(code), "text": str(text), "fields": dict(fields)}:
            notice = Notice(code, text, **fields)
            return notice.about(record["file"]) if record.get("file") else notice
    raise ValueError("a stored warning lacks its code, text or fields")


def reword(message: object, wording: Wording | None) -> str:
    """A warning, a reason or an error, with each option that it names put as `wording(keyword, value)` puts it.

    Where that gives None, the advice to use the option is left out. With no `wording`, options are Python keywords.

    >>> import targetread as tr
    >>> reword(tr.Notice("hint", f"Give {option('flat')}."), lambda keyword, value: f"the {keyword} field")
    'Give the flat field.'
    """
    return _worded(template_of(message), wording or _as_keyword)


def without_folders(warning: str, paths: Sequence[str]) -> Notice:
    """A page may go to a client, who has no use for the sender's folders."""
    record = to_record(warning)
    for path, key in product(paths, record.keys() & {"text", "file"}):
        record[key] = record[key].replace(path, PurePath(path).name)
    return from_record(record)


def first_few(names: Sequence[object]) -> str:
    """The first few names and how many more there are, for a message.

    >>> first_few("ABCDEFG")
    'A, B, C, D, E and 2 more'
    """
    shown = ", ".join(_shortened(str(name)) for name in names[:NAMES_SHOWN])
    return shown + (f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else "")


def _shortened(name: str) -> str:
    half = LONGEST_NAME // 2
    return name if len(name) <= LONGEST_NAME else f"{name[:half]}...{name[-half:]}"


def said_once(warnings: Iterable[tuple[object, Iterable[str]]]) -> tuple[Notice, ...]:
    """From pairs of a file and its warnings, each code of warning once, with its count and its worst case.

    >>> dark = Notice("dark", "It is dark.")
    >>> said_once([("a.tif", [dark]), ("b.tif", [dark])])
    ('2 files (a.tif, b.tif): It is dark.',)
    """
    kinds: dict[object, dict[str, list[Notice]]] = {}
    for file, texts in warnings:
        for notice in map(as_notice, texts):
            kind = notice._bare if notice.code == UNCODED else notice.code
            kinds.setdefault(kind, {}).setdefault(notice.file or str(file), []).append(notice)
    return tuple(notice for files in kinds.values() for notice in _for_all(files))


def _severity(notice: Notice) -> float:
    for value in notice.fields.values():
        if isinstance(value, list | tuple):
            return len(value)
        if isinstance(value, int | float):
            return abs(value)
    return 0


def _for_all(files: Mapping[str, Sequence[Notice]]) -> list[Notice]:
    severities = {file: max(map(_severity, notices)) for file, notices in files.items()}
    worst = max(files, key=severities.__getitem__)
    if len(files) == 1:
        return list(dict.fromkeys(notice.about(worst) for notice in files[worst]))
    if len({frozenset(notice._bare for notice in notices) for notices in files.values()}) == 1:
        heading = f"{len(files)} files ({first_few(list(files))})"
    else:
        heading = f"{len(files)} files, {'at worst' if len(set(severities.values())) > 1 else 'such as'} {worst}"
    said = (Notice(one.code, f"{heading}: {one._bare}", **{**one.fields, "files": list(files)}) for one in files[worst])
    return list(dict.fromkeys(said))
