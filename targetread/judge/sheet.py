"""A blank white sheet that fills the frame: how even the light and its colour are."""

import cv2
import numpy as np

from ..arrays import Floats, Pixels
from ..edges.frame import believed_ppi
from ..images.image import Image
from ..models.model import Model
from ..sample.clipping import AT_LIMIT
from .findings import Evenness, Finding
from .formulas import difference
from .limits import Limits
from .pairs import Pairs
from .verdict import judge

ZONES = 16  # along the frame's long side: small enough to reach into the corners, large enough to hide the fibres
_ZONE_PX = 24  # in the reduced image
MAX_DETAIL = 3.0  # L*, from the smooth run of the light: more is print, or the sheet's own border
MAX_DETAIL_SHARE = 0.01  # of the frame: dust covers less
MIN_LIGHTNESS = 60.0  # at its lightest; a darker frame is a grey card or a bare table
MAX_CLIPPED_SHARE = 0.02


def judge_sheet(image: Image, model: Model, limits: Limits, *, evened: Image) -> Finding:
    """`evened` is the image after its flat field. A frame that is no such sheet gives a doubt and no `evenness`."""
    lab = model.to_lab(_reduced(evened))
    lightness = lab[..., 0]
    smooth = cv2.GaussianBlur(lightness, (0, 0), _ZONE_PX / 4, borderType=cv2.BORDER_REPLICATE)
    if not np.mean(np.abs(lightness - smooth) <= MAX_DETAIL) >= 1 - MAX_DETAIL_SHARE or smooth.max() < MIN_LIGHTNESS:
        return Finding(doubt="It is not a blank white sheet that fills the frame: let the sheet overlap every side.")

    rows, columns = lab.shape[0] // _ZONE_PX, lab.shape[1] // _ZONE_PX
    zones = np.median(lab.reshape(rows, _ZONE_PX, columns, _ZONE_PX, 3), axis=(1, 3)).reshape(-1, 3)
    whole = np.broadcast_to(zones.mean(axis=0), zones.shape)
    height, width = image.pixels.shape[:2]

    def place(zone: int) -> str:
        row, column = divmod(zone, columns)
        return f"near {(column + 0.5) * width / columns:.0f}, {(row + 0.5) * height / rows:.0f}"

    everywhere = np.ones(len(zones), bool)
    frame_mm = 25.4 * max(height, width) / (believed_ppi(image) or np.inf)
    groups = {"whites": everywhere, "sheet": everywhere}
    pairs = Pairs(whole, zones, groups, place, greyscale=image.color == "grey", frame_mm=frame_mm)
    checks = judge(pairs, limits).checks
    grid = tuple(map(tuple, zones[:, 0].reshape(rows, columns).round(2).tolist()))
    evenness = Evenness(grid, float(np.ptp(zones[:, 0])), float(difference("de00-ab", whole, zones).max()))
    unlimited = f"These limits set none on a white sheet. Its L* ranges over {evenness.lightness_range:.1f}."
    clipped = "The sheet is clipped, which hides any unevenness. Capture it again with less exposure."
    return Finding(
        checks,
        doubt="" if checks else unlimited,
        bars_pass=clipped if _clipped_share(image) > MAX_CLIPPED_SHARE else "",
        evenness=evenness,
    )


def _sampled(image: Image) -> Pixels:
    """Some four by four pixels for each one of the reduced image."""
    step = max(1, max(image.pixels.shape[:2]) // (4 * ZONES * _ZONE_PX))
    return image.pixels[::step, ::step].astype(np.float32) / image.full_scale


def _reduced(image: Image) -> Floats:
    """A whole number of zones each way."""
    sides = np.array(image.pixels.shape[1::-1])
    size = np.maximum(np.rint(ZONES * sides / sides.max()), 1).astype(int) * _ZONE_PX
    return cv2.resize(_sampled(image), size.tolist(), interpolation=cv2.INTER_AREA).astype(float)


def _clipped_share(image: Image) -> float:
    return float((_sampled(image) >= np.array(image.saturation) - AT_LIMIT).any(axis=-1).mean())
