from dataclasses import replace

import numpy as np
import pytest
import tifffile

import targetread as tr
from support.cameras import camera, model, readings, tiles, write_tiles
from support.images import save_tiff, srgb_device
from targetread.color.difference import de00
from targetread.color.lab import chroma


def corrected(source, used=None, **options):
    result = tr.correct_file(used or model(), source, source.with_name("out.tif"), space="lab", depth=32, **options)
    return tifffile.imread(result.output), [warning.code for warning in result.warnings]


@pytest.mark.parametrize("stops", [-0.5, 2])
def test_exposure_makes_up_for_a_darker_or_brighter_frame(tmp_path, stops):
    lab, codes = corrected(write_tiles(tmp_path / "a.dng", readings().rgb / 2**stops), exposure=stops)
    assert de00(tiles(lab), model().to_lab(readings().rgb)).mean() < 0.15
    assert codes == []


def test_exposure_acts_on_light_in_an_encoded_image(tmp_path):
    source = save_tiff(tmp_path / "a.tif", np.full((8, 8, 3), 119, np.uint8))  # L* 50
    lab, _ = corrected(source, srgb_device(), exposure=1)
    assert lab[0, 0] == pytest.approx([67.2, 0, 0], abs=2)


@pytest.mark.parametrize(("balance", "orientation"), [("as-shot", 1), ((308, 8, 8, 8), 1), ("8,308,8,8", 6)])
def test_a_frame_under_another_light_gets_neutral_greys(tmp_path, balance, orientation):
    rgb = np.vstack([readings(3200).rgb[:18], np.outer([0.1, 0.3, 0.8], camera(3200).gains)])
    source = write_tiles(tmp_path / "a.dng", rgb, 3200, orientation=orientation)
    lab, codes = corrected(source, white_balance=balance)
    lab = tiles(np.rot90(lab, orientation == 6))
    assert chroma(lab[18:]).max() < 0.3
    assert de00(lab[:18], readings().lab[:18]).mean() < 4
    assert codes == []


def test_a_neutral_area_is_placed_as_a_turned_tiff_is_displayed(tmp_path):
    pixels = np.full((20, 40, 3), 200, np.uint8)
    pixels[15:, :10] = 140, 120, 100  # the top left, after a quarter turn clockwise
    tifffile.imwrite(tmp_path / "a.tif", pixels, rowsperstrip=4, extratags=[("Orientation", "H", 1, 6, True)])
    lab, _ = corrected(tmp_path / "a.tif", srgb_device(), white_balance=(0, 0, 5, 10))
    assert chroma(lab[17, 3]) < 0.2


@pytest.mark.parametrize(
    ("chart_shot", "kelvin", "warned"),
    [(5500, 3200, True), (5500, 5200, False), (3200, 3200, False), (3200, 5500, False), (None, 3200, True)],
)
def test_a_white_balance_far_from_the_chart_shots_and_from_the_models_grey_is_named(
    tmp_path, chart_shot, kelvin, warned
):
    settings = {"as-shot neutral": " ".join(map(str, camera(chart_shot).gains))} if chart_shot else {}
    used = replace(model(), capture=replace(model().capture, settings=settings))
    _, codes = corrected(write_tiles(tmp_path / "a.dng", readings().rgb[:4], kelvin), used)
    assert codes == ["white-balance-differs"] * warned
    (measured,) = tr.measure(tmp_path / "a.dng", {"corner": (2, 2, 4, 4)}, model=used)
    assert [warning.code for warning in measured.warnings] == codes


@pytest.mark.parametrize(
    ("chart_shot", "kelvin", "warned"), [(3200, 3200, True), (5500, 5500, False), (5500, 3200, False)]
)
def test_an_as_shot_balance_that_was_wrong_for_the_chart_is_named(tmp_path, chart_shot, kelvin, warned):
    settings = {"as-shot neutral": " ".join(map(str, camera(chart_shot).gains))}
    used = replace(model(), capture=replace(model().capture, settings=settings))
    _, codes = corrected(write_tiles(tmp_path / "a.dng", readings().rgb[:4], kelvin), used, white_balance="as-shot")
    assert codes == ["white-balance-preset"] * warned


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"white_balance": (0, 0, 8, 8)}, tr.InputError, "clipped"),
        ({"white_balance": (20, 0, 8, 8)}, tr.InputError, "too dark"),
        ({"white_balance": (40, 0, 9, 8)}, tr.InputError, "48 × 32"),
        ({"white_balance": "1,2,3"}, tr.UsageError, "X,Y,W,H"),
        ({"white_balance": "auto"}, tr.UsageError, "as-shot"),
        ({"exposure": float("nan")}, tr.UsageError, "stops"),
    ],
)
def test_what_cannot_be_used_is_refused(tmp_path, options, error, words):
    with pytest.raises(error, match=words):
        corrected(write_tiles(tmp_path / "a.dng", np.array([[1.0] * 3, [0] * 3, [0.3] * 3])), **options)
    assert not (tmp_path / "out.tif").exists()


def test_only_raw_has_a_white_balance_as_shot(tmp_path):
    with pytest.raises(tr.InputError, match="needs a camera's RAW file"):
        source = save_tiff(tmp_path / "a.tif", np.zeros((8, 8, 3), np.uint8))
        tr.correct_file(srgb_device(), source, tmp_path / "b.tif", white_balance="as-shot")


@pytest.mark.parametrize("ceiling", [1, 0.85])
@pytest.mark.parametrize(("kelvin", "balance"), [(5500, "chart"), (3200, "as-shot")])
def test_a_white_stays_neutral_and_never_darkens_as_its_channels_clip(tmp_path, ceiling, kelvin, balance):
    rgb = np.minimum(np.outer(np.geomspace(0.8, 8, 24), camera(kelvin).gains), ceiling)
    lab = tiles(corrected(write_tiles(tmp_path / "a.dng", rgb, kelvin), white_balance=balance, exposure=-2)[0])
    assert chroma(lab).max() < 1
    assert np.diff(lab[:, 0]).min() > -0.1


def test_a_clipped_red_stays_red_and_what_is_not_clipped_is_the_models(tmp_path):
    rgb = np.array([[1, 0.3, 0.1], [0.95, 0.97, 0.9], [0.3, 0.97, 0.2], [1, 1, 1]])
    lab = tiles(corrected(write_tiles(tmp_path / "a.dng", rgb))[0])
    assert de00(lab[:3], model().to_lab(rgb[:3])).max() < 0.1
    assert chroma(lab[3]) < 0.1 < 20 < chroma(model().to_lab(rgb[3]))
