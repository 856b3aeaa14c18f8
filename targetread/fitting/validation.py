"""How well a method predicts patches that it has not seen."""

from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Floats, Mask
from ..color.difference import de00, de76
from ..color.lab import xyz_to_lab
from ..errors import InputError
from ..models.model import Accuracy
from ..models.stages import evaluate
from ..notices import if_offered, option, template_of
from ..tables.readings import Readings
from .method import Fit, Method

FOLDS = 10
"""Each refit sees nine tenths of the patches, which overstates the error by only a few percent."""

FEW_PATCHES = 30
"""Up to here every patch counts, so each is left out alone."""


def accuracy(predicted_lab: Floats, reference_lab: Floats) -> Accuracy:
    """The mean and largest differences between two (n, 3) sets of colours."""
    modern, plain = de00(predicted_lab, reference_lab), de76(predicted_lab, reference_lab)
    return Accuracy(float(modern.mean()), float(modern.max()), float(plain.mean()), float(plain.max()))


def predict_lab(fit: Fit, rgb: Floats) -> Floats:
    """(n, 3) the Lab that a fit gives for device values."""
    return xyz_to_lab(evaluate(fit.stages, rgb))


def folds(count: int, number: int) -> Iterator[Mask]:
    """`number` masks that between them pick each of `count` patches once, and never in step with a chart's rows."""
    fold = np.random.default_rng(0).permutation(count) % number
    return (fold == index for index in range(min(number, count)))


def cross_validate(readings: Readings, predict: Callable[[Readings, Readings], Floats]) -> Floats:
    """(n, ...) for each patch, what `predict(the other patches, those left out)` gives."""
    count = len(readings.ids)
    masks = list(folds(count, count if count <= FEW_PATCHES else FOLDS))
    predicted = np.concatenate([predict(readings.select(~mask), readings.select(mask)) for mask in masks])
    return predicted[np.argsort(np.concatenate([np.flatnonzero(mask) for mask in masks]))]


def chosen_without_each(predictions: Floats, errors: Floats) -> tuple[int, Floats]:
    """From (candidates, n, ...) held-out predictions and their (candidates, n) errors: the index of the best, and
    each patch as predicted by the candidate that the other patches would have chosen."""
    totals = errors.sum(axis=1, keepdims=True)
    return int(totals.argmin()), predictions[(totals - errors).argmin(axis=0), np.arange(errors.shape[1])]


def held_out_lab(method: Method, readings: Readings, fit: Fit | None = None) -> Floats:
    """(n, 3) each usable patch of `readings` as predicted by a fit that has not seen it.

    `fit` is the method's fit to all of them, for a caller that has it already. Raises InputError when the method
    cannot be fitted to what remains.
    """
    known = (fit or method.fit(readings)).held_out_lab
    if known is not None:
        return known
    try:
        return cross_validate(readings, lambda rest, out: predict_lab(method.fit(rest), out.rgb))
    except InputError as error:
        cause = f"{method.name} has no patches to spare for checking it: with some left out, {template_of(error.cause)}"
        remedy = "Choose a simpler method such as auto"
        remedy += if_offered(f", or give other readings to test on ({option('test')})")
        raise InputError(readings.name, cause, remedy) from error
