"""What each ink did: the changes of coverage that explain a sheet's colours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Floats, Integers
from ...color.lab import xyz_to_lab
from ..master.plates import Press
from ..place.sheet import MIN_AREA_MM2
from ..result import Ink, Zone

Cause = Literal["inks", "zones", "other"]

LEVELS = 8
"""Places whose coverages agree to one part in this many are one recipe, and give one median."""

MIN_RECIPE_MM2 = 3.0
"""A recipe counts from this area. Beyond MIN_AREA_MM2 it counts no more: what error is left is the profile's."""

MIN_TINT = 0.08
"""A lighter tint says too little of its ink."""

MIN_SOLID = 0.85
"""From this coverage an ink is reported as a solid."""

USUAL_CHANGE = 0.5
"""Before any colour is seen, how far a solid may be off. It only settles what the design leaves open."""

USUAL_GAIN = 0.3
"""The same for a midtone, beyond its share of that."""

MAX_DOUBT = 0.04
"""A change is in doubt when its standard error is larger."""

MAX_INFLATION = 4.0
"""Another ink is to blame if, with the others known, that error would be less by this factor."""

MAX_UNEXPLAINED = 0.2
"""Where inks leave a larger share of the squared differences, the cause is something else. Zones are to blame where
they explain this share more than the whole sheet's inks do."""

_STEPS = 4
_NUDGE = 0.02


@dataclass(frozen=True, eq=False)
class Places:
    """Even places of a sheet."""

    coverage: Floats
    """(n, inks) in 0..1."""
    shifts: Floats
    """(n, 3) Lab, sample minus master."""
    area_mm2: Floats
    """(n,)."""


@dataclass(frozen=True, eq=False)
class _Recipes:
    coverage: Floats
    shifts: Floats
    weights: Floats
    zones: Integers


def solve_inks(press: Press, places: Places, zones: Mapping[Zone, Integers]) -> tuple[tuple[Ink, ...], Cause]:
    """Each ink that the design uses, and whether the inks explain the differences: as a whole, by zone, or not."""
    numbers = np.full(len(places.shifts), len(zones))
    for number, rows in enumerate(zones.values()):
        numbers[rows] = number
    recipes = _recipes(places, numbers)
    if not len(recipes.weights):
        return (), "other"
    inks, everywhere = len(press.inks), np.zeros_like(recipes.zones)
    (overall,), (precision,), overall_misses = _fit(press, recipes, everywhere, np.zeros((1, 2 * inks)))
    zonal, precisions, misses = _fit(press, recipes, recipes.zones, np.tile(overall, (len(zones) + 1, 1)))
    total = np.sum((recipes.weights[:, None] * recipes.shifts) ** 2)
    cause: Cause = "zones" if overall_misses - misses > MAX_UNEXPLAINED * total else "inks"

    found = []
    for ink, name in enumerate(press.inks):
        if not (tones := _tones(recipes.coverage[:, ink])):
            continue
        by_zone = {}
        for number, zone in enumerate(zones):
            present = _tones(recipes.coverage[recipes.zones == number, ink]).values()
            probes = [_probe(ink, inks, tone) for tone in present]
            if sure := [probe @ zonal[number] for probe in probes if _doubt(probe, precisions[number]) <= MAX_DOUBT]:
                by_zone[zone] = 100 * float(max(sure, key=abs))
        changes = {part: 100 * float(_probe(ink, inks, tone) @ overall) for part, tone in tones.items()}
        rivals = {rival for tone in tones.values() for rival in _rivals(ink, tone, precision, press.inks)}
        change = max(changes.values(), key=abs)
        found.append(Ink(name, change, changes.get("solids"), changes.get("midtones"), by_zone, tuple(sorted(rivals))))
    return tuple(found), cause if misses < MAX_UNEXPLAINED * total else "other"


def _recipes(places: Places, zones: Integers) -> _Recipes:
    """Medians, so that a blotch or one bad copy is not taken for an ink."""
    keys = zones.astype(np.int64)
    for plate in np.rint(LEVELS * places.coverage.T).astype(np.int64):
        keys = np.unique(keys * (LEVELS + 1) + plate, return_inverse=True)[1]
    counts, areas = np.bincount(keys), np.bincount(keys, places.area_mm2)
    middles = np.cumsum(counts) - (counts + 1) // 2

    def medians(values: np.ndarray) -> np.ndarray:
        return np.column_stack([column[np.lexsort((column, keys))[middles]] for column in values.T])

    coverage, kept = medians(places.coverage), areas >= MIN_RECIPE_MM2
    kept &= coverage.max(axis=1) >= MIN_TINT / 2
    weights = np.sqrt(np.minimum(areas / MIN_AREA_MM2, 1))
    return _Recipes(coverage[kept], medians(places.shifts)[kept], weights[kept], medians(zones[:, None])[kept, 0])


def _shapes(coverage: Floats) -> Floats:
    """(..., 2) what a change of the solid and a dot gain each add to a coverage."""
    return np.stack([coverage, 4 * coverage * (1 - coverage)], axis=-1)


def _fit(press: Press, recipes: _Recipes, groups: Integers, start: Floats) -> tuple[Floats, Floats, float]:
    """By Gauss and Newton, for each group of recipes: (groups, 2 × inks) changes, their inverse covariances, and the
    sum of the squared misses. `start` is also what is assumed where the recipes say nothing."""
    count, inks = recipes.coverage.shape
    shapes, prior = _shapes(recipes.coverage), np.tile([USUAL_CHANGE**-2, USUAL_GAIN**-2], inks)
    wanted = xyz_to_lab(press.to_xyz(recipes.coverage)) + recipes.shifts
    changes, precisions = start.copy(), np.empty((len(start), 2 * inks, 2 * inks))
    for _ in range(_STEPS):
        lab, slopes = _colors(press, recipes.coverage + (shapes * changes[groups].reshape(count, inks, 2)).sum(axis=2))
        misses = recipes.weights[:, None] * (wanted - lab)
        design = recipes.weights[:, None, None] * (slopes[..., None] * shapes[:, None]).reshape(count, 3, -1)
        for group in range(len(start)):
            rows = design[groups == group].reshape(-1, 2 * inks)
            precisions[group] = rows.T @ rows + np.diag(prior)
            pull = rows.T @ misses[groups == group].ravel() - prior * (changes[group] - start[group])
            changes[group] += np.linalg.solve(precisions[group], pull)
    return changes, precisions, float(np.sum(misses**2))


def _colors(press: Press, coverage: Floats) -> tuple[Floats, Floats]:
    """(n, 3) Lab and its (n, 3, inks) slopes. More than a solid, which is a thicker film, continues the slope."""
    within, inks = np.clip(coverage, 0, 1), coverage.shape[1]
    nudges = np.where(within > 0.5, -_NUDGE, _NUDGE)
    trials = within + np.vstack([np.zeros(inks), np.eye(inks)])[:, None] * nudges
    lab, *nudged = xyz_to_lab(press.to_xyz(trials.reshape(-1, inks)).astype(float)).reshape(inks + 1, -1, 3)
    slopes = (np.stack(nudged, axis=2) - lab[..., None]) / nudges[:, None]
    return lab + np.einsum("nci,ni->nc", slopes, coverage - within), slopes


def _tones(coverage: Floats) -> dict[str, float]:
    """The coverages at which an ink is reported: its heaviest solid, and its tint that is nearest to a half."""
    tints, solids = coverage[(coverage >= MIN_TINT) & (coverage < MIN_SOLID)], coverage[coverage >= MIN_SOLID]
    tones = {"solids": float(solids.max())} if len(solids) else {}
    return tones | ({"midtones": float(tints[np.abs(tints - 0.5).argmin()])} if len(tints) else {})


def _probe(ink: int, inks: int, tone: float) -> Floats:
    """Times the changes, it gives one ink's change at that coverage."""
    return np.outer(np.eye(inks)[ink], _shapes(np.array(tone))).ravel()


def _doubt(probe: Floats, precision: Floats) -> float:
    return float(np.sqrt(probe @ np.linalg.solve(precision, probe)))


def _rivals(ink: int, tone: float, precision: Floats, names: Sequence[str]) -> list[str]:
    """The inks that could be trading places with this one."""
    probe, own = _probe(ink, len(names), tone), slice(2 * ink, 2 * ink + 2)
    if _doubt(probe, precision) <= max(MAX_DOUBT, MAX_INFLATION * _doubt(probe[own], precision[own, own])):
        return []
    along = np.linalg.norm(np.linalg.solve(precision, probe).reshape(-1, 2), axis=1)
    along[ink] = 0
    return [name for name, size in zip(names, along, strict=True) if size >= along.max() / 3]
