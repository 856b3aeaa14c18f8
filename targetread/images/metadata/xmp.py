"""Removing properties from an XMP packet or adding ours, and changing nothing else in it."""

import re
from collections.abc import Mapping
from functools import cache
from html import escape

ATTACHMENTS = (
    rb"(?:G?Camera:(?:MotionPhoto|MicroVideo)|G?Container:|hdrgm:|HDRGainMap:|GDepth:|GImage:|GAudio:)\w*"
    rb"|Device:Container|xmpNote:HasExtendedXMP"
)
"""The properties that describe a film, a gain map or a depth map which lies elsewhere in the file."""
MAX_RECIPE_TEXT = 255
"""Characters of one property: a file's name has no more."""

_RECIPE_NAMESPACE = "urn:targetread:correction/1.0/"
_SUBJECT = re.compile(rb"""rdf:about\s*=\s*(?:"[^"<]*"|'[^'<]*')""")
_EMPTY_PACKET = (
    '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>\n<x:xmpmeta xmlns:x="adobe:ns:meta/">\n'
    '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n</rdf:RDF>\n</x:xmpmeta>\n<?xpacket end="w"?>'
).encode()


@cache
def _pattern(names: bytes) -> re.Pattern[bytes]:
    attribute = rb"""\s(?:%b)\s*=\s*(?:"[^"<]*"|'[^'<]*')""" % names
    element = rb"<(%b)(?:\s[^<>]*?)?(?:/>|>.{0,65535}?</\1\s*>)" % names
    return re.compile(attribute + b"|" + element, re.DOTALL)


def without_properties(packet: bytes, names: bytes) -> bytes:
    """`names` is a regular expression without groups, for names under their usual prefixes."""
    return _pattern(names).sub(b"", packet) if packet else packet


def has_recipe(packet: bytes) -> bool:
    return _RECIPE_NAMESPACE.encode() in packet


def with_recipe(packet: bytes, properties: Mapping[str, str]) -> bytes:
    """The packet, or a new one, with these as the properties of our namespace. One that is not RDF stays as it is."""
    packet = (
        without_properties(packet, rb"(?:xmlns:targetread|targetread:\w+)")
        if packet.strip(b"\0 \r\n")
        else _EMPTY_PACKET
    )
    subject = _SUBJECT.search(packet)  # all descriptions must be about the same one
    texts = {name: "".join(filter(str.isprintable, text[:MAX_RECIPE_TEXT])) for name, text in properties.items()}
    attributes = "".join(f'\n targetread:{name}="{escape(text)}"' for name, text in texts.items())
    own = f' xmlns:targetread="{_RECIPE_NAMESPACE}"{attributes}/>\n'.encode("ascii", "xmlcharrefreplace")
    before, end, after = packet.rpartition(b"</rdf:RDF>")
    return (
        before + b"<rdf:Description " + (subject[0] if subject else b'rdf:about=""') + own + end + after
        if end
        else packet
    )
