"""A model for each frame, from the chart that lies in it."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..charts.choice import ChartChoice
from ..color.difference import de00
from ..color.lab import D50
from ..correct.adjustments import NO_ADJUSTMENTS, Adjustments
from ..correct.highlights import ceilings
from ..errors import InputError, UsageError
from ..fitting.frame import fit_frame
from ..fitting.registry import find_method
from ..gains.map import Gains
from ..gains.place import on_patches, product
from ..images.image import Image
from ..models.decode import uncorrected_model
from ..models.device import Device
from ..models.grey_axis import grey_axis
from ..models.model import Model
from ..notices import Notice, as_notice, if_offered, option
from ..sample.light import light_notices
from ..tables.readings import Readings
from .chart_pages import read_images

WORST_DE00 = 10.0
"""A chart still this far off after correction is spoiled, or the model is for another device."""
MOST_BLOWN = 0.05
"""The share of a frame that may pass white without a warning: lamps and glints."""
_PAST_WHITE = 1.05  # more than the chart's own white patch strays by noise
_SAMPLES = 20_000


def _blown(model: Model, absolute: Model, rgb: Floats, stops: float) -> tuple[Notice, ...]:
    """A warning when `model` takes many of the (n, 3) device values past white. `absolute` keeps the perfect white."""

    def lights(by: Model) -> Floats:
        return (by.to_xyz(rgb) / D50).max(axis=1) * 2**stops

    light = lights(model)
    if (share := np.mean(light > _PAST_WHITE)) <= MOST_BLOWN:
        return ()
    over = np.log2(np.quantile(light, 1 - MOST_BLOWN / 5))
    if stops > 0 and np.mean(light > _PAST_WHITE * 2**stops) <= MOST_BLOWN:
        kind, cause = "exposure", f"{option('exposure')} brightens them too much. Give less"
    elif np.mean(lights(absolute) > _PAST_WHITE) <= MOST_BLOWN:
        kind, cause = "white", f"they are lighter than the chart's white. Leave out {option('white', 'chart')}"
    else:
        kind = "shade"
        cause = f"the chart has less light than they have. Light both alike, or darken with {option('exposure')}"
    text = f"The correction blows out {share:.0%} of the frame's pixels, by up to {over:.1f} stops: {cause}."
    return (Notice("blown-out", text, share=share, stops=over, cause=kind),)


@dataclass(frozen=True, eq=False)
class FrameFit:
    model: Model
    readings: Readings
    before_de00: float
    """The chart's mean error as it was captured."""
    after_de00: float
    """The same through the model, on held-out patches."""
    chart_frame: str = ""
    """The name of the frame that the chart lay in, where that is an earlier one."""
    stops: float = 0
    """How much less exposure this frame had than that one."""

    @property
    def gains(self) -> Gains | None:
        """Those that make up for `stops`."""
        return Gains.of_light(np.full(3, 2.0**self.stops), grey_axis(self.model).gamma) if self.stops else None


@dataclass(frozen=True, eq=False)
class FrameFitter:
    base: Model | None
    """When given, only its exposure and white balance are refitted."""
    choice: ChartChoice
    chart_white: bool
    method: str | None = None
    """None takes `in-frame`."""
    max_error: float | None = None
    """The largest held-out mean ΔE00 to accept. None for `WORST_DE00`."""
    adjustments: Adjustments = NO_ADJUSTMENTS
    """Those with which the frame will be corrected."""

    def __post_init__(self) -> None:
        if self.method is not None:
            find_method(self.method)
            if self.base:
                cause = f"with a model, only exposure and white balance are refitted, so it takes no {option('method')}"
                raise UsageError("", cause, "Leave out the model or the method")
        if self.max_error is not None and not (isinstance(self.max_error, int | float) and self.max_error > 0):
            cause = f"{option('max_error')} cannot be {self.max_error!r}"
            raise UsageError("", cause, "Give a mean ΔE00 above 0")

    def for_picture(self, fit: FrameFit, image: Image) -> Model:
        """The model for a frame that is to be written. It warns if it will blow much of the frame out."""
        model = fit.model.with_chart_white() if self.chart_white else fit.model
        step = max(1, round(np.sqrt(image.pixels[..., 0].size / _SAMPLES)))
        rgb = image.pixels[::step, ::step, :3] / image.full_scale
        # What the sensor clipped was blown before, so it counts as black here.
        rgb[(rgb >= ceilings(image)).any(axis=2)] = 0
        if gains := product(self._gains(image), fit.gains):
            rgb *= gains.turned(image.orientation).sampled((len(rgb), rgb.shape[1]))
        blown = _blown(model, fit.model, rgb.reshape(-1, 3), self.adjustments.exposure)
        return replace(model, warnings=model.warnings + blown)

    def for_image(self, image: Image) -> tuple[Model, float, float]:
        """The frame's model, and the chart's mean ΔE00 before it and, held out, after it."""
        fit = self.fit(image)
        return fit.model, fit.before_de00, fit.after_de00

    def _gains(self, image: Image) -> Gains | None:
        return Device(self.base, self.adjustments.flat).gains(image)

    def _read(self, image: Image, gains: Gains | None) -> Readings:
        """The chart's values with the gains that the picture will get."""
        readings = replace(read_images([image], self.choice).readings, name=image.name)
        if not np.isfinite(readings.xyz).any():
            cause = f"its chart ({readings.chart}) has no built-in values"
            raise InputError(image.name, cause, f"Give its {option('reference')}")
        if gains is None:
            return readings
        assert readings.outlines is not None
        readings = replace(readings, rgb=readings.rgb * on_patches(gains, image, readings.outlines))
        others = [warning for warning in readings.warnings if as_notice(warning).code != "uneven-light"]
        return replace(readings, warnings=(*others, *(note.about(image.name) for note in light_notices(readings))))

    def fit(self, image: Image) -> FrameFit:
        readings = self._read(image, self._gains(image))
        model, after = fit_frame(readings, self.base, self.method)
        if not after <= (limit := self.max_error or WORST_DE00):
            cause = f"its chart would still be off by a mean ΔE00 of {after:.1f} after correction, over {limit:g}"
            remedy = "Check the frame for glare and clipping, and any model or reference"
            remedy += if_offered(f", or raise {option('max_error')}")
            raise InputError(image.name, cause, remedy)
        used = readings.select(readings.usable)
        before = de00((self.base or uncorrected_model(image)).to_lab(used.rgb), used.lab).mean()
        return FrameFit(model, readings, float(before), float(after))
