"""How truly `sharpness` reads simulated edges whose response is known: `python benchmarks/sharpness_accuracy.py`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "sample_targets"))

import numpy as np

import targetread as tr
from simulator.edges import DARK, LIGHT, Blur, one_edge, stored

EDGES = 60
NOISES = (0, 0.01, 0.04)  # of the step, in each channel


def errors(noise: float, seed: int) -> list[float]:
    """Of MTF50 and MTF10 in per cent, of the peak, and of the misregistration in pixels."""
    uniform = np.random.default_rng(seed).uniform
    blur = Blur(uniform(0.5, 1.5), uniform(0, 1) * (seed % 2), uniform(1, 2))
    picture = one_edge(blur, uniform(2, 25), (100, 110), bow=uniform(-1, 1))
    (result,) = tr.sharpness(stored(picture, noise * (LIGHT - DARK), seed))
    (edge,) = result.edges
    shares = [100 * (edge.mtf50 / blur.falls_to(0.5) - 1), 100 * (edge.mtf10 / blur.falls_to(0.1) - 1)]
    return [*shares, edge.peak - blur.response(np.linspace(0, 0.5, 501)).max(), edge.misregistration]


if __name__ == "__main__":
    print("Mean error (worst): noise, MTF50 %, MTF10 %, peak, misregistration px")
    for noise in NOISES:
        found = np.abs([errors(noise, seed) for seed in range(EDGES)])
        print(f"{noise:.0%}", *(f"{column.mean():.3f} ({column.max():.3f})" for column in found.T), sep="  ")
