"""What the models that hold at any exposure share: they tell the camera from the chart shot's flare and light."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..arrays import Floats
from ..color.difference import de00
from ..color.lab import xyz_to_lab
from ..color.locus import made_possible
from ..images.raw.facts import is_camera_raw
from ..models.stages import ChromaticityGrid, Polynomial, Stage, evaluate
from ..notices import Notice, if_offered, option
from ..tables.readings import Readings
from .light import light_warnings
from .method import Fit
from .validation import cross_validate

NOTABLE_FLARE_DE00 = 0.5
"""Flare that adds this much to the mean error is worth another shot."""

WEAKEST_CHANNEL = 0.05
"""As a share of the strongest, after white balance. A ColorChecker SG's most vivid patch gives about 0.07."""

TAMED_LEVELS = 49
"""Of the table over chromaticity. Grey is a node, and so is each of the spectral model's."""
TAMED_DECIMALS = 5
"""Finer than a 16-bit value."""

_FLARE = "Flare lifts the dark patches", "Shade the lens, and keep bright things from reflecting in the chart"
_SHEEN = "The dark patches are darker than the reference says", "Check the reference and the RAW file's black level"
_COLORS = np.array([rgb for rgb in product(np.geomspace(WEAKEST_CHANNEL, 1, 12), repeat=3) if max(rgb) == 1])


@dataclass(frozen=True, eq=False)
class Scalable:
    """Stages whose XYZ scales with the device values, and what the fit put down to the shot."""

    stages: tuple[Stage, ...]
    unit_rgb: Floats
    """(3,) the device values of a white."""
    flare: float
    """As a share of those."""
    log_light: Floats
    """(n,) the natural logarithm of the light on each patch."""

    @property
    def turns_back(self) -> bool:
        """Whether the model folds anywhere among the saturations that a camera gives."""
        rgb = self.unit_rgb * _COLORS[:, None]
        slopes = evaluate(self.stages, rgb * (1 + 1e-4 * np.eye(3))) - evaluate(self.stages, rgb)
        return bool(np.ptp(np.sign(np.linalg.det(slopes))))

    def tamed(self, chart_xyz: Floats) -> "Scalable":
        """The same for all that is like the chart's (n, 3) colours, and for a coloured lamp one that light can have."""
        nodes = ChromaticityGrid.nodes(TAMED_LEVELS)
        xyz = evaluate(self.stages, nodes * self.unit_rgb)
        matrix = np.linalg.lstsq(nodes.reshape(-1, 3), xyz.reshape(-1, 3))[0]
        shifts = made_possible(xyz, chart_xyz) @ np.linalg.pinv(matrix) - nodes
        balance = Polynomial.from_matrix(np.diag(1 / self.unit_rgb))
        stages = balance, ChromaticityGrid(shifts.round(TAMED_DECIMALS)), Polynomial.from_matrix(matrix.T)
        return replace(self, stages=stages)


def held_out_both_ways(fit: Callable[[Readings], Scalable], readings: Readings) -> Floats:
    """(n, 2, 3) each patch's Lab without it: as the model gives it, and with the shot's flare taken off first."""

    def predict(rest: Readings, left_out: Readings) -> Floats:
        model = fit(rest)
        both = np.stack([left_out.rgb, left_out.rgb - model.flare * model.unit_rgb], axis=1)
        return xyz_to_lab(evaluate(model.stages, both))

    return cross_validate(readings, predict)


def finish(model: Scalable, readings: Readings, held_out: Floats) -> Fit:
    """The fit, with warnings about the shot. `held_out` is as `held_out_both_ways` gives it."""
    # These models cannot follow a tone curve, and would put it down to the light.
    warnings = light_warnings(model.log_light, readings) if is_camera_raw(readings.capture) else ()
    as_shot, cleared = de00(held_out, readings.lab[:, None]).mean(axis=0)
    if as_shot - cleared > NOTABLE_FLARE_DE00:
        cause, remedy = _FLARE if model.flare > 0 else _SHEEN
        text = (
            f"{cause}, by {abs(model.flare):.1%} of the white. The model leaves that out so as to hold at any "
            f"exposure. With it allowed for, the held-out mean ΔE00 is {cleared:.1f} and not {as_shot:.1f}. {remedy}."
        )
        text += if_offered(f" If light and exposure never change, fit with {option('fixed_light')}.")
        warnings += (Notice("flare", text, flare=model.flare, mean_de00=as_shot, mean_de00_without=cleared),)
    return Fit(model.stages, warnings, held_out[:, 0])
