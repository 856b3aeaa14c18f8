import numpy as np
import pytest
import tifffile

import targetread as tr
from simulator import CAMERA, place, render, write_dng
from support.images import read_tags, set_tags
from targetread.charts.builtin import builtin_layout

LAYOUT = builtin_layout("colorchecker24")
SPECIMEN = np.array([0.2, 0.3, 0.15])
WARMER = np.array([1.2, 1, 0.7])


def frame(path, pixels, second=None, shutter=100, aperture=4, iso=100):
    tags = [
        ("ExposureTime", "2I", 1, (1, shutter), True),
        ("FNumber", "2I", 1, (aperture, 1), True),
        (34855, "H", 1, iso, True),
    ]
    if second is not None:
        tags.append(("DateTime", "s", 0, f"2026:05:04 12:00:{second:02}", True))
    path.parent.mkdir(exist_ok=True)
    return write_dng(path, np.rint(pixels).astype(np.uint16), more_tags=tags)


def specimen(gains=1):
    return np.broadcast_to(65535 * SPECIMEN * gains, (64, 64, 3))


@pytest.fixture(scope="module")
def chart():
    return 0.7 * render(LAYOUT, place(LAYOUT, 30), CAMERA).pixels


def corrected(folder, **options):
    options = {"each_chart": True, "carry_chart": True, "method": "matrix", "space": "lab", "depth": 32} | options
    return tr.correct_batch(None, folder / "card", folder / "out", **options)


def carried(correction):
    return next((one.fields for one in correction.warnings if one.code == "chart-carried"), None)


@pytest.mark.slow
def test_a_frame_takes_the_latest_chart_by_time_and_its_own_exposure(chart, tmp_path):
    card = tmp_path / "card"
    frame(card / "9997.dng", specimen(), 0)
    frame(card / "9998.dng", chart, 1)
    frame(card / "9999.dng", specimen(), 2)
    frame(card / "0001.dng", specimen(0.25), 3, shutter=200, aperture=8, iso=200)
    frame(card / "0002.dng", chart * WARMER, 4)
    frame(card / "0003.dng", specimen(WARMER), 5)
    batch = corrected(tmp_path)
    assert [(type(failure), failure.file) for failure in batch.failures] == [
        (tr.ChartNotFoundError, str(card / "9997.dng"))
    ]
    assert {one.source.stem: carried(one) for one in batch.corrections if carried(one)} == {
        "9999": {"chart_frame": "9998.dng", "stops": 0},
        "0001": {"chart_frame": "9998.dng", "stops": 2},
        "0003": {"chart_frame": "0002.dng", "stops": 0},
    }
    first, *others = (tifffile.imread(tmp_path / "out" / f"{name}.tif")[32, 32] for name in ("9999", "0001", "0003"))
    np.testing.assert_allclose(others, [first, first], atol=0.3)
    (tags,) = read_tags(tmp_path / "out" / "0001.tif")
    assert (tags["XMP:ChartFrame"], tags["XMP:Exposure"]) == ("9998.dng", 2)


@pytest.mark.slow
def test_frames_without_times_go_by_name_and_a_new_chart_frame_outdates_only_those_after_it(chart, tmp_path):
    for name, pixels in (("8", chart), ("9", specimen()), ("11", specimen(WARMER))):
        frame(tmp_path / "card" / f"{name}.dng", pixels)
    assert len(corrected(tmp_path, carry_chart=False).failures) == 2
    assert not corrected(tmp_path).failures
    frame(tmp_path / "card" / "10.dng", chart * WARMER)
    again = {one.source.stem: one for one in corrected(tmp_path).corrections}
    assert [name for name, one in again.items() if one.skipped] == ["8", "9"]
    assert carried(again["11"])["chart_frame"] == "10.dng"


@pytest.mark.slow
def test_a_chart_that_cannot_be_used_is_not_passed_over_and_another_camera_is_not_taken(chart, tmp_path):
    frame(tmp_path / "card" / "1.dng", chart)
    frame(tmp_path / "card" / "2.dng", specimen())
    assert "1.dng" in corrected(tmp_path, max_error=0.01).failures[1].cause
    set_tags([tmp_path / "card" / "2.dng"], {"Model": "Another"})
    assert [type(failure) for failure in corrected(tmp_path).failures] == [tr.ChartNotFoundError]


def test_carrying_needs_a_chart_in_the_frames(tmp_path):
    with pytest.raises(tr.UsageError):
        corrected(tmp_path, each_chart=False, method=None)
