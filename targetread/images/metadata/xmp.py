"""Removing properties from an XMP packet, and changing nothing else in it."""

import re
from functools import cache

ATTACHMENTS = (
    rb"(?:G?Camera:(?:MotionPhoto|MicroVideo)|G?Container:|hdrgm:|HDRGainMap:|GDepth:|GImage:|GAudio:)\w*"
    rb"|Device:Container|xmpNote:HasExtendedXMP"
)
"""The properties that describe a film, a gain map or a depth map which lies elsewhere in the file."""


@cache
def _pattern(names: bytes) -> re.Pattern[bytes]:
    attribute = rb"""\s(?:%b)\s*=\s*(?:"[^"<]*"|'[^'<]*')""" % names
    element = rb"<(%b)(?:\s[^<>]*?)?(?:/>|>.{0,65535}?</\1\s*>)" % names
    return re.compile(attribute + b"|" + element, re.DOTALL)


def without_properties(packet: bytes, names: bytes) -> bytes:
    """`names` is a regular expression without groups, for names under their usual prefixes."""
    return _pattern(names).sub(b"", packet) if packet else packet
