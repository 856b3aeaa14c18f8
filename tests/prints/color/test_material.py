"""A scanner's model on inks that it was not made on, with simulated spectra."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import targetread as tr
from simulator.devices import SCANNER
from simulator.media import INKJET, PHOTO_PAPER
from simulator.shots import chart_readings
from simulator.spectra import spectra_to_xyz
from support.prints import tagged
from targetread.charts.builtin import builtin_layout
from targetread.color.lab import D50, lab_to_xyz, xyz_to_lab
from targetread.color.spaces import SRGB
from targetread.prints.color.material import is_photographic
from targetread.tables.reference import Target

RANDOM = np.random.default_rng(3)
COLORS = np.vstack([[100, 0, 0], [18, 0, 0], RANDOM.uniform([40, -9, -9], [80, 9, 9], (18, 3))])
PAGE = np.pad(np.kron(RANDOM.permutation(20).reshape(4, 5), np.ones((36, 36), int)), 24)
ARTWORK = tagged(np.rint(255 * SRGB.from_xyz(lab_to_xyz(COLORS))).astype(np.uint8)[PAGE])


@cache
def model_from(medium):
    readings = chart_readings(builtin_layout("it8"), medium=medium)
    return tr.fit(replace(readings, target=Target(material=medium.name)), method="TE20")


def scan_of(medium, cast=(0, 0, 0)):
    lab = xyz_to_lab(lab_to_xyz(COLORS) * spectra_to_xyz(medium.paper) / D50)
    spectra = np.vstack([medium.paper, medium.match(lab[1:] + cast)])
    return tr.Image(SCANNER.respond(spectra).astype(np.float32)[PAGE], 1, "scan", ARTWORK.dpi)


@pytest.mark.slow
def test_a_photographic_model_leaves_a_good_inkjet_print_open_and_one_from_the_process_passes_it():
    doubtful = tr.inspect_print(scan_of(INKJET), ARTWORK, model=model_from(PHOTO_PAPER))
    assert (doubtful.verdict, doubtful.margin) == ("unjudged", 2.5)
    assert "same process" in doubtful.reason
    sure = tr.inspect_print(scan_of(INKJET), ARTWORK, model=model_from(INKJET))
    assert (sure.verdict, sure.margin) == ("pass", 0)
    assert doubtful.mean_de00 > 2 * sure.mean_de00


@pytest.mark.slow
def test_a_cast_beyond_the_margin_still_fails():
    result = tr.inspect_print(scan_of(INKJET, (0, 0, 9)), ARTWORK, model=model_from(PHOTO_PAPER))
    assert result.verdict == "fail"
    assert "photographic-model" in [warning.code for warning in result.warnings]


@pytest.mark.slow
def test_there_is_no_margin_on_the_targets_own_material_nor_between_scans():
    model = model_from(PHOTO_PAPER)
    assert tr.inspect_print(scan_of(PHOTO_PAPER), ARTWORK, model=model, same_material=True).verdict == "pass"
    assert tr.inspect_print(scan_of(INKJET), scan_of(INKJET), model=model, master_kind="scan").verdict == "pass"


@pytest.mark.parametrize(
    ("chart", "target", "photographic"),
    [
        ("hutchcolor", Target(), True),
        ("", Target("IT8.7/2 reflective"), True),
        ("", Target(material="Kodak Ektacolor Product Family"), True),
        ("", Target("IT8.7/4 on a press"), False),
        ("colorchecker24", Target(material="Photo Rag 308"), False),
        ("", Target(), False),
    ],
)
def test_an_unknown_material_is_not_photographic(chart, target, photographic):
    assert is_photographic(tr.Model((), D50, "", chart=chart, target=target)) == photographic
