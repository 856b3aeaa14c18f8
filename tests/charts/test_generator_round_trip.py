"""A generated chart through the simulated printer and scanner, and back through the command."""

import io

import numpy as np
import pytest
import tifffile

import simulator
import targetread as tr
from targetread.charts.builtin import builtin_layout
from targetread.charts.file import load_layout
from targetread.color.difference import de00
from targetread.color.lab import xyz_to_lab

POSES = {
    "flatbed": ({"degrees": 0.8}, {"degrees": 181.5}),
    "perspective": ({"degrees": 97, "perspective": (0.12, -0.15)}, {"degrees": -20, "perspective": (-0.1, 0.1)}),
    "mirrored": ({"degrees": 2, "mirrored": True}, {"degrees": 90, "mirrored": True}),
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return tr.make_chart(tmp_path_factory.mktemp("chart") / "chart", lattice=512)


@pytest.fixture(scope="module")
def spectra(files):
    """What the printer makes of each patch in the list."""
    rows = files.patch_list.read_text().split("BEGIN_DATA\n")[1].split("END_DATA")[0]
    return simulator.print_spectra(np.loadtxt(io.StringIO(rows))[:, 1:] / 255)


@pytest.fixture(scope="module")
def sheets(files):
    return [simulator.print_pixels(tifffile.imread(path)[1::3, 1::3], dpi=100) for path in files.tiffs]


def scan(sheets, folder, pose="flatbed"):
    views = [simulator.frame(sheet.bounds, 3.2, **turn) for sheet, turn in zip(sheets, POSES[pose], strict=True)]
    pixels = [
        simulator.capture(sheet, view, background=0.3, dust=15) for sheet, view in zip(sheets, views, strict=True)
    ]
    return [simulator.write_tiff(folder / f"scan{page}.tif", one) for page, one in enumerate(pixels)], views


@pytest.fixture(scope="module")
def scans(sheets, files):
    return scan(sheets, files.pdf.parent)[0]


@pytest.mark.parametrize("pose", POSES)
@pytest.mark.slow
def test_pages_in_any_order_give_each_patchs_place_and_value(cli, files, sheets, spectra, tmp_path, pose):
    paths, views = scan(sheets, tmp_path, pose)
    outcome, layout = cli("read", *paths[::-1], "--chart", files.layout, "--json"), load_layout(files.layout)
    assert outcome.status == 0, outcome.stderr
    found = {patch["id"]: patch for patch in outcome.json["patches"]}
    centers, rgb = (np.array([found[name][key] for name in layout.ids]) for key in ("center", "rgb"))
    expected = np.vstack([view.project(layout.centers[layout.pages == page]) for page, view in enumerate(views)])
    assert np.abs(centers - expected).max() < 1.5
    assert np.abs(rgb - simulator.SCANNER.respond(spectra)).max() < 0.003
    assert not [name for name, patch in found.items() if {"glare", "covered"} & set(patch["flags"])]


@pytest.mark.slow
def test_measured_patches_profile_the_scanner(cli, files, scans, spectra, tmp_path):
    measured = tmp_path / "measured.txt"
    measured.write_text(simulator.reference_text([str(n) for n in range(1, 513)], simulator.spectra_to_xyz(spectra)))
    outcome = cli("profile", *scans, measured, "--chart", files.layout, "--method", "TE20", "-o", tmp_path / "s")
    assert outcome.status == 0, outcome.stderr
    unseen = simulator.print_spectra(np.random.default_rng(0).uniform(0, 1, (300, 3)))
    predicted = tr.load_model(tmp_path / "s.json").to_lab(simulator.SCANNER.respond(unseen))
    assert de00(predicted, xyz_to_lab(simulator.spectra_to_xyz(unseen))).mean() < 1


def test_a_profiled_scanner_measures_the_print_and_says_so(cli, files, scans, spectra, tmp_path):
    tr.fit(simulator.chart_readings(builtin_layout("it8")), "TE20").save(tmp_path / "scanner.json")
    options = ["--chart", files.layout, "--model", tmp_path / "scanner.json", "-o", tmp_path / "print.ti3"]
    assert "not with a spectrophotometer" in cli("read", *scans, *options).stderr
    measured = tr.load_readings(tmp_path / "print.ti3")
    truth = xyz_to_lab(simulator.spectra_to_xyz(spectra))[[int(name) - 1 for name in measured.ids]]
    assert measured.target.origin == "scanned"
    assert de00(measured.lab, truth).mean() < 3  # the model knows photographic dyes, and not these inks


@pytest.mark.slow
def test_fitting_against_the_nominal_colors_is_warned_of(cli, files, scans, tmp_path):
    outcome = cli("profile", *scans, "--chart", files.layout, "--method", "TE20", "-o", tmp_path / "s")
    assert outcome.status == 0
    assert "nominal colours, not measured" in outcome.stderr


@pytest.mark.slow
def test_another_charts_layout_is_refused(cli, scans, tmp_path):
    other = tr.make_chart(tmp_path / "other", lattice=343)
    assert cli("read", scans[0], "--chart", other.layout).status == 3
