"""The table of image formats, and which of them a file is in."""

import os
import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError
from ..files import FilePath
from .metadata.directory import DirectoryReader
from .metadata.tags import Tag

Format = str
"""A key of `FORMATS`."""


@dataclass(frozen=True)
class ImageFormat:
    """Readers and writers are named rather than imported, so that each is loaded only when a file needs it."""

    title: str
    suffixes: tuple[str, ...]
    """An output gets the first."""
    signature: bytes
    """A regular expression for the file's first bytes."""
    reader: str
    """A module of this package and its function, from a file's name and stream to a `Source`."""
    writer: str = ""
    """A module of this package that is a `PictureWriter`. TIFF, which alone holds several pages, has `TiffWriter`."""
    depths: tuple[int, ...] = ()
    """The bits to a channel that can be written. A format with none is only read."""
    alpha: bool = False
    """Whether its `writer` keeps an alpha channel."""
    packed: bool = True
    """Whether its files are compressed, so that a TIFF made from one should be too."""
    becomes: Format = "tiff"
    """What its images are written as when it cannot hold them."""


PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_RAW_SUFFIXES = (
    ".dng .3fr .arw .cr2 .cr3 .crw .dcr .erf .fff .iiq .kdc .mef .mos .mrw .nef .nrw .orf .pef .raf "
    ".rw2 .rwl .sr2 .srf .srw"
)
_RAW_SIGNATURE = rb"FUJIFILMCCD-RAW|IIR[OS]|MMOR|IIU\0|\0MRM|II\x1a\0\0\0HEAP|.{4}ftypcrx |(II\*\0|MM\0\*).{4}CR\x02"
_HEIF_SIGNATURE = rb".{4}ftyp(hei[cxms]|hev[cx]|mif1|msf1|avi[fs])"
_BMP_SIGNATURE = rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0"  # with the length of one of its headers
# A table of patches may begin with "P1" too, but not go on in noughts and ones.
_PNM_SIGNATURE = rb"P[1-7][\s\d]+#|P[2-6]\s+\d+\s+\d+\s|P1\s+\d+\s+\d+\s[01\s]*\Z|P7\s+[A-Z]+\s"

FORMATS: dict[Format, ImageFormat] = {
    # RAW comes before TIFF, with which some of its signatures begin.
    "raw": ImageFormat("RAW", tuple(_RAW_SUFFIXES.split()), _RAW_SIGNATURE, "raw.reader.open_raw", packed=False),
    "tiff": ImageFormat(
        "TIFF",
        (".tif", ".tiff", ".btf", ".tf8", ".ptif"),
        rb"II[*+]\0|MM\0[*+]",
        "tiff.reader.open_tiff",
        depths=(8, 16, 32),
        packed=False,
    ),
    "png": ImageFormat(
        "PNG", (".png",), PNG_SIGNATURE, "png.reader.open_png", "png.writer", depths=(8, 16), alpha=True
    ),
    "jpeg": ImageFormat(
        "JPEG",
        (".jpg", ".jpeg", ".jpe", ".jfif"),
        rb"\xff\xd8\xff",
        "jpeg.reader.open_jpeg",
        "jpeg.writer",
        depths=(8,),
    ),
    "jp2": ImageFormat(
        "JPEG 2000",
        (".jp2", ".jpx", ".jpf", ".jph"),
        rb"\0\0\0\x0cjP  \r\n\x87\n",
        "jp2.reader.open_jp2",
        "jp2.writer",
        depths=(8, 16),
        alpha=True,
    ),
    "j2k": ImageFormat(
        "JPEG 2000", (".j2k", ".j2c", ".jpc"), rb"\xff\x4f\xff\x51", "jp2.reader.open_codestream", becomes="jp2"
    ),
    "jxl": ImageFormat("JPEG XL", (".jxl",), rb"\xff\x0a|\0\0\0\x0cJXL \r\n\x87\n", "jxl.reader.open_jxl"),
    "webp": ImageFormat("WebP", (".webp",), rb"RIFF.{4}WEBP", "webp.open_webp"),
    "heif": ImageFormat("HEIC or AVIF", (".heic", ".heif", ".hif", ".avif"), _HEIF_SIGNATURE, "heif.open_heif"),
    "bmp": ImageFormat("BMP", (".bmp", ".dib"), _BMP_SIGNATURE, "bmp.open_bmp", packed=False),
    "pnm": ImageFormat("PNM", (".pnm", ".ppm", ".pgm", ".pbm", ".pam"), _PNM_SIGNATURE, "pnm.open_pnm", packed=False),
}
FOREIGN_SUFFIXES = (".exr", ".gif", ".psb", ".psd")
"""Images that we do not read. They count as images, so that they are refused by name and never passed over."""

_SIGNATURE_BYTES = 64  # every signature lies within this
_PDF_SIGNATURE = b"%PDF-"
_PDF_SIGNATURE_BYTES = 1024  # readers allow so many before it
_SENSOR_PHOTOMETRICS = (32803, 34892)  # a mosaic; linear RAW
_RAW_SUB_DIRECTORIES = 8  # a camera writes two or three


def _holds_sensor_data(stream: BinaryIO, named_raw: bool) -> bool:
    """Most RAW files are TIFFs outwardly, and a TIFF reader would give their preview or their mosaic."""
    try:
        reader = DirectoryReader(stream)
        first = reader.read(reader.first)
        below = [reader.read(int(offset)) for offset in first.numbers(Tag.SUB_DIRECTORIES)[:_RAW_SUB_DIRECTORIES]]
    except (ValueError, struct.error):
        return named_raw
    if any(directory.number(Tag.PHOTOMETRIC) in _SENSOR_PHOTOMETRICS for directory in (first, *below)):
        return True
    return named_raw and (Tag.MAKE in first.fields or Tag.DNG_VERSION in first.fields)


def sniff(stream: BinaryIO, path: FilePath) -> Format | None:
    """The format by content. The name decides only among RAW files, some of which have no signature."""
    head, named_raw = stream.read(_SIGNATURE_BYTES), format_by_name(path) == "raw"
    found = next((name for name, row in FORMATS.items() if re.match(row.signature, head, re.DOTALL)), None)
    if found == "tiff" and _holds_sensor_data(stream, named_raw):
        return "raw"
    return found or ("raw" if head and named_raw else None)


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
    return next((name for name, row in FORMATS.items() if Path(path).suffix.lower() in row.suffixes), None)


def is_pdf(path: object) -> bool:
    """By content. A PDF is in no row of the table: it may hold scans, but is never corrected."""
    if not isinstance(path, str | os.PathLike):
        return False
    try:
        if not Path(path).is_file():
            return False
        with Path(path).open("rb") as stream:
            return _PDF_SIGNATURE in stream.read(_PDF_SIGNATURE_BYTES) and not format_by_content(path)
    except OSError:
        return False


def is_image(path: FilePath) -> bool:
    """Whether a file holds an image, or else is named as one."""
    return bool(format_by_name(path) or Path(path).suffix.lower() in FOREIGN_SUFFIXES or format_by_content(path))


def not_an_image(path: FilePath) -> InputError:
    if not Path(path).stat().st_size:
        return InputError(path, "the file is empty", "Copy or save the image again")
    suffix = Path(path).suffix.lower()
    if suffix in FOREIGN_SUFFIXES:
        return InputError(path, f"{suffix[1:].upper()} images are not supported", "Save it as a TIFF, PNG or JPEG")
    titles = ", ".join(dict.fromkeys(row.title for row in FORMATS.values()))
    return InputError(path, f"it is not an image of a known format ({titles})", "Check that it is the right file")
