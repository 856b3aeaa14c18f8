"""Bytes to text, for every file and tag whose format does not fix its encoding.

charset-normalizer decides. Shown a whole table it sees mostly figures, and takes a lone "ü" for half of a Chinese
character, so all that is done here is to choose what it is shown and what it may answer.
"""

import codecs
import math
import re

_WESTERN = "cp1252"  # which holds all the letters of Latin-1
_CODE_PAGES = [_WESTERN, "cp1251", "cp932", "gb18030", "cp950"]  # Russian, Japanese, simplified and traditional Chinese
_WIDE = ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]
_OPENING_BYTES = 400  # a few lines, and a whole number of wide characters

# Two Chinese or Japanese characters, or four Russian letters, that begin a word. Accents stand among plain letters, and
# a rule of dashes repeats one byte.
_NON_LATIN_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])([\x80-\xff])(?!\1)[@-\xff][\x80-\xff][@-\xff]+")
_MIN_SAMPLE_BYTES = 10  # less could as well be a run of accents, such as "äöüß ÄÖÜß"
_MAX_SAMPLE_BYTES = 2000  # the library reads this much whole
_PAIRING_WEIGHT = 0.4  # Chinese read as Russian looks tidy too, but bytes seldom all pair into characters by chance


def decode_text(data: bytes, code_page: str | None = None) -> str:
    """The text, without a byte-order mark. `code_page` is the one that the file states, in case it is not Unicode.

    >>> [decode_text(text.encode(page)) for text, page in [("Grün", "cp1252"), ("Тёмная кожа", "cp1251")]]
    ['Grün', 'Тёмная кожа']
    """
    opening = data[: min(len(data) // 4 * 4, _OPENING_BYTES)]
    is_marked = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if is_marked or opening.rstrip(b"\0").count(0) > len(opening) / 3:
        encoding = _likeliest(opening, _WIDE)
    elif data.startswith(codecs.BOM_UTF8) or data.decode(errors="ignore").encode() == data:
        encoding = "utf-8"
    else:
        encoding = code_page or _likeliest(_sample(data), _CODE_PAGES)
    return data.decode(encoding, "replace").lstrip("\ufeff")


def _sample(data: bytes) -> bytes:
    """The words that tell scripts apart, under a declaration that the library follows unless they belie it."""
    words = bytearray()
    for word in _NON_LATIN_WORD.finditer(data):
        if len(words) + len(word[0]) < _MAX_SAMPLE_BYTES:
            words += b" " + word[0]
    return f"coding={_WESTERN}".encode() + (words if len(words) > _MIN_SAMPLE_BYTES else b"")


def _likeliest(sample: bytes, encodings: list[str]) -> str:
    from charset_normalizer import from_bytes  # it is slow to load, and most text is UTF-8

    matches = from_bytes(sample, cp_isolation=encodings, threshold=math.inf)
    scores = {match.encoding: match.chaos - _PAIRING_WEIGHT * match.multi_byte_usage for match in matches}
    return min(scores, key=scores.__getitem__, default=_WESTERN)
