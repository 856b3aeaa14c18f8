from dataclasses import replace

import numpy as np
import pytest

import simulator
import targetread as tr
from simulator.spectra import XYZ_WEIGHTS, black_body
from support.fitting import RAW, chart
from targetread.color.temperature import kelvin_of, white_of
from targetread.images.raw.facts import COLOR_MATRIX, as_text
from targetread.models.light import named_light

SENSORS = simulator.CAMERA.sensors / black_body(5500)


def shot(kelvin, with_matrix=True):
    """The simulated camera, with a real one's gains, under a black body."""
    sensors = SENSORS / SENSORS.sum(axis=1, keepdims=True) * [[0.55], [1], [0.7]]
    lit = sensors * black_body(kelvin)
    device = replace(simulator.CAMERA, sensors=lit, gains=tuple(0.8 * lit.sum(axis=1) / lit.sum(axis=1).max()))
    matrix = sensors @ np.linalg.pinv(XYZ_WEIGHTS.T / black_body(5000))
    settings = {COLOR_MATRIX: as_text(matrix.ravel())} if with_matrix else {}
    return replace(chart(device=device), capture=replace(RAW, settings=settings))


def quick_fit(readings, **options):
    return tr.fit(readings, "matrix", test=readings.select(np.array([0])), **options)


@pytest.mark.parametrize(  # CIE 15:2004, table T.3
    ("name", "xyz"), [("A", (109.85, 100, 35.58)), ("d50", (96.42, 100, 82.51)), ("D65", (95.04, 100, 108.88))]
)
def test_the_standard_lights_have_their_published_whites(name, xyz):
    light = named_light(name)
    assert light.xyz == pytest.approx(xyz, abs=0.15)
    assert kelvin_of(np.array(xyz)) == pytest.approx(light.kelvin, rel=0.003)


def test_a_temperature_survives_the_way_to_xyz_and_back():
    for kelvin in (1800, 3200, 4500, 9000):
        assert kelvin_of(white_of(kelvin)) == pytest.approx(kelvin, rel=0.002)


@pytest.mark.parametrize("kelvin", [2900, 6000])
@pytest.mark.parametrize(("with_matrix", "mireds"), [(True, 20), (False, 40)])
def test_the_light_of_a_raw_shot_is_estimated(kelvin, with_matrix, mireds):
    light = quick_fit(shot(kelvin, with_matrix)).light
    assert light.estimated
    assert 1e6 / light.kelvin == pytest.approx(1e6 / kelvin, abs=mireds)


def test_a_named_light_is_kept_and_checked():
    right, wrong = (quick_fit(shot(2900), light=name) for name in ("3000 K", "D65"))
    assert (right.light.kelvin, right.light.estimated, wrong.light.name) == (3000, False, "D65")
    assert [notice.code for notice in wrong.warnings if notice not in right.warnings] == ["unlikely-light"]


def test_a_scan_has_no_light():
    assert quick_fit(chart()).light is None


@pytest.mark.parametrize("light", ["sunny", 100, "nan"])
def test_an_unknown_light_is_refused(light):
    with pytest.raises(tr.UsageError, match="there is no light"):
        tr.fit(chart(), light=light)


def test_the_command_says_that_it_is_an_estimate(cli, tmp_path):
    shot(2900).save(tmp_path / "r.ti3")
    line = ("fit", tmp_path / "r.ti3", "-o", tmp_path / "m.json", "--method", "TB3")
    assert "K, estimated from the chart's greys. If you know it, give --light." in cli(*line).stdout
    light = cli(*line, "--light", "A", "--json").json["light"]
    assert (light["kelvin"], light["estimated"]) == (2856, False)
