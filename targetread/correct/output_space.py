"""The output space: one of ours by its name, or any RGB ICC profile."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import imagecodecs
import numpy as np

from ..arrays import Floats, Pixels
from ..color.cms import RELATIVE, xyz_to_device
from ..color.lab import xyz_to_lab
from ..color.spaces import BT709_CURVE, RGB_SPACES, RgbSpace, ToneCurve
from ..errors import InputError, UsageError
from ..export.spaces import space_profile
from ..files import FilePath, read_bytes
from ..images.metadata.retag import EmbeddedProfile
from ..kernel.encoding import Space, encoding, xyz_by_way_of
from ..kernel.transform import BandGains, Converter, Transform
from ..models.rendering import Rendering, check_look
from ..models.resample import lattice
from ..notices import option

MAX_PROFILE_BYTES = 15 << 20
"""A JPEG holds no larger one."""
SAME_DE76 = 0.1
"""A matrix and a curve stand for a profile that they follow this closely. Its own 16-bit tables are no closer."""
CLIPPED_DE76 = 2.0
"""A colour that comes back from a profile's tables further off than this lay outside its gamut."""
TABLE_GAMUT = RGB_SPACES["adobe-rgb"]
"""Where a look brings the colours for a profile of tables, such as a printer's, whose own gamut has no formula."""

_CLIPPING_STEP = 13  # one pixel in so many is taken back through the profile; a prime, so as not to follow a column
_MID_GREY = 0.5


@dataclass(frozen=True)
class IccSpace:
    profile: bytes
    rgb: RgbSpace | None
    """The same as a matrix and a curve, which the kernel can write. Without it, Little CMS takes over from XYZ."""

    def from_xyz(self, xyz: Pixels) -> tuple[Pixels, int]:
        """(..., 3) with Y = 1 for white, as RGB from 0 to 1; and about how many pixels were clipped."""
        if not xyz.size:
            return xyz, 0
        row = np.ascontiguousarray(xyz, np.float32).reshape(1, -1, 3)
        rgb = xyz_to_device(row, self.profile, "rgb", "f4").clip(0, 1)
        gaps = _lab(self.profile, rgb[0, ::_CLIPPING_STEP]) - xyz_to_lab(100 * row[0, ::_CLIPPING_STEP])
        share = np.mean(np.linalg.norm(gaps, axis=-1) > CLIPPED_DE76)
        return rgb.reshape(xyz.shape), round(share * row.shape[1])


def _xyz(profile: bytes, rgb: Floats) -> Floats:
    from ..models.icc import profile_xyz  # a built-in space starts without it

    return profile_xyz(profile, rgb, RELATIVE)


def _lab(profile: bytes, rgb: Floats) -> Floats:
    return xyz_to_lab(_xyz(profile, rgb))


def _as_rgb_space(profile: bytes) -> RgbSpace | None:
    *colorants, grey = _xyz(profile, np.vstack([np.eye(3), np.full(3, _MID_GREY)]))
    ends = np.array([*colorants, np.sum(colorants, axis=0)])
    if not 0 < grey[1] < 100 or (ends[:, 1] == 0).any() or (ends.sum(axis=1) <= 0).any():
        return None
    red, green, blue, white = ((float(x), float(y)) for x, y, _ in ends / ends.sum(axis=1, keepdims=True))
    power = ToneCurve(float(np.log(grey[1] / 100) / np.log(_MID_GREY)))
    probes = lattice(np.linspace(0, 1, 13) ** 2).reshape(-1, 3)  # crowded toward black, where the curves differ
    expected = _lab(profile, probes)
    for curve in (*(space.curve for space in RGB_SPACES.values()), BT709_CURVE, power):
        space = RgbSpace("", (red, green, blue), white, curve)
        if np.linalg.norm(xyz_to_lab(space.to_xyz(probes)) - expected, axis=-1).max() < SAME_DE76:
            return space
    return None


def _load(path: FilePath) -> IccSpace:
    profile = read_bytes(path, MAX_PROFILE_BYTES, "profile")
    remedy = "Give the ICC profile of an RGB working space, display or printer"
    if profile[36:40] != b"acsp" or profile[16:20] != b"RGB " or profile[12:16] in (b"link", b"nmcl"):
        raise InputError(path, "it is not an RGB ICC profile", remedy)
    try:
        IccSpace(profile, None).from_xyz(np.full((2, 2, 3), _MID_GREY, np.float32))
        return IccSpace(profile, _as_rgb_space(profile))
    except (imagecodecs.CmsError, np.linalg.LinAlgError) as error:
        raise InputError(path, "the profile is damaged, or has no way from colours to its RGB", remedy) from error


OutputSpace = str | IccSpace


def as_space(space: OutputSpace | FilePath) -> OutputSpace:
    """A name of ours stands for that space, even where a file has the same one."""
    if isinstance(space, IccSpace) or (isinstance(space, str) and space in get_args(Space)):
        return space
    if isinstance(space, str | os.PathLike) and (os.path.lexists(space) or Path(space).suffix):
        return _load(space)
    remedy = f"Choose from {', '.join(get_args(Space))}, or give an ICC profile"
    raise UsageError("", f"there is no output space '{space}'", remedy)


def embedded_profile(space: OutputSpace) -> EmbeddedProfile:
    if isinstance(space, IccSpace):
        return EmbeddedProfile(space.profile)
    return EmbeddedProfile(space_profile(space), is_srgb=space == "srgb")


@dataclass(frozen=True)
class TableConverter:
    """Acts as the kernel's `Converter` does, for a profile that is more than a matrix and a curve."""

    to_xyz: Converter
    space: IccSpace
    dtype: np.dtype

    def __call__(self, source: Pixels, target: Pixels, gains: BandGains | None = None) -> int:
        xyz = np.empty(source.shape, np.float32)
        self.to_xyz(source, xyz, gains)
        rgb, clipped = self.space.from_xyz(xyz[..., :3])
        target[..., :3] = rgb if self.dtype.kind == "f" else np.rint(rgb * np.iinfo(self.dtype).max)
        return clipped


def look_gamut(look: str | None, space: OutputSpace) -> RgbSpace | None:
    """The space that a look brings the colours into. None without a look."""
    check_look(look)
    if look is None:
        return None
    if isinstance(space, IccSpace):
        return space.rgb or TABLE_GAMUT
    if space not in RGB_SPACES:
        cause = f"the space '{space}' is for measuring and has no gamut, so it takes no {option('look')}"
        raise UsageError("", cause, "Leave the look out, or choose an RGB space")
    return RGB_SPACES[space]


def converter_to(
    space: OutputSpace, transform: Transform, full_scale: float, dtype: np.dtype, rendering: Rendering
) -> Converter | TableConverter:
    """From samples that reach `full_scale` to samples of `dtype` in the space."""
    if isinstance(space, str):
        return transform.converter(full_scale, encoding(space, dtype), dtype, rendering)
    if space.rgb:
        return transform.converter(full_scale, encoding(space.rgb, dtype), dtype, rendering)
    to_xyz = transform.converter(full_scale, xyz_by_way_of(TABLE_GAMUT), np.dtype(np.float32), rendering)
    return TableConverter(to_xyz, space, dtype)
