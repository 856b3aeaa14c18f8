"""Choose among the charts that an image holds, or say what was nearly found."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..arrays import Floats
from ..charts.layout import Layout
from ..charts.placement import Placement, inside
from ..charts.published import NOMINAL
from ..errors import ChartNotFoundError
from ..images.image import Image
from ..notices import Notice, if_offered, option
from ..sample.agreement import QUADRATIC_FROM, agreement
from ..sample.clipping import AT_LIMIT
from ..sample.patches import SAMPLED_SHARE, sample_patches
from .evidence import Evidence
from .search import search, search_corners, share_within

WORTH_MENTIONING = 0.42  # misfit, with half of the patches matching; pictures with no chart come no closer
FEWEST_FURTHER = 6  # a dark case or a pale table beside a chart matches a few patches by chance
WELL_DESCRIBED = 3.0  # ΔE*ab; real IT8 captures leave 0.8 to 2.2 with their own file, and 5 with a slide's for a print
AS_WELL_DESCRIBED, SAME_ERROR = 1.15, 0.2  # a factor and a ΔE*ab: two copies of one chart differ by this much
MOST_COMPARED = 150  # patches
MIN_BLOWN_SHARE = 0.3  # of the pixels: more than a sky or a window usually takes
MIN_BLOWN_COLOR_SHARE = 0.1  # of the pixels, clipped in only some channels: more than the edges of white things
CORNERS_REMEDY = if_offered(f". Or give its four corners with {option('corners')}")


def locate(
    image: Image, layouts: Sequence[Layout], corners: Floats | None, described: Callable[[Layout], Floats | None] | None
) -> tuple[Placement, tuple[Notice, ...]]:
    """The placement of one of `layouts`, with warnings.

    `described` gives the Lab that the user's reference has for a layout's patches, or None if it is not for that
    chart. Of several charts, the one that it fits goes first, then one with better than nominal colours, then the
    largest.
    """
    originals = {(layout.in_grey if image.color == "grey" else layout): layout for layout in layouts}

    @cache
    def error_of(evidence: Evidence) -> float:
        placement = evidence.placement
        return _reference_error(image, placement, described(originals[placement.layout])) if described else 0

    def patience(evidence: Evidence) -> float:
        if np.isinf(error_of(evidence)):
            return np.inf
        # Only many patches can show that a reference is for another copy of the same chart.
        return int(error_of(evidence) > WELL_DESCRIBED and len(evidence.placement.layout.ids) >= QUADRATIC_FROM)

    if corners is None:
        tried = search(image, list(originals), patience)
    else:
        tried = search_corners(image, corners, list(originals))
    charts = _distinct(tried)
    if not charts:
        raise _not_found(image, layouts, tried, by_hand=corners is not None)
    as_good = AS_WELL_DESCRIBED * min(map(error_of, charts)) + SAME_ERROR

    def rank(evidence: Evidence) -> tuple[bool, bool, int, float]:
        layout = evidence.placement.layout
        return error_of(evidence) > as_good, NOMINAL in layout.editions, -len(layout.ids), -evidence.placement.patch_px

    charts.sort(key=rank)
    chosen, *others = (replace(one.placement, layout=originals[one.placement.layout]) for one in charts)
    if not others:
        return chosen, ()
    passed_over = " and ".join(map(_described, others))
    text = f"it holds {len(charts)} charts: {_described(chosen)} was read, and {passed_over} was not."
    text += if_offered(f" Choose another with {option('corners')}.")
    notice = Notice("several-charts", text, count=len(charts))
    return chosen, (notice.about(image.name),)


def _reference_error(image: Image, placement: Placement, lab: Floats | None) -> float:
    """The ΔE*ab that a small model of the device leaves between the patches and a reference's colours."""
    if lab is None:
        return np.inf
    if image.color == "grey":  # too little shows to tell two batches apart
        return 0
    outlines = placement.outlines(SAMPLED_SHARE)
    seen = inside(outlines, (image.pixels.shape[1], image.pixels.shape[0])).all(axis=1)
    rows = np.random.default_rng(0).permutation(np.flatnonzero(seen & np.isfinite(lab[:, 0])))[:MOST_COMPARED]
    if not len(rows):
        return np.inf
    rgb = sample_patches(image, outlines[rows]).mean
    return float(agreement(rgb[None], lab[rows], np.ones((1, len(rows)), dtype=bool)).typical_error[0])


def _distinct(tried: list[Evidence]) -> list[Evidence]:
    """One for each physical chart. Where one chart contains another, the largest that shows itself is the answer."""
    seen = [one for one in tried if not one.doubt or one.cut_off]
    kept: list[Evidence] = []
    for one in sorted(seen, key=lambda one: (len(one.placement.layout.ids), one.misfit)):
        overlapped = [other for other in kept if _overlap(one, other)]
        if all(_shows_more(one, other) for other in overlapped):
            kept = [*(other for other in kept if other not in overlapped), one]
    return [one for one in kept if not one.doubt]


def _overlap(larger: Evidence, smaller: Evidence) -> bool:
    return share_within(smaller.placement.to_pixels(smaller.placement.layout.centers), larger) > 0.5


def _shows_more(larger: Evidence, smaller: Evidence) -> bool:
    """Whether most of the further patches that a larger chart would have are really there."""
    more, fewer = len(larger.placement.layout.ids), len(smaller.placement.layout.ids)
    further = larger.in_frame * more - smaller.in_frame * fewer
    return more > fewer and larger.matching * more - smaller.matching * fewer > max(further / 2, FEWEST_FURTHER)


def _described(placement: Placement) -> str:
    x, y = placement.corners.mean(axis=0)
    return f"the {placement.layout.title} around ({x:.0f}, {y:.0f})"


def _looks_overexposed(image: Image) -> bool:
    """A white page or backdrop clips too, but in all channels at once."""
    step = 1 + min(image.pixels.shape[:2]) // 200
    clipped = image.pixels[::step, ::step, :3] >= (1 - AT_LIMIT) * image.full_scale
    some, every = clipped.any(axis=2), clipped.all(axis=2)
    return bool(some.mean() > MIN_BLOWN_SHARE and (some & ~every).mean() > MIN_BLOWN_COLOR_SHARE)


def _not_found(image: Image, layouts: Sequence[Layout], tried: list[Evidence], by_hand: bool) -> ChartNotFoundError:
    titles = list(dict.fromkeys(layout.title for layout in layouts))
    cause = f"no {titles[0] if len(titles) == 1 else 'colour chart'} was found"
    remedy = f"Name a strip, or a chart that is not built in, with {option('chart')}{CORNERS_REMEDY}"
    if len(titles) == 1:
        remedy = f"Check that it is that chart, whole and without glare{CORNERS_REMEDY}"
    if by_hand:
        cause += " at the given corners"
        remedy = "Put them on the outer corners of the corner patches, in pixels of the full-size image"
    near = [one for one in tried if one.cut_off or (one.misfit < WORTH_MENTIONING and one.matching >= 0.5)]
    nearest = max(near, key=lambda one: (one.cut_off, one.matching), default=None)
    if nearest:
        cause += f". The nearest was {_described(nearest.placement)}, but {nearest.doubt}"
        if nearest.cut_off:
            remedy = "Capture the whole chart"
        elif not by_hand:
            remedy = f"If that is the chart, capture it whole and without glare{CORNERS_REMEDY}"
    if _looks_overexposed(image):
        cause += ". The image looks overexposed"
        remedy = f"If it holds a chart, capture that again with less exposure. {remedy}"
    return ChartNotFoundError(image.name, cause, remedy)
