"""Telling artwork from a scan of an approved sheet."""

import os
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Mask
from ...errors import InputError
from ...images.image import Image
from ...images.load import ImageSource, as_image
from ...images.sheets import is_scanned_pdf, sheets_of
from ...images.transparency import on_paper
from ..settings import InspectOptions, MasterKind

FLAT_BLOCK = 24
"""No scanner gives so many pixels each way exactly one value, unless it clips. It spans three JPEG blocks."""

MIN_WHITE_SHARE = 0.005
"""With this share of its blocks pure white, an image has bare or clipped paper and not just a glint."""

MIN_TINT_SHARE = 0.02
"""With this share of its blocks in noiseless tints, an image was drawn."""


def may_be_scan(master: Image, sample: Image | None, settings: InspectOptions) -> bool:
    """Whether the master could have come from the samples' scanner, and nothing describes it as artwork."""
    if master.color == "cmyk" or settings.master_profile is not None or settings.printer_profile is not None:
        return False
    return master.color == "rgb" or sample is None or sample.color == master.color


def guess_kind(master: Image, sample: Image | None) -> MasterKind:
    """Two scans from one device are tagged alike, so a master that alone states its colour space is artwork."""
    master, sample = on_paper(master), sample and on_paper(sample)
    if sample and not sample.icc_profile and (master.icc_profile or (master.encoding and not sample.encoding)):
        return "artwork"
    # If the scanner clips the paper, pure white in the master says nothing.
    return "artwork" if _looks_drawn(master, sample is not None and _has_pure_white(sample)) else "scan"


def approved_scan(source: ImageSource, first: Image | None, settings: InspectOptions) -> Image | None:
    """The picture of a master that is a scanned PDF, and None for any other.

    A photograph's artwork looks the same, so the user must say so, or the first sample be a scanned PDF too.
    """
    said = settings.master_kind == "scan"
    likely = first is not None and first.format == "pdf" and not replace(settings, master_page=None).describe_master
    if not (said or likely) or not isinstance(source, str | os.PathLike) or not is_scanned_pdf(source):
        return None
    pages = sheets_of(source)
    number = int(len(pages) == 1) if settings.master_page is None else settings.master_page
    if not 1 <= number <= len(pages):
        return None  # taken as artwork, it is refused for its page
    try:
        image = as_image(pages[number - 1])
    except InputError:
        if said:
            raise
        return None
    return image if said or guess_kind(image, first) == "scan" else None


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
    return not image.lossy and len(values) > 1 and len(tints) - counts.max() > MIN_TINT_SHARE * flat.size
