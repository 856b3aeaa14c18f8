"""Someone else's ICC profile as a model, sampled through Little CMS.

Curves and a matrix are recognised as such, and a table is resampled. The chart's white is the profile's media white,
unless we wrote the profile and recorded one.
"""

from functools import partial

import imagecodecs
import numpy as np

from ..arrays import Floats
from ..color.cms import ABSOLUTE, RELATIVE, device_to_xyz
from ..color.icc import CHART_WHITE_TAG, find_tag
from ..color.lab import D50, xyz_to_lab
from ..errors import InputError
from ..files import FilePath
from .model import Model
from .resample import by_power, lattice, separate
from .stages import Grid, LabToXyz, Polynomial, PowerCurves, Stage, TableCurves

CURVE_LEVELS = np.unique(np.round(65535 * np.linspace(0, 1, 1024) ** 2)) / 65535
"""Closest in the shadows, where Lab is steepest, and on the 16-bit steps that Little CMS looks tables up by."""
GRID_LEVELS = 65
"""Twice as fine as the usual table in a profile."""
TRIAL_LEVELS = 17
"""Enough to tell which curve suits the grid."""
GRID_POWERS = (1.0, 0.7, 0.45, 0.33)
"""The curves tried before the grid: the first suits gamma-encoded devices, and the last linear ones."""


def profile_xyz(data: bytes, rgb: Floats, intent: int = ABSOLUTE) -> Floats:
    """(..., 3) the XYZ that Little CMS gives for device RGB in 0..1."""
    pixels = np.ascontiguousarray(rgb, dtype=np.float64).reshape(1, -1, 3)
    return 100 * device_to_xyz(pixels, data, "rgb", intent=intent).reshape(rgb.shape)


def profile_model(data: bytes, path: FilePath) -> Model:
    """The model of an RGB profile. `path` is for messages."""
    remedy = "Use the RGB profile of a scanner, camera, display or working space"
    if data[16:20] != b"RGB " or data[12:16] in (b"link", b"nmcl"):
        kind = {b"link": "device link", b"nmcl": "named colour"}.get(data[12:16], data[16:20].decode("latin-1").strip())
        raise InputError(path, f"it is a {kind} profile, which does not turn RGB into colours", remedy)
    # A display's own white counts as white, though many such profiles still name D65 as their media white.
    intent = RELATIVE if data[12:16] in (b"mntr", b"spac") else ABSOLUTE
    try:
        stages = _sample(data, intent)
        white = _white(data, intent)
    except imagecodecs.CmsError as error:
        raise InputError(path, "the ICC profile is damaged or cut short", "Copy the file again") from error
    model = Model(stages, white, "icc")
    if not (np.isfinite(model.to_lab(lattice(np.linspace(0, 1, 3)))).all() and (white > 0).all()):
        raise InputError(path, "the ICC profile gives no usable colours", remedy)
    return model


def _white(data: bytes, intent: int) -> Floats:
    """The chart's white in one of our own profiles, and the media white in any other."""
    if len(tag := find_tag(data, CHART_WHITE_TAG)) == 20:
        return 100 * np.frombuffer(tag[8:], ">i4").astype(float) / 65536
    probes = lattice(np.linspace(0, 1, 5)).reshape(-1, 3)
    ours, relative = (np.abs(profile_xyz(data, probes, each)).sum(axis=0) for each in (intent, RELATIVE))
    return D50 * ours / np.maximum(relative, 1e-9)


def _sample(data: bytes, intent: int) -> tuple[Stage, ...]:
    to_xyz = partial(profile_xyz, data, intent=intent)
    if separated := separate(to_xyz, CURVE_LEVELS):
        return TableCurves(np.tile(CURVE_LEVELS, (3, 1)), separated[0]), Polynomial.from_matrix(separated[1])

    def roughness(power: float) -> float:
        """How far Lab bends from node to node, among the colours that a print or a slide can have."""
        xyz = by_power((), 1 / power, TRIAL_LEVELS).sample(to_xyz)
        real = ((xyz > 0) & (xyz < D50)).all(axis=-1, keepdims=True)
        lab = np.where(real, xyz_to_lab(xyz), np.nan)
        bends = np.concatenate([np.abs(np.diff(lab, 2, axis)).ravel() for axis in range(3)])
        return float(np.nanmean(bends)) if np.isfinite(bends).any() else np.inf

    power, levels = min(GRID_POWERS, key=roughness), np.linspace(0, 1, GRID_LEVELS)
    xyz = by_power((), 1 / power, GRID_LEVELS).sample(to_xyz)
    grid = Grid((levels, levels, levels), xyz_to_lab(xyz))
    return PowerCurves(np.full(3, power), np.zeros(3)), grid, LabToXyz()
