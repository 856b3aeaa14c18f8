"""A bad capture is named, by patch, in words and on the overlay."""

from dataclasses import replace

import imagecodecs
import numpy as np
import pytest

import simulator
import targetread as tr
from simulator.sheets import patch_spectra
from support.charts import flagged, notice, painted, reference_of, shot
from targetread.charts.builtin import builtin_layout, builtin_names


def said(readings, *words):
    return any(all(word in warning for word in words) for warning in readings.warnings)


@pytest.mark.parametrize("name", [name for name in builtin_names() if len(builtin_layout(name).ids) < 300])
@pytest.mark.slow
def test_a_good_capture_has_no_flags_and_no_warnings(name):
    made = shot(name, degrees=2)
    readings = tr.read_chart(made.pixels, reference_of(made), chart=name)
    assert not any(readings.flags) and readings.warnings == ()


@pytest.mark.parametrize("ceiling", [1.0, 0.8])
def test_clipping_is_found_also_below_the_declared_white(ceiling):
    made = shot("colorchecker24")
    gain = 1.15 / made.rgb.max()
    readings = tr.read_chart(ceiling * np.minimum(gain * made.pixels / 65535, 1))
    over = gain * made.rgb.max(axis=1)
    names = np.array(made.ids)
    assert {*names[over > 1.01]} <= flagged(readings, "clipped") <= {*names[over > 0.98]}
    assert notice(readings, "patches-clipped").fields["patches"] == sorted(flagged(readings, "clipped"))
    assert said(readings, "80%", "white level") == (ceiling < 1)


@pytest.mark.parametrize(("top", "light"), [(4095, 1.15), (16383, 1.15), (16383, 0.9)])
def test_clipping_at_12_or_14_bits_within_16(top, light):
    made = shot("colorchecker24")
    gain = light / made.rgb.max()
    readings = tr.read_chart(np.rint(top * np.minimum(gain * made.pixels / 65535, 1)).astype(np.uint16))
    over, names = gain * made.rgb.max(axis=1), np.array(made.ids)
    assert {*names[over > 1.01]} <= flagged(readings, "clipped") <= {*names[over > 0.98]}


@pytest.mark.slow
def test_glare_cover_and_dirt_are_told_apart(tmp_path):
    made = painted(shot("it8"), ["C3"], [0.65, 0.65, 0.65], 13)
    made = painted(made, ["F10"], [0.3, 0.15, 0.1], 13)
    made = painted(made, ["D11"], [0.1, 0.1, 0.1], 3)
    readings = tr.read_chart(made.pixels, reference_of(made), overlay=tmp_path / "overlay.png")
    found = {name: flags for name, flags in zip(readings.ids, readings.flags, strict=True) if flags}
    assert found == {"C3": ("glare",), "F10": ("covered",), "D11": ("dirty",)}
    assert said(readings, "C3", "glare") and said(readings, "F10", "covered") and said(readings, "D11", "dirty")
    row = made.ids.index("D11")
    np.testing.assert_allclose(readings.rgb[row], made.rgb[row], atol=0.01)
    picture = imagecodecs.imread(tmp_path / "overlay.png")[:-44]
    for mark in ((255, 110, 255), (255, 230, 0), (90, 220, 255)):
        assert (picture == mark).all(axis=2).sum() > 100


def test_a_leaf_over_the_green_patch_is_noticed_by_its_border():
    made = shot("colorchecker24")
    covered = painted(made, ["C2"], made.rgb[made.ids.index("C2")], 19)
    assert flagged(tr.read_chart(covered.pixels), "covered") == {"C2"}


def test_too_few_pixels_are_flagged():
    readings = tr.read_chart(shot("colorchecker24", 7).pixels)
    assert len(flagged(readings, "small")) == 24 and said(readings, "Capture the chart larger")


@pytest.mark.slow
def test_uneven_light_is_named_and_a_flat_field_divides_it_out():
    made = shot("colorchecker-sg", device=simulator.CAMERA, falloff=0.35)
    assert said(tr.read_chart(made.pixels, reference_of(made)), "brighter toward the left")
    height, width = made.pixels.shape[:2]
    flat = np.broadcast_to(0.6 * np.linspace(1, 0.65, width)[:, None], (height, width, 3))
    evened = tr.read_chart(made.pixels, reference_of(made), flat=flat)
    ratios = (evened.rgb / made.rgb)[made.rgb.min(axis=1) > 0.05]
    assert np.ptp(ratios) < 0.03 and not said(evened, "brighter")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [(lambda p: p[1:] * 0 + 9000, "pixels"), (lambda p: p * 0 + 65535, "clipped"), (lambda p: p, "not blank")],
)
def test_a_useless_flat_field_is_refused(spoil, cause):
    pixels = shot("colorchecker24").pixels
    with pytest.raises(tr.InputError, match=cause):
        tr.read_chart(pixels, flat=spoil(pixels))


def recolored(name, lab):
    layout = builtin_layout("colorchecker24")
    colors = np.where(np.array(layout.ids)[:, None] == name, lab, layout.lab)
    return simulator.render(layout, spectra=patch_spectra(replace(layout, lab=colors)))


def test_a_faded_patch_is_named_but_flagged_only_against_the_charts_own_measurements():
    faded = recolored("B4", [55, 5, 10]).pixels
    readings = tr.read_chart(faded)
    assert not any(readings.flags) and notice(readings, "colors-differ").fields["patches"] == ["B4"]
    assert not tr.read_chart(faded, reference_of(shot("colorchecker24"))).usable[9]


def test_a_black_that_is_far_blacker_than_its_reference_is_not_covered():
    made = painted(shot("colorchecker24"), ["D6"], [0.01, 0.01, 0.01], 13)
    assert not any(tr.read_chart(made.pixels, reference_of(made)).flags)


def test_light_is_called_uneven_only_when_the_gaps_show_it_too():
    made = shot("colorchecker24")
    pixels = made.pixels / 65535
    light = np.linspace(1, 0.75, len(pixels))[:, None, None]
    patches_alone = np.where(pixels.max(axis=2, keepdims=True) > 0.25, light, 1)
    assert notice(tr.read_chart(pixels * light), "uneven-light").fields["toward"] == "top"
    assert not notice(tr.read_chart(pixels * patches_alone), "uneven-light")
