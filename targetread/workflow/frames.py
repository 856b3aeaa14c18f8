"""A model for each frame, from the chart that lies in it."""

from dataclasses import dataclass, replace

import numpy as np

from ..charts.choice import ChartChoice
from ..color.difference import de00
from ..correct.adjustments import NO_ADJUSTMENTS, Adjustments
from ..errors import InputError, UsageError
from ..fitting.exposure import exposure_fault
from ..fitting.frame import fit_frame
from ..fitting.registry import find_method
from ..gains.map import Gains
from ..gains.place import on_patches
from ..images.image import Image
from ..models.decode import uncorrected_model
from ..models.device import Device
from ..models.grey_axis import grey_axis
from ..models.model import Model
from ..notices import as_notice, if_offered, option
from ..sample.light import light_notices
from ..tables.readings import Readings
from .chart_pages import read_images

WORST_DE00 = 10.0
"""A chart still this far off after correction is spoiled, or the model is for another device."""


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

    def gains(self, image: Image) -> Gains | None:
        """The flat field and the surround, which the chart gets as the picture does."""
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
        readings = self._read(image, self.gains(image))
        model, after = fit_frame(readings, self.base, self.method)
        used = readings.select(readings.usable)
        if not after <= (limit := self.max_error or WORST_DE00):
            miss = f"would still be off by a mean ΔE00 of {after:.1f} after correction, over {limit:g}"
            cause = f"its chart {miss}"
            remedy = "Check the frame for glare and clipping, and any model or reference"
            if fault := exposure_fault(used):
                cause, remedy = f"{fault.cause}, and it {miss}", fault.remedy
            remedy += if_offered(f", or raise {option('max_error')}")
            raise InputError(image.name, cause, remedy)
        before = de00((self.base or uncorrected_model(image)).to_lab(used.rgb), used.lab).mean()
        return FrameFit(model, readings, float(before), float(after))
