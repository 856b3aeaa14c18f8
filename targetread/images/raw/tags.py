"""The metadata of a RAW file that still holds once it is developed."""

import struct
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO
from xml.dom.minidom import Attr, Element
from xml.parsers.expat import ExpatError

import rawpy
from defusedxml.minidom import parseString

from ..metadata.directory import LONG, Directory, DirectoryReader, parse_exif
from ..metadata.jpeg_segments import jpeg_tags, segments
from ..metadata.tags import Tag

_DESCRIPTIVE_TAGS = {
    *(Tag.DESCRIPTION, Tag.MAKE, Tag.MODEL, Tag.SOFTWARE, Tag.DATE_TIME, Tag.ARTIST, Tag.COPYRIGHT, Tag.RATING),
    *(Tag.X_RESOLUTION, Tag.Y_RESOLUTION, Tag.RESOLUTION_UNIT, Tag.EXPOSURE_TIME, Tag.F_NUMBER, Tag.ISO),
    *(Tag.XMP, Tag.IPTC, Tag.PHOTOSHOP, Tag.EXIF, Tag.GPS),
    *(269, 285, 316),  # the names of the document, the page and the computer
    *range(40091, 40096),  # Windows' title, comment, author, keywords and subject
}
"""The rest describe the sensor data or the preview. Orientation goes too, since the picture is turned upright."""
# In the EXIF directory.
_PIXELS_ACROSS = 40962
_PIXELS_DOWN = 40963
_MOSAIC_PATTERN = 41730

_CR3_HEADER_BYTES = 1 << 20  # the metadata boxes come first in the file

_RECIPES = (
    "http://ns.adobe.com/camera-raw-settings/",
    "http://ns.adobe.com/camera-raw-saved-settings/",
    "http://ns.adobe.com/camera-raw-defaults/",
    "http://darktable.sf.net/",
)
"""The namespaces of a developer's settings, which it would apply to the developed picture a second time."""
_OF_THE_RAW = {
    "http://ns.adobe.com/tiff/1.0/": (
        *("Orientation", "ImageWidth", "ImageLength", "BitsPerSample", "Compression", "PhotometricInterpretation"),
        *("SamplesPerPixel", "PlanarConfiguration", "YCbCrSubSampling", "YCbCrPositioning", "NativeDigest"),
    ),
    "http://ns.adobe.com/exif/1.0/": ("PixelXDimension", "PixelYDimension", "CFAPattern", "NativeDigest"),
    "http://purl.org/dc/elements/1.1/": ("format",),
    "http://ns.adobe.com/photoshop/1.0/": ("SidecarForExtension", "EmbeddedXMPDigest"),
    "http://ns.adobe.com/xap/1.0/": ("Thumbnails",),
}


def _describes_the_raw(node: Attr | Element) -> bool:
    namespace = node.namespaceURI or ""
    declared = node.value if isinstance(node, Attr) and node.prefix == "xmlns" else namespace
    return declared.startswith(_RECIPES) or node.localName in _OF_THE_RAW.get(namespace, ())


def _prune(element: Element) -> None:
    for attribute in list(element.attributes.values()):
        if _describes_the_raw(attribute):
            element.removeAttribute(attribute.name)
    for child in [node for node in element.childNodes if isinstance(node, Element)]:
        if _describes_the_raw(child):
            element.removeChild(child)
        else:
            _prune(child)


def _with_developed_xmp(tags: Directory) -> Directory:
    """A packet that cannot be parsed cannot be cleared either, so it counts as lost."""
    if not (packet := tags.data(Tag.XMP).strip(b"\0 \r\n")):
        return tags
    try:
        document = parseString(packet)
        _prune(document.documentElement)
        pruned = "\n".join(node.toxml() for node in document.childNodes).encode()
    except (ExpatError, ValueError, LookupError, RecursionError):
        return replace(tags.without([Tag.XMP]), lost=(Tag.XMP,))
    return tags.with_data(Tag.XMP, tags.fields[Tag.XMP].kind, pruned)


def _cr3_tags(head: bytes) -> Directory:
    """A CR3 keeps the main, EXIF and GPS directories as separate TIFF streams, in boxes named CMT1, CMT2 and CMT4."""
    main, exif, gps = (parse_exif(head.partition(box)[2]) for box in (b"CMT1", b"CMT2", b"CMT4"))
    return main.with_child(Tag.EXIF, exif).with_child(Tag.GPS, gps)


def file_tags(stream: BinaryIO) -> Directory:
    """The first directory, where the container has one."""
    stream.seek(0)
    head = stream.read(_CR3_HEADER_BYTES)
    if head[4:8] == b"ftyp":
        return _cr3_tags(head)
    with suppress(ValueError, struct.error):
        reader = DirectoryReader(stream)
        return reader.read(reader.first)
    return Directory()


def preview_tags(raw: rawpy.RawPy) -> Directory | None:
    """Other containers repeat their EXIF in the preview."""
    with suppress(rawpy.LibRawError, ValueError):
        if isinstance(preview := raw.extract_thumb().data, bytes):
            return jpeg_tags(list(segments(preview)))
    return None


def developed_tags(tags: Directory, height: int, width: int) -> Directory:
    """What goes with the developed picture, which has this size."""
    tags = replace(tags.without({*tags.fields, *tags.children} - _DESCRIPTIVE_TAGS), lost=())
    exif = tags.child(Tag.EXIF).without([_MOSAIC_PATTERN])
    for tag, size in ((_PIXELS_ACROSS, width), (_PIXELS_DOWN, height)):
        if tag in exif.fields:
            exif = exif.with_numbers(tag, LONG, [size])
    return _with_developed_xmp(tags.with_child(Tag.EXIF, exif))
