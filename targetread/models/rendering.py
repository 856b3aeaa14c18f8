"""What a picture gets after the model: its highlights mended, and perhaps a look."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from ..arrays import Floats
from ..color.lab import chroma, xyz_to_lab
from ..color.look import Look, LookName
from ..color.spaces import RgbSpace
from ..errors import UsageError
from ..images.raw.facts import is_camera_raw
from ..notices import option
from .highlights import Highlights, primaries
from .model import Model

MIN_CAST_STOPS = 0.005
"""Between two channels of a blown white. Less is under half a step of 8 bits, and needs no mending."""
PAPER_CHROMA = 5.0
"""White papers have tints up to this."""
MAX_CAST_STOPS = 1.25
"""Mending begins below the ceiling, so that it leaves no edge. It begins earlier the larger that cast, up to this."""
FINE_ONSET = 0.01
"""Of the ceiling: how far below it mending begins then. All lower values are as measured."""
COARSE_ONSET = 0.1
"""The same in 8 bits, whose noise would speckle a sky; and for a RAW file with a look."""
SQUEEZED_ONSET = 0.3
"""The same for any other file with a look, since a camera squeezes a channel long before it clips it."""
FLOAT_HEADROOM = 16.0
"""Times the white: where a look's shoulder ends for floats, which have no ceiling."""
_FLOAT_STEP = 1e-6
_DARKEST_LIGHT = 1e-3  # keeps the logarithm finite for a model that runs wild at its white


def check_look(look: str | None) -> None:
    if look not in (None, *get_args(LookName)):
        raise UsageError("", f"there is no look {look!r}", f"Give {option('look', 'natural')}, or leave it out")


@dataclass(frozen=True, eq=False)
class Rendering:
    highlights: Highlights | None = None
    look: Look | None = None

    def __call__(self, xyz: Floats, stored: Floats) -> Floats:
        """(..., 3) from a model's XYZ, and the values that it came from as they were stored, to the picture's XYZ."""
        if self.highlights:
            xyz = self.highlights(xyz, stored)
        return self.look(xyz) if self.look else xyz


def _passes_for_paper(blown_xyz: Floats) -> bool:
    """As a balanced scanner's blown white does. Its pixels then stay those of the model and of its ICC profile."""
    lab = xyz_to_lab(blown_xyz)
    return bool((lab[:, 0] < 100).all() and (chroma(lab) < PAPER_CHROMA).all())


def rendering_for(
    model: Model, ceilings: Floats | None, gains: Floats | None, gamut: RgbSpace | None, *, coarse: bool = False
) -> Rendering:
    """For an image whose channels clip at the (3,) `ceilings`. None is for floats, where only an exact 1 is clipped.

    `gains` are the (..., 3) factors that its values get in one place or another. A `gamut` asks for the look.
    `coarse` is for samples of 8 bits.
    """
    rows, tops = primaries(model), np.ones(3) if ceilings is None else ceilings
    factors = np.ones((1, 3)) if gains is None else gains.reshape(-1, 3)
    samples = factors[np.r_[factors.argmin(axis=0), factors.argmax(axis=0)]]
    blown_xyz = np.nan_to_num(model.to_xyz(tops * samples))
    if gamut is None and _passes_for_paper(blown_xyz):
        return Rendering()
    blown = blown_xyz @ np.linalg.inv(rows)
    cast = np.ptp(np.log2(np.maximum(blown, _DARKEST_LIGHT)), axis=1).max()
    if gamut:
        onset = COARSE_ONSET if is_camera_raw(model.capture) else SQUEEZED_ONSET
    else:
        onset = COARSE_ONSET if coarse else FINE_ONSET
    if cast < MIN_CAST_STOPS:
        highlights = None
    elif ceilings is None:
        highlights = Highlights(rows, tops - _FLOAT_STEP, tops, limit=1)
    else:
        highlights = Highlights(rows, tops * (1 - onset * min(cast / MAX_CAST_STOPS, 1)), tops)
    if gamut is None:
        return Rendering(highlights)
    lightest = FLOAT_HEADROOM if ceilings is None else blown.max()
    black = np.nan_to_num(model.to_xyz(np.zeros(3)))
    return Rendering(highlights, Look(gamut, float(lightest), black))
