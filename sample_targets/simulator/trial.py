"""Photographs of two leaves beside a ColorChecker, on a table that is seen aslant."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from targetread.arrays import Floats, Pixels
from targetread.charts.builtin import builtin_layout

from .devices import CAMERA
from .shots import render
from .spectra import WAVELENGTHS_NM, bell, spectra_to_xyz
from .views import place

CHART_WIDTH_MM = 75.0
"""Between the centres of the first and the last patch of a row."""
_PLACES_MM = np.array([[-42.0, 22.0], [116.0, 24.0]])  # of the leaves, from the centre of the first patch
_ANGLES = np.linspace(0, 2 * np.pi, 180, endpoint=False)
_LEAF_NOISE = 0.03


@dataclass(frozen=True, eq=False)
class Plot:
    """A photograph with its mask, and the truth about the leaves, which are the labels 1 and 2."""

    pixels: Pixels
    """(height, width, 3) uint8."""
    mask: Pixels
    xyz: Floats
    areas_mm2: Floats


def _leaf_spectrum(yellowing: float) -> Floats:
    red_edge = 0.3 / (1 + np.exp((710 - WAVELENGTHS_NM) / 8))
    return 0.04 + 0.1 * bell(550, 28) + red_edge + 0.2 * yellowing * bell(590, 45, 90)


def plot(yellowing: float = 0, light: tuple[float, float, float] = (1, 1, 1), seed: int = 0) -> Plot:
    """The first leaf has yellowed by so much, from 0 to 1, and the second by a third of that."""
    random, layout = np.random.default_rng(seed), builtin_layout("colorchecker24")
    camera = replace(CAMERA, gains=tuple(0.8 * np.array(light)), gammas=(2.2, 2.2, 2.2))
    view = place(layout, 36, degrees=random.uniform(-5, 5), perspective=(0.06, -0.05), margin_px=190)
    pixels = render(layout, view, camera, background=0.3, seed=seed).pixels / 65535
    mask = np.zeros(pixels.shape[:2], np.uint8)
    spectra = np.array([_leaf_spectrum(yellowing), _leaf_spectrum(yellowing / 3)])
    radii = random.uniform((11, 26), (16, 36), (2, 2))
    units = (layout.centers[5, 0] - layout.centers[0, 0]) / CHART_WIDTH_MM
    for index, spectrum in enumerate(spectra):
        outline_mm = _PLACES_MM[index] + radii[index] * np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
        outline = view.project(layout.centers[0] + units * outline_mm)
        cv2.fillPoly(mask, [np.rint(outline).astype(np.int32)], index + 1)
        leaf = mask == index + 1
        pixels[leaf] = camera.encode(camera.sense(spectrum) * random.normal(1, _LEAF_NOISE, (leaf.sum(), 1)))
    return Plot(np.rint(255 * pixels).astype(np.uint8), mask, spectra_to_xyz(spectra), np.pi * radii.prod(axis=1))
