"""Which kind of image a file is."""

import struct
from pathlib import Path
from typing import BinaryIO, Literal

from ..errors import InputError
from ..files import FilePath
from .directory import DirectoryReader
from .tags import Tag

Format = Literal["tiff", "png", "jpeg", "raw"]

_RAW_SUFFIXES = (
    ".dng .3fr .arw .cr2 .cr3 .crw .dcr .erf .fff .iiq .kdc .mef .mos .mrw .nef .nrw .orf .pef .raf "
    ".rw2 .rwl .sr2 .srf .srw"
)
SUFFIXES: dict[Format, tuple[str, ...]] = {
    "tiff": (".tif", ".tiff", ".btf", ".tf8", ".ptif"),
    "png": (".png",),
    "jpeg": (".jpg", ".jpeg", ".jpe", ".jfif"),
    "raw": tuple(_RAW_SUFFIXES.split()),
}
FOREIGN_SUFFIXES = (".avif", ".bmp", ".exr", ".gif", ".heic", ".heif", ".jp2", ".jxl", ".psb", ".psd", ".webp")
"""Images that we do not read. They count as images, so that they are refused by name and never passed over."""

PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_RAW_SIGNATURES = (b"FUJIFILMCCD-RAW", b"IIRO", b"IIRS", b"MMOR", b"IIU\0", b"\0MRM", b"II\x1a\0\0\0HEAP")
_SENSOR_PHOTOMETRICS = (32803, 34892)  # a mosaic; linear RAW
_RAW_SUB_DIRECTORIES = 8  # a camera writes two or three


def _holds_sensor_data(stream: BinaryIO, suffix: str) -> bool:
    """Most RAW files are TIFFs outwardly, and a TIFF reader would give their preview or their mosaic."""
    try:
        reader = DirectoryReader(stream)
        first = reader.read(reader.first)
        below = [reader.read(int(offset)) for offset in first.numbers(Tag.SUB_DIRECTORIES)[:_RAW_SUB_DIRECTORIES]]
    except (ValueError, struct.error):
        return suffix in SUFFIXES["raw"]
    if any(directory.number(Tag.PHOTOMETRIC) in _SENSOR_PHOTOMETRICS for directory in (first, *below)):
        return True
    return suffix in SUFFIXES["raw"] and (Tag.MAKE in first.fields or Tag.DNG_VERSION in first.fields)


def sniff(stream: BinaryIO, path: FilePath) -> Format | None:
    """The format by content. The name decides only among RAW files, some of which have no signature."""
    head, suffix = stream.read(16), Path(path).suffix.lower()
    if head.startswith(PNG_SIGNATURE):
        return "png"
    if head.startswith(b"\xff\xd8\xff"):
        return "jpeg"
    if head.startswith(_RAW_SIGNATURES) or head[4:12] == b"ftypcrx ":
        return "raw"
    if head.startswith(_TIFF_SIGNATURES):
        return "raw" if head[8:11] == b"CR\x02" or _holds_sensor_data(stream, suffix) else "tiff"
    return "raw" if head and suffix in SUFFIXES["raw"] else None


def format_by_content(path: FilePath) -> Format | None:
    """None when the file is no image of ours, or cannot be opened."""
    try:
        if not Path(path).is_file():
            return None
        with Path(path).open("rb") as stream:
            return sniff(stream, path)
    except OSError:
        return None


def format_by_name(path: FilePath) -> Format | None:
    return next((name for name, suffixes in SUFFIXES.items() if Path(path).suffix.lower() in suffixes), None)


def is_image(path: FilePath) -> bool:
    """Whether a file holds an image, or else is named as one."""
    return bool(format_by_name(path) or Path(path).suffix.lower() in FOREIGN_SUFFIXES or format_by_content(path))


def not_an_image(path: FilePath) -> InputError:
    if not Path(path).stat().st_size:
        return InputError(path, "the file is empty", "Copy or save the image again")
    suffix = Path(path).suffix.lower()
    if suffix in FOREIGN_SUFFIXES:
        return InputError(path, f"{suffix[1:].upper()} images are not supported", "Save it as a TIFF, PNG or JPEG")
    return InputError(path, "it is not a TIFF, PNG, JPEG or RAW image", "Check that it is the right file")
