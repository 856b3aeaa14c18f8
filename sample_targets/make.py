"""Write the simulated sample files: `python sample_targets/make.py [FOLDER]`."""

import sys
from pathlib import Path

import cv2
import numpy as np

import simulator
from simulator.edges import LIGHT, Blur, add_rectangle, stored
from simulator.picture import picture_sheet
from simulator.trial import plot
from targetread.arrays import Pixels
from targetread.charts.builtin import builtin_layout

DPI = 120
DISPLAY_LEVELS = (
    (0, 51, 102, 153, 204, 255),
    (0, 36, 72, 108, 144, 180, 216, 255),
    (0, 25, 50, 75, 100, 125, 150, 175, 200, 225, 255),
    (0, 40, 85, 130, 170, 210, 240),
)
TRIAL = {"control": (0, (1, 1, 1)), "dry": (0.7, (1.15, 0.95, 0.6)), "shaded": (0.2, (0.45, 0.55, 0.7))}
"""For each photo: how far its leaves have yellowed, and its light."""


def _digitise(pixels: Pixels, bits: int) -> Pixels:
    """Keep the top bits, as a scanner's converter does. The rest is noise, which does not compress."""
    step = 1 << (16 - bits)
    return (np.rint(pixels / step).clip(0, (1 << bits) - 1) * step).astype(np.uint16)


def make_scan(folder: Path) -> None:
    layout = builtin_layout("it8")
    shot = simulator.render(layout, simulator.place(layout, 30, degrees=1.3, margin_px=20), dust=36)
    description = "Simulated scan of an IT8-like target"
    simulator.write_tiff(folder / "scan.tif", _digitise(shot.pixels, 12), dpi=DPI, description=description)
    _write(folder / "reference.it8", simulator.reference_text(shot.ids, shot.xyz))
    _write(folder / "scan.ti3", simulator.ti3_text(simulator.chart_readings(layout), "Simulated scanner, true values"))


def make_picture(folder: Path) -> None:
    sheet = picture_sheet()
    pixels = simulator.capture(sheet, simulator.frame(sheet.bounds, 6, margin_px=0), seed=1)
    eight_bit = np.rint(pixels / 257).astype(np.uint8)
    simulator.write_tiff(folder / "picture.tif", eight_bit, dpi=DPI, description="Simulated scan of a drawing")


def make_edges(folder: Path) -> None:
    page = np.full((300, 420, 3), LIGHT)
    add_rectangle(page, (210, 150), (60, 60), blur=Blur(0.7))
    for center in ((65, 65), (355, 65), (65, 235), (355, 235)):
        add_rectangle(page, center, (60, 60), blur=Blur(0.85), red_shift=0.2)
    eight_bit = np.rint(stored(page, noise=0.002) / 257).astype(np.uint8)
    simulator.write_tiff(folder / "edges.tif", eight_bit, dpi=600, description="Simulated scan of slanted squares")


def make_displays(folder: Path) -> None:
    for levels in DISPLAY_LEVELS:
        readings = simulator.display_readings(simulator.lattice(levels), seed=len(levels))
        text = simulator.ti3_text(readings, "Simulated display", display=True)
        _write(folder / f"display-{len(readings.ids)}.ti3", text)


def make_trial(folder: Path) -> None:
    for seed, (name, (yellowing, light)) in enumerate(TRIAL.items()):
        shot = plot(yellowing, light, seed)
        for path, pixels in ((f"photos/{name}.jpg", shot.pixels[..., ::-1]), (f"masks/{name}.png", shot.mask)):
            (folder / "trial" / path).parent.mkdir(parents=True, exist_ok=True)
            cv2.imwrite(str(folder / "trial" / path), pixels)


def _write(path: Path, text: str) -> None:
    path.write_bytes(text.encode("ascii"))


if __name__ == "__main__":
    destination = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    destination.mkdir(parents=True, exist_ok=True)
    for make in (make_scan, make_displays, make_picture, make_trial, make_edges):
        make(destination)
