from dataclasses import replace

import numpy as np
import pytest
from PIL import Image as Pillow
from PIL import ImageOps

from support.images import REVERSING, noise
from targetread.color.lab import D50
from targetread.gains.map import Gains, centers
from targetread.gains.place import shares
from targetread.images.image import Image
from targetread.kernel.encoding import encoding
from targetread.kernel.transform import BandGains, transform_of
from targetread.models.rendering import Rendering
from targetread.models.stages import Polynomial

TO_XYZ = encoding("xyz", np.dtype("f4")), np.dtype("f4"), Rendering()
LINEAR = replace(REVERSING, stages=(Polynomial.from_matrix(np.diag(D50)),))


def plane(height, width):
    """Gains that any bilinear map holds exactly, up to the image's edges."""
    y, x = np.meshgrid(centers(height), centers(width), indexing="ij")
    return np.stack([0.5 + x, 2.5 - 2 * y, 0.8 + x * y], axis=-1)


def test_a_coarse_map_gives_each_pixel_its_gain_up_to_the_edges():
    gains = Gains(plane(3, 4))
    np.testing.assert_allclose(gains.sampled((31, 50)), plane(31, 50), rtol=1e-5)
    np.testing.assert_allclose(gains.at([0, 1], [0, 1]), [[0.5, 2.5, 0.8], [1.5, 0.5, 1.8]], rtol=1e-5)
    assert gains.peak == pytest.approx(2.5)


def test_gains_on_light_go_through_the_gamma_and_multiply_into_one_map():
    both = Gains.of_light([4, 8, 1], gamma=[2, 3, 2]) * Gains(plane(3, 4))
    np.testing.assert_allclose(both.sampled((9, 7)), plane(9, 7) * [2, 2, 1], rtol=1e-5)
    with pytest.raises(ValueError, match="finite"):
        Gains.of_light([1, np.nan, 1])


@pytest.mark.parametrize("orientation", range(1, 9))
def test_gains_stay_with_the_sensor_however_the_image_is_shown(orientation):
    def shown(pixels):
        picture = Pillow.fromarray(pixels)
        picture.getexif()[0x0112] = orientation
        return np.asarray(ImageOps.exif_transpose(picture))

    sensed, gains = noise((12, 20, 3), np.uint8), Gains(plane(3, 4))
    image = Image(shown(sensed), 255, orientation=orientation)
    factors = np.stack([shown(channel) for channel in np.moveaxis(plane(12, 20).astype("f4"), -1, 0)], axis=-1)
    np.testing.assert_allclose(gains.applied(image).pixels, image.pixels / 255 * factors, rtol=1e-5)
    np.testing.assert_allclose(gains.at(*shares(image, np.array([3.0, 7.0]))), factors[7, 3], rtol=1e-5)


@pytest.mark.parametrize(("dtype", "channels"), [("u1", 3), ("u2", 3), ("u2", 5), ("f4", 3)])
@pytest.mark.parametrize("stops", [-3, 0, 3])
def test_the_kernel_applies_gains_without_clipping_and_in_any_bands(dtype, channels, stops):
    pixels, gains = noise((23, 301, channels), dtype), Gains(plane(5, 4) * 2**stops)
    full_scale = 1 if dtype == "f4" else np.iinfo(dtype).max
    convert = transform_of(LINEAR, gains.peak).converter(full_scale, *TO_XYZ)
    whole, banded = np.zeros((2, *pixels.shape), "f4")
    convert(pixels, whole, BandGains(gains, (23, 301), 0))
    for top in range(0, 23, 4):
        convert(pixels[top : top + 4], banded[top : top + 4], BandGains(gains, (23, 301), top))
    np.testing.assert_array_equal(banded, whole)
    expected = pixels[..., :3] / full_scale * plane(23, 301) * 2**stops * D50 / 100
    np.testing.assert_allclose(whole[..., :3], expected, rtol=1e-5, atol=max(1, gains.peak) / 65535)
    with pytest.raises(ValueError, match="do not lie"):
        transform_of(LINEAR).converter(255, *TO_XYZ)(noise((4, 9, 3), "u1"), whole, BandGains(gains, (4, 8), 0))
