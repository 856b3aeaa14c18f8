"""The largest images that we take, and one message for whatever a decoder objects to."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import InputError, TargetreadError
from ..files import FilePath, unreadable

MAX_SIDE = 500_000
"""Pixels. An A0 sheet at 2400 dpi is 112,000 long."""
MAX_PIXELS = 10_000_000_000
"""For an image that is read a band at a time: A0 at 2400 dpi is 8.8 gigapixels."""
MAX_LOADED_PIXELS = 1_000_000_000
"""For an image that is held whole: 6 GB at 16 bits, nearly twice A4 at 2400 dpi."""
MAX_CHANNELS = 16
"""Colour, infrared and a few saved selections."""
MAX_PAGES = 10_000
"""Of one TIFF, previews included. A thick book has a tenth as many."""
MAX_PIXELS_PER_BYTE = 1024
"""A blank JPEG still takes a bit for each block of 64 pixels, and a real picture in any format far more than this."""

# Without a handler, Python prints these libraries' remarks on odd files. What matters in them we raise.
for _library in ("tifffile", "imagecodecs"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


class DamagedImageError(InputError):
    """The file is broken, rather than of a kind that we do not read."""


def check_size(path: FilePath, width: int, height: int, max_pixels: int = MAX_PIXELS) -> None:
    """Refuse on the header's claim alone, before any memory is set aside."""
    if min(width, height) < 1:
        raise damaged(path, f"it claims to be {width} × {height} pixels")
    if max(width, height) > MAX_SIDE or width * height > max_pixels:
        limit = (
            f"{MAX_SIDE:,} pixels a side" if max(width, height) > MAX_SIDE else f"{max_pixels // 10**6:,} megapixels"
        )
        raise InputError(
            path,
            f"it claims to be {width:,} × {height:,} pixels, past the limit of {limit}",
            "If the file is sound, crop it or scan at a lower resolution",
        )


def damaged(path: FilePath, detail: str) -> InputError:
    return DamagedImageError(path, f"the image is damaged or cut short ({detail})", "Copy or save it again")


@contextmanager
def decoding(path: FilePath) -> Iterator[None]:
    """Turn any failure to read `path` into an InputError. On a damaged file, decoders raise errors of every class."""
    try:
        yield
    except TargetreadError:
        raise
    except MemoryError as error:
        raise InputError(path, "there is not enough memory to decode it", "Close other programs, or crop it") from error
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise unreadable(path, error) from error
        raise damaged(path, str(error)[:120] or type(error).__name__) from error
