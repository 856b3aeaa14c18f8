"""Whether an image is of the kind that a model is for."""

from ..errors import InputError
from ..images.metadata.tags import Tag
from ..images.metadata.xmp import has_recipe
from ..images.page import Source
from ..images.provenance import capture_of, has_output_profile
from ..images.raw.facts import is_camera_raw
from ..models.grey_axis import grey_axis
from ..models.model import Model
from ..notices import Notice

MAX_LINEAR_GAMMA = 1.2
"""Real linear captures have up to 1.13, and a camera's most contrasty JPEG from 1.4."""

CORRECTED_TWICE = Notice(
    "already-corrected",
    "The image is already corrected, and was now corrected a second time. Give the original instead.",
)


def _is_linear(model: Model) -> bool:
    return bool(grey_axis(model).gamma.mean() <= MAX_LINEAR_GAMMA)


def _is_cameras_jpeg_unlike_chart(model: Model, source: Source) -> bool:
    """Only a camera declares an encoding in a JPEG. Of a model with no chart's name, the capture is not known."""
    declares = source.format == "jpeg" and source.encoding is not None
    return declares and bool(model.chart) and capture_of(source).embedded_profile != model.capture.embedded_profile


def check_kind(model: Model, source: Source) -> None:
    """Refuse an image that the model would ruin.

    A scanner's linear TIFF may hold the values of its DNG, and a linear model whose origin is not known, such as an
    ICC profile, may be for RAW. Those only bring a warning.
    """
    if model.capture.raw_decoding and not source.raw_decoding:
        if is_camera_raw(model.capture) or source.main.dtype.itemsize == 1:
            cause = "the model is for RAW files and this is not one, so its colours would be ruined"
            raise InputError(source.name, cause, "Leave it out, or give a model that was made from a file of its kind")
    elif source.raw_decoding and not model.capture.raw_decoding and not _is_linear(model):
        cause = "it is a RAW file and the model is for developed images, so its colours would be ruined"
        raise InputError(source.name, cause, "Make the model from a RAW file of the chart")
    elif _is_cameras_jpeg_unlike_chart(model, source) and _is_linear(model):
        cause = "the model is for linear values and this is a camera's JPEG, so its colours would be ruined"
        raise InputError(source.name, cause, "Leave it out, or make a model from a JPEG of the chart")


def is_corrected(source: Source) -> bool:
    """Whether it is an output of ours. Releases up to 1.1 left no recipe, but only their profile."""
    return has_recipe(source.main.tags.data(Tag.XMP)) or has_output_profile(capture_of(source))
