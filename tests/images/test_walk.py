import errno
import os

import pytest

from support.images import noise, save_tiff
from targetread import InputError, load_image
from targetread.images.walk import find_images


def test_clutter_is_passed_over_and_nothing_that_may_be_an_image(tmp_path):
    wanted = [save_tiff(tmp_path / name, noise()) for name in ("a.TIF", "box/no suffix")]
    wanted += [tmp_path / "empty.jpg", tmp_path / "phone.heic"]
    for name in ("._a.TIF", "Thumbs.db", "a.xmp", ".DS_Store", "empty.jpg", "phone.heic"):
        (tmp_path / name).touch()
    save_tiff(tmp_path / "@eaDir" / "thumbnail.tif", noise())
    (tmp_path / "box" / "loop").symlink_to(tmp_path)
    assert find_images(tmp_path) == wanted


def test_a_folder_that_cannot_be_listed_is_called_unreadable(tmp_path, monkeypatch):
    closed, scandir = save_tiff(tmp_path / "closed" / "a.tif", noise()).parent, os.scandir

    def refusing(path):  # permissions do not stop the superuser, whom tests often run as
        if path == closed:
            raise PermissionError(errno.EACCES, "Permission denied")
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    assert find_images(tmp_path) == [closed]
    for use in (load_image, find_images):
        with pytest.raises(InputError, match=r"closed: the folder cannot be read \(Permission denied\)"):
            use(closed)


def test_a_folder_with_no_image_is_refused(tmp_path):
    with pytest.raises(InputError, match="no image in this folder"):
        find_images(tmp_path)
