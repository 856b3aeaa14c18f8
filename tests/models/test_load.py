import subprocess
import sys

import imagecodecs
import numpy as np
import pytest

import targetread as tr
from support.papers import SRGB_MATRIX, colors, little_cms_lab, matrix_model
from targetread.color.difference import de00
from targetread.color.icc import find_tag
from targetread.color.lab import D50
from targetread.export.spaces import space_profile
from targetread.export.tags import xyz_tag

D65 = np.array([95.05, 100, 108.9])


def load(folder, data):
    (folder / "no suffix é").write_bytes(data)
    return tr.load_model(folder / "no suffix é")


def test_srgb_is_exact_down_to_the_darkest_values(tmp_path):
    rgb = colors(200, 0, 1) ** 4
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    model = load(tmp_path, imagecodecs.cms_profile("srgb"))
    assert model.to_xyz(rgb) == pytest.approx(linear @ SRGB_MATRIX.T, rel=2e-3, abs=1e-5)
    assert model.held_out is None


@pytest.mark.parametrize(("kind", "white"), [(b"mntr", D50), (b"spac", D50), (b"scnr", D65)])
def test_only_a_device_that_looks_at_a_medium_keeps_its_media_white(tmp_path, kind, white):
    data = space_profile("srgb")
    data = data.replace(b"mntr", kind).replace(find_tag(data, b"wtpt"), xyz_tag(D65))
    model = load(tmp_path, data)
    assert model.to_xyz([1, 1, 1]) == pytest.approx(white, abs=0.02)
    assert model.white == pytest.approx(white, abs=0.02)


@pytest.mark.parametrize("algorithm", ["-as", "-al"])
@pytest.mark.slow
def test_a_profile_by_argyll_is_absolute(tmp_path, samples, algorithm):
    (tmp_path / "scan.ti3").write_bytes((samples / "scan.ti3").read_bytes())
    subprocess.run(["colprof", "-ql", "-bn", algorithm, "scan"], cwd=tmp_path, check=True, capture_output=True)
    readings, model = tr.load_readings(samples / "scan.ti3"), tr.load_model(tmp_path / "scan.icc")
    gaps = de00(model.to_lab(readings.rgb), little_cms_lab(tmp_path / "scan.icc", readings.rgb, intent=3))
    assert gaps.mean() < 0.1
    assert gaps.max() < 0.6
    assert model.white[1] == pytest.approx(readings.xyz[:, 1].max(), abs=4)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (space_profile("lab"), "it is a Lab profile"),
        (space_profile("srgb")[:300], "damaged or cut short"),
        (space_profile("srgb")[:100], "damaged or cut short"),
        (b"II*\0" + bytes(100), "neither a targetread model nor an ICC profile"),
        (b'{"format": "other"}', "not a targetread model"),
    ],
    ids=["lab", "cut", "header", "tiff", "json"],
)
def test_other_files_are_refused(tmp_path, data, cause):
    with pytest.raises(tr.InputError, match=cause):
        load(tmp_path, data)


def test_our_own_model_loads_without_the_heavy_libraries(tmp_path):
    matrix_model().save(tmp_path / "model.json")
    code = "import sys, targetread as tr; tr.load_model('model.json').to_lab([1, 1, 1]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, capture_output=True, text=True)
    assert not {"imagecodecs", "scipy", "skimage", "cv2", "numba"} & set(loaded.stdout.split())
