"""Pictures of an image for a screen: as it is, or as a correction would leave it."""

import io
import math
from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from typing import Literal

import numpy as np
import PIL.Image

from ..arrays import Floats, Pixels
from ..color.look import LookName
from ..color.spaces import SRGB
from ..correct.balance import WhiteBalance, as_white_balance, check_exposure, shot_gains
from ..correct.highlights import rendering_of
from ..correct.output_space import converter_to, look_gamut
from ..errors import InputError, UsageError
from ..export.spaces import space_profile
from ..files import FilePath
from ..gains.map import Gains, centers
from ..gains.place import product
from ..images.formats import is_pdf
from ..images.image import Image, require_rgb
from ..images.load import ImageSource
from ..images.sheets import is_scanned_pdf
from ..images.transparency import on_paper
from ..kernel.transform import BandGains, transform_of
from ..models.decode import SRGB_MODEL, cmyk_to_xyz, uncorrected_model
from ..models.device import Device, as_device
from ..models.grey_axis import grey_axis
from ..models.model import Model
from ..sample.reduce import reduced

MAX_SIDE_PX = 1800
"""Of a picture: sharp on a large screen, and corrected within a tenth of a second."""
SPOT_PX = 5
"""The side of the square whose mean is a spot's colour, so that noise does not decide it."""
GAIN_CELLS = 48
"""Each way, at which the gains are taken over the part that is shown."""
JPEG_QUALITY = 92

Area = tuple[int, int, int, int]
White = Literal["absolute", "chart"]


class Preview:
    """An image, or the trim box of a PDF's `page`, held in memory to be shown. `size` is its width and height.

    >>> import targetread as tr
    >>> preview = tr.Preview("picture.tif").through(tr.fit("scan.ti3", "TB11"))
    >>> preview.picture(white="chart", exposure=0.5)[:2], len(preview.lab(40, 30))
    (b'\\xff\\xd8', 3)
    """

    def __init__(self, path: FilePath, *, page: int | None = None) -> None:
        self._hold(path, _Pixels(_load(path, page)), Device())

    def _hold(self, path: FilePath, pixels: "_Pixels", device: Device) -> None:
        self._path, self._pixels, self._device = path, pixels, device
        self._balances: dict[WhiteBalance, Gains | None] = {"chart": None}
        self.size: tuple[int, int] = (pixels.image.pixels.shape[1], pixels.image.pixels.shape[0])
        self.dpi = pixels.image.dpi

    def through(self, model: Model | FilePath, *, flat: ImageSource | None = None) -> "Preview":
        """The same image as `correct_file` would correct it. The file is read again only if it is RAW."""
        device, image = as_device(model, flat), require_rgb(self._pixels.image)
        developed_anew = image.capture.raw_decoding and image.capture.raw_decoding != device.capture.raw_decoding
        corrected = Preview.__new__(Preview)
        corrected._hold(self._path, _Pixels(device.load(self._path)) if developed_anew else self._pixels, device)
        return corrected

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of reading the image and, `through` a model, of how it does not suit the image."""
        image, model = self._pixels.image, self._device.model
        return (*image.warnings, *(model.warnings_for(image) if model else ()), *self._device.unmet(image))

    def picture(
        self,
        area: Sequence[float] | None = None,
        *,
        white: White = "absolute",
        exposure: float = 0,
        white_balance: str | Sequence[float] = "chart",
        look: LookName | None = None,
    ) -> bytes:
        """A JPEG file, tagged sRGB, of the whole image or of an `area` (x, y, width, height), shrunk to fit a screen.

        The options are those of `correct_batch`, and act only `through` a model.
        """
        image, box = self._pixels.image, self._within(area)
        shown = self._pixels.whole if area is None else self._pixels.part(box)
        if self._device.model:
            gains = self._gains(box, exposure, white_balance)
            return _jpeg(_in_srgb(shown, image, self._model(white), gains, look))
        if image.color == "cmyk":
            return _jpeg(_inks_in_srgb(shown / np.iinfo(shown.dtype).max, image))
        if (model := uncorrected_model(image)) is SRGB_MODEL:
            return _jpeg((shown >> 8).astype(np.uint8))
        return _jpeg(_in_srgb(shown, image, model, None, None))

    def lab(
        self,
        x: float,
        y: float,
        *,
        white: White = "absolute",
        exposure: float = 0,
        white_balance: str | Sequence[float] = "chart",
    ) -> tuple[float, ...]:
        """The colour of the few pixels around a point, before any look, and unclipped."""
        image = require_rgb(self._pixels.image)
        left, top, width, height = box = self._within((x - SPOT_PX // 2, y - SPOT_PX // 2, SPOT_PX, SPOT_PX))
        rgb = image.pixels[top : top + height, left : left + width].mean(axis=(0, 1)) / image.full_scale
        if not self._device.model:
            return tuple(self._device.colors(image)[0].to_lab(rgb).tolist())
        gains = self._gains(box, exposure, white_balance)
        return tuple(self._model(white).to_lab(rgb * gains.at(0.5, 0.5) if gains else rgb).tolist())

    def _within(self, area: Sequence[float] | None) -> Area:
        """The part of the area that lies on the image."""
        if area is None:
            return 0, 0, *self.size
        if len(area) == 4 and all(map(math.isfinite, area)):
            left, top = (max(0, math.floor(start)) for start in area[:2])
            right, bottom = (min(self.size[axis], math.floor(area[axis] + area[axis + 2])) for axis in (0, 1))
            if right > left and bottom > top:
                return left, top, right - left, bottom - top
        cause = f"that place is not within its {self.size[0]} × {self.size[1]} pixels"
        raise UsageError(self._path, cause, "Count from the top left corner of the picture as displayed")

    def _model(self, white: White) -> Model:
        assert self._device.model
        if white not in ("absolute", "chart"):
            raise UsageError("", f"there is no white {white!r}", "Choose absolute or chart")
        return self._with_chart_white if white == "chart" else self._device.model

    @cached_property
    def _with_chart_white(self) -> Model:
        """Kept, since the kernel's tables live only as long as their model."""
        return self._model("absolute").with_chart_white()

    @cached_property
    def _place(self) -> Gains | None:
        return self._device.gains(self._pixels.image)

    def _balance(self, balance: WhiteBalance) -> Gains | None:
        if balance not in self._balances:
            with self._device.open(self._path) as source:
                place = self._place and self._place.turned(source.turned)
                self._balances[balance] = shot_gains(self._model("absolute"), source, 0, balance, place)
        return self._balances[balance]

    def _gains(self, box: Area, exposure: float, white_balance: str | Sequence[float]) -> Gains | None:
        """Over that part of the image, as it is displayed."""
        check_exposure(exposure)
        place = None
        if self._place:
            across, down = ((box[axis] + box[axis + 2] * centers(GAIN_CELLS)) / self.size[axis] for axis in (0, 1))
            place = Gains(self._place.turned(self._pixels.image.orientation).at(across, down[:, None]))
        gamma = grey_axis(self._model("absolute")).gamma if exposure else None
        brightening = None if gamma is None else Gains.of_light(np.full(3, 2.0**exposure), gamma)
        return product(place, brightening, self._balance(as_white_balance(white_balance)))


def _load(path: FilePath, page: int | None) -> Image:
    if not is_pdf(path) or (page is None and is_scanned_pdf(path)):
        return Device().load(path)
    from ..prints.master.pdf import render_page  # slow to import, and only artwork needs it
    from ..prints.master.pdf_page import printed_page

    return render_page(printed_page(path, page))


class _Pixels:
    """An image, and its smaller copies in 16 bits."""

    def __init__(self, image: Image) -> None:
        self.image = on_paper(image)
        self.part = lru_cache(maxsize=2)(lambda box, image=self.image: _shrunk(image, box))

    @cached_property
    def whole(self) -> Pixels:
        return _shrunk(self.image, (0, 0, self.image.pixels.shape[1], self.image.pixels.shape[0]))


def _shrunk(image: Image, box: Area) -> Pixels:
    left, top, width, height = box
    step = min(math.ceil(max(width, height) / MAX_SIDE_PX), width, height)
    pixels = image.pixels[top : top + height, left : left + width]
    values: Floats
    if image.color == "cmyk":
        values = pixels[::step, ::step] / np.float32(image.full_scale)
    else:
        values = reduced(Image(pixels, image.full_scale), step)
    return (values.clip(0, 1) * np.iinfo(np.uint16).max + 0.5).astype(np.uint16)


def _in_srgb(shown: Pixels, image: Image, model: Model, gains: Gains | None, look: LookName | None) -> Pixels:
    transform = transform_of(model, gains.peak if gains else 1)
    rendering = rendering_of(image, model, gains, look_gamut(look, "srgb"))
    srgb = np.empty(shown.shape, np.uint8)
    convert = converter_to("srgb", transform, np.iinfo(shown.dtype).max, srgb.dtype, rendering)
    convert(shown, srgb, BandGains(gains, shown.shape[:2], 0) if gains else None)
    return srgb


def _inks_in_srgb(inks: Floats, image: Image) -> Pixels:
    """Without a sound profile, as ideal inks would print: enough to find one's way on the artwork."""
    try:
        rgb = SRGB.from_xyz(cmyk_to_xyz(inks, image.icc_profile or b"", image.name))
    except InputError:
        rgb = (1 - inks[..., :3]) * (1 - inks[..., 3:])
    return np.rint(255 * rgb.clip(0, 1)).astype(np.uint8)


@cache
def _srgb_profile() -> bytes:
    return space_profile("srgb")


def _jpeg(srgb: Pixels) -> bytes:
    file = io.BytesIO()
    PIL.Image.fromarray(srgb).save(file, "JPEG", quality=JPEG_QUALITY, subsampling=0, icc_profile=_srgb_profile())
    return file.getvalue()
