"""Developing a RAW file: linearly, in the camera's own colours, and the same way every time."""

import struct
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

import numpy as np
import rawpy

from ..arrays import Pixels
from ..errors import InputError
from .directory import Directory, DirectoryReader, parse_exif
from .jpeg import jpeg_tags, segments
from .limits import MAX_LOADED_PIXELS, check_size, damaged
from .page import Color, Page, Source
from .tags import Tag

DECODING = {"tone": "linear", "white_balance": "none", "color": "camera", "scale": "white level", "demosaic": "AHD"}
"""What `_develop` does, as a model records it."""

_DESCRIPTIVE_TAGS = {
    *(Tag.DESCRIPTION, Tag.MAKE, Tag.MODEL, Tag.SOFTWARE, Tag.DATE_TIME, Tag.ARTIST, Tag.COPYRIGHT, Tag.RATING),
    *(Tag.X_RESOLUTION, Tag.Y_RESOLUTION, Tag.RESOLUTION_UNIT, Tag.EXPOSURE_TIME, Tag.F_NUMBER, Tag.ISO),
    *(Tag.XMP, Tag.IPTC, Tag.EXIF, Tag.GPS),
}
"""The rest describe the sensor data or the preview. Orientation goes too, since LibRaw turns the picture upright."""

_CR3_HEADER_BYTES = 1 << 20  # the metadata boxes come first in the file
_SENSOR_PIXELS_PER_BYTE = 64  # lossy DNG reaches about 10


def _cr3_tags(head: bytes) -> Directory:
    """A CR3 keeps the main, EXIF and GPS directories as separate TIFF streams, in boxes named CMT1, CMT2 and CMT4."""
    main, exif, gps = (parse_exif(head.partition(box)[2]) for box in (b"CMT1", b"CMT2", b"CMT4"))
    return main.with_child(Tag.EXIF, exif).with_child(Tag.GPS, gps)


def _tags(stream: BinaryIO, raw: rawpy.RawPy) -> Directory:
    stream.seek(0)
    head = stream.read(_CR3_HEADER_BYTES)
    tags = _cr3_tags(head) if head[4:8] == b"ftyp" else Directory()
    with suppress(ValueError, struct.error):
        reader = DirectoryReader(stream)
        tags = reader.read(reader.first)
    if Tag.MAKE not in tags.fields:  # other containers repeat their EXIF in the preview
        with suppress(rawpy.LibRawError, ValueError):
            if isinstance(preview := raw.extract_thumb().data, bytes):
                tags = jpeg_tags(list(segments(preview)))
    return replace(tags.without({*tags.fields, *tags.children} - _DESCRIPTIVE_TAGS), lost=())


def _develop(raw: rawpy.RawPy, demosaic: str) -> Pixels:
    return raw.postprocess(
        demosaic_algorithm=rawpy.DemosaicAlgorithm[demosaic],
        gamma=(1, 1),
        output_bps=16,
        output_color=rawpy.ColorSpace.raw,
        user_wb=[1, 1, 1, 1],
        no_auto_bright=True,
        adjust_maximum_thr=0,  # or else each frame is scaled by its own brightest pixel
    )


def open_raw(name: str, stream: BinaryIO, wanted: Mapping[str, str]) -> Source:
    """`wanted` is a model's decoding, which is repeated as far as it can be. The source tells what was done."""
    demosaic = wanted.get("demosaic", "")
    if demosaic not in rawpy.DemosaicAlgorithm.__members__ or not rawpy.DemosaicAlgorithm[demosaic].isSupported:
        demosaic = DECODING["demosaic"]
    try:
        with rawpy.RawPy() as raw:
            raw.open_file(name)
            check_size(name, raw.sizes.raw_width, raw.sizes.raw_height, MAX_LOADED_PIXELS)
            if raw.sizes.raw_width * raw.sizes.raw_height > _SENSOR_PIXELS_PER_BYTE * stream.seek(0, 2):
                raise damaged(name, "it holds fewer pixels than it claims")
            raw.unpack()
            decoding = {**DECODING, "demosaic": demosaic, "white_level": str(raw.white_level)}
            pixels, tags = np.atleast_3d(_develop(raw, demosaic)), _tags(stream, raw)
    except rawpy.LibRawFileUnsupportedError as error:
        cause = "it is damaged, or a kind of RAW file that LibRaw does not know"
        raise InputError(name, cause, "Convert it to DNG, or upgrade rawpy") from error
    except rawpy.LibRawError as error:
        raise damaged(name, "LibRaw could not decode it") from error
    height, width, channels = pixels.shape
    if channels not in (1, 3):
        raise InputError(name, "its sensor has four colours", "Develop it to a linear RGB TIFF first")
    color: Color = "rgb" if channels == 3 else "grey"
    page = Page(height, width, pixels.dtype, color, (), 65535, height, lambda: iter([lambda: pixels]), tags)
    return Source(name, "raw", (page,), page, raw_decoding=decoding)
