"""What the user may choose about an output, and what is kept from the input otherwise."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from ..color.look import LookName
from ..errors import InputError, UsageError
from ..images.formats import FORMATS, Format, format_by_name
from ..images.page import ALPHA, OTHER_CHANNEL, Page, Storage
from ..images.tiff.writer import DEFLATE, JPEG, LZW, UNCOMPRESSED, WRITTEN_COMPRESSIONS
from ..notices import Notice, option
from .output_space import OutputSpace, as_space, look_gamut

OutputFormat = Literal["tiff", "png", "jpeg", "jp2"]
Compression = Literal["none", "lzw", "zip"]

_COMPRESSIONS = {"none": UNCOMPRESSED, "lzw": LZW, "zip": DEFLATE}
_NAMES = {6: "old-style JPEG", JPEG: "JPEG", 34712: "JPEG 2000", 50001: "WebP", 50002: "JPEG XL"}
_DEPTHS: dict[int, np.dtype] = {8: np.dtype(np.uint8), 16: np.dtype(np.uint16), 32: np.dtype(np.float32)}
_TIFF_SPACES = ("lab", "xyz")


@dataclass(frozen=True)
class Settings:
    """None keeps what the input has."""

    space: OutputSpace = "srgb"
    """A profile's path becomes its content, so that a batch notices when that changes."""
    format: Format | None = None
    depth: int | None = None
    compression: Compression | None = None
    quality: int | None = None
    assign: bool = False
    look: LookName | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "space", as_space(self.space))
        written = tuple(name for name, row in FORMATS.items() if row.depths)
        if self.format not in (None, *written):
            cause = f"'{self.format}' names no format that can be written"
            raise UsageError("", cause, f"Choose from {', '.join(written)}")
        choices = {"depth": tuple(_DEPTHS), "compression": get_args(Compression)}
        for name, allowed in choices.items():
            if (value := getattr(self, name)) not in (None, *allowed):
                raise UsageError("", f"there is no {name} '{value}'", f"Choose from {', '.join(map(str, allowed))}")
        if self.quality is not None and not 1 <= self.quality <= 100:
            raise UsageError("", f"a JPEG quality of {self.quality} is out of range", "Choose from 1 to 100")
        if self.assign and (self.space != "srgb" or self.format or self.depth or self.compression or self.quality):
            cause = "assigning a profile leaves the pixels alone, so it takes no space, format, depth or compression"
            raise UsageError("", cause, "Leave those out, or correct the image instead")
        if look_gamut(self.look, self.space) and self.assign:
            cause = f"assigning a profile leaves the pixels alone, so it takes no {option('look')}"
            raise UsageError("", cause, "Leave it out, or correct the image instead")
        if self.format:
            self.check(self.format)

    def check(self, chosen: Format) -> None:
        title = FORMATS[chosen].title
        if self.space in _TIFF_SPACES and chosen != "tiff":
            raise UsageError("", f"a {title} cannot hold the space '{self.space}'", "Write a TIFF")
        if self.depth not in (None, *FORMATS[chosen].depths):
            raise UsageError("", f"a {title} cannot hold {self.depth} bits to a channel", "Write a TIFF")
        if (self.compression and chosen != "tiff") or (self.quality and chosen not in ("tiff", "jpeg")):
            cause = "a compression is chosen only for a TIFF, and a quality only for a JPEG"
            raise UsageError("", cause, "Leave it out, or choose that format")

    def format_for(self, source: Format) -> Format:
        """The source's own, unless that cannot hold what was asked for."""
        if self.format:
            return self.format
        depths = FORMATS[source].depths
        if source != "tiff" and (not depths or self.space in _TIFF_SPACES or self.depth not in (None, *depths)):
            return self.format_for(FORMATS[source].becomes)
        return source

    def name_for(self, name: Path, source: Format | None) -> Path:
        """The input's name, with a new suffix only if the format changes. `source` is None for no image at all."""
        chosen = self.format_for(source or "tiff")
        misnamed = format_by_name(name) != chosen and (self.format or format_by_name(name) == "raw")
        if source is None or (chosen == source and not misnamed) or format_by_name(name) == chosen:
            return name
        return name.with_name((name.stem if format_by_name(name) else name.name) + FORMATS[chosen].suffixes[0])

    def _dtype(self, page: Page, chosen: Format) -> np.dtype:
        deepest = max(FORMATS[chosen].depths)
        if self.depth or deepest == 8:
            return _DEPTHS[self.depth or 8]
        if page.dtype.kind == "f" and deepest == 32:
            return page.dtype
        if page.dtype.itemsize > 2:
            return _DEPTHS[deepest]
        # Linear light in 8 bits would leave the shadows in a few coarse steps.
        return _DEPTHS[8 if page.dtype.itemsize == 1 and self.space != "xyz" else 16]

    def _storage(self, page: Page) -> tuple[Storage, list[Notice]]:
        storage, warnings = page.storage, []
        compression = _COMPRESSIONS[self.compression] if self.compression else storage.compression
        fits_jpeg = page.dtype == np.uint8 and page.color == "rgb" and not page.extras and not storage.planar
        fits_jpeg &= not storage.lossless_jpeg  # few programs read that in a TIFF
        if compression not in WRITTEN_COMPRESSIONS or (compression == JPEG and not fits_jpeg):
            kind = "lossless JPEG" if storage.lossless_jpeg else _NAMES.get(compression, f"number {compression}")
            text = f"Its compression ({kind}) cannot be written here, so lossless ZIP was used."
            warnings.append(Notice("compression-changed", text, compression=compression))
            compression = DEFLATE
        if compression != storage.compression:
            return replace(storage, compression=compression, predictor=compression != UNCOMPRESSED), warnings
        return replace(storage, predictor=storage.predictor and compression != JPEG), warnings

    def form_for(self, name: str, page: Page, chosen: Format) -> tuple[Page, list[Notice]]:
        """The page as it will be written, and warnings for what the format cannot keep."""
        if page.dtype.kind == "i":
            raise InputError(name, "its samples are signed integers", "Save it with unsigned samples or floats")
        lossless = page.storage.lossless_jpeg and chosen == "jpeg" and not (self.format or self.quality or self.depth)
        dtype = page.dtype if lossless else self._dtype(page, chosen)
        full_scale = 1 if dtype.kind == "f" else np.iinfo(dtype).max
        form = replace(page, dtype=dtype, full_scale=full_scale, color="lab" if self.space == "lab" else "rgb")
        if chosen == "tiff":
            storage, warnings = self._storage(form)
            return replace(form, storage=storage), warnings
        extras = (ALPHA,) if FORMATS[chosen].alpha and page.extras and page.extras[0] != OTHER_CHANNEL else ()
        lost = {"infrared or other extra" if kind == OTHER_CHANNEL else "alpha" for kind in page.extras[len(extras) :]}
        title = FORMATS[chosen].title
        warnings = [
            Notice("channel-left-out", f"A {title} cannot hold the {kind} channel, which was left out.", channel=kind)
            for kind in sorted(lost)
        ]
        if dtype.itemsize < page.dtype.itemsize and not self.format and not self.depth:
            text = f"Its {page.bits} bits to a channel were written as {form.bits}."
            warnings.append(Notice("depth-reduced", text, bits=form.bits))
        return replace(form, extras=extras, storage=Storage(lossless_jpeg=lossless)), warnings
