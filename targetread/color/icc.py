"""Finding a tag in an ICC profile (ICC.1:2022, section 7.3). Its colours are left to Little CMS."""

import struct
from contextlib import suppress

CHART_WHITE_TAG = b"trcw"
"""Our private XYZType tag. The media white of our profiles is D50, so the chart's white needs another place."""


def find_tag(profile: bytes, signature: bytes) -> bytes:
    """A tag's bytes; empty when the profile has none, or is too damaged to tell."""
    with suppress(struct.error):
        (count,) = struct.unpack_from(">I", profile, 128)
        for name, offset, size in struct.iter_unpack(">4sII", profile[132 : 132 + 12 * count]):
            if name == signature:
                return profile[offset : offset + size]
    return b""
