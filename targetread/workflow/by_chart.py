"""Correcting a picture in memory by the chart that lies in it."""

import warnings
from typing import Literal

from ..arrays import Pixels
from ..color.look import LookName
from ..correct.adjustments import Adjustments
from ..correct.array import correct_array
from ..correct.output_space import as_space, look_gamut
from ..errors import UsageError
from ..files import FilePath
from ..images.image import require_rgb
from ..images.load import ImageSource
from ..models.device import as_device
from ..models.model import Model
from .frame_tones import picture_model
from .frames import FrameFitter
from .matching import ReferenceSource, choose_chart_or_match


def correct_by_chart(
    pixels: ImageSource,
    reference: ReferenceSource | None = None,
    *,
    space: FilePath = "srgb",
    white: Literal["absolute", "chart"] = "absolute",
    look: LookName | None = None,
    model: Model | FilePath | None = None,
    chart: FilePath | None = None,
    edition: str | None = None,
    method: str | None = None,
    max_error: float | None = None,
    flat: ImageSource | None = None,
) -> Pixels:
    """A picture corrected by its own chart, as a new array: `correct_array` with the model that `each_chart` fits.

    The options are those of `correct_batch`. An array has no place for warnings, so each is raised as a UserWarning.

    >>> import targetread as tr
    >>> photo = tr.load_image("trial/photos/dry.jpg").pixels
    >>> correct_by_chart(photo, edition="after-2014", look="natural").shape == photo.shape
    True
    """
    if white not in ("absolute", "chart"):
        raise UsageError("", f"there is no white '{white}'", "Choose from absolute, chart")
    look_gamut(look, as_space(space))  # refuses them before the fit
    device = as_device(model, flat)
    choice = choose_chart_or_match(chart, reference, edition, device.model)
    fitter = FrameFitter(
        device.model, choice, white == "chart", method, max_error, Adjustments(device.flat, each_chart=True)
    )
    image = require_rgb(device.load(pixels))
    fitted = picture_model(fitter, fitter.fit(image), image, eased=look is not None)
    for warning in fitted.warnings:
        warnings.warn(warning, stacklevel=2)
    # The array as it was given keeps its type and its alpha.
    return correct_array(fitted, pixels if hasattr(pixels, "shape") else image, space=space, flat=flat, look=look)
