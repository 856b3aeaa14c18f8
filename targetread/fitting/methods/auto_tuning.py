"""Ways to choose the settings of `auto`'s Gaussian process, and to predict each patch by settings that never saw it."""

from collections.abc import Callable
from itertools import permutations

import numpy as np

from ...arrays import Floats, Integers
from ...cores import both
from .auto_process import Posterior, Process, condition, tune

TUNED_PATCHES = 150
"""Enough to fix a dozen settings. The cost grows with the cube."""
ANCHORS = 500
"""Up to this many patches the processes are exact. More are all used, through this many of them."""
FIRST_STEPS = 14
"""Of the search for the settings, from their first guesses."""
LATER_STEPS = 6
"""Of the search, once the patches are weighted by how well they agree."""

UNTUNED_AMPLITUDE = 2.0
"""Times the first guesses: a camera departs further from curves and a matrix than a scanner or a display does. On real
readings the error is all but flat from 1.5 to 2.5."""
UNTUNED_LENGTH = 0.8
"""Times the first guesses, for the same reason. It is as flat from 0.6 to 1."""

Tuning = Callable[[Process, Floats, Floats], tuple[Posterior, Floats]]
"""From the prior, (n, 3) values and (n,) a first guess at each patch's inflation: the posterior, and the (n, 3)
held-out values that are to be reported."""


def shuffled(count: int) -> Integers:
    """The order in which patches are taken, where only some can be."""
    return np.random.default_rng(0).permutation(count)


def _conditioned(process: Process, values: Floats, inflation: Floats, settings: Floats) -> Posterior:
    return condition(process.with_settings(settings), values, inflation, shuffled(len(values))[:ANCHORS])


def tuned(process: Process, values: Floats, inflation: Floats) -> tuple[Posterior, Floats]:
    """The settings have seen the patches, so the held-out values are too hopeful. Repeat the fit to validate it."""
    rows, settings = shuffled(len(values))[:TUNED_PATCHES], process.settings
    for steps in (FIRST_STEPS, LATER_STEPS):
        settings = tune(process.select(rows), values[rows], inflation[rows], settings, steps)
        posterior = _conditioned(process, values, inflation, settings)
        inflation = posterior.inflation
    return posterior, posterior.held_out


def cross_tuned(process: Process, values: Floats, inflation: Floats) -> tuple[Posterior, Floats]:
    """As `tuned`, but each half of the tuned patches is held out under settings from the other half."""
    rows = shuffled(len(values))[:TUNED_PATCHES]

    def half(seen: Integers, unseen: Integers) -> tuple[Integers, Floats]:
        settings = tune(process.select(seen), values[seen], inflation[seen], process.settings, FIRST_STEPS)
        return unseen, _conditioned(process, values, inflation, settings).held_out[unseen]

    halves, posterior = both(
        lambda: [half(*pair) for pair in permutations((rows[::2], rows[1::2]))],
        lambda: tuned(process, values, inflation)[0],
    )
    held_out = posterior.held_out.copy()
    for unseen, predicted in halves:
        held_out[unseen] = predicted
    return posterior, held_out


def untuned(process: Process, values: Floats, inflation: Floats) -> tuple[Posterior, Floats]:
    """Settings that suit most cameras. They have seen no patch."""
    settings = process.settings
    settings[: len(process.signal)] += np.log([UNTUNED_AMPLITUDE, UNTUNED_LENGTH])
    inflation = _conditioned(process, values, inflation, settings).inflation
    posterior = _conditioned(process, values, inflation, settings)
    return posterior, posterior.held_out
