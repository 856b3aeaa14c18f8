import csv
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from skimage.color import deltaE_ciede2000

import targetread as tr
from simulator import CAMERA, chart_readings, place, reference_text, render, write_dng, write_tiff
from targetread.charts.builtin import builtin_layout
from targetread.color.lab import lab_to_xyz, xyz_to_lab
from targetread.color.spaces import RGB_SPACES
from targetread.fitting.methods.steady import _mean

LAYOUT = builtin_layout("colorchecker24")
STEADY = replace(CAMERA, gammas=(2.2, 2.2, 2.2))
DRIFTS = {"dim.tif": (0.5, 0.5, 0.5), "warm.tif": (1.3, 1.0, 0.6)}


@pytest.fixture(scope="module")
def shoot(tmp_path_factory):
    """A folder of frames under drifting light, the chart's reference, and one frame's truth."""
    folder = tmp_path_factory.mktemp("shoot")
    (folder / "frames").mkdir()
    for name, drift in DRIFTS.items():
        device = replace(STEADY, gains=tuple(np.multiply(STEADY.gains, drift)))
        shot = render(LAYOUT, place(LAYOUT, 40, degrees=4), device)
        write_tiff(folder / "frames" / name, shot.pixels, device)
    write_tiff(folder / "frames" / "=empty.tif", np.full((120, 160, 3), 30000, np.uint16))
    (folder / "chart.txt").write_text(reference_text(shot.ids, shot.xyz))
    return folder, shot


def patch_lab(path, shot):
    pixels = tifffile.imread(path) / 65535
    means = [pixels[y - 5 : y + 5, x - 5 : x + 5].mean((0, 1)) for x, y in shot.centers.astype(int)]
    return xyz_to_lab(RGB_SPACES["prophoto"].to_xyz(np.array(means)))


@pytest.mark.parametrize("with_model", [False, True])
@pytest.mark.slow
def test_each_frame_is_corrected_by_its_own_chart(shoot, tmp_path, with_model):
    folder, shot = shoot
    model = tr.fit(chart_readings(LAYOUT, STEADY)) if with_model else None
    options = {"each_chart": True, "reference": folder / "chart.txt", "space": "prophoto"}
    batch = tr.correct_batch(model, folder / "frames", tmp_path, **options)
    assert [type(failure) for failure in batch.failures] == [tr.ChartNotFoundError]
    assert not (tmp_path / "=empty.tif").exists()
    for name in DRIFTS:
        assert deltaE_ciede2000(patch_lab(tmp_path / name, shot), xyz_to_lab(shot.xyz)).mean() < 1
    table = batch.table.read_text("utf-8-sig")
    empty, *rows = csv.DictReader(table.splitlines())
    assert empty["error"]
    assert [float(row["before_mean_de00"]) > 5 > 1.5 > float(row["after_mean_de00_held_out"]) for row in rows] == [
        True
    ] * 2
    again = tr.correct_batch(model, folder / "frames", tmp_path, **options)
    assert all(correction.skipped for correction in again.corrections)
    assert again.table.read_text("utf-8-sig") == table


@pytest.mark.slow
def test_raw_frames_and_the_charts_white(shoot, tmp_path):
    folder, _ = shoot
    shot = render(LAYOUT, place(LAYOUT, 40), CAMERA)
    options = {"each_chart": True, "reference": folder / "chart.txt", "space": "prophoto", "white": "chart"}
    (correction,) = tr.correct_batch(
        None, write_dng(tmp_path / "a.dng", shot.pixels), tmp_path / "out", **options
    ).corrections
    np.testing.assert_allclose(patch_lab(correction.output, shot)[shot.ids.index("D1")], [100, 0, 0], atol=0.5)


def test_a_model_that_gains_cannot_mend_is_refused(shoot, tmp_path):
    folder, _ = shoot
    readings = chart_readings(LAYOUT, STEADY)
    swapped = tr.fit(replace(readings, rgb=readings.rgb[:, ::-1]), "TB11")
    batch = tr.correct_batch(
        swapped, folder / "frames" / "dim.tif", tmp_path, each_chart=True, reference=folder / "chart.txt"
    )
    assert "would still be off" in str(batch.failures[0])


def corrected(tmp_path, pixels, folder, **options):
    source = write_tiff(tmp_path / "a.tif", pixels, STEADY)
    options = {"each_chart": True, "reference": folder / "chart.txt", "space": "prophoto"} | options
    return tr.correct_batch(None, source, tmp_path / "out", **options)


def codes(batch):
    return [warning.code for warning in batch.corrections[0].warnings]


@pytest.mark.slow
def test_uneven_light_is_named_unless_a_flat_field_takes_it_out(shoot, tmp_path):
    folder, shot = shoot
    light = np.broadcast_to(np.linspace(0.7, 1, shot.pixels.shape[1])[:, None], shot.pixels.shape)
    uneven = (shot.pixels * light).astype(np.uint16)
    assert "uneven-light" in codes(corrected(tmp_path, uneven, folder))
    (tmp_path / "out/a.tif").unlink()
    batch = corrected(
        tmp_path, uneven, folder, flat=write_tiff(tmp_path / "card.tif", (50000 * light).astype(np.uint16))
    )
    assert codes(batch) == []
    assert deltaE_ciede2000(patch_lab(tmp_path / "out/a.tif", shot), xyz_to_lab(shot.xyz)).mean() < 1.2


@pytest.mark.slow
def test_the_method_and_the_largest_error_can_be_chosen(shoot, tmp_path):
    folder, shot = shoot
    assert not corrected(tmp_path, shot.pixels, folder, max_error=2).failures
    assert "over 2" in str(corrected(tmp_path, shot.pixels, folder, max_error=2, method="TB3").failures[0])
    for wrong in ({"method": "best"}, {"max_error": 0}, {"white_balance": "as-shot"}):
        with pytest.raises(tr.UsageError):
            corrected(tmp_path, shot.pixels, folder, **wrong)


def under_a_sky(shot, sky):
    return np.vstack([shot.pixels, np.full_like(shot.pixels, sky)])


@pytest.mark.parametrize(
    ("light", "options", "cause"),
    [(1.5, {}, "shade"), (0.98, {"white": "chart"}, "white"), (0.9, {"exposure": 1}, "exposure")],
)
def test_a_correction_that_blows_the_frame_out_is_named_with_its_cause(shoot, tmp_path, light, options, cause):
    folder, shot = shoot
    sky = 65535 * STEADY.encode(light * np.multiply(STEADY.gains, DRIFTS["warm.tif"]) / 2)
    dim = replace(shot, pixels=(shot.pixels * 0.5 ** (1 / 2.2)).astype(np.uint16))
    (warning,) = corrected(tmp_path, under_a_sky(dim, sky), folder, **options).corrections[0].warnings
    assert (warning.code, warning.fields["cause"]) == ("blown-out", cause)
    assert warning.fields["share"] > 0.45


@pytest.mark.slow
def test_shadows_that_the_charts_flare_takes_to_black_are_named(shoot, tmp_path):
    folder, shot = shoot
    veiled = replace(shot, pixels=(65535 * ((shot.pixels / 65535) ** 2.2 + 0.05) ** (1 / 2.2)).astype(np.uint16))
    assert codes(corrected(tmp_path, under_a_sky(veiled, 7000), folder)) == ["crushed-blacks"]


@pytest.mark.slow
def test_a_blown_sky_stays_white_under_a_cast_and_is_not_blamed_on_the_correction(shoot, tmp_path):
    folder, shot = shoot
    pixels = (under_a_sky(shot, 65535) >> 8).astype(np.uint8)
    batch = corrected(tmp_path, pixels, folder, space="lab", depth=32)
    lightness, *tint = tifffile.imread(tmp_path / "out/a.tif")[-1, 0]
    assert lightness > 100
    assert tint == pytest.approx([0, 0], abs=0.1)
    assert codes(batch) == []


def test_the_steady_fit_scatters_no_more_than_a_plain_affine_one():
    chart, random = chart_readings(LAYOUT, STEADY), np.random.default_rng(0)
    scene = chart.rgb[:18] * random.uniform(0.8, 1.1, (18, 3))
    targets, found = RGB_SPACES["srgb"].from_xyz(chart.xyz), []
    for _ in range(20):
        rgb = chart.rgb * random.normal(1, 0.007, chart.rgb.shape)
        affine = np.linalg.lstsq(np.c_[rgb, np.ones(24)], targets)[0]
        plain = RGB_SPACES["srgb"].to_xyz(np.c_[scene, np.ones(18)] @ affine)
        found.append([plain, lab_to_xyz(_mean(replace(chart, rgb=rgb))[0](scene))])
    lab = xyz_to_lab(np.array(found))
    plain, steady = deltaE_ciede2000(lab, np.broadcast_to(lab.mean(axis=0), lab.shape)).mean(axis=(0, 2))
    assert steady < 1.2 * plain
