"""Choosing what turns an image's stored values into colours."""

from contextlib import suppress
from functools import lru_cache

import imagecodecs
import numpy as np

from ..arrays import Floats
from ..color.cms import device_to_xyz
from ..color.lab import D50
from ..color.spaces import SRGB, RgbSpace
from ..errors import InputError
from ..files import FilePath
from ..images.image import Image, require_rgb
from ..images.provenance import image_mismatches
from ..notices import Notice, if_offered, option, template_of
from .icc import profile_model
from .model import Model
from .stages import Polynomial, TableCurves

_AS_MODEL = if_offered(f" as {option('model')}")
_LEVELS = np.tile(np.linspace(0, 1, 1021), (3, 1))


def _space_model(space: RgbSpace, method: str) -> Model:
    return Model((TableCurves(_LEVELS, space.curve.decode(_LEVELS)), Polynomial.from_matrix(space.matrix)), D50, method)


SRGB_MODEL = _space_model(SRGB, "srgb")
_LINEAR_SRGB_MODEL = Model((Polynomial.from_matrix(SRGB.matrix),), D50, "linear")


def choose_model(image: Image, model: Model | None, *, grey: bool = False) -> tuple[Model, tuple[Notice, ...]]:
    """The given model, else what the image declares or embeds, else sRGB; and the warnings that this calls for.

    With `grey`, a greyscale image is taken too. A Lab image is taken where there is no model.
    """
    if image.color == "lab":
        if model is not None:
            cause = "the image is Lab, so it holds colours already and no device's values"
            raise InputError(image.name, cause, "Leave out the model")
    elif not (grey and image.color == "grey"):
        require_rgb(image)
    if model is not None:
        return model, tuple(notice.about(image.name) for notice in image_mismatches(model.capture, image))
    if image.capture.raw_decoding:
        cause = "a RAW file has no colours without a model"
        raise InputError(image.name, cause, "Give the camera's model" + _AS_MODEL)
    if image.encoding:
        if image.encoding.space is None:
            cause = f"it declares {image.encoding.name}, which cannot be decoded here"
            raise InputError(image.name, cause, "Save it with an ICC profile, or give one" + _AS_MODEL)
        return _declared(image.encoding.space), ()
    if not image.icc_profile:
        notice = Notice("taken-as-srgb", "The image has no embedded profile and was taken as sRGB.")
        return SRGB_MODEL, (notice.about(image.name),)
    try:
        of_greys = image.color == "grey" and image.icc_profile[16:20] == b"GRAY"
        return _grey_model(image.icc_profile) if of_greys else _embedded(image.icc_profile), ()
    except InputError as error:
        cause = f"its embedded profile cannot be used: {template_of(error.cause)}"
        remedy = "Give a sound profile" + _AS_MODEL + if_offered(f", or {option('master_profile')} for artwork")
        raise InputError(image.name, cause, remedy) from None


def uncorrected_model(image: Image) -> Model:
    """How a viewer would show the image: as `choose_model` decodes it, or else as sRGB, which for RAW is linear."""
    with suppress(InputError):
        return choose_model(image, None)[0]
    return _LINEAR_SRGB_MODEL if image.capture.raw_decoding else SRGB_MODEL


@lru_cache(maxsize=2)
def _declared(space: RgbSpace) -> Model:
    return SRGB_MODEL if space == SRGB else _space_model(space, "declared")


@lru_cache(maxsize=2)
def _grey_model(profile: bytes) -> Model:
    """Neutral colours, as light as a greyscale profile makes them."""
    try:
        xyz = device_to_xyz(_LEVELS[:1], profile, "gray")
    except imagecodecs.CmsError as error:
        raise InputError("", "the ICC profile is damaged or cut short", "Copy the file again") from error
    curves = TableCurves(_LEVELS, np.tile(xyz[0, :, 1], (3, 1)))
    return Model((curves, Polynomial.from_matrix(SRGB.matrix)), D50, "icc")


@lru_cache(maxsize=2)
def _embedded(profile: bytes) -> Model:
    """Every file of a run usually carries the same profile."""
    return profile_model(profile, "")


def cmyk_to_xyz(inks: Floats, profile: bytes, name: FilePath) -> Floats:
    """(h, w, 4) ink amounts in 0..1 to (h, w, 3) XYZ, relative to the profile's paper. `name` is for messages."""
    remedy = f"Give the press's CMYK profile with {option('master_profile')}"
    if profile[16:20] != b"CMYK":
        raise InputError(name, "the artwork is CMYK and this profile is not", remedy)
    try:
        xyz = device_to_xyz(np.round(65535 * np.clip(inks, 0, 1)).astype(np.uint16), profile, "cmyk", "f4")
    except imagecodecs.CmsError as error:
        raise InputError(name, "the CMYK profile is damaged or cut short", remedy) from error
    return 100 * xyz
