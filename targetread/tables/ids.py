"""One spelling for patch IDs that files spell in several ways."""

import re

_GREY_ENDS = {"DMIN": "GS0", "DMAX": "GS23"}
_PADDING = re.compile(r"(?<![0-9.])0+(?=[0-9])")
_GAP = re.compile(r"(?<=[A-Z])[ _-](?=[0-9])")


def canonical_id(text: str) -> str:
    """The ID in capitals and without padding: a01 gives A1, GS00 and Dmin give GS0, Dmax gives GS23."""
    plain = _PADDING.sub("", _GAP.sub("", " ".join(text.upper().split())))
    return _GREY_ENDS.get(plain.replace("-", "").replace(" ", ""), plain)
