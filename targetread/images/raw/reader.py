"""Developing a RAW file: linearly, in the camera's own colours, and the same way every time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np
import rawpy

from ...arrays import Floats, Pixels
from ...errors import InputError
from ...notices import Notice
from ..limits import MAX_CHANNELS, MAX_LOADED_PIXELS, check_size, damaged
from ..metadata.directory import SHORT, Directory
from ..metadata.orientation import upright
from ..metadata.tags import Tag
from ..page import OTHER_CHANNEL, Color, Page, Source
from ..tiff.writer import stored_as
from .dng import Dng, find_dng
from .dng_tags import DngTag
from .facts import AS_SHOT_NEUTRAL, CAMERA_NAME, COLOR_MATRIX, SCANNER, SENSOR, UNIT_MATRICES, UNIT_SIGNATURE, as_text
from .saturation import saturation
from .tags import developed_tags, file_tags, preview_tags

DECODING = {"tone": "linear", "white_balance": "none", "color": "camera", "scale": "white level", "demosaic": "AHD"}
"""What `_demosaic` does, as a model records it."""
DNG_RULES = {"dng": "as specified"}
"""A model that lacks this was fitted without a DNG's gain maps, crop and white level for each channel."""

FULL_SCALE = 65535
_MAX_SENSOR_PIXELS_PER_BYTE = 64  # lossy DNG reaches about 10
_MAX_ZIP_PIXELS_PER_BYTE = 1032  # the most that deflate can pack
_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)  # EXIF's, for each of LibRaw's flips
_FINE_BELOW = 0.9  # of white: a float mosaic's brighter pixels come from a second, darker pass
_BLACK_IS_ZERO = 1
_SENSOR_COLORS = (0, 1, 2, 1)  # LibRaw counts the second green as a fourth


@dataclass(frozen=True, eq=False)
class _Developed:
    """A picture as the sensor saw it, before it is cropped and turned."""

    pixels: Pixels
    corner: tuple[int, int] | None
    """The row and column of the sensor data at which it starts. None where LibRaw has resampled it."""
    orientation: int
    white_level: float
    saturation: tuple[float, ...]
    neutral: Floats
    matrix: Floats | None


def _demosaic(raw: rawpy.RawPy, demosaic: str, white: int | None = None) -> Pixels:
    pixels = raw.postprocess(
        demosaic_algorithm=rawpy.DemosaicAlgorithm[demosaic],
        gamma=(1, 1),
        output_bps=16,
        output_color=rawpy.ColorSpace.raw,
        user_wb=[1, 1, 1, 1],
        user_flip=0,
        user_sat=white,
        no_auto_bright=True,
        adjust_maximum_thr=0,  # or else each frame is scaled by its own brightest pixel
    )
    return np.atleast_3d(pixels)


def _demosaic_own(raw: rawpy.RawPy, dng: Dng, mosaic: Floats, demosaic: str) -> Pixels:
    """Hand LibRaw our own linear values, on the black level that it will take off."""
    blacks = np.array(raw.black_level_per_channel, dtype=np.uint16)
    span = FULL_SCALE - int(blacks.max())
    counts = np.rint(mosaic.clip(0, 1) * span).astype(np.uint16)
    raw.raw_image[dng.active_area] = counts + blacks[raw.raw_colors[dng.active_area]]
    return _demosaic(raw, demosaic, span)


def _demosaic_floats(raw: rawpy.RawPy, dng: Dng, mosaic: Floats, demosaic: str) -> Floats:
    """LibRaw works in 16 bits, so a lamp gets a pass of its own and costs the rest no precision."""
    pixels = _demosaic_own(raw, dng, mosaic, demosaic) / np.float32(FULL_SCALE)
    if (peak := mosaic.max()) > 1:
        darker = _demosaic_own(raw, dng, mosaic / peak, demosaic)
        bright = (pixels > _FINE_BELOW).any(axis=2)
        pixels[bright] = darker[bright] * (peak / FULL_SCALE)
    return pixels


def _saturation(raw: rawpy.RawPy) -> tuple[float, ...]:
    """For red, green and blue. Of two greens, the one that saturates first."""
    samples, blacks, levels = raw.raw_image_visible, raw.black_level_per_channel, [1.0] * 3
    if raw.num_colors != 3:
        return tuple(levels)
    if (pattern := raw.raw_pattern) is None:
        parts = [(color, samples[..., color]) for color in range(3)]
    else:
        period, top, left = len(pattern), raw.sizes.top_margin, raw.sizes.left_margin
        parts = [
            (raw.raw_color(top + row, left + column), samples[row::period, column::period])
            for row, column in np.ndindex(period, period)
        ]
    for color, part in parts:
        channel = _SENSOR_COLORS[color]
        levels[channel] = min(levels[channel], saturation(part, blacks[color], raw.white_level))
    return tuple(levels)


def _linear(dng: Dng, samples: Pixels, specified: bool) -> Floats:
    whites = dng.white_levels
    return dng.linear(samples, whites if specified else np.full_like(whites, whites.max()))


def _apply_gain_maps(dng: Dng, tag: DngTag, linear: Floats) -> None:
    for gain_map in dng.gain_maps(tag):
        gain_map.apply(linear)


def _in_16_bits(linear: Floats) -> Pixels:
    np.clip(linear, 0, 1, out=linear)
    linear *= FULL_SCALE
    return np.rint(linear, out=linear).astype(np.uint16)


def _whole_pixels(dng: Dng, samples: Pixels, specified: bool) -> _Developed:
    """A DNG that needs no demosaicing, from samples that have been through its linearization table."""
    linear = _linear(dng, samples, specified)
    levels = tuple(saturation(linear[..., plane], 0, 1) for plane in range(linear.shape[2]))
    dng.undo_curve(linear)
    if specified:
        _apply_gain_maps(dng, DngTag.OPCODES_WHEN_LINEAR, linear)
    rows, columns = dng.active_area
    return _Developed(
        pixels=linear if dng.is_float else _in_16_bits(linear),
        corner=(rows.start, columns.start),
        orientation=int(dng.first.number(Tag.ORIENTATION, 1)),
        white_level=dng.white_levels.max(),
        saturation=levels,
        neutral=np.array(dng.first.numbers(DngTag.AS_SHOT_NEUTRAL)[:3]),
        matrix=None,
    )


def _without_libraw(dng: Dng, specified: bool) -> _Developed:
    samples = dng.samples(dng.sensor)
    developed = _whole_pixels(dng, dng.looked_up(samples[..., :3]), specified)
    if dng.planes <= 3:
        return developed
    extras = samples[dng.active_area][..., 3:].astype(developed.pixels.dtype)
    return replace(developed, pixels=np.dstack([developed.pixels, extras]))


def _with_libraw(raw: rawpy.RawPy, dng: Dng | None, demosaic: str, specified: bool) -> _Developed:
    if dng and specified and not (dng.is_mosaic or dng.is_lossy):  # LibRaw misreads a level for each channel
        return _whole_pixels(dng, np.atleast_3d(raw.raw_image), specified)
    sizes, levels, white = raw.sizes, _saturation(raw), float(raw.white_level)
    mapped = dng and specified and dng.gain_maps(DngTag.OPCODES_WHEN_LINEAR)
    if dng and (mapped or dng.is_float):
        linear = _linear(dng, dng.samples(dng.sensor) if dng.is_float else raw.raw_image[..., None], specified)
        if dng.is_float:
            levels, white = (saturation(linear, 0, 1),) * 3, dng.white_levels[0]
        if mapped:
            _apply_gain_maps(dng, DngTag.OPCODES_WHEN_LINEAR, linear)
        pixels = (_demosaic_floats if dng.is_float else _demosaic_own)(raw, dng, linear[..., 0], demosaic)
    else:
        pixels = _demosaic(raw, demosaic)
    multipliers = np.array(raw.camera_whitebalance[:3])
    return _Developed(
        pixels=pixels,
        corner=(sizes.top_margin, sizes.left_margin) if pixels.shape[:2] == (sizes.height, sizes.width) else None,
        orientation=_ORIENTATIONS[sizes.flip % len(_ORIENTATIONS)],
        white_level=white,
        saturation=levels,
        neutral=1 / multipliers if (multipliers > 0).all() else np.zeros(3),
        matrix=raw.rgb_xyz_matrix[:3],
    )


def _check_claim(name: str, stream: BinaryIO, size: tuple[int, int], pixels_per_byte: int) -> None:
    height, width = size
    check_size(name, width, height, MAX_LOADED_PIXELS)
    if height * width > pixels_per_byte * stream.seek(0, 2):
        raise damaged(name, "it holds fewer pixels than it claims")


def _develop(
    name: str, stream: BinaryIO, dng: Dng | None, demosaic: str, specified: bool
) -> tuple[_Developed, Directory | None]:
    """The picture, and the tags of its preview."""
    if dng and dng.is_jpeg_xl and dng.is_mosaic:
        cause = "its mosaic is compressed with JPEG XL, which LibRaw cannot decode"
        raise InputError(name, cause, "Convert it to a DNG without JPEG XL, as for Camera Raw 14 or earlier")
    if dng and dng.is_beyond_libraw:
        _check_claim(name, stream, dng.size, _MAX_ZIP_PIXELS_PER_BYTE)
        if dng.planes > MAX_CHANNELS:
            raise damaged(name, f"it claims {dng.planes} channels")
        if not dng.is_mosaic:
            return _without_libraw(dng, specified), None
    try:
        with rawpy.RawPy() as raw:
            raw.open_file(name)
            if not (dng and dng.is_float):
                _check_claim(name, stream, (raw.sizes.raw_height, raw.sizes.raw_width), _MAX_SENSOR_PIXELS_PER_BYTE)
            raw.unpack()
            if raw.num_colors not in (1, 3):
                raise InputError(name, "its sensor has four colours", "Develop it to a linear RGB TIFF first")
            return _with_libraw(raw, dng, demosaic, specified), None if dng else preview_tags(raw)
    except rawpy.LibRawFileUnsupportedError as error:
        cause = "it is damaged, or a kind of RAW file that LibRaw does not know"
        raise InputError(name, cause, "Convert it to DNG, or upgrade rawpy") from error
    except rawpy.LibRawError as error:
        raise damaged(name, "LibRaw could not decode it") from error


def _finished(dng: Dng, developed: _Developed) -> Pixels:
    """After the gain maps that follow demosaicing, and the default crop."""
    pixels = developed.pixels
    if dng.gain_maps(DngTag.OPCODES_WHEN_DEMOSAICED):
        linear = pixels[..., :3] / np.float32(1 if dng.is_float else FULL_SCALE)
        _apply_gain_maps(dng, DngTag.OPCODES_WHEN_DEMOSAICED, linear)
        pixels[..., :3] = linear if dng.is_float else _in_16_bits(linear)
    if developed.corner is None:
        return pixels
    (rows, columns), (top, left) = dng.crop, developed.corner
    return pixels[max(rows.start - top, 0) : rows.stop - top, max(columns.start - left, 0) : columns.stop - left]


def _page(pixels: Pixels, tags: Directory, notes: tuple[Notice, ...] = ()) -> Page:
    height, width, channels = pixels.shape
    color: Color = "rgb" if channels >= 3 else "grey"
    extras = (OTHER_CHANNEL,) * max(channels - 3, 0)
    full_scale = 1 if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype).max
    page = Page(height, width, pixels.dtype, color, extras, full_scale, height, lambda: iter([lambda: pixels]), tags)
    return replace(page, notes=notes)


def _infrared_page(name: str, dng: Dng, directory: Directory, orientation: int, specified: bool) -> Page:
    """Cropped and turned as the picture is, and ready to be copied into a TIFF."""
    size = int(directory.number(Tag.HEIGHT)), int(directory.number(Tag.WIDTH))
    _check_claim(name, dng.stream, size, _MAX_ZIP_PIXELS_PER_BYTE)
    pixels = dng.samples(directory)
    if size == dng.size:
        pixels = pixels[dng.crop if specified else dng.active_area]
    pixels = upright(pixels, orientation)
    kept = {Tag.SUBFILE_TYPE, Tag.DESCRIPTION, Tag.X_RESOLUTION, Tag.Y_RESOLUTION, Tag.RESOLUTION_UNIT}
    page = _page(pixels, directory.without({*directory.fields, *directory.children} - kept))
    tags = stored_as(page).with_numbers(Tag.PHOTOMETRIC, SHORT, [_BLACK_IS_ZERO])
    in_file_order = pixels.dtype.newbyteorder("<" if tags.order == "<" else ">")
    return replace(page, tags=tags, stored=lambda: iter([(row.astype(in_file_order).tobytes() for row in pixels)]))


def _notes(dng: Dng | None, specified: bool) -> tuple[Notice, ...]:
    if not (dng and (names := dng.unapplied(specified))):
        return ()
    text = f"The DNG asks for {', '.join(names)}, which was not applied, so colour or brightness may be uneven or off."
    if "GainMap" in names and not specified:
        text += " The model was fitted without gain maps: make it again to have them applied."
    return (Notice("dng-opcodes-unapplied", text, opcodes=", ".join(names)),)


def _facts(dng: Dng | None, developed: _Developed) -> dict[str, str]:
    if dng and dng.is_scan:
        return {}
    neutral, matrix = developed.neutral, dng.color_matrix if dng else developed.matrix
    facts = {
        AS_SHOT_NEUTRAL: as_text(neutral / neutral[1]) if len(neutral) == 3 and neutral.all() else "",
        COLOR_MATRIX: as_text(matrix.ravel()) if matrix is not None and matrix.any() else "",
        CAMERA_NAME: dng.first.text(DngTag.UNIQUE_CAMERA_MODEL) if dng else "",
    }
    if dng and (dng.unit_matrices != np.eye(3)).any():
        facts[UNIT_MATRICES] = as_text(dng.unit_matrices.ravel())
        facts[UNIT_SIGNATURE] = dng.first.text(DngTag.CAMERA_SIGNATURE)
    return {name: text for name, text in facts.items() if text}


def open_raw(name: str, stream: BinaryIO, wanted: Mapping[str, str]) -> Source:
    """`wanted` is a model's decoding, which is repeated as far as it can be. The source tells what was done."""
    demosaic = wanted.get("demosaic", "")
    if demosaic not in rawpy.DemosaicAlgorithm.__members__ or not rawpy.DemosaicAlgorithm[demosaic].isSupported:
        demosaic = DECODING["demosaic"]
    specified = not wanted or DNG_RULES.keys() <= wanted.keys()
    tags = file_tags(stream)
    dng = find_dng(stream, tags)
    developed, in_preview = _develop(name, stream, dng, demosaic, specified)
    if in_preview and Tag.MAKE not in tags.fields:
        tags = in_preview
    pixels = upright(_finished(dng, developed) if dng and specified else developed.pixels, developed.orientation)
    check_size(name, pixels.shape[1], pixels.shape[0])
    page = _page(pixels, developed_tags(tags, *pixels.shape[:2]), _notes(dng, specified))
    decoding = {**DECODING, "demosaic": demosaic, "white_level": f"{developed.white_level:.10g}"}
    decoding |= DNG_RULES if specified else {}
    infrared: list[Page] = []
    if dng and dng.is_scan:
        decoding[SENSOR] = SCANNER
        infrared = [_infrared_page(name, dng, each, developed.orientation, specified) for each in dng.infrared]
    return Source(
        name,
        "raw",
        (page, *infrared),
        page,
        raw_decoding=decoding,
        own_metadata=dng.attachments if dng else (),
        raw_facts=_facts(dng, developed),
        saturation=developed.saturation,
        turned=developed.orientation,
    )
