from dataclasses import replace

import cv2
import numpy as np
import pytest
import tifffile

import simulator
import targetread as tr
from support.images import REVERSING, noise, save_tiff
from targetread.charts.builtin import builtin_layout
from targetread.color.lab import D50
from targetread.images.capture import Capture
from targetread.models.device import as_device
from targetread.models.stages import Polynomial

LINEAR = replace(REVERSING, stages=(Polynomial.from_matrix(np.diag(D50)),))
CORNER = (0.0, 0.0, 0.01, 0.01)
SHAPE = (300, 420)


def light(shape=SHAPE):
    """Off the middle, tinted, and falling to a half."""
    y, x = np.meshgrid(np.linspace(-0.8, 1.1, shape[0]), np.linspace(-1, 0.7, shape[1]), indexing="ij")
    return 1 / (1 + (x * x + y * y)[..., None] * [0.2, 0.15, 0.1]) ** 2


def codes(values):
    return np.rint(65535 * values).astype(np.uint16)


def test_the_cards_noise_and_dust_do_not_print_through():
    card = 0.7 * light() * np.random.default_rng(0).normal(1, 0.02, (*SHAPE, 3))
    cv2.circle(card, (100, 200), 9, (0.3, 0.3, 0.3), -1)
    cv2.line(card, (300, 20), (340, 90), (0.1, 0.1, 0.1), 1)
    card *= 1 - 0.08 * np.exp(-((np.indices(SHAPE).T - [60, 150]).T ** 2).sum(axis=0) / 100)[..., None]  # on the sensor
    wall = tr.correct_array(LINEAR, codes(0.4 * light()), space="xyz", flat=codes(card))
    assert (np.ptp(wall, axis=(0, 1)) / wall.mean(axis=(0, 1))).max() < 0.025
    assert (wall.std(axis=(0, 1)) / wall.mean(axis=(0, 1))).max() < 0.002


@pytest.mark.parametrize("exposure", [0.3, 0.9])
def test_the_light_where_the_chart_lay_is_kept_whatever_the_cards_exposure(exposure):
    model = replace(LINEAR, capture=Capture(flat_area=CORNER))
    wall = tr.correct_array(model, codes(0.4 * light()), space="xyz", flat=codes(exposure * light()))
    np.testing.assert_allclose(wall, np.broadcast_to(0.4 * light()[1, 2] * D50 / 100, wall.shape), rtol=0.01)


@pytest.mark.parametrize(
    ("card", "cause"),
    [
        (np.minimum(1.2 * light(), 1), "clipped"),
        (0.004 * light(), "too dark"),
        (0.8 * light() * np.where(np.arange(420) < 250, 1, 0.6)[:, None], "not blank"),
        (0.2 + 0.6 * cv2.resize(noise((12, 16, 3), float), SHAPE[::-1]), "not blank"),
        (0.8 * light()[:-1], "420 × 300 pixels, and the flat field .* is 420 × 299"),
    ],
)
def test_a_card_that_cannot_show_the_light_is_refused(card, cause):
    with pytest.raises(tr.InputError, match=cause):
        tr.correct_array(LINEAR, codes(0.4 * light()), flat=codes(card))


def test_a_card_of_very_few_pixels_is_no_fault():
    for shape in ((1, 1), (1, 9), (2, 300)):
        np.testing.assert_allclose(as_device(flat=np.full((*shape, 3), 0.5)).flat.gains().cells, 1, rtol=1e-4)


def test_a_frame_and_its_flat_pair_as_the_sensor_saw_them_on_every_page(tmp_path):
    card = save_tiff(tmp_path / "card.tif", codes(0.8 * light()), extratags=[(274, 3, 1, 8)])
    frame = codes(0.4 * light())
    with tifffile.TiffWriter(tmp_path / "in.tif") as file:
        file.write(frame, photometric="rgb", rowsperstrip=7, subifds=1, extratags=[(274, 3, 1, 6)], metadata=None)
        file.write(cv2.resize(frame, (210, 150)), photometric="rgb", subfiletype=1, metadata=None)
    assert tr.correct_file(LINEAR, tmp_path / "in.tif", tmp_path / "out.tif", space="xyz", flat=card).warnings == ()
    with tifffile.TiffFile(tmp_path / "out.tif") as file:
        walls = [file.pages[0].asarray(), file.pages[0].pages[0].asarray()]
    walls.append(tr.correct_array(LINEAR, tmp_path / "in.tif", space="xyz", flat=card))
    for wall in walls:
        assert (np.ptp(wall, axis=(0, 1)) / wall.mean(axis=(0, 1))).max() < 0.01


@pytest.fixture(scope="module")
def shots(tmp_path_factory):
    """A chart near the frame's dim side, the same in even light, and the card."""
    folder, layout = tmp_path_factory.mktemp("flat"), builtin_layout("colorchecker24")
    shot = simulator.render(layout, simulator.place(layout, 30), simulator.CAMERA, background=0.3)
    even = np.pad(shot.pixels, ((0, 60), (200, 0), (0, 0)), "edge") / 65535
    falling = light(even.shape[:2])[::-1, ::-1]
    images = {"even": even, "uneven": even * falling, "card": 0.6 * falling}
    return {name: save_tiff(folder / f"{name}.tif", codes(values)) for name, values in images.items()}


@pytest.mark.slow
def test_a_model_made_with_a_flat_gives_the_evenly_lit_picture_and_misses_the_flat(cli, shots, tmp_path):
    tr.fit(tr.read_chart(shots["even"]), "TB3").save(tmp_path / "even.json")
    tr.read_chart(shots["uneven"], flat=shots["card"], output=tmp_path / "uneven.ti3")
    model = tmp_path / "uneven.json"
    tr.fit(tmp_path / "uneven.ti3", "TB3").save(model)
    outcome = cli("apply", model, shots["uneven"], "--flat", shots["card"], "-o", tmp_path / "out", "--space", "xyz")
    assert (outcome.status, "flat" in outcome.stderr) == (0, False)
    expected = tr.correct_array(tmp_path / "even.json", shots["even"], space="xyz")
    np.testing.assert_allclose(tifffile.imread(tmp_path / "out" / "uneven.tif") / 65535, expected, atol=0.004)

    assert "Give --flat" in cli("apply", model, shots["uneven"], "-o", tmp_path / "without").stderr
    with pytest.warns(UserWarning, match="made with a flat field"):
        tr.correct_array(model, shots["uneven"])
    assert cli("apply", model, shots["uneven"], "--flat", shots["card"], "--assign", "-o", tmp_path / "a").status == 2


def test_a_card_that_covers_only_the_charts_place_still_evens_the_chart(shots):
    card = tr.load_image(shots["card"]).pixels.copy()
    card[:, :190] //= 9
    whole, part = (tr.read_chart(shots["uneven"], flat=flat) for flat in (shots["card"], card))
    np.testing.assert_allclose(part.rgb, whole.rgb, rtol=0.01)
