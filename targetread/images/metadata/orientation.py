"""EXIF's eight orientations."""

from typing import Any

from .directory import SHORT, Directory
from .tags import Tag

ORIENTATIONS = range(1, 9)
_ON_A_SIDE = (5, 6, 7, 8)
_UPENDED = (3, 4, 7, 8)
_MIRRORED = (2, 3, 6, 7)
_INVERSES = {6: 8, 8: 6}  # each of the others undoes itself


def orientation_of(tags: Directory) -> int:
    tagged = tags.number(Tag.ORIENTATION)
    return int(tagged) if tagged in ORIENTATIONS else 1


def with_orientation(tags: Directory, orientation: int) -> Directory:
    """For a format whose own field counts, whatever its EXIF says."""
    said = orientation != 1 or Tag.ORIENTATION in tags.fields
    return tags.with_numbers(Tag.ORIENTATION, SHORT, [orientation]) if said else tags


def upright(pixels: Any, orientation: int) -> Any:
    """A view of an array that lies as the sensor saw it, as it is displayed."""
    if orientation in _ON_A_SIDE:
        pixels = pixels.swapaxes(0, 1)
    return pixels[:: -1 if orientation in _UPENDED else 1, :: -1 if orientation in _MIRRORED else 1]


def as_sensed(pixels: Any, orientation: int) -> Any:
    """Undoes `upright`."""
    return upright(pixels, _INVERSES.get(orientation, orientation))


def sensed_shape(shape: tuple[int, ...], orientation: int) -> tuple[int, int]:
    """The sensor's height and width, from those of pixels that were turned."""
    return (shape[1], shape[0]) if orientation in _ON_A_SIDE else (shape[0], shape[1])


def sensed_places(x: Any, y: Any, orientation: int) -> tuple[Any, Any]:
    """Shares of the displayed width and height, as shares of the sensor's."""
    x, y = 1 - x if orientation in _MIRRORED else x, 1 - y if orientation in _UPENDED else y
    return (y, x) if orientation in _ON_A_SIDE else (x, y)
