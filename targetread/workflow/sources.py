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
from ..images.sheets import FilePage, is_scanned_pdf, sheets_of
from ..images.walk import find_images, in_number_order
from ..notices import Notice


class Sources(list[ImageSource]):
    """The images of a run."""

    passed_over: tuple[Notice, ...] = ()
    """A warning for each picture in their folders that is not among them. They go with the run's first result."""


def gather(sources: Any, others: Iterable[object] = (), aids: Iterable[object] = ()) -> Sources:
    """The images, with each folder replaced by those in it, and each file of several sheets by its pages.

    `others` and `aids` are the run's other inputs. An aid, such as a flat field or a folder of masks, is
    not taken from a folder.
    """
    found, others, aids = Sources(), list(others), list(aids)
    skipped, named = _real_paths(aids), _real_paths([*others, *aids])

    def is_sample_pdf(path: Path) -> bool:
        return real_path(path) not in named and is_scanned_pdf(path)  # the master may be a scanned PDF too

    several = isinstance(sources, Iterable) and not isinstance(sources, str | bytes | np.ndarray)
    for source in sources if several else [sources]:
        if not isinstance(source, str | os.PathLike | Image | np.ndarray):
            raise UsageError("", f"a {type(source).__name__} is not an image", "Give a path, an Image or an RGB array")
        if isinstance(source, Image | np.ndarray):
            found.append(source)
            continue
        if not is_folder(source):
            found += sheets_of(source if isinstance(source, FilePage) else Path(source))
            continue
        files = sorted(find_images(Path(source), is_sample_pdf), key=in_number_order)
        left_out = skipped - {real_path(source), *real_path(source).parents}
        taken = (path for path in files if left_out.isdisjoint([real_path(path), *real_path(path).parents]))
        found += [sheet for path in taken for sheet in sheets_of(path)]
        accounted_for = named | _real_paths(files)
        found.passed_over += tuple(one for one in passed_over_in([source]) if real_path(one.file) not in accounted_for)
    if not found:
        raise UsageError("", "no image was given", "Name at least one image or folder")
    return found


def _real_paths(inputs: Iterable[object]) -> set[Path]:
    return {real_path(given) for given in inputs if isinstance(given, str | os.PathLike)}
