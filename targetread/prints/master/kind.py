"""Telling artwork from a scan of an approved sheet."""

import numpy as np

from ...arrays import Floats, Mask
from ...images.image import Image
from ..settings import MasterKind

FLAT_BLOCK = 24
"""No scanner gives so many pixels each way exactly one value, unless it clips. It spans three JPEG blocks."""

MIN_WHITE_SHARE, MIN_TINT_SHARE = 0.005, 0.02


def guess_kind(master: Image, sample: Image | None) -> MasterKind:
    """Two scans from one device are tagged alike, so a master that alone states its colour space is artwork."""
    if sample and not sample.icc_profile and (master.icc_profile or (master.encoding and not sample.encoding)):
        return "artwork"
    # If the scanner clips the paper, pure white in the master says nothing.
    return "artwork" if _looks_drawn(master, sample is not None and _has_pure_white(sample)) else "scan"


def _flat_blocks(image: Image) -> tuple[Floats, Mask]:
    """Each block's darkest channel in 0..1, and whether the block is of one value. Every third pixel is looked at."""
    side = FLAT_BLOCK // 3
    pixels = image.pixels[::3, ::3]
    rows, columns = pixels.shape[0] // side, pixels.shape[1] // side
    blocks = pixels[: rows * side, : columns * side].reshape(rows, side, columns, side, pixels.shape[2])
    return blocks[:, 0, :, 0].min(axis=2) / image.full_scale, (blocks == blocks[:, :1, :, :1]).all(axis=(1, 3, 4))


def _has_pure_white(image: Image) -> bool:
    darkest, flat = _flat_blocks(image)
    return bool(np.sum(flat & (darkest >= 1)) > MIN_WHITE_SHARE * flat.size)


def _looks_drawn(image: Image, scanner_clips: bool) -> bool:
    """Artwork has pure white, or inked areas without any noise. In doubt it is a scan, which is stricter."""
    if image.capture.raw_decoding:
        return False
    if _has_pure_white(image) and not scanner_clips:
        return True
    # JPEG wipes the noise from a scan's even areas too, and a noiseless lid has a single value.
    darkest, flat = _flat_blocks(image)
    tints = darkest[flat & (darkest < 0.7)]
    values, counts = np.unique(tints, return_counts=True)
    lossy = image.name.lower().endswith((".jpg", ".jpeg"))
    return not lossy and len(values) > 1 and len(tints) - counts.max() > MIN_TINT_SHARE * flat.size
