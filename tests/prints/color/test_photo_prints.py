from dataclasses import replace

import cv2
import numpy as np
import pytest

import make_sheets
import targetread as tr
from simulator.press import press_profile
from support.prints import DPI, artwork, good_print, scanned, tagged
from targetread.color.lab import xyz_to_lab
from targetread.export.spaces import space_profile
from targetread.images.surround import Surround
from targetread.models.decode import SRGB_MODEL
from targetread.models.device import Device
from targetread.prints.master.gamut import offset_gamut, printer_gamut
from targetread.prints.settings import InspectOptions
from targetread.prints.standard import read_sheet, set_standard

PAPER = (93, 1, -6)


def photo():
    """The leaflet's picture with noise, and neither white nor flat."""
    picture = artwork()[30:235, 30:330]
    return np.clip(0.9 * picture + np.random.default_rng(0).normal(8, 2, picture.shape), 0, 240).astype(np.uint8)


def with_margins(lab):
    return cv2.copyMakeBorder(lab, *[28] * 4, cv2.BORDER_CONSTANT, value=PAPER)


@pytest.mark.slow
def test_a_tagged_photo_is_artwork_and_the_scans_margins_give_its_paper():
    good = make_sheets.press(photo(), PAPER)
    sound, cast = (
        tr.inspect_print(replace(scanned(with_margins(lab)), icc_profile=None), tagged(photo()), model=SRGB_MODEL)
        for lab in (good, make_sheets.with_cast(good, (0, 5, 0)))
    )
    assert (sound.verdict, sound.against, cast.verdict) == ("pass", "artwork", "fail")
    assert sound.paper_lab == pytest.approx(PAPER, abs=0.3)


def test_the_printers_profile_sets_the_gamut(tmp_path):
    (tmp_path / "press.icc").write_bytes(press_profile())
    gamut = printer_gamut(tmp_path / "press.icc")
    colors = np.array([[65.0, 45, 5], [88, -79, 81], [50, 0, 0]])  # a 60 % magenta; sRGB's green
    assert (offset_gamut(colors) > 0).tolist() == [True, True, False]
    assert (gamut(colors) > 0).tolist() == [False, True, False]
    (tmp_path / "screen.icc").write_bytes(space_profile("srgb"))
    with pytest.raises(tr.InputError, match="no RGB or CMYK printer's profile"):
        tr.inspect_print(tagged(photo()), tagged(photo()), printer_profile=tmp_path / "screen.icc")


def test_a_models_surround_is_removed():
    """A grey reads lighter on a white lid than on a black one, by the law that the model states."""
    page = np.full((160, 160, 3), 0.2, np.float32)
    taps = np.exp(-np.abs(np.arange(-90, 91)) * 25.4 / DPI / 6)
    lightness = []
    for ground in (0.7, 0.02):
        true = np.pad(page[:30, :30], ((65, 65), (65, 65), (0, 0)), constant_values=ground)
        seen = true
        for _ in range(6):
            seen = true * (1 + 0.3 * cv2.sepFilter2D(seen, -1, taps / taps.sum(), taps / taps.sum()))
        surround = Surround(0.3, 6, (2.2,) * 3, (1.0,) * 3, (0.0,) * 3)
        model = replace(SRGB_MODEL, capture=replace(SRGB_MODEL.capture, surround=surround))
        image = tr.Image(seen ** np.float32(1 / 2.2), 1, "grey", DPI)
        lightness.append([read_middle(image, each) for each in (SRGB_MODEL, model)])
    plain, removed = np.subtract(*lightness)
    assert (plain > 2, removed) == (True, pytest.approx(0, abs=0.3))


def read_middle(image, model):
    sheet, _ = read_sheet(set_standard(InspectOptions(), Device(model), None), image)
    return xyz_to_lab(sheet.to_xyz(sheet.linear[80, 80]))[0]


def test_a_colored_sliver_along_a_hard_edge_is_no_fault():
    page = good_print()[:200, :260].copy()
    page[60:140], page[90:110, 20:240] = page[0, 0], [10, 0, 0]
    fringed = page.copy()
    fringed[87:90, 20:240] += [0, 3, -7]
    result = tr.inspect_print(scanned(fringed), scanned(page, 0, seed=0))
    assert (result.verdict, result.faults) == ("pass", ())
