"""Fuzz the readers of images: any bytes must give an InputError, or an image that can be corrected.

pip install atheris
python fuzz/images.py WORK_FOLDER FOLDER_OF_SMALL_IMAGES -max_total_time=120 -max_len=20000 -timeout=20
"""

import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import atheris

from targetread.errors import InputError

with atheris.instrument_imports(include=["targetread.images"]):
    from targetread.correct.file import correct_file
    from targetread.images.formats import FORMATS
    from targetread.images.load import load_image
    from targetread.models.decode import SRGB_MODEL, choose_model

    # Readers and writers load on demand, which would be too late to instrument them.
    for row in FORMATS.values():
        for module in filter(None, (row.reader.rpartition(".")[0], row.writer)):
            import_module(f"targetread.images.{module}")
    import_module("targetread.images.pdf.scans")

FOLDER = tempfile.TemporaryDirectory()
SOURCE = Path(FOLDER.name) / "fuzzed"
SUFFIXES = (".tif", ".jpg", ".png", ".jp2")
MOST_PIXELS = 100_000  # larger ones are only read, to keep the pace


def check(data: bytes) -> None:
    SOURCE.write_bytes(data)
    with suppress(InputError):
        image = load_image(SOURCE)
        if image.encoding:
            with suppress(InputError):
                choose_model(image, None)
        if image.pixels.shape[0] * image.pixels.shape[1] <= MOST_PIXELS:
            correct_file(SRGB_MODEL, SOURCE, SOURCE.with_suffix(SUFFIXES[len(data) % len(SUFFIXES)]))


if __name__ == "__main__":
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
