import re

import numpy as np
import pytest

from simulator.labels import PAPER, SPOT_CMYK, SPOT_NAME, TEA, label_plates, print_label
from simulator.press import press_lab
from support.prints import LABEL_DPI, judge_against, printed, scanned_wide, sheet_of
from targetread.color.difference import de00
from targetread.color.lab import D50, lab_to_xyz, xyz_to_lab

LOGO = press_lab(np.array(SPOT_CMYK))


def one(label, **options):
    return scanned_wide(sheet_of(label, across=1), **options)


def limits_with(tmp_path, **tolerances):
    text = 'format = "targetread-limits"\nversion = 2\n[[limit]]\nformula = "de00"\nstatistic = "max"\nat_most = 3\n'
    text += "".join(f'[[color]]\nname = "{name}"\nat_most = {most}\n' for name, most in tolerances.items())
    (tmp_path / "own.toml").write_text(text)
    return tmp_path / "own.toml"


@pytest.mark.slow
def test_a_16_point_logo_counts_and_every_color_is_reported(against_tea):
    result = against_tea(one(printed(spot_shift=(-7, 0, 0))))
    logo, *others = result.colors
    assert (result.verdict, result.faults, logo.name, logo.limit) == ("fail", (), SPOT_NAME, 3)
    assert SPOT_NAME in result.reason
    assert logo.aim == pytest.approx(xyz_to_lab(lab_to_xyz(LOGO) * lab_to_xyz(np.array(PAPER)) / D50), abs=1.5)
    assert logo.de00 == pytest.approx(de00(LOGO, LOGO - [7, 0, 0]), abs=2)  # blur this coarse hides a little
    recipes = {"M6 Y22", "C60 Y30", "M90 Y60", "C100", "M45", "C35 M25 Y25", "C35 M25 Y100", "K100"}
    assert {color.name for color in others} == recipes
    assert max(color.de00 for color in others) < 1


@pytest.mark.slow
def test_a_logo_counts_against_a_scan_but_its_misregister_does_not():
    inspect = judge_against(one(printed(), seed=0))
    plates = label_plates(TEA, LABEL_DPI).copy()
    plates[..., 4] = np.roll(plates[..., 4], 1, axis=1)  # 0.2 mm
    assert inspect(one(print_label(plates))).verdict == "pass"
    assert inspect(one(printed(spot_shift=(8, 0, 0)))).verdict == "fail"


@pytest.mark.slow
def test_a_vivid_logo_is_found_in_a_scan():
    orange = np.array([60, 50, 62]) - LOGO
    result = judge_against(one(printed(spot_shift=orange), seed=0))(
        one(printed(spot_shift=orange + np.array([8, 0, 0])))
    )
    assert (result.verdict, result.faults) == ("fail", ())


@pytest.mark.slow
def test_one_logo_is_not_lost_in_the_pool_of_a_whole_sheet():
    inspect = judge_against(scanned_wide(sheet_of(printed(), printed()), seed=0))
    result = inspect(scanned_wide(sheet_of(printed(), printed(spot_shift=(0, 9, 0)))))
    assert (result.verdict, result.colors[0].de00 < 3) == ("fail", True)
    assert re.search(r"near x 4\d\d, y 1\d\d", result.reason)


@pytest.mark.slow
def test_a_named_color_has_its_own_tolerance(tea_pdf, tmp_path):
    limits = limits_with(tmp_path, **{"harbour blue": 1, "M45": 9, "Harbor Blue": 1})
    inspect, plates = judge_against(tea_pdf, limits=limits), label_plates(TEA, LABEL_DPI).copy()
    plates[np.abs(plates[..., 1] - 0.45) < 0.01, 1] = 0.57
    loose = inspect(one(print_label(plates)))
    assert (loose.verdict, loose.colors[0].name, loose.colors[0].de00 > 4) == ("pass", "M45", True)
    assert [notice.fields["colors"] for notice in loose.warnings if notice.code == "colors-not-found"] == [
        ["Harbor Blue"]
    ]
    tight = inspect(one(printed(spot_shift=(-3, 0, 0))))
    assert [check.name for check in tight.checks if not check.passed] == [f"colour {SPOT_NAME}"]
