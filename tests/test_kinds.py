import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile

import targetread as tr
from support.images import REVERSING, assert_reversed, noise, save_tiff
from targetread.kinds import kind_of

FORMATS = Path(__file__).parent / "formats"
PAGE = '<!DOCTYPE html>\n<html lang="en">\n<title>{}</title>\n<footer>Made with targetread 1.0.0. Lab is</footer>'


@pytest.mark.parametrize(
    ("pattern", "kind"),
    [("model-*", "model"), ("layout-*", "layout"), ("readings-*.csv", "readings-csv"), ("*.ti3", "readings-ti3")],
)
def test_stored_files_of_every_version_are_known(pattern, kind):
    assert {kind_of(path.read_bytes()) for path in FORMATS.glob(pattern)} == {kind}


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("\ufefffile,verdict,grade,mean_de00,p95_de00,share_judged,dL", "inspect-csv"),
        ("\ufefffile,verdict,grade,mean_de00,max_de00,dL", "verify-csv"),
        ("\ufefffile,date,verdict,patch,reference_L", "verify-csv"),
        ("\ufefffile,region,L,a,b,sd_L,sd_a", "measure-csv"),
        ("\ufefffile,output,before_mean_de00,after_mean_de00_held_out", "each-chart-csv"),
        (PAGE.format("Colour profile from scan.tif"), "profile-html"),
        (PAGE.format("Print inspection: 3 sheets"), "inspect-html"),
        (PAGE.format("Chart verification: a.tif"), "verify-html"),
        (PAGE.format("Methods on scan.ti3"), "compare-html"),
    ],
)
def test_tables_and_pages_of_earlier_releases_are_known(text, kind):
    assert kind_of(text.encode()) == kind


@pytest.mark.parametrize(
    "content",
    [
        b"<!DOCTYPE html><title>Print inspection rota</title>",
        b'CTI3\nORIGINATOR "Argyll target"\n',
        b'{"format": "something else"}',
        b"file,region,notes\n",
        bytes(36) + b"acsp" + b"Copyright the scanner's maker",
        b"%PDF-1.4\n/Creator (A drawing program)",
    ],
)
def test_a_users_own_file_in_one_of_our_formats_is_of_no_kind(content):
    assert kind_of(content) is None


@pytest.mark.parametrize(
    ("name", "options", "kind"),
    [("a.icc", {}, "icc"), ("a.icc", {"icc_version": 4}, "icc"), ("a.cube", {"cube_size": 9}, "cube")],
)
def test_exports_are_known(tmp_path, name, options, kind):
    tr.export_model(FORMATS / "model-v1.json", tmp_path / name, **options)
    assert kind_of((tmp_path / name).read_bytes()) == kind


@pytest.mark.parametrize("options", [{}, {"look": "natural"}])
def test_a_dcp_is_known(tmp_path, options):
    for _ in range(2):
        tr.export_model(FORMATS / "model-v2-camera.json", tmp_path / "a.dcp", **options)
    assert kind_of((tmp_path / "a.dcp").read_bytes()) == "dcp"


@pytest.mark.slow
def test_a_chart_replaces_a_chart_and_nothing_of_the_users(tmp_path, samples):
    for _ in range(2):
        tr.make_chart(tmp_path / "chart", lattice=27)
        tr.make_surround_page(tmp_path / "holes")
    shutil.copy(samples / "picture.tif", tmp_path / "mine-1.tif")
    (tmp_path / "label.pdf").write_bytes(b"%PDF-1.4\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for name in ("mine", "label"):
        with pytest.raises(tr.OutputError):
            tr.make_chart(tmp_path / name, lattice=27)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_model_does_not_replace_a_picture(tmp_path):
    tifffile.imwrite(tmp_path / "picture.tif", np.zeros((4, 4, 3), np.uint8))
    with pytest.raises(tr.OutputError):
        tr.load_model(FORMATS / "model-v1.json").save(tmp_path / "picture.tif")
    assert tifffile.imread(tmp_path / "picture.tif").shape == (4, 4, 3)


def test_a_correction_replaces_an_image_of_its_format_and_nothing_else(tmp_path):
    source = save_tiff(tmp_path / "in.tif", noise())
    tr.correct_file(REVERSING, source, save_tiff(tmp_path / "out.tif", noise(seed=1)))
    assert_reversed(tifffile.imread(tmp_path / "out.tif"), noise())
    (tmp_path / "layers.tif").write_bytes(b"8BPS")
    with pytest.raises(tr.OutputError):
        tr.correct_file(REVERSING, source, tmp_path / "layers.tif")
    assert (tmp_path / "layers.tif").read_bytes() == b"8BPS"
