"""Models with a known answer, and other programs' view of an image file."""

import json
import subprocess

import numpy as np
import tifffile

from targetread.color.lab import D50
from targetread.color.spaces import SRGB
from targetread.models.model import Model
from targetread.models.stages import Polynomial, TableCurves

_RAMP = np.tile(np.linspace(0, 1, 4097), (3, 1))


def srgb_device(order=(0, 1, 2), **fields):
    """A device that is sRGB with its channels in another order, so that correcting only reorders the samples."""
    curves = TableCurves(_RAMP, SRGB.curve.decode(_RAMP))
    return Model((curves, Polynomial.from_matrix(SRGB.matrix @ np.eye(3)[list(order)])), D50, "test", **fields)


REVERSING = srgb_device((2, 1, 0))


def noise(shape=(37, 53, 3), dtype=np.uint16, seed=0):
    values = np.random.default_rng(seed).random(shape)
    return (values if np.dtype(dtype).kind == "f" else values * np.iinfo(dtype).max).astype(dtype)


def assert_reversed(after, before):
    """`after` is what REVERSING makes of `before`, to within rounding, and further channels are untouched."""
    assert (after.shape, after.dtype.name) == (before.shape, before.dtype.name)
    step = {"uint8": 0, "uint16": 1, "float16": 1e-3}.get(before.dtype.name, 2e-5)
    np.testing.assert_allclose(after[..., :3].astype(float), before[..., 2::-1], rtol=0, atol=step)
    np.testing.assert_array_equal(after[..., 3:], before[..., 3:])


def save_tiff(path, pixels, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    tifffile.imwrite(path, pixels, **{"photometric": "rgb", "metadata": None, **options})
    return path


def set_tags(paths, tags):
    settings = [f"-{name}={value}" for name, value in tags.items()]
    subprocess.run(["exiftool", "-q", "-n", "-overwrite_original", *settings, *paths], check=True)


def read_tags(*paths):
    """ExifTool's reading of each file, by "Group:Name"."""
    done = subprocess.run(
        ["exiftool", "-j", "-G", "-n", "-b", "-validate", "-all", *paths], capture_output=True, check=True
    )
    return json.loads(done.stdout)
