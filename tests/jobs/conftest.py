import numpy as np
import pytest
import tifffile

import targetread as tr


@pytest.fixture
def inbox(tmp_path):
    (folder := tmp_path / "inbox").mkdir()
    return folder


@pytest.fixture
def grey():
    """Writes a plain image of one level, and gives its path."""

    def write(path, level, side=200, **options):
        tifffile.imwrite(path, np.full((side, side, 3), level, np.uint8), photometric="rgb", metadata=None, **options)
        return path

    return write


@pytest.fixture
def job(tmp_path):
    """It measures, which is quick."""
    return tr.Job.create(tmp_path / "job", tr.MeasureOptions(regions={"card": (0, 0, 8, 8)}))
