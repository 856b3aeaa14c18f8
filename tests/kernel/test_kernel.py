from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
from skimage.color import deltaE_ciede2000

import targetread as tr
from support.images import REVERSING, assert_reversed, noise, srgb_device
from targetread.color.lab import D50, xyz_to_lab
from targetread.color.spaces import RGB_SPACES, SRGB
from targetread.correct.highlights import rendering_of
from targetread.images.image import Image
from targetread.kernel.plan import make_plan
from targetread.models.stages import Grid, LabToXyz, Polynomial, PowerCurves

COLORS = np.concatenate(
    [noise((4000, 3)), noise((1000, 3), seed=1) >> 4, 65535 * np.indices((2, 2, 2), "u2").reshape(3, -1).T]
)


@pytest.fixture(scope="module")
def readings(samples):
    return tr.load_readings(samples / "scan.ti3")


def assert_follows(model, pixels=COLORS, space="srgb", mean=0.03, worst=0.5):
    rgb, full_scale = RGB_SPACES[space], 1 if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype).max
    stored, rendering = pixels / full_scale, rendering_of(Image(pixels, full_scale), model, None, None)
    exact = rgb.to_xyz(rgb.from_xyz(rendering(model.to_xyz(stored), stored)))
    fast = rgb.to_xyz(tr.correct_array(model, pixels, space=space) / full_scale)
    errors = deltaE_ciede2000(xyz_to_lab(fast), xyz_to_lab(exact))
    assert errors.mean() <= mean
    assert errors.max() <= worst


@pytest.mark.parametrize(
    "method", ["auto", "TA11", "TB20", "TD3", "TE20", "HC3-38", "LL11.3-twice", "root-polynomial-2"]
)
@pytest.mark.slow
def test_the_kernel_follows_the_exact_evaluator(readings, method):
    model = tr.fit(readings, method)
    assert_follows(model)
    assert_follows(model.with_chart_white())


@pytest.mark.parametrize("space", RGB_SPACES)
def test_every_curve_is_right_to_a_16_bit_step(space):
    rgb, ramp = RGB_SPACES[space], np.repeat(np.arange(65536, dtype=np.uint16)[:, None], 3, axis=1)
    linear = replace(REVERSING, stages=(Polynomial.from_matrix(rgb.matrix),))
    np.testing.assert_allclose(
        tr.correct_array(linear, ramp, space=space), 65535 * rgb.curve.encode(ramp / 65535), atol=0.75
    )


def test_the_power_holds_in_every_octave_and_stays_white_beyond_them():
    grey = np.ones((1, 3))
    for gain in 1.5 * 2.0 ** np.arange(-39, 40):
        model = replace(REVERSING, stages=(Polynomial.from_matrix(gain * np.diag(D50)),))
        encoded = tr.correct_array(model, grey, space="adobe-rgb")
        np.testing.assert_allclose(encoded, min(gain, 1) ** (256 / 563), rtol=1e-3)
        if 1 < gain < 2**16:
            assert tr.correct_array(model, grey, space="lab")[0, 0] == pytest.approx(116 * np.cbrt(gain) - 16, rel=1e-5)


@pytest.mark.parametrize("interpolation", ["tetrahedral", "prism"])
@pytest.mark.slow
def test_an_uneven_grid_is_followed_and_reaches_on_outward(interpolation):
    levels = np.array([0.1, 0.3, 0.9]), np.array([0, 0.2, 0.5, 1]), np.array([0, 0.45, 0.8])
    nodes = xyz_to_lab(SRGB.to_xyz(np.stack(np.meshgrid(*levels, indexing="ij"), axis=-1)))
    model = replace(REVERSING, stages=(Grid(levels, nodes, interpolation), LabToXyz()))
    assert_follows(model, worst=0.01 if interpolation == "tetrahedral" else 0.5)


def test_roots_of_dark_linear_values_are_followed():
    exponents = np.vstack([np.eye(3), (1 - np.eye(3)) / 2])
    roots = Polynomial(exponents, np.vstack([5 * SRGB.matrix.T, [[30, -20, 10], [-25, 15, 20], [10, 20, -30]]]))
    assert_follows(replace(REVERSING, stages=(roots,)), COLORS // 6)


@pytest.mark.parametrize("stops", [-9, -4, 0])
def test_a_model_that_holds_at_any_exposure_is_followed_as_closely_in_a_dark_frame(stops):
    exponents = np.vstack([np.eye(3), (1 - np.eye(3)) / 2])
    coefficients = np.vstack([SRGB.matrix.T, [[6, -4, 2], [-5, 3, 4], [2, 4, -6]]]) * 2.0**-stops
    model = replace(REVERSING, stages=(Polynomial(exponents, coefficients),))
    assert make_plan(model.stages)[0].proportional
    assert_follows(model, COLORS >> -stops, "prophoto", mean=0.02, worst=0.3)


def test_a_display_profile_is_followed(tmp_path):
    (tmp_path / "srgb.icc").write_bytes(imagecodecs.cms_profile("srgb"))
    pixels = noise(dtype=np.uint8)
    np.testing.assert_allclose(tr.correct_array(tmp_path / "srgb.icc", pixels).astype(int), pixels, atol=1)


def test_a_model_that_no_grid_can_follow_is_warned_of(monkeypatch):
    monkeypatch.setattr("targetread.kernel.plan.GRID_SIZES", (9,))
    levels = (np.linspace(0, 1, 30),) * 3
    rough = Grid(levels, 60 * noise((30, 30, 30, 3), float), "prism")
    assert make_plan((PowerCurves(np.ones(3), np.zeros(3)), rough))[1][0].code == "model-too-sharp"


def test_pixels_do_not_depend_on_how_the_image_is_cut(readings):
    model, pixels = tr.fit(readings, "TE20"), noise((120_000, 3))
    whole = tr.correct_array(model, pixels)
    pieces = np.split(pixels, [1, 2, 17, 255, 256, 513, 1000, 99_999])
    np.testing.assert_array_equal(np.concatenate([tr.correct_array(model, piece) for piece in pieces]), whole)
    np.testing.assert_array_equal(tr.correct_array(model, np.column_stack([pixels, pixels[:, 0]]))[:, :3], whole)


@pytest.mark.parametrize("dtype", ["u1", "u2", ">u2", "f2", "f4", "f8"])
@pytest.mark.parametrize("channels", [3, 4])
def test_arrays_keep_their_type_and_alpha_and_may_be_views(dtype, channels):
    view = noise((2, 20, 30, channels), dtype)[1, ::-1].swapaxes(0, 1)
    view.flags.writeable = False
    assert_reversed(tr.correct_array(REVERSING, view), view)


def test_lab_and_xyz_arrays_are_floats_and_floats_beyond_one_are_not_cut():
    linear = replace(REVERSING, stages=(Polynomial.from_matrix(np.diag(D50)),))
    pixels = np.array([[0.18] * 3, [2.0] * 3, [np.nan] * 3])
    lab = [[49.496, 0, 0], [130.151, 0, 0], [0, 0, 0]]
    np.testing.assert_allclose(tr.correct_array(linear, pixels, space="lab"), lab, atol=2e-3)
    np.testing.assert_allclose(tr.correct_array(linear, pixels, space="xyz")[:, 1], [0.18, 2, 0], atol=1e-5)
    red = tr.correct_array(srgb_device(), np.array([255, 0, 0, 51], np.uint8), space="lab")
    np.testing.assert_allclose(red, [54.29, 80.81, 69.89, 0.2], atol=0.03)  # as CSS Color 4 gives it


def test_wrong_arrays_are_refused_and_empty_ones_are_not():
    for pixels, space in ((np.zeros((4, 2)), "srgb"), (np.zeros((4, 3), int), "srgb"), (np.zeros((4, 3)), "cmyk")):
        with pytest.raises(tr.UsageError):
            tr.correct_array(REVERSING, pixels, space=space)
    with pytest.raises(tr.UsageError):
        tr.correct_array(np.eye(3), noise())
    assert tr.correct_array(REVERSING, np.zeros((0, 5, 3))).shape == (0, 5, 3)
