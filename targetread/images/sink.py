"""What every writer of pixels offers."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, BinaryIO, Protocol, cast

import numpy as np

from ..arrays import Pixels
from ..notices import Notice
from .formats import FORMATS, Format
from .metadata.retag import EmbeddedProfile
from .page import Page, Source


class Sink(Protocol):
    def encode(self, band: Pixels) -> Any:
        """The slow part of writing a band. Any number of threads may do it at once."""

    def write(self, encoded: Any) -> None:
        """Called for each band in order."""


class _Gatherer:
    def __init__(self, form: Page) -> None:
        self._shape, self._top = (form.height, form.width, form.channels), 0
        self.pixels: Pixels = np.empty(0)

    def encode(self, band: Pixels) -> Pixels:
        return band

    def write(self, encoded: Pixels) -> None:
        if not self._top:
            # A picture that was decoded whole is converted where it lies, and then needs no second array.
            whole = encoded.base if isinstance(encoded.base, np.ndarray) else encoded
            fits = (whole.shape, whole.dtype, whole.strides) == (self._shape, encoded.dtype, encoded.strides)
            self.pixels = whole if fits and whole.flags.carray else np.empty(self._shape, encoded.dtype)
        self.pixels[self._top : self._top + len(encoded)] = encoded
        self._top += len(encoded)


@dataclass(frozen=True)
class Picture:
    """New pixels for the main page of a source."""

    form: Page
    """Their size, samples and bands."""
    pour: Callable[[Sink], None]
    """Hands a sink every band."""
    quality: int
    """For a lossy format."""

    def gathered(self) -> Pixels:
        """All the pixels, for an encoder that takes only whole pictures."""
        sink = _Gatherer(self.form)
        self.pour(sink)
        return sink.pixels


class PictureWriter(Protocol):
    """The module of a format that holds one picture. Its functions keep the source's metadata and return warnings."""

    def write_picture(
        self, stream: BinaryIO, source: Source, profile: EmbeddedProfile, picture: Picture
    ) -> list[Notice]: ...

    def copy_picture(self, stream: BinaryIO, source: Source, profile: EmbeddedProfile) -> list[Notice]:
        """A source of this format with another profile, and its compressed pixels as they are."""


def picture_writer(name: Format) -> PictureWriter:
    return cast(PictureWriter, import_module(f".{FORMATS[name].writer}", __package__))
