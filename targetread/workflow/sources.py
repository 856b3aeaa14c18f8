"""The images of a run, from the files, folders and arrays that were given."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import UsageError
from ..files import is_folder, real_path
from ..images.image import Image
from ..images.load import ImageSource
from ..images.others import passed_over_in
from ..images.walk import find_images, in_number_order
from ..notices import Notice


class Sources(list[ImageSource]):
    """The images of a run."""

    passed_over: tuple[Notice, ...] = ()
    """A warning for each picture in their folders that is not among them. They go with the run's first result."""


def gather(sources: Any, others: Iterable[object] = (), aids: Iterable[object] = ()) -> Sources:
    """The images, with each folder replaced by those in it.

    `others` and `aids` are the run's other inputs. An aid, such as a flat field, is not taken from a folder.
    """
    found, others, aids = Sources(), list(others), list(aids)
    skipped, named = _real_paths(aids), _real_paths([*others, *aids])
    several = isinstance(sources, Iterable) and not isinstance(sources, str | bytes | np.ndarray)
    for source in sources if several else [sources]:
        if not isinstance(source, str | os.PathLike | Image | np.ndarray):
            raise UsageError("", f"a {type(source).__name__} is not an image", "Give a path, an Image or an RGB array")
        if isinstance(source, Image | np.ndarray):
            found.append(source)
            continue
        images = sorted(find_images([source]), key=in_number_order)
        found += [path for path in images if not (is_folder(source) and real_path(path) in skipped)]
        found.passed_over += tuple(one for one in passed_over_in([source]) if real_path(one.file) not in named)
    if not found:
        raise UsageError("", "no image was given", "Name at least one image or folder")
    return found


def _real_paths(inputs: Iterable[object]) -> set[Path]:
    return {real_path(given) for given in inputs if isinstance(given, str | os.PathLike)}
