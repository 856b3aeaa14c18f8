from dataclasses import replace

import numpy as np
import pytest

import targetread as tr
from simulator import CAMERA, place, render, write_dng, write_tiff
from targetread.charts.builtin import builtin_layout
from targetread.color.difference import de00
from targetread.color.lab import xyz_to_lab
from targetread.color.spaces import SRGB

WARM = replace(CAMERA, gains=(0.9, 0.75, 0.5), gammas=(1.9, 1.9, 1.9))
COLD = replace(CAMERA, gains=(0.4, 0.55, 0.7), gammas=(2.4, 2.4, 2.4))


def photograph(name, device):
    layout = builtin_layout(name)
    return render(layout, place(layout, 30), device)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.fixture(scope="module")
def cameras(tmp_path_factory):
    """Two cameras' shots of a chart that has no published values, and the first as a file."""
    first, second = (photograph("spydercheckr24", device) for device in (WARM, COLD))
    return first, second, write_tiff(tmp_path_factory.mktemp("match") / "first.tif", first.pixels)


def test_a_frame_is_matched_to_another_photograph(cameras):
    first, second, path = cameras
    boxes = {name: (int(x) - 3, int(y) - 3, 6, 6) for name, (x, y) in zip(first.ids, first.centers, strict=True)}
    (result,) = tr.measure(second.pixels, boxes, each_chart=True, reference=path)
    due = [first.pixels[y : y + h, x : x + w].mean(axis=(0, 1)) / 65535 for x, y, w, h in boxes.values()]
    found = np.array([region.lab for region in result.regions])
    assert de00(found, xyz_to_lab(SRGB.to_xyz(np.array(due)))).mean() < 0.6
    assert "match" in codes(result)
    assert "unmeasured-reference" not in codes(result)


def test_readings_serve_as_the_photograph_does(cameras, tmp_path):
    _, second, path = cameras
    readings = tr.read_chart(path, chart="spydercheckr24", output=tmp_path / "first.ti3")
    for reference in (readings, tmp_path / "first.ti3"):
        matched = tr.read_chart(second.pixels, reference, chart="spydercheckr24")
        assert matched.xyz == pytest.approx(SRGB.to_xyz(readings.rgb), abs=0.02)
        assert "match" in codes(matched)


def test_a_covered_patch_of_the_first_capture_is_left_out(cameras):
    _, second, path = cameras
    readings = tr.read_chart(path, chart="spydercheckr24")
    covered = replace(readings, flags=(("covered",), *readings.flags[1:]))
    assert tr.read_chart(second.pixels, covered, chart="spydercheckr24").ids == readings.ids[1:]


def test_saved_readings_with_published_colours_still_give_those_and_say_so(tmp_path):
    shot = photograph("colorchecker24", WARM)
    readings = tr.read_chart(shot.pixels, chart="colorchecker24", output=tmp_path / "first.ti3")
    again = tr.read_chart(shot.pixels, tmp_path / "first.ti3", chart="colorchecker24")
    assert again.xyz == pytest.approx(readings.xyz, abs=1e-3)
    assert "readings-not-matched" in codes(again)


def test_a_raw_file_has_no_colours_to_match(cameras, tmp_path):
    raw = write_dng(tmp_path / "first.dng", cameras[0].pixels)
    with pytest.raises(tr.InputError) as refusal:
        tr.read_chart(cameras[1].pixels, raw)
    assert refusal.value.file == str(raw)


@pytest.mark.slow
def test_the_photo_to_match_is_corrected_with_the_others_in_its_folder(cameras, tmp_path):
    path = cameras[2]
    batch = tr.correct_batch(None, path.parent, tmp_path, each_chart=True, reference=path, chart="spydercheckr24")
    (correction,) = batch.corrections
    assert correction.after_de00 < 0.2
