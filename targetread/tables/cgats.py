"""CGATS text (ISO 28178, IT8, Argyll's .ti3 and .cie) to tables, as instruments and spreadsheets really write it."""

import re
from dataclasses import dataclass, field

from .table import MOST_COLUMNS, Table

_MARKERS = ("BEGIN_DATA_FORMAT", "END_DATA_FORMAT", "BEGIN_DATA", "END_DATA")
_FORMAT_LINE = re.compile(r'^[ \t"]*BEGIN_DATA_FORMAT\b(.?)', re.MULTILINE | re.IGNORECASE)
_MARKER = re.compile(rf"[ \t]*({'|'.join(_MARKERS)})(?:[\s,;]+|$)", re.IGNORECASE)
_TOKEN = re.compile(r'"(?:[^"]|"")*+"(?!\S)|\S+')
_KEYWORD = re.compile(r'"?([A-Za-z][A-Za-z0-9_]*)"?(?:[ \t,;:=]+(.*)|$)', re.DOTALL)


def is_cgats(text: str) -> bool:
    return _FORMAT_LINE.search(text) is not None


def _unquoted(token: str) -> str:
    return token[1:-1].replace('""', '"') if len(token) > 1 and token[0] == token[-1] == '"' else token


def keyword_of(line: str) -> tuple[str, str]:
    """A header line as (NAME, value), or as ("", line) when it is free text."""
    line = line.strip(" \t,;")
    if '""' in line and line.startswith('"'):  # a spreadsheet quoted the whole line
        line = _unquoted(line)
    match = _KEYWORD.match(line)
    if not match:
        return "", line
    value = (match[2] or "").strip()
    if value.startswith('"""'):
        value = value.replace('"""', '"')
    quoted = re.match(r'"(?:[^"]|"")*+"', value)
    return match[1].upper(), _unquoted(quoted[0]) if quoted else re.split(r"(?:^|\s)#", value)[0].strip(' \t"')


def _words(line: str) -> list[str]:
    if '"' not in line and "#" not in line:
        return line.split(None, MOST_COLUMNS)
    words: list[str] = []
    for match in _TOKEN.finditer(line):
        if match[0].startswith("#") or len(words) > MOST_COLUMNS:
            break
        words.append(_unquoted(match[0]))
    return words


def _cells(line: str, width: int) -> list[str]:
    return _words(line)


@dataclass
class _Draft:
    keywords: list[tuple[str, str]] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    lines: list[tuple[int, str]] = field(default_factory=list)


def parse_cgats(text: str, name: str) -> list[Table]:
    tables, draft, state = [], _Draft(), ""
    for number, line in enumerate(text.split("\n"), 1):
        if marker := _MARKER.match(line):
            state = marker[1]
            if state == "END_DATA":
                rows = [_words(line) for _, line in draft.lines]
                tables.append(Table(name, draft.titles, rows, [], draft.keywords))
                draft = _Draft()
        elif state == "BEGIN_DATA_FORMAT":
            draft.titles += _words(line)
        elif state == "BEGIN_DATA":
            if _words(line):
                draft.lines.append((number, line))
        else:
            draft.keywords.append(keyword_of(line))
    return tables
