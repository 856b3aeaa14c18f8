from dataclasses import replace

import numpy as np
import pytest
import tifffile
from skimage.color import lab2lch

import targetread as tr
from support.images import noise, save_tiff, srgb_device
from targetread.color.lab import D50, chroma, xyz_to_lab
from targetread.color.look import Look
from targetread.color.spaces import RGB_SPACES, SRGB
from targetread.correct.highlights import rendering_of
from targetread.images.image import Image
from targetread.models.stages import Polynomial

LOOK = Look(SRGB, lightest=8)
WIDE = RGB_SPACES["prophoto"].matrix


def device(gains=(3, 2, 4), black=0.0):
    """Linear, wider than any output, with room above white."""
    rows = np.vstack([(WIDE * gains).T, black * D50])
    return replace(srgb_device(), stages=(Polynomial(np.vstack([np.eye(3), np.zeros(3)]), rows),))


@pytest.mark.parametrize("space", ["srgb", "prophoto"])
@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
def test_the_kernel_follows_the_exact_look(space, dtype):
    model, rgb, full_scale = device(black=-0.01), RGB_SPACES[space], 1 if dtype == "f4" else np.iinfo(dtype).max
    pixels = (full_scale * np.clip(1.1 * noise((5000, 3), float) ** 4, 0, 1)).astype(dtype)
    stored = pixels / full_scale
    exact = rendering_of(Image(pixels, full_scale), model, None, rgb)(model.to_xyz(stored), stored)
    fast = tr.correct_array(model, pixels, space=space, look="natural") / full_scale
    np.testing.assert_allclose(
        rgb.curve.decode(fast), rgb.curve.decode(rgb.from_xyz(exact)), atol=5e-4 + 1.2 / 255 * (dtype == "u1")
    )


def test_mid_tones_stay_as_measured_and_all_else_fits_the_space():
    middle = SRGB.to_xyz(0.35 + 0.35 * noise((500, 3), float))
    np.testing.assert_allclose(LOOK(middle), middle, atol=1e-9)
    linear = LOOK(2000 * (noise((5000, 3), float) - 0.3) ** 3) @ np.linalg.inv(SRGB.matrix).T
    assert linear.min() > -1e-6
    assert linear.max() < 1 + 1e-6


def test_greys_keep_their_order_from_the_models_black_to_its_white():
    greys = Look(SRGB, lightest=3, black=-0.01 * D50)(np.linspace(-0.01, 3, 2000)[:, None] * D50)
    assert np.diff(greys[:, 1]).min() > 0
    np.testing.assert_allclose(greys[[0, -1]], [[0, 0, 0], D50], atol=1e-3)
    assert chroma(xyz_to_lab(greys)).max() < 1e-3


def test_colours_outside_the_gamut_come_in_at_their_own_hue():
    with np.printoptions():  # importing it changes them
        import colour

    def hue(xyz):
        adapted = colour.chromatic_adaptation(xyz / 100, D50 / 100, SRGB.white_xyz / 100, transform="Bradford")
        return lab2lch(colour.XYZ_to_Oklab(adapted))[..., 2]

    vivid = (
        np.array([[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1], [1, 0, 1]]) @ RGB_SPACES["display-p3"].matrix.T
    )
    lamps = vivid * np.array([0.2, 0.6, 1, 1.5])[:, None, None]
    turns = np.degrees(np.angle(np.exp(1j * (hue(LOOK(lamps)) - hue(lamps)))))
    assert np.abs(turns).max() < 5


def test_a_lamp_of_negative_luminance_brightens_toward_its_core():
    glow = 0.03 * D50 + np.geomspace(0.001, 6, 200)[:, None] * [10, -4, 85]
    lightness = xyz_to_lab(LOOK(glow))[:, 0]
    assert (np.maximum.accumulate(lightness) - lightness).max() < 1.5
    assert lightness[-1] > 70


def test_a_file_gets_the_look_of_an_array_and_nothing_is_clipped(tmp_path):
    source = save_tiff(tmp_path / "a.tif", noise())
    assert tr.correct_file(device(), source, tmp_path / "plain.tif").clipped > 0.5
    assert tr.correct_file(device(), source, tmp_path / "b.tif", look="natural").clipped == 0
    looked = tr.correct_array(device(), noise(), look="natural")
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "b.tif"), looked)


def test_a_cube_carries_the_look(tmp_path):
    model = replace(srgb_device(), stages=(srgb_device().stages[0], *device((1.6, 1.3, 0.8)).stages))
    tr.export_model(model, tmp_path / "a.cube", look="natural", cube_size=18)
    nodes = (15 * np.indices((18, 18, 18)).reshape(3, -1).T[:, ::-1]).astype(np.uint8)
    table = np.loadtxt(tmp_path / "a.cube", skiprows=2)
    np.testing.assert_allclose(255 * table, tr.correct_array(model, nodes, look="natural"), atol=0.6)


@pytest.mark.parametrize("options", [{"space": "lab"}, {"assign": True}, {"look": "vivid"}])
def test_a_look_is_refused_where_it_has_no_meaning(tmp_path, options):
    with pytest.raises(tr.UsageError):
        tr.correct_file(device(), tmp_path / "a.tif", tmp_path / "b.tif", **{"look": "natural"} | options)
