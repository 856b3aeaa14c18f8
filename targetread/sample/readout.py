"""One placed page to Readings, with everything that is wrong with the capture put into words."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Mask
from ..charts.layout import GREY_CHROMA
from ..charts.placement import Placement, inside
from ..color.lab import chroma, xyz_to_lab
from ..images.capture import Capture
from ..images.ceiling import ceiling_of
from ..images.image import Image
from ..notices import Notice, first_few
from ..tables.readings import Flag, Readings
from .agreement import QUADRATIC_FROM, tone_correlation
from .borders import Surroundings, surroundings
from .clipping import clipped
from .faults import faults
from .light import light_notices
from .patches import SAMPLED_SHARE, Samples, sample_patches

MIN_PIXELS = 25  # with fewer, noise and the neighbours' blur show in the mean
NEAR_END = 0.02  # of full scale: how far noise takes the mean of a clipped channel from the end of its range

ADVICE: dict[Flag, str] = {
    "clipped": "clipped. Fits keep such patches, but colours there cannot be told apart",
    "glare": "washed out by glare. Fits leave such patches out; move the light or tilt the chart",
    "covered": "covered or of the wrong colour. Fits leave such patches out",
    "dirty": "dirty. Only the clean part was averaged; clean the chart and the glass",
    "small": f"under {MIN_PIXELS} pixels in the part that is read. Capture the chart larger",
}
AGAINST_CLIPPING: dict[tuple[str, ...], str] = {
    ("top",): "use less exposure",
    ("zero",): "they are cut off at zero, so lower the black point, or use less contrast or a wider colour space",
    ("zero", "top"): "both ends are cut off, so use less contrast or saturation",
}
UNEXPLAINED = "far from the usual colour, yet plainly visible, and kept. Check the chart for fading and shadows"


PatchGains = Callable[[Image, Floats], tuple[Floats, Capture, tuple[Notice, ...]]]
"""A device's `patch_gains`."""


def read_page(image: Image, placement: Placement, xyz: Floats, measured: bool, patch_gains: PatchGains) -> Readings:
    """`xyz` has a row for each patch of the placement's layout, NaN where there is no reference colour.

    `measured` says that those are this very chart's colours.
    """
    layout, outlines = placement.layout, placement.outlines(SAMPLED_SHARE)
    names = np.array(layout.ids, dtype=object)
    # With a reference, what it leaves out is no patch: a Kodak Q-60 has a portrait there.
    real = np.isfinite(xyz[:, 0]) | np.isnan(xyz).all()
    in_frame = inside(outlines, (image.pixels.shape[1], image.pixels.shape[0])).all(axis=1)
    rows = np.flatnonzero(real & in_frame)
    outlines, xyz = outlines[rows], xyz[rows]
    expected = np.where(np.isnan(xyz), layout.lab[rows], xyz_to_lab(xyz))
    known = np.isfinite(expected[:, 0])

    samples = sample_patches(image, outlines)
    gains, capture, place_notices = patch_gains(image, outlines)
    rgb = samples.mean * gains
    top = ceiling_of(image)
    at_limit, ceiling = clipped(samples.pixels.reshape(len(rows), -1, 3) / top)
    # How a greyscale capture mixes the channels is not known, so only the greys have a due value in it.
    due = np.where((image.color == "grey") & (chroma(expected) > GREY_CHROMA)[:, None], np.nan, expected)
    around = surroundings(image, placement, rows, samples.mean)
    spoiled, unexplained = faults(samples, rgb, due, at_limit, around, measured)
    faulty: dict[Flag, Mask] = {**spoiled, "small": samples.area_px < MIN_PIXELS}
    flagged: dict[Flag, Mask] = {"clipped": at_limit, **faulty}

    listed = [(f"patches-{flag}", names[rows][mask & known], ADVICE[flag]) for flag, mask in faulty.items()]
    listed.append(("colors-differ", names[rows][unexplained], UNEXPLAINED))
    listed.append(("patches-outside", names[real & ~in_frame], "outside the frame, and left out"))
    notes = [_about_patches(*entry) for entry in listed if len(entry[1])]
    if (cut_off := at_limit & known).any():
        notes.insert(0, _about_clipped(names[rows][cut_off], samples.mean[cut_off] / top))
    if ceiling:
        text = f"the values stop at {ceiling * top:.0%} of full scale, below the white level that the file declares."
        notes.append(Notice("low-ceiling", text, shortfall=1 - ceiling * top, ceiling=ceiling * top))
    if tone_correlation(rgb[known], expected[known]) < 0:
        text = "this is a negative. A profile does not invert one: convert it to a positive first."
        notes.append(Notice("negative", text))
    readings = Readings(
        ids=tuple(names[rows]),
        rgb=rgb,
        xyz=xyz,
        flags=tuple(tuple(flag for flag, mask in flagged.items() if mask[row]) for row in range(len(rows))),
        spread=samples.spread * gains,
        outlines=outlines,
        corners=placement.corners[None],
        capture=capture,
        name=image.name,
    )
    if image.color == "grey":
        notes.append(Notice("greyscale", "the image is greyscale, so it shows tone and no colour."))
    else:
        notes += light_notices(readings, _shown_slope(around, samples, outlines))
    if placement.mirrored:
        notes.append(Notice("mirrored", "the chart is mirrored, and was read accordingly."))
    return replace(readings, warnings=tuple(note.about(image.name) for note in (*notes, *place_notices)))


def _about_clipped(names: np.ndarray, rgb: Floats) -> Notice:
    """The advice follows the end of the range at which the patches' (n, 3) values lie."""
    at_zero = rgb.min(axis=1) < NEAR_END
    at_top = ~at_zero | (rgb.max(axis=1) > 1 - NEAR_END)
    ends = tuple(end for end, patches in (("zero", at_zero), ("top", at_top)) if patches.any())
    return _about_patches("patches-clipped", names, f"{ADVICE['clipped']}: {AGAINST_CLIPPING[ends]}", ends=list(ends))


def _shown_slope(around: Surroundings, samples: Samples, outlines: Floats) -> Floats | None:
    """The gaps show the light best. Without them the patches must, unless they are so many that their means tell."""
    if around.ground_slope is not None or len(outlines) >= QUADRATIC_FROM:
        return around.ground_slope
    return np.median(samples.slopes(outlines), axis=0)


def _about_patches(code: str, names: np.ndarray, predicate: str, **fields: object) -> Notice:
    shown = first_few(names.tolist())
    subject = f"patch {shown} is" if len(names) == 1 else f"{len(names)} patches ({shown}) are"
    return Notice(code, f"{subject} {predicate}.", patches=names, **fields)
