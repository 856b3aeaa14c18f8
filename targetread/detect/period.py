"""Lattices proposed from the period of the edges, for patches too grainy or too alike to be outlined one by one."""

import cv2
import numpy as np

from ..arrays import Floats, Integers
from ..charts.placement import cross
from .lattice import Lattice, cell_colors
from .pyramid import Level, Pyramid

TILE_PX = 72
HALF_TILE_PX = TILE_PX // 2
SPECTRUM_PX = 96  # padded, so that a peak spans enough bins to interpolate
PITCH_RANGE_PX = (7, 18)  # more than an octave, so that some level suits every pitch
LEAST_SINE = 0.75  # of the angle between rows and columns
MOST_OBLONG = 1.7
LEAST_PEAK = 0.12  # amplitude of the weaker direction over the tile's deviation; noise reaches about 0.08
MOST_TILES = 6  # for each level
MIN_CONTRAST = 2.5  # between cells over within them; a chart has about 10, and over 3 in the worst noise that it bears
CELLS_ACROSS = 5
CELLS = np.argwhere(np.ones((CELLS_ACROSS, CELLS_ACROSS))) - CELLS_ACROSS // 2

_DOWN = np.array([cycles for cycles in np.fft.fftfreq(SPECTRUM_PX) if abs(cycles) < 1 / PITCH_RANGE_PX[0]])
_ACROSS = _DOWN[_DOWN >= 0]  # the other half of the spectrum is its mirror image
_WINDOW = np.hanning(TILE_PX) / np.hanning(TILE_PX).sum()
_WAVES_DOWN = _WINDOW * np.exp(-2j * np.pi * np.outer(_DOWN, np.arange(TILE_PX)))
_WAVES_ACROSS = _WAVES_DOWN[_DOWN >= 0].T.copy()


def period_lattices(pyramid: Pyramid, level: Level) -> list[Lattice]:
    if min(level.pixels.shape[:2]) < TILE_PX:
        return []
    # The root lets faint edges count beside strong ones; the blur favours the period over its harmonics.
    edges: Floats = np.asarray(cv2.GaussianBlur(np.sqrt(level.edge_strength), (0, 0), 1.2))
    found = []
    for top in range(0, len(edges) - TILE_PX + 1, HALF_TILE_PX):
        strengths, frequencies = _peaks(_spectra(edges[top : top + TILE_PX].astype(float)))
        for column in np.flatnonzero(strengths > LEAST_PEAK):
            found.append((strengths[column], np.array([column * HALF_TILE_PX, top]), frequencies[column]))
    found.sort(key=lambda tile: -tile[0])
    homographies = [_homography(edges, origin, frequencies) for _, origin, frequencies in found[:MOST_TILES]]
    lattices = [Lattice(level.to_full @ homography, CELLS) for homography in homographies]
    return [lattice for lattice in lattices if _has_patches(pyramid, lattice)]


def _has_patches(pyramid: Pyramid, lattice: Lattice) -> bool:
    """Whether the colour changes more between the cells than within them. Leaves and gravel have a period too."""
    colors = cell_colors(pyramid, lattice.probes(lattice.cells))
    within = np.median(np.sqrt(colors.var(axis=1).sum(axis=-1)))
    means = colors.mean(axis=1).reshape(CELLS_ACROSS, CELLS_ACROSS, 3)
    between = np.mean([np.linalg.norm(np.diff(means, axis=axis), axis=-1).mean() for axis in (0, 1)])
    return bool(between > MIN_CONTRAST * within)


def _by_tile(lines: Floats, weights: Floats) -> Floats:
    """Each tile of (..., width) lines times (TILE_PX, ...) weights. A tile shares each half with a neighbour."""
    whole = lines.shape[-1] // HALF_TILE_PX * HALF_TILE_PX
    halves = lines[..., :whole].reshape(*lines.shape[:-1], -1, HALF_TILE_PX)
    return halves[..., :-1, :] @ weights[:HALF_TILE_PX] + halves[..., 1:, :] @ weights[HALF_TILE_PX:]


def _spectra(strip: Floats) -> Floats:
    """(tiles, down, across) the amplitudes in each tile of a (TILE_PX, width) strip, over the tile's deviation.

    So few frequencies are wanted that products are quicker than an FFT, and the tiles share the first of them.
    """
    means, squares = (_by_tile(_WINDOW @ values, _WINDOW) for values in (strip, strip**2))
    down_columns = _WAVES_DOWN.real @ strip + 1j * (_WAVES_DOWN.imag @ strip)
    spectra = _by_tile(down_columns, _WAVES_ACROSS).swapaxes(0, 1)
    spectra -= means[:, None, None] * np.outer(_WAVES_DOWN.sum(axis=1), _WAVES_ACROSS.sum(axis=0))
    deviations = np.sqrt(np.maximum(squares - means**2, 0))
    return np.abs(spectra) / (deviations[:, None, None] + 1e-4)


def _peaks(spectra: Floats) -> tuple[Floats, Floats]:
    """For each spectrum the weaker of its two crossing peaks, and (n, 2, 2) their frequencies in cycles per pixel."""
    grid = np.stack(np.meshgrid(_ACROSS, _DOWN), axis=-1).reshape(-1, 2)
    radius = np.linalg.norm(grid, axis=1)
    band = (radius > 1 / PITCH_RANGE_PX[1]) & (radius < 1 / PITCH_RANGE_PX[0])
    grid, radius, spectra = grid[band], radius[band], spectra.reshape(len(spectra), -1)[:, band]
    first = spectra.argmax(axis=1)
    crossing = np.abs(cross(grid[first, None], grid)) > LEAST_SINE * radius[first, None] * radius
    crossing &= np.abs(np.log(radius / radius[first, None])) < np.log(MOST_OBLONG)
    second = (spectra * crossing).argmax(axis=1)
    return spectra[np.arange(len(spectra)), second], np.stack([grid[first], grid[second]], axis=1)


def _homography(edges: Floats, origin: Integers, frequencies: Floats) -> Floats:
    """Sharpen each frequency between the bins, and put the cells' middles where its wave has the fewest edges."""
    left, top = origin
    tile = edges[top : top + TILE_PX, left : left + TILE_PX]
    tile = (tile - _WINDOW @ tile @ _WINDOW) * np.outer(_WINDOW, _WINDOW)
    offsets = np.arange(TILE_PX) - (TILE_PX - 1) / 2
    nudges = np.linspace(-1, 1, 17) / SPECTRUM_PX
    to_cells = np.eye(3)
    for axis, frequency in enumerate(frequencies):
        across, down = (np.exp(-2j * np.pi * np.outer(part + nudges, offsets)) for part in frequency)
        waves = down @ tile @ across.T
        row, column = np.unravel_index(np.abs(waves).argmax(), waves.shape)
        exact = frequency + nudges[[column, row]]
        to_cells[axis] = [*exact, np.angle(-waves[row, column]) / (2 * np.pi) - exact @ (origin - offsets[0])]
    return np.linalg.inv(to_cells)
