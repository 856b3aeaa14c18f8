"""Any model in the shape that the kernel runs: curves, a tetrahedral grid or a cubic, perhaps Lab's cube, a matrix.

A model that has this shape already keeps its own numbers. Any other is sampled on a grid that is chosen, and made
finer, by its measured error. A camera's model, which holds at any exposure, needs only that grid's outer faces.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, product

import numpy as np

from ..arrays import Floats
from ..color.difference import de76
from ..color.lab import D50, compress, expand, xyz_to_lab
from ..color.locus import margins
from ..models.resample import by_power, interpolate, lattice, on_levels, subdivided
from ..models.stages import Curves, Grid, LabToXyz, Polynomial, Stage, evaluate
from ..notices import Notice
from .encoding import LAB_FROM_ROOTS, affine, transformed

CUBIC_TERMS = [powers for powers in product(range(4), repeat=3) if sum(powers) <= 3]
GRID_SIZES = (33, 65, 129)
"""The first fits a second-level cache, and the last takes 34 MB."""
MEAN_DE76, MAX_DE76 = 0.04, 0.4
"""A sampled grid is fine enough within these. ΔE00 is seldom larger than ΔE*ab, and mostly about half of it."""
VISIBLE_DE76 = 1.0
LAMP_MARGIN = 0.06
"""Nearer to the spectral locus than this lie only coloured lamps, and a camera's default model bends there."""
LAMP_WEIGHT = 0.2
"""Of an error in those. At their chroma, ΔE00 is about this share of ΔE*ab."""
PROBES = 6000
"""Enough to land in most of the places where a grid is at its worst, in a few milliseconds."""
_FEW_PROBES = 100
_SPACINGS = (1, 2, 3)  # powers that crowd the levels toward black, as linear values need
_REAL = (-0.02, 1.1)  # of the white: what an output can hold, and a little more
_LARGEST = 1e6  # keeps a model that runs wild away from the chart within what float32 can cube


@dataclass(frozen=True, eq=False)
class Plan:
    positions: Callable[[Floats], Floats]
    """From (n, 3) device values to the cubic's variables, or to cells along the grid: each channel on its own."""
    nodes: Floats
    """(first, second, third, 3) of a grid, or (20, 3) coefficients of `CUBIC_TERMS`."""
    cubed: bool
    """Whether those give Lab's cube roots, which are then undone."""
    to_xyz: Floats
    """(4, 3) affine rows."""
    proportional: bool = False
    """Whether twice the light gives twice the XYZ. The positions are then square roots of light, and the grid holds
    only its outer faces: the colours whose largest channel is 1."""

    @property
    def gridded(self) -> bool:
        return self.nodes.ndim == 4


def _through_grid(plan: Plan, rgb: Floats) -> Floats:
    """The XYZ that the kernel would find."""
    positions = plan.positions(rgb)
    if plan.proportional:
        largest = np.maximum(positions.max(axis=1, keepdims=True), np.finfo(float).tiny)
        values = interpolate(plan.nodes, positions / largest * (len(plan.nodes) - 1)) * largest**2
    else:
        values = interpolate(plan.nodes, positions)
    return transformed(expand(values) if plan.cubed else values, plan.to_xyz)


def _is_affine(stage: Stage) -> bool:
    return isinstance(stage, Polynomial) and bool(
        np.isin(stage.exponents, (0, 1)).all() and (stage.exponents.sum(axis=1) <= 1).all()
    )


def _count(stages: tuple[Stage, ...], test: Callable[[Stage], bool]) -> int:
    return next((index for index, stage in enumerate(stages) if not test(stage)), len(stages))


def _affine_rows(stages: tuple[Stage, ...], scale: Floats) -> Floats:
    images = evaluate(stages, np.vstack([np.diag(scale), np.zeros(3)]))
    return np.vstack([images[:3] - images[3], images[3]])


def _cubic_coefficients(stage: Stage) -> Floats | None:
    if not isinstance(stage, Polynomial):
        return None
    matches = (np.array(CUBIC_TERMS)[:, None] == stage.exponents).all(axis=2)
    return matches @ stage.coefficients if matches.any(axis=0).all() else None


def _exact(curves: tuple[Stage, ...], rest: tuple[Stage, ...]) -> Plan | None:
    core = rest[0] if rest else None
    if isinstance(core, Grid) and core.interpolation == "tetrahedral":
        positions, nodes, rest = on_levels(curves, core.levels).cells, core.values, rest[1:]
        constant: Floats = np.ones(1)
    else:
        if not isinstance(core, Polynomial):
            rest = (Polynomial.from_matrix(np.eye(3)), *rest)
        if (coefficients := _cubic_coefficients(rest[0])) is None:
            return None
        positions, nodes, rest = partial(evaluate, curves), coefficients, rest[1:]
        constant = np.eye(len(CUBIC_TERMS), 1)  # an offset goes to every node of a grid, but to one term of a cubic
    folded = _count(rest, _is_affine)
    rows, rest = _affine_rows(rest[:folded], np.ones(3)), rest[folded:]
    if cubed := bool(rest) and isinstance(rest[0], LabToXyz):
        rows = rows - np.outer([0, 0, 0, 1], LAB_FROM_ROOTS[3])
        rows, rest = rows @ np.linalg.inv(LAB_FROM_ROOTS[:3]), rest[1:]
    if not all(map(_is_affine, rest)):
        return None
    return Plan(
        positions, nodes @ rows[:3] + constant * rows[3], cubed, _affine_rows(rest, D50 if cubed else np.ones(3))
    )


def _sampled(curves: tuple[Stage, ...], rest: tuple[Stage, ...], power: int, cubed: bool, size: int) -> Plan:
    spacing = by_power(curves, power, size)
    if isinstance(grid := rest[0], Grid) and max(map(len, grid.levels)) < size:
        knots = (np.union1d(own, ours[[0, -1]]) for own, ours in zip(grid.levels, spacing.levels, strict=True))
        spacing = on_levels(curves, [subdivided(axis, max(1, (size - 1) // (len(axis) - 1))) for axis in knots])
    xyz = np.nan_to_num(spacing.sample(partial(evaluate, rest))).clip(-_LARGEST, _LARGEST)
    nodes, to_xyz = (compress(xyz / D50), np.diag(D50)) if cubed else (xyz, np.eye(3))
    return Plan(spacing.cells, nodes, cubed, affine(to_xyz))


def _probe_values() -> Floats:
    """Device values, dark and near-grey ones among them."""
    random = np.random.default_rng(0).random
    grey = random((PROBES, 1))
    vivid = 1.4 * random((PROBES, 3)) - 0.2  # so that some lie on the faces of the cube, where roots are steepest
    saturation = random((PROBES, 1)) ** 0.5
    darkening = 1 + 2 * random((PROBES, 1))  # as a power, from none to that of linear values
    return (grey + saturation * (vivid - grey)).clip(0, 1) ** darkening


def _probes(stages: tuple[Stage, ...]) -> tuple[Floats, Floats]:
    """Those whose colours an image can hold, and those colours as Lab."""
    rgb = _probe_values()
    xyz = evaluate(stages, rgb)
    real = ((xyz >= _REAL[0] * D50) & (xyz <= _REAL[1] * D50)).all(axis=1)
    return rgb[real], xyz_to_lab(xyz[real])


def _is_proportional(curves: tuple[Stage, ...], rest: tuple[Stage, ...]) -> bool:
    """As a camera's model is that holds at any exposure."""
    light = evaluate(curves, _probe_values()[:_FEW_PROBES])
    if (light < 0).any() or (evaluate(curves, np.zeros((1, 3))) < 0).any():
        return False
    return np.allclose(evaluate(rest, light / 3), evaluate(rest, light) / 3, rtol=1e-6, atol=1e-6)


def _on_faces(curves: tuple[Stage, ...], rest: tuple[Stage, ...], size: int) -> Plan:
    roots = lattice(np.linspace(0, 1, size))
    outer = roots.max(axis=-1) == 1
    nodes = np.zeros_like(roots)
    nodes[outer] = np.nan_to_num(evaluate(rest, roots[outer] ** 2)).clip(-_LARGEST, _LARGEST)
    return Plan(lambda rgb: np.sqrt(np.maximum(evaluate(curves, rgb), 0)), nodes, False, affine(np.eye(3)), True)


def _finer_faces(curves: tuple[Stage, ...], rest: tuple[Stage, ...]) -> Iterator[tuple[Plan, Floats]]:
    """With their errors where those are largest: at the exposure that makes each probe as bright as white."""
    if not _is_proportional(curves, rest):
        return
    rgb = _probe_values()
    xyz = evaluate((*curves, *rest), rgb)
    levels = (xyz / D50).max(axis=1, keepdims=True)
    real = (xyz > 0).all(axis=1)
    rgb, levels, lab = rgb[real], levels[real], xyz_to_lab(xyz[real] / levels[real])
    weights = np.where(margins(xyz[real]).min(axis=1) < LAMP_MARGIN, LAMP_WEIGHT, 1)
    for size in GRID_SIZES:
        plan = _on_faces(curves, rest, size)
        yield plan, weights * de76(xyz_to_lab(_through_grid(plan, rgb) / levels), lab) if len(rgb) else np.zeros(1)


def _refinements(stages: tuple[Stage, ...], leading: int) -> Iterator[tuple[Plan, Floats]]:
    """Ever finer grids with their errors. A coarse trial chooses the spacing and whether to hold cube roots."""
    rgb, lab = _probes(stages)

    def attempt(choice: tuple[int, int, bool], size: int) -> tuple[Plan, Floats]:
        split, power, cubed = choice
        plan = _sampled(stages[:split], stages[split:], power, cubed, size)
        return plan, de76(xyz_to_lab(_through_grid(plan, rgb)), lab) if len(rgb) else np.zeros(1)

    choices = [
        (split, power, cubed) for split in sorted({0, leading}) for power in _SPACINGS for cubed in (False, True)
    ]
    if isinstance(stages[leading], Grid):
        choices = [(leading, 1, False), (leading, 1, True)]
    best = min(choices, key=lambda choice: np.mean(attempt(choice, GRID_SIZES[0] // 2 + 1)[1] ** 2))
    yield from (attempt(best, size) for size in GRID_SIZES)


def make_plan(stages: tuple[Stage, ...]) -> tuple[Plan, tuple[Notice, ...]]:
    """The plan, and a warning if even the finest grid departs from the model visibly."""
    leading = _count(stages, lambda stage: isinstance(stage, Curves))
    curves, rest = stages[:leading], stages[leading:]
    if exact := _exact(curves, rest):
        return exact, ()
    for plan, errors in chain(_finer_faces(curves, rest), _refinements(stages, leading)):
        most = VISIBLE_DE76 if plan.proportional else MAX_DE76  # those errors are at each colour's worst exposure
        if errors.mean() <= MEAN_DE76 and errors.max() <= most:
            return plan, ()
    text = (
        f"The model bends too sharply to be followed exactly: pixels depart from it by ΔE*ab {errors.mean():.2f} on "
        f"average, and by up to {errors.max():.1f}."
    )
    notice = Notice("model-too-sharp", text, mean_de76=errors.mean(), max_de76=errors.max())
    return plan, (notice,) if errors.max() > VISIBLE_DE76 else ()
