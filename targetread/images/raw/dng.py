"""What a DNG's tags ask for beyond what LibRaw does: its levels, gain maps, crop and infrared (DNG 1.7)."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import BinaryIO

import numpy as np
import tifffile

from ...arrays import Floats, Pixels
from ..metadata.directory import Directory, DirectoryReader
from ..metadata.tags import Tag
from .dng_opcodes import COLOR_OPCODES, GAIN_MAP, MAP_POLYNOMIAL, SHAPE_OPCODES, GainMap, map_polynomial, opcodes
from .dng_tags import DngTag

# Photometric interpretations.
_GREY = 1
_MOSAIC = 32803
_LINEAR = 34892

# Compressions.
_LOSSY_JPEG = 34892
_JPEG_XL = 52546

_FLOAT_SAMPLES = 3
_SEPARATE_PLANES = 2
_PREVIEW = 1  # the bit of the subfile type
_ATTACHED_PICTURES = {4: "a transparency mask", 8: "a depth map", 16: "an enhanced picture", 0x10004: "a semantic mask"}
"""By subfile type."""
_ATTACHED_DATA = {50740: "the maker's private data", 50828: "the original RAW file"}
"""By tag."""
_WARM_LIGHTS = (3, 17, 24)  # EXIF's tungsten, illuminant A and studio tungsten
_MAX_DIRECTORIES = 16  # in the chain, and under the first; a scanner writes three or four
_SCANNER_NAMES = re.compile(r"scan|silverfast|lasersoft|perfection|opticfilm|flextight", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Dng:
    stream: BinaryIO
    first: Directory
    sensor: Directory
    """The directory of the full-size sensor data."""
    infrared: tuple[Directory, ...]
    """A scanner's grey pages."""
    others: tuple[Directory, ...]
    """Every directory but the sensor's, the previews too."""

    @property
    def size(self) -> tuple[int, int]:
        return _size(self.sensor)

    @property
    def planes(self) -> int:
        return int(self.sensor.number(Tag.SAMPLES_PER_PIXEL, 1))

    @property
    def is_mosaic(self) -> bool:
        return self.sensor.number(Tag.PHOTOMETRIC) == _MOSAIC

    @property
    def is_float(self) -> bool:
        return self.sensor.number(Tag.SAMPLE_FORMAT) == _FLOAT_SAMPLES

    @property
    def is_lossy(self) -> bool:
        return self.sensor.number(Tag.COMPRESSION) == _LOSSY_JPEG

    @property
    def is_jpeg_xl(self) -> bool:
        return self.sensor.number(Tag.COMPRESSION) == _JPEG_XL

    @property
    def is_scan(self) -> bool:
        """Scanning programs develop cameras' files too, but those have an aperture."""
        names = " ".join(self.first.text(tag) for tag in (Tag.SOFTWARE, Tag.MAKE, Tag.MODEL))
        aperture = self.first.child(Tag.EXIF).number(Tag.F_NUMBER) or self.first.number(Tag.F_NUMBER)
        signs = _SCANNER_NAMES.search(names) or self.infrared or self._has_extra_planes
        return bool(signs) and not self.is_mosaic and not aperture

    @property
    def _has_extra_planes(self) -> bool:
        four_colors = len(self.first.numbers(DngTag.COLOR_MATRIX_1)) == 4 * 3
        return self.planes > 3 and (not four_colors or bool(_SCANNER_NAMES.search(self.first.text(Tag.SOFTWARE))))

    @property
    def is_beyond_libraw(self) -> bool:
        """LibRaw scales floats by their peak, takes infrared for a colour, and knows no separate planes or JPEG XL."""
        separate = self.planes > 1 and self.sensor.number(Tag.PLANAR) == _SEPARATE_PLANES
        return self.is_float or self._has_extra_planes or separate or self.is_jpeg_xl

    @property
    def white_levels(self) -> Floats:
        """(planes,)."""
        unstated = 1 if self.is_float else 2 ** self.sensor.number(Tag.BITS_PER_SAMPLE, 16) - 1
        stated = self.sensor.numbers(DngTag.WHITE_LEVEL) or [unstated]
        return np.array((stated + stated[-1:] * self.planes)[: self.planes], dtype=np.float32)

    @property
    def active_area(self) -> tuple[slice, slice]:
        top, left, bottom, right = map(int, self.sensor.numbers(DngTag.ACTIVE_AREA) or (0, 0, *self.size))
        return slice(top, bottom), slice(left, right)

    @property
    def crop(self) -> tuple[slice, slice]:
        """The rows and columns of the sensor data that are the picture. A crop that leaves the active area is void."""
        rows, columns = self.active_area
        origin, size = self.sensor.numbers(DngTag.CROP_ORIGIN) or [0, 0], self.sensor.numbers(DngTag.CROP_SIZE)
        if len(origin) != 2 or len(size) != 2 or min(size) < 1 or min(origin) < 0:
            return rows, columns
        left, top = columns.start + round(origin[0]), rows.start + round(origin[1])
        if top >= rows.stop or left >= columns.stop:
            return rows, columns
        return slice(top, min(top + round(size[1]), rows.stop)), slice(left, min(left + round(size[0]), columns.stop))

    @property
    def color_matrix(self) -> Floats | None:
        """(3, 3) from XYZ to the stored values, by the calibration that is not for tungsten."""
        matrices = [self.first.numbers(tag) for tag in (DngTag.COLOR_MATRIX_1, DngTag.COLOR_MATRIX_2)]
        index = 1 if matrices[1] and self.first.number(DngTag.ILLUMINANT_2) not in _WARM_LIGHTS else 0
        if len(matrices[index]) != 9:
            return None
        calibrated = self.first.text(DngTag.CAMERA_SIGNATURE) == self.first.text(DngTag.PROFILE_SIGNATURE)
        unit = self.unit_matrices[index] if calibrated else self._analog_balance
        return unit @ np.reshape(matrices[index], (3, 3))

    @property
    def _analog_balance(self) -> Floats:
        gains = self.first.numbers(DngTag.ANALOG_BALANCE)
        return np.diag(gains) if len(gains) == 3 else np.eye(3)

    @property
    def unit_matrices(self) -> Floats:
        """(2, 3, 3) AnalogBalance times each CameraCalibration."""
        stated = (self.first.numbers(tag) for tag in (DngTag.CAMERA_CALIBRATION_1, DngTag.CAMERA_CALIBRATION_2))
        calibrations = [np.reshape(numbers, (3, 3)) if len(numbers) == 9 else np.eye(3) for numbers in stated]
        return self._analog_balance @ np.array(calibrations)

    @property
    def attachments(self) -> tuple[str, ...]:
        """The names of what a developed picture does not carry on, previews apart."""
        copied = {each.offset for each in self.infrared} if self.is_scan else set()
        kinds = [int(each.number(Tag.SUBFILE_TYPE)) for each in self.others if each.offset not in copied]
        pictures = {_ATTACHED_PICTURES.get(kind, "a further picture") for kind in kinds if not kind & _PREVIEW}
        return (*sorted(pictures), *(name for tag, name in _ATTACHED_DATA.items() if tag in self.first.fields))

    def gain_maps(self, tag: DngTag) -> list[GainMap]:
        listed = [] if self.is_lossy else opcodes(self.sensor.data(tag))
        return [GainMap.parse(data) for number, data in listed if number == GAIN_MAP]

    def undo_curve(self, linear: Floats) -> None:
        """In place. JPEG XL, like lossy JPEG, is given values on a curve, and an opcode for the way back."""
        for number, data in opcodes(self.sensor.data(DngTag.OPCODES_WHEN_LINEAR)) if self.is_jpeg_xl else ():
            if number == MAP_POLYNOMIAL:
                map_polynomial(data, linear)

    def unapplied(self, with_gain_maps: bool) -> list[str]:
        """The names of the opcodes that change colour, or may, and that neither we nor LibRaw apply."""
        names = []
        for tag in (DngTag.OPCODES_AS_STORED, DngTag.OPCODES_WHEN_LINEAR, DngTag.OPCODES_WHEN_DEMOSAICED):
            done = set(SHAPE_OPCODES)
            if (self.is_lossy or self.is_jpeg_xl) and tag == DngTag.OPCODES_WHEN_LINEAR:
                done.add(MAP_POLYNOMIAL)  # LibRaw undoes a lossy file's curve, and `undo_curve` the other's
            if with_gain_maps and not self.is_lossy and tag != DngTag.OPCODES_AS_STORED:
                done.add(GAIN_MAP)
            numbers = [number for number, _ in opcodes(self.sensor.data(tag)) if number not in done]
            names += [COLOR_OPCODES.get(number, f"opcode {number}") for number in numbers]
        return list(dict.fromkeys(names))

    def samples(self, directory: Directory) -> Pixels:
        """(height, width, planes) as stored."""
        self._tiff.filehandle.seek(directory.offset)
        page = tifffile.TiffPage(self._tiff, index=0)
        separate, _, height, width, together = page.shaped
        stored = page.asarray().reshape(separate, height, width, together)
        return np.moveaxis(stored, 0, -1).reshape(height, width, -1)

    @cached_property
    def _tiff(self) -> tifffile.TiffFile:
        self.stream.seek(0)
        return tifffile.TiffFile(self.stream)

    def looked_up(self, samples: Pixels) -> Pixels:
        """Stored samples through the linearization table, as LibRaw unpacks them."""
        table = np.array(self.sensor.numbers(DngTag.LINEARIZATION_TABLE), dtype=np.uint16)
        return table.take(samples, mode="clip") if len(table) and not self.is_float else samples

    def linear(self, samples: Pixels, white_levels: Floats) -> Floats:
        """The active area's first planes, as float32 from 0 at the black level to 1 at the white level."""
        values = samples[self.active_area][..., : min(self.planes, 3)].astype(np.float32)
        height, width, planes = values.shape
        rows, columns = map(int, self.sensor.numbers(DngTag.BLACK_LEVEL_REPEAT) or (1, 1))
        stated = self.sensor.numbers(DngTag.BLACK_LEVEL) or [0]
        if len(stated) != rows * columns * self.planes:  # some write one level for every plane
            rows, columns, stated = 1, 1, (stated + stated[-1:] * self.planes)[: self.planes]
        blacks = np.array(stated, dtype=np.float32).reshape(rows, columns, -1)[..., :planes]
        for row in range(min(rows, height)):
            values[row::rows] -= blacks[row, np.arange(width) % columns]
        highest = blacks.max(axis=(0, 1))
        for tag, shape in ((DngTag.BLACK_PER_ROW, (height, 1, 1)), (DngTag.BLACK_PER_COLUMN, (1, width, 1))):
            if deltas := self.sensor.numbers(tag):
                values -= np.array(deltas, dtype=np.float32).reshape(shape)
                highest += max(deltas)
        if not (white_levels[:planes] > highest).all():
            raise ValueError("its white level is not above its black level")
        values /= white_levels[:planes] - highest
        return np.nan_to_num(values, copy=False, posinf=1, neginf=0) if self.is_float else values


def _size(directory: Directory) -> tuple[int, int]:
    return int(directory.number(Tag.HEIGHT)), int(directory.number(Tag.WIDTH))


def _is_grey(directory: Directory) -> bool:
    return directory.number(Tag.PHOTOMETRIC) in (_GREY, _LINEAR) and directory.number(Tag.SAMPLES_PER_PIXEL, 1) == 1


def find_dng(stream: BinaryIO, first: Directory) -> Dng | None:
    """None for any other RAW file. `first` is the file's first directory."""
    if Tag.DNG_VERSION not in first.fields:
        return None
    reader, chain = DirectoryReader(stream), [first]
    try:
        while chain[-1].following and len(chain) < _MAX_DIRECTORIES:
            chain.append(reader.read(chain[-1].following))
    except ValueError:
        pass  # some writers leave the last link dangling
    below = [int(offset) for page in chain for offset in page.numbers(Tag.SUB_DIRECTORIES)][:_MAX_DIRECTORIES]
    directories = [*chain, *map(reader.read, below)]
    full = [each for each in directories if not int(each.number(Tag.SUBFILE_TYPE)) & _PREVIEW]
    sensors = [each for each in full if each.number(Tag.PHOTOMETRIC) in (_MOSAIC, _LINEAR)]
    if not sensors:
        return None
    # LibRaw prefers a camera's mosaic to an enhanced picture beside it, as the subfile type does.
    sensor = min(sensors, key=lambda each: (each.number(Tag.SUBFILE_TYPE), _is_grey(each), -np.prod(_size(each))))
    has_color = sensor.number(Tag.SAMPLES_PER_PIXEL, 1) >= 3
    same_size = [each for each in directories if _size(each) == _size(sensor)]
    infrared = [each for each in (*full, *same_size) if has_color and _is_grey(each)]
    others = tuple(each for each in directories if each is not sensor)
    return Dng(stream, first, sensor, tuple({each.offset: each for each in infrared}.values()), others)
