"""What the commands write: results on stdout, warnings and errors on stderr."""

import codecs
import io
import json
import logging
import os
import re
import shlex
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TextIO

import targetread as tr

from . import progress

LONGEST_LINE = 180
"""On a terminal, of a table's row, a command or a file's name, which are best left whole."""
PROSE_WIDTHS = (60, 120)
"""Between these, sentences are wrapped to the terminal."""

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_FLAGS = {"neutrals": "--neutral", "regions": "--region", "spots": "--spot"}
"""The flags that are not spelt as the library's keywords are."""
_PLAIN_SPELLINGS = {"Δ": "d", "≤": "<=", "≥": ">=", "−": "-", "×": "x", "→": "->", "°": " deg", "±": "+/-"}

_labels: Mapping[str, str] | None = None
_offered: frozenset[str] | None = None


def _respell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start : error.end]
    return "".join(_PLAIN_SPELLINGS.get(letter, ascii(letter)[1:-1]) for letter in missing), error.end


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def prepare_streams() -> None:
    """Show what the library logs, and let a console without Unicode, such as one in cp1252, show every message."""
    library = logging.getLogger("targetread")
    library.setLevel(logging.INFO)
    library.addHandler(_Notes())
    codecs.register_error("targetread", _respell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="targetread")


def drop_unwritable(stream: TextIO | None) -> None:
    """Give up what a full disk or closed pipe will not take, or Python would fail on it again as it exits."""
    if stream is not None:
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def use_labels(labels: Mapping[str, str]) -> None:
    """For a host that runs the command behind a dialog: its labels for the options that it offers, by keyword."""
    global _labels
    _labels = labels


def offer(flags: Iterable[str]) -> None:
    """The flags of the command that is running. Advice names no other."""
    global _offered
    _offered = frozenset(flags)


def flag_for(keyword: str) -> str:
    return _FLAGS.get(keyword, "--" + keyword.replace("_", "-"))


def wording(keyword: str, value: str | None) -> str | None:
    """The library's options as this command's flags."""
    if _labels and keyword in _labels:
        return f"“{_labels[keyword]}”" + ("" if value is None else f" set to {value}")
    if _offered is not None and flag_for(keyword) not in _offered:
        return None
    flag = flag_for(keyword) + ("" if value is None else f" {value}")
    return flag if _labels is None else f"the targetread command's {flag}"


def worded(message: object) -> str:
    """A warning, reason or error of the library's, with the options that it names put as flags."""
    return tr.reword(message, wording)


def _inert(text: str) -> str:
    """Control characters from a user's file are shown, not obeyed by the terminal."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def _wrapped(line: str, width: int) -> list[str]:
    if len(line) <= width:
        return [line]
    parts = textwrap.wrap(line, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
    return [part[start : start + LONGEST_LINE] for part in parts for start in range(0, len(part), LONGEST_LINE)]


def _prose_width(terminal: TextIO) -> int:
    narrowest, widest = PROSE_WIDTHS
    try:
        columns = os.get_terminal_size(terminal.fileno()).columns or widest
    except OSError:
        return widest
    return min(max(columns - 1, narrowest), widest)


def _write(stream: TextIO, text: str, *, prose: bool = True) -> None:
    """A file or a pipe gets each message on one line, for programs that search it."""
    text = _inert(worded(text))
    if stream.isatty():
        width = _prose_width(stream) if prose else LONGEST_LINE
        text = "\n".join(part for line in text.split("\n") for part in _wrapped(line, width))
    with progress.lifted():
        stream.write(text + "\n")


def say(text: str = "") -> None:
    _write(sys.stdout, text)


def say_next(step: str, *command: object) -> None:
    """The one thing to do next, and the arguments of the command that does it."""
    say(f"Next: {step}{':' if command else '.'}")
    if command:
        _write(sys.stdout, " ".join(["  targetread", *(_quoted(str(word)) for word in command)]), prose=False)


def _quoted(word: str) -> str:
    if os.name == "nt":
        return word if re.fullmatch(r"[\w.:/\\-]+", word) else f'"{word}"'
    return shlex.quote(word)


def say_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Aligned columns: the first to the left and the rest to the right."""
    lines = [[_inert(worded(cell)).replace("\n", "\\n") for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *rest in lines:
        _write(sys.stdout, "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip(), prose=False)


def say_json(answer: object) -> None:
    """A result, or a dict of them, as one JSON object."""
    sys.stdout.write(json.dumps(tr.as_record(answer, wording)) + "\n")


def _tell(label: str, message: object) -> None:
    sys.stdout.flush()
    _write(sys.stderr, f"{label}: {worded(message)}")


def note(text: str) -> None:
    _tell("Note", text)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _tell("Warning", warning)


def complain(error: object) -> None:
    _tell("Error", error)
