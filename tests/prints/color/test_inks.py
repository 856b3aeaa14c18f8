from dataclasses import replace

import numpy as np
import pytest

import targetread as tr
from simulator.labels import TEA, label_plates, print_label
from simulator.press import press_lab, press_profile
from support.prints import LABEL_DPI, printed, scanned_wide, sheet_of
from targetread.prints.color.inks import Places, solve_inks
from targetread.prints.master.plates import Press
from targetread.prints.verdict.reasons import ink_advice


@pytest.mark.slow
def test_the_first_words_name_the_ink_and_its_zones(against_tea):
    """The sheet is 144 mm wide, so it has four zones and each label lies in two."""
    result = against_tea(scanned_wide(sheet_of(printed(), printed(inks=(0.8, 1, 1, 1, 1))), 181))
    assert result.headline.startswith("Copy 1 of 2: cyan is ")
    assert " points low in zones 3 and 4." in result.advice
    changes = {zone.number: change for zone, change in result.inks[0].zones.items()}
    assert (changes[1], changes[3]) == pytest.approx((0, -20), abs=2)


@pytest.mark.slow
def test_dot_gain_is_told_from_a_heavy_solid(against_tea):
    plates = label_plates(TEA, LABEL_DPI).copy()
    plates[..., 1] += 0.4 * plates[..., 1] * (1 - plates[..., 1])
    result = against_tea(scanned_wide(sheet_of(print_label(plates), across=1)))
    cyan, magenta, *others = result.inks
    assert (magenta.midtones, magenta.solids) == pytest.approx((9.9, 3.6), abs=1.2)  # at 45 % and at 90 %
    assert max(abs(ink.change) for ink in (cyan, *others)) < 2.5
    assert result.advice.startswith("Magenta is 10 points high")
    assert result.advice.endswith("most in the midtones.")


@pytest.mark.slow
def test_a_knockout_in_place_of_an_overprint_fails_and_is_not_blamed_on_an_ink(against_tea):
    plates = label_plates(TEA, LABEL_DPI).copy()
    plates[plates[..., 2] == 1, :2] = 0
    result = against_tea(scanned_wide(sheet_of(print_label(plates), across=1)))
    assert (result.verdict, result.advice, result.inks_explain) == ("fail", "", False)
    assert "the colour C35 M25 Y100 is " in result.headline


@pytest.mark.parametrize(("recipes", "confused"), [([[0.5, 0.4, 0.4, 0.4]], True), (0.5 * np.eye(4), False)])
def test_inks_that_always_print_together_are_not_told_apart(recipes, confused):
    coverage = np.array(recipes)
    shifts = press_lab(coverage * [1, 1, 1, 1.4]) - press_lab(coverage)
    inks, _ = solve_inks(Press(press_profile(), ""), Places(coverage, shifts, np.full(len(coverage), 500)), {})
    assert ("cyan" in inks[3].confused_with) == confused
    assert ("cannot tell black from" in ink_advice(inks, by_zone=False)) == confused


@pytest.mark.slow
@pytest.mark.parametrize(("turns", "zones"), [(0, {5, 6}), (2, {1, 2})])
def test_zones_of_a_head_to_foot_sheet_count_as_it_lies_and_that_is_said(samples, turns, zones):
    """The sample's cyan is low at its right."""
    scan = tr.load_image(samples / "labels.jpg")
    result = tr.inspect_print(replace(scan, pixels=np.rot90(scan.pixels, turns).copy()), samples / "label.pdf")
    assert {zone.number for zone, change in result.inks[0].zones.items() if change < -6} == zones
    assert "zones-by-scan" in [warning.code for warning in result.warnings]
