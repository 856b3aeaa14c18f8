"""A model with its flat field: how a file is decoded, which gains apply, and how a stored value becomes colour."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..files import FilePath
from ..gains.flat import MIDDLE, Flat, check_sizes, measure_flat
from ..gains.map import Gains
from ..gains.place import Frame, frame_of, on_patches, place_warnings, product, shares, surround_gains
from ..images.capture import Capture
from ..images.image import Image
from ..images.load import ImageSource, as_image
from ..images.metadata.orientation import sensed_shape
from ..images.page import Source
from ..images.source import open_source
from ..images.transparency import require_opaque
from ..notices import Notice, if_offered, option
from .load import as_model
from .model import Model


@dataclass(frozen=True, eq=False)
class Device:
    """A scanner or camera, as far as it is known. With no model, an image's colours are those that it declares."""

    model: Model | None = None
    flat: Flat | None = None
    partial_card: Image | None = None
    """In place of `flat`: a card that is blank only where a chart lies, and so serves only that chart's patches."""
    usual_area: tuple[float, ...] = MIDDLE
    """Whose light the flat field keeps, where the model does not say. Empty for the place of the chart being read."""

    @property
    def capture(self) -> Capture:
        """That of the model's chart."""
        return self.model.capture if self.model else Capture()

    @property
    def flat_name(self) -> str:
        """Empty where there is no flat field."""
        card = self.flat or self.partial_card
        return card.name if card else ""

    def load(self, source: ImageSource) -> Image:
        """A whole image. A RAW file is developed as the model's chart was."""
        return as_image(source, self.capture.raw_decoding)

    def open(self, path: FilePath) -> AbstractContextManager[Source]:
        """As `load`, for a file that is read in bands."""
        return open_source(path, self.capture.raw_decoding)

    def colors(self, image: Image, *, grey: bool = False) -> tuple[Model, tuple[Notice, ...]]:
        """What turns the image's values into colours, and the warnings. With `grey`, a greyscale image is taken too."""
        from .decode import choose_model  # Little CMS is slow to load, and correcting does without it

        if image.color == "lab" and self.flat_name:
            cause = "the image is Lab, and a flat field evens out only a device's own values"
            raise InputError(image.name, cause, if_offered(f"Leave out {option('flat')}"))
        return choose_model(image, self.model, grey=grey)

    def gains(self, image: Image | Frame) -> Gains | None:
        """The surround and the flat field as one map, or None where neither applies.

        It lies as the sensor saw an `Image`, and as the pixels of a `Frame` do.
        """
        frame = frame_of(image) if isinstance(image, Image) else image
        evening = None
        if self.flat:
            self.flat.check_size(sensed_shape(frame.shape, frame.turned), frame.name)
            evening = self.flat.gains(self.capture.flat_area or self.usual_area).turned(frame.turned)
        surround = self.capture.surround
        return product(surround_gains(frame, surround) if surround else None, evening)

    def unmet(self, image: Image | Frame) -> tuple[Notice, ...]:
        """Warnings of the gains that the model needs for this image, and that it does not get."""
        frame = frame_of(image) if isinstance(image, Image) else image
        return place_warnings(frame, self.capture, has_flat=bool(self.flat_name))

    def evened(self, image: Image) -> Image:
        """The image with its `gains` applied and `unmet` among its warnings. With no gains, its pixels stay."""
        gains = self.gains(image)
        unmet = (notice.about(image.name) for notice in self.unmet(image))
        return replace(gains.applied(image) if gains else image, warnings=(*image.warnings, *unmet))

    def patch_gains(self, image: Image, outlines: Floats) -> tuple[Floats, Capture, tuple[Notice, ...]]:
        """(n, 3) factors for a chart's (n, 4, 2) patches, the image's capture with what they take out, and `unmet`."""
        x, y = shares(image, outlines)
        own_area = tuple(round(float(side), 4) for side in (x.min(), y.min(), x.max(), y.max()))
        area = self.capture.flat_area or self.usual_area or own_area
        gains = replace(self, usual_area=area).gains(image)
        factors = on_patches(gains, image, outlines) if gains else np.ones((len(outlines), 3))
        if card := self.partial_card:
            from ..sample.light import evening_at_patches  # slow to import, and only charts need it

            check_sizes(frame_of(card).shape, frame_of(image).shape, card.name, image.name)
            factors = factors * evening_at_patches(card, image, outlines)
        capture = replace(image.capture, flat_area=area) if self.flat_name else image.capture
        if self.capture.surround and frame_of(image).size_mm is not None:
            capture = replace(capture, surround=self.capture.surround)
        return factors, capture, self.unmet(image)


def as_device(
    model: Model | FilePath | None = None, flat: ImageSource | None = None, *, charts_only: bool = False
) -> Device:
    """From a caller's `model` and `flat`. With `charts_only`, a card that does not fill the frame is taken too."""
    device = Device(None if model is None else as_model(model))
    if flat is None:
        return device
    card = require_opaque(device.load(flat))
    try:
        return replace(device, flat=measure_flat(card))
    except InputError:
        if not charts_only:
            raise
    return replace(device, partial_card=card)
