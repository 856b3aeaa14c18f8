"""A Gaussian process with three coupled outputs, whose settings are those that make the data most likely.

The covariance is a sum of terms. Each says how some hidden causes move a patch's L*, a* and b* (its loadings), and
how smoothly those causes vary from patch to patch. The formulas are those of Rasmussen and Williams 2006, sections
5.4 (marginal likelihood, leave-one-out) and 8.3 (inducing points).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack, solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from ...arrays import Floats, Integers

AMPLITUDE_DOUBT, LENGTH_DOUBT = 1.2, 0.6
"""Standard deviations of the settings' logarithms about their first guesses. They steady a fit to few patches."""

TAIL_DEGREES = 4.0
"""Of the Student t that the noise is taken to follow: heavy enough to ignore a spoiled patch."""

_NOISE_FLOOR = 1e-4 * np.eye(3)
_JITTER = 1e-7


@dataclass(frozen=True, eq=False)
class Term:
    loadings: Floats
    """(n, 3, causes) the change in Lab for one unit of each cause."""
    amplitude: float
    """The causes' standard deviation."""
    features: Floats = field(default_factory=lambda: np.zeros((1, 1)))
    """(n, d) coordinates over which the causes vary. With one row, each is one number for the whole chart."""
    length: float = 1.0

    def select(self, rows: Integers) -> "Term":
        features = self.features[rows] if len(self.features) > 1 else self.features
        return replace(self, loadings=self.loadings[rows], features=features)

    def distances(self, other: "Term") -> Floats:
        return cdist(np.sqrt(5) * self.features, np.sqrt(5) * other.features)

    def products(self, other: "Term") -> Floats:
        """(3, n, 3, m) the covariance if the causes had unit size and were the same everywhere."""
        return np.tensordot(self.loadings.swapaxes(0, 1), other.loadings.swapaxes(0, 1), (2, 2))


def _matern(scaled: Floats) -> Floats:
    """The Matérn 5/2 correlation at √5 × distance / length."""
    correlation = scaled / 3  # the rest is done in place, since a grid's nodes make this array large
    correlation += 1
    correlation *= scaled
    correlation += 1
    decay = np.negative(scaled)
    correlation *= np.exp(decay, out=decay)
    return correlation


@dataclass(frozen=True, eq=False)
class Process:
    """The prior over n patches."""

    signal: Sequence[Term]
    noise: Sequence[Term]
    """Their causes are drawn anew for each patch."""

    def select(self, rows: Integers) -> "Process":
        return Process([term.select(rows) for term in self.signal], [term.select(rows) for term in self.noise])

    @property
    def settings(self) -> Floats:
        """(terms, 2) the logarithms of each amplitude and length."""
        return np.log([(term.amplitude, term.length) for term in (*self.signal, *self.noise)])

    def with_settings(self, settings: Floats) -> "Process":
        pairs = zip((*self.signal, *self.noise), np.exp(settings), strict=True)
        terms = [replace(term, amplitude=amplitude, length=length) for term, (amplitude, length) in pairs]
        return Process(terms[: len(self.signal)], terms[len(self.signal) :])

    def covariance(self, other: "Process") -> Floats:
        """(3, n, 3, m) of the signal."""
        total = np.zeros((3, len(self.signal[0].loadings), 3, len(other.signal[0].loadings)))
        for ours, theirs in zip(self.signal, other.signal, strict=True):
            product = ours.products(theirs)
            product *= ours.amplitude**2 * _matern(ours.distances(theirs) / ours.length)[:, None]
            total += product
        return total


def tune(process: Process, values: Floats, inflation: Floats, start: Floats, steps: int) -> Floats:
    """The settings that best explain (n, 3) `values`, each patch's noise variance being `inflation` times the usual.

    The process's own settings are the first guesses. The search begins at `start`.
    """
    guess, count = process.settings, len(values)
    doubt = np.array([AMPLITUDE_DOUBT, LENGTH_DOUBT])
    products = [term.products(term) for term in process.signal]
    distances = [term.distances(term) for term in process.signal]
    noises = np.array([term.loadings @ term.loadings.mT * inflation[:, None, None] for term in process.noise])

    def cost(flat: Floats) -> tuple[float, Floats]:
        settings = flat.reshape(guess.shape)
        variances, lengths = np.exp(2 * settings[:, 0]), np.exp(settings[:, 1])
        scaled = [distance / length for distance, length in zip(distances, lengths, strict=False)]
        total = np.zeros((3, count, 3, count))
        for product, apart, variance in zip(products, scaled, variances, strict=False):
            total += product * (variance * _matern(apart))[:, None]
        np.einsum("injn->nij", total)[...] += np.tensordot(variances[len(products) :], noises, 1) + _NOISE_FLOOR
        root = cholesky(total.reshape(3 * count, -1), lower=True, check_finite=False)
        weights = cho_solve((root, True), values.T.ravel(), check_finite=False)
        half = lapack.dpotri(root, lower=True)[0]
        half[np.diag_indices_from(half)] /= 2  # above the diagonal it has the root's zeros
        pull = (half + half.T - np.outer(weights, weights)).reshape(total.shape)
        slopes = np.zeros(guess.shape)
        slopes[len(products) :, 0] = np.tensordot(noises, np.einsum("injn->nij", pull), 3)
        for index, (product, apart) in enumerate(zip(products, scaled, strict=True)):
            # Causes that are the same for the whole chart need only the sum over all pairs of patches.
            by_pair = np.vdot(pull, product) if apart.size == 1 else np.einsum("injm,injm->nm", pull, product)
            decayed = by_pair * np.exp(-apart)
            slopes[index, 0] = np.sum(decayed * (1 + apart * (1 + apart / 3)))
            slopes[index, 1] = np.sum(decayed * apart**2 * (1 + apart)) / 6
        strain = (settings - guess) / doubt
        value = np.log(np.diag(root)).sum() + values.T.ravel() @ weights / 2 + (strain**2).sum() / 2
        # Scaled so that the search's first step, which has the size of the slope, is a sensible one.
        return value / 10, (slopes * variances[:, None] + strain / doubt).ravel() / 10

    bounds = np.stack([guess - 4 * doubt, guess + 3 * doubt], axis=-1).reshape(-1, 2)
    options = {"maxfun": steps, "ftol": 1e-3}
    return minimize(cost, start.ravel(), jac=True, method="L-BFGS-B", bounds=bounds, options=options).x.reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Posterior:
    anchors: Process
    weights: Floats
    """(3, anchors)."""
    held_out: Floats
    """(n, 3) each patch's signal as the other patches predict it."""
    inflation: Floats
    """(n,) how many times the usual noise variance each patch seems to have."""

    def causes(self, index: int, term: Term) -> Floats:
        """(m or 1, causes) what the causes of the signal term of that index come to at the features of `term`."""
        anchor = self.anchors.signal[index]
        shares = np.einsum("nic,in->nc", anchor.loadings, self.weights) * anchor.amplitude**2
        correlation = _matern(term.distances(anchor) / anchor.length)
        return np.broadcast_to(correlation, (len(correlation), len(shares))) @ shares

    def signal(self, terms: Sequence[Term], first: int) -> Floats:
        """(m, 3) the sum of signal terms from the index `first` on, given their loadings and features at m places."""
        parts = [np.vecdot(term.loadings, self.causes(index, term)[:, None]) for index, term in enumerate(terms, first)]
        return np.sum(parts, axis=0)


def _exactly(process: Process, values: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """(3, n) weights, and for each patch the (3, 3) inverse of its covariance given the others."""
    total = process.covariance(process)
    np.einsum("injn->nij", total)[...] += noise
    root = cholesky(total.reshape(values.size, -1), lower=True, check_finite=False)
    weights = cho_solve((root, True), values.T.ravel(), check_finite=False)
    by_patch = lapack.dtrtri(root, lower=True)[0].T.reshape(3, len(values), -1).swapaxes(0, 1)
    return weights.reshape(3, -1), by_patch @ by_patch.mT


def _through_anchors(
    process: Process, values: Floats, noise: Floats, anchor_rows: Integers
) -> tuple[Floats, Floats, Floats]:
    """(3, anchors) weights, the inverses as from `_exactly`, and (n, 3) those times each patch's held-out miss."""
    count, covariance = len(values), process.covariance(process.select(anchor_rows))
    among = covariance[:, anchor_rows].reshape(3 * len(anchor_rows), -1)
    root = cholesky(among + _JITTER * np.diag(among).mean() * np.eye(len(among)), lower=True)
    whiten = np.linalg.inv(np.linalg.cholesky(noise))

    # In these terms the fit is a ridge regression with unit noise and a unit prior.
    design = (whiten @ covariance.reshape(3, count, -1).swapaxes(0, 1)).reshape(3 * count, -1).T
    design = solve_triangular(root, design, lower=True, overwrite_b=True, check_finite=False)
    inner = cholesky(design @ design.T + np.eye(len(root)), lower=True)
    design = solve_triangular(inner, design, lower=True, overwrite_b=True, check_finite=False)
    target = (whiten @ values[..., None]).ravel()
    projected = design @ target
    weights = solve_triangular(root.T, solve_triangular(inner.T, projected))

    by_patch = design.T.reshape(count, 3, -1)
    precisions = whiten.mT @ (np.eye(3) - by_patch @ by_patch.mT) @ whiten
    pulls = whiten.mT @ (target - projected @ design).reshape(count, 3, 1)
    return weights.reshape(3, -1), precisions, pulls[..., 0]


def condition(process: Process, values: Floats, inflation: Floats, anchor_rows: Integers) -> Posterior:
    """The process given (n, 3) `values`. It is exact when every row is an anchor, and costs n × anchors²."""
    usual = sum(term.amplitude**2 * term.loadings @ term.loadings.mT for term in process.noise) + _NOISE_FLOOR
    noise = usual * inflation[:, None, None]
    if len(anchor_rows) == len(values):
        weights, precisions = _exactly(process, values, noise)
        anchors, pulls = process, weights.T
    else:
        weights, precisions, pulls = _through_anchors(process, values, noise, anchor_rows)
        anchors = process.select(anchor_rows)
    spread = np.linalg.inv(precisions)
    missed = spread @ pulls[..., None]
    surprise = (missed.mT @ np.linalg.solve(spread - noise + usual, missed)).ravel()
    inflation = np.maximum(1, (TAIL_DEGREES + surprise) / (TAIL_DEGREES + 3))
    return Posterior(anchors, weights, values - missed[..., 0], inflation)
