"""Lattices proposed from the period of the edges, for patches too grainy or too alike to be outlined one by one."""

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats
from ..charts.placement import cross
from .lattice import Lattice
from .pyramid import Level

TILE_PX = 72
SPECTRUM_PX = 96  # padded, so that a peak spans enough bins to interpolate
PITCH_RANGE_PX = (7, 18)  # more than an octave, so that some level suits every pitch
LEAST_SINE = 0.75  # of the angle between rows and columns
MOST_OBLONG = 1.7
LEAST_PEAK = 0.12  # amplitude of the weaker direction over the tile's deviation; noise reaches about 0.08
MOST_TILES = 6  # for each level
CELLS = np.argwhere(np.ones((5, 5))) - 2

_DOWN = np.array([cycles for cycles in np.fft.fftfreq(SPECTRUM_PX) if abs(cycles) < 1 / PITCH_RANGE_PX[0]])
_ACROSS = _DOWN[_DOWN >= 0]  # the other half of the spectrum is its mirror image
_WAVES_DOWN = np.exp(-2j * np.pi * np.outer(_DOWN, np.arange(TILE_PX))).astype(np.complex64)
_WAVES_ACROSS = np.exp(-2j * np.pi * np.outer(np.arange(TILE_PX), _ACROSS)).astype(np.complex64)


def period_lattices(level: Level) -> list[Lattice]:
    if min(level.pixels.shape[:2]) < TILE_PX:
        return []
    # The root lets faint edges count beside strong ones; the blur favours the period over its harmonics.
    edges = cv2.GaussianBlur(np.sqrt(level.edge_strength), (0, 0), 1.2)
    window = np.outer(*[np.hanning(TILE_PX)] * 2).astype(np.float32).ravel()
    window /= window.sum()
    found = []
    for row, tiles in enumerate(sliding_window_view(edges, (TILE_PX, TILE_PX))[:: TILE_PX // 2, :: TILE_PX // 2]):
        tiles = tiles.copy()
        flat = tiles.reshape(len(tiles), -1)
        flat -= (flat @ window)[:, None]
        flat /= np.sqrt(flat**2 @ window)[:, None] + 1e-4
        flat *= window
        strengths, frequencies = _peaks(_spectra(tiles))
        for column in np.flatnonzero(strengths > LEAST_PEAK):
            found.append(
                (strengths[column], np.array([column, row]) * (TILE_PX // 2), tiles[column], frequencies[column])
            )
    found.sort(key=lambda tile: -tile[0])
    return [Lattice(level.to_full @ _homography(*tile[1:]), CELLS) for tile in found[:MOST_TILES]]


def _spectra(tiles: Floats) -> Floats:
    """(tiles, down, across) amplitudes. So few frequencies are wanted that two products are quicker than an FFT."""
    along_rows = (tiles.reshape(-1, TILE_PX) @ _WAVES_ACROSS.view(np.float32)).view(np.complex64)
    return np.abs(_WAVES_DOWN @ along_rows.reshape(len(tiles), TILE_PX, -1))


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


def _homography(origin: Floats, tile: Floats, frequencies: Floats) -> Floats:
    """Sharpen each frequency between the bins, and put the cells' middles where its wave has the fewest edges."""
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
