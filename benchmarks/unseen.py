"""Error on colours that are not on the chart, beside OpenCV's and colour-science's colour correction.

    python benchmarks/unseen.py --raw RAW.csv ... --rendered JPEG.csv ...

Each file has the columns use, R, G, B (0..1), L, a and b (D50). Rows whose use is "fit" are the chart, and the others
are tested. The peers get the benefit of hindsight: for each file, their figure is that of whichever of their settings
did best on the tested rows. "Scatter" is how far those colours move when the chart's patches get 1 % of noise.
"""

import argparse
import csv
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import cv2
import numpy as np

import targetread as tr
from targetread.arrays import Floats
from targetread.color.difference import de00
from targetread.color.lab import lab_to_xyz, xyz_to_lab
from targetread.color.spaces import SRGB
from targetread.color.spectra import colour_science
from targetread.images.capture import Capture

OPENCV_LINEARIZATIONS = ("IDENTITY", "GAMMA", "COLORPOLYFIT", "COLORLOGPOLYFIT", "GRAYPOLYFIT", "GRAYLOGPOLYFIT")
COLOUR_SETTINGS = (
    *({"method": "Cheung 2004", "terms": terms} for terms in (3, 4, 5, 7, 8, 10, 11)),
    *({"method": "Finlayson 2015", "degree": degree} for degree in (2, 3)),
)
NOISE = 0.01
NOISY_COPIES = 4
COLUMNS = ("in-frame", "Claimed", "steady", "OpenCV", "colour-science", "Scatter: in-frame", "steady")


def load(path: Path, is_raw: bool) -> tuple[tr.Readings, tr.Readings]:
    """The chart, and the tested colours."""
    with path.open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    rgb, lab = (np.array([[float(row[name]) for name in names] for row in rows]) for names in ("RGB", "Lab"))
    capture = Capture(raw_decoding={"demosaic": "linear"} if is_raw else {})
    readings = tr.Readings(tuple(map(str, range(len(rows)))), rgb, lab_to_xyz(lab), ((),) * len(rows), capture=capture)
    is_chart = np.array([row["use"] == "fit" for row in rows])
    return readings.select(is_chart), readings.select(~is_chart)


def opencv_predictions(chart: tr.Readings, rgb: Floats) -> Iterator[Floats]:
    """Lab by each setting, in a working space that is wide enough to clip nothing."""
    for kind, linearization in product((cv2.ccm.CCM_LINEAR, cv2.ccm.CCM_AFFINE), OPENCV_LINEARIZATIONS):
        model = cv2.ccm.ColorCorrectionModel(chart.rgb[:, None], chart.lab[:, None], cv2.ccm.COLOR_SPACE_LAB_D50_2)
        model.setRGB(False)  # so that it leaves the channels in their order
        model.setColorSpace(cv2.ccm.COLOR_SPACE_PRO_PHOTO_RGB)
        model.setCcmType(kind)
        model.setLinearization(getattr(cv2.ccm, f"LINEARIZATION_{linearization}"))
        model.setSaturatedThreshold(0, 1)
        try:
            model.compute()
        except cv2.error:  # too few greys for this setting
            continue
        to_xyz = np.linalg.lstsq(model.getRefLinearRGB()[:, 0], chart.xyz[model.getMask().ravel() > 0])[0]
        encoded = model.correctImage(rgb[:, None].astype(np.float32))[:, 0]
        # OpenCV 5.1 gives these the curve of sRGB, whatever the space and `islinear` are.
        yield xyz_to_lab(SRGB.curve.decode(encoded.astype(float)) @ to_xyz)


def colour_predictions(chart: tr.Readings, rgb: Floats) -> Iterator[Floats]:
    """Lab by each setting, from the values as they are or decoded as sRGB, and fitted to XYZ or to encoded sRGB."""
    colour = colour_science()
    encoded = colour.cctf_encoding(chart.xyz @ np.linalg.inv(SRGB.matrix).T)
    decoders: tuple[Callable[[Floats], Floats], ...] = (np.asarray, SRGB.curve.decode)
    for settings, decoded in product(COLOUR_SETTINGS, decoders):
        yield xyz_to_lab(colour.colour_correction(decoded(rgb), decoded(chart.rgb), chart.xyz, **settings))
    for settings in COLOUR_SETTINGS:
        yield xyz_to_lab(SRGB.to_xyz(colour.colour_correction(rgb, chart.rgb, encoded, **settings)))


def scatter(chart: tr.Readings, rgb: Floats, method: str) -> float:
    noises = np.random.default_rng(0).normal(1, NOISE, (NOISY_COPIES, *chart.rgb.shape))
    lab = np.array([tr.fit(replace(chart, rgb=chart.rgb * noise), method).to_lab(rgb) for noise in noises])
    return float(de00(lab, lab.mean(axis=0)).mean())


def measure(chart: tr.Readings, tested: tr.Readings) -> list[float]:
    """A figure for each of `COLUMNS`."""

    def error(lab: Floats) -> float:
        return float(np.nan_to_num(de00(lab, tested.lab).mean(), nan=np.inf))

    ours, steady = (tr.fit(chart, method) for method in ("in-frame", "steady"))
    assert ours.held_out
    peers = [
        min(map(error, predictions(chart, tested.rgb))) for predictions in (opencv_predictions, colour_predictions)
    ]
    scatters = [scatter(chart, tested.rgb, method) for method in ("in-frame", "steady")]
    return [
        error(ours.to_lab(tested.rgb)),
        ours.held_out.mean_de00,
        error(steady.to_lab(tested.rgb)),
        *peers,
        *scatters,
    ]


def print_row(name: str, figures: Floats | list[float]) -> None:
    print(f"| {name} | {' | '.join(f'{figure:.2f}' for figure in figures)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--raw", nargs="+", type=Path, default=[], help="files of a camera's linear values")
    parser.add_argument("--rendered", nargs="+", type=Path, default=[], help="files of values from JPEGs")
    arguments = parser.parse_args()
    if not (arguments.raw or arguments.rendered):
        parser.error("give --raw or --rendered files")

    print(f"Mean ΔE00 off the chart, with OpenCV {cv2.__version__} and colour-science {colour_science().__version__}\n")
    print(f"| Readings | {' | '.join(COLUMNS)} |\n|---|{'--:|' * len(COLUMNS)}")
    for kind, paths in (("RAW", arguments.raw), ("Rendered", arguments.rendered)):
        rows = []
        for path in paths:
            rows.append(measure(*load(path, kind == "RAW")))
            print_row(path.stem, rows[-1])
        if rows:
            print_row(f"{kind}: geometric mean", np.exp(np.log(rows).mean(axis=0)))


if __name__ == "__main__":
    main()
