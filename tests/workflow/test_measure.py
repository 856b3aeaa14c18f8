import csv

import cv2
import numpy as np
import pytest
import tifffile

import targetread as tr
from targetread.charts.builtin import builtin_layout
from targetread.color.lab import lab_to_xyz
from targetread.color.spaces import SRGB

RED, GREY = (54.29, 80.81, 69.89), (50.03, 0, 0)
"""sRGB (255, 0, 0) and (119, 119, 119) under D50, as Little CMS gives them."""
BOXES = {"red": (0, 0, 30, 40), "grey": (30, 10, 30, 20)}


def picture():
    pixels = np.full((40, 60, 3), 119, np.uint8)
    pixels[:, :30] = 255, 0, 0
    return pixels


def labels(dtype=int, values=(7, 2)):
    mask = np.zeros((40, 60, *np.shape(values[0])), dtype)
    mask[:, :30], mask[10:30, 30:] = values
    return mask


def test_rectangles_give_colour_count_and_clipping():
    (result,) = tr.measure(picture(), BOXES)
    red, grey = result.regions
    assert [*red.lab, *grey.lab] == pytest.approx([*RED, *GREY], abs=0.05)
    assert [(one.name, one.pixels, one.clipped) for one in (red, grey)] == [("red", 1200, True), ("grey", 600, False)]
    assert [warning.code for warning in result.warnings] == ["taken-as-srgb", "regions-clipped"]


def test_clipping_is_seen_below_full_scale():
    twelve_bits = np.where(picture() == 255, 4095, 2000).astype(np.uint16)
    sensor = tr.Image(np.where(picture() == 255, 59000, 20000).astype(np.uint16), 65535, saturation=(0.9, 1, 1))
    for result in tr.measure([twelve_bits, sensor], BOXES):
        assert [region.clipped for region in result.regions] == [True, False]


def test_the_mean_is_of_the_light_and_the_spread_of_the_pixels():
    halftone = np.zeros((300, 300, 3), np.uint8)  # more pixels than one piece holds
    halftone[::2] = 255
    (region,) = tr.measure(halftone, {"all": (0, 0, 300, 300)})[0].regions
    assert region.lab[0] == pytest.approx(116 * 0.5 ** (1 / 3) - 16, abs=0.01)
    assert region.spread == pytest.approx((50, 0, 0), abs=0.02)


@pytest.mark.parametrize(
    ("file", "mask", "names"),
    [
        (None, labels(), ["2", "7"]),
        ("mask.png", labels(np.uint16, (700, 2)), ["2", "700"]),
        ("mask.tif", labels(np.int32, (70000, 2)), ["2", "70000"]),
        ("mask.tif", labels(np.uint8, ((255, 0, 0), (0, 0, 128))), ["#000080", "#ff0000"]),
    ],
)
def test_each_label_of_a_mask_is_a_region(file, mask, names, tmp_path):
    if file:
        (cv2.imwrite if file.endswith("png") else tifffile.imwrite)(str(tmp_path / file), mask)
    grey, red = tr.measure(picture(), mask=tmp_path / file if file else mask)[0].regions
    assert [grey.name, red.name, grey.pixels, red.pixels] == [*names, 600, 1200]
    assert [*red.lab, *grey.lab] == pytest.approx([*RED, *GREY], abs=0.05)


def test_a_flat_field_is_divided_out():
    light = np.linspace(0.6, 0.9, 300)[:, None] * np.ones((200, 1, 3))
    boxes = {"left": (20, 90, 20, 20), "right": (260, 90, 20, 20)}
    gaps = [
        np.ptp([one.lab[0] for one in tr.measure(0.7 * light, boxes, flat=flat)[0].regions]) for flat in (None, light)
    ]
    assert gaps[0] > 10 > 0.2 > gaps[1]


def test_each_chart_divides_a_flat_field_out_once():
    classic = builtin_layout("colorchecker24").lab.reshape(4, 6, 3)
    patches = np.kron(SRGB.from_xyz(lab_to_xyz(classic)), np.pad(np.ones((34, 34)), 3)[..., None])
    even = np.pad(patches, ((40, 40), (40, 40), (0, 0))) * 0.8 + 0.05
    light = np.linspace(0.7, 0.95, 320)[:, None] * np.ones((240, 1, 3))
    (result,) = tr.measure(even * light, {"D2": (90, 170, 20, 20)}, each_chart=True, flat=light)
    assert result.regions[0].lab == pytest.approx(classic[3, 1], abs=1)


@pytest.mark.slow
def test_each_chart_takes_out_the_devices_colours(samples):
    scan = samples / "scan.tif"
    readings = tr.read_chart(scan, samples / "reference.it8")
    row = readings.ids.index("F10")
    box = {"F10": (*(readings.centers[row] - 4), 8, 8)}
    plain = tr.measure(scan, box)[0]
    model = tr.fit(readings, "TB11")
    (fitted,) = tr.measure(scan, box, model=model, each_chart=True, reference=samples / "reference.it8")
    gaps = [np.linalg.norm(result.regions[0].lab - readings.lab[row]) for result in (plain, fitted)]
    assert gaps[0] > 5 > 2 > gaps[1]
    assert 0 < fitted.chart_de00 < 3


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"regions": BOXES, "mask": labels()},
        {"regions": [(0, 0, 5, 5)]},
        {"regions": {"a": (0, 0, 5)}},
        {"regions": {"a": (0, 0, 0, 5)}},
        {"regions": {"a": (0, 0, np.inf, 5)}},
        {"regions": BOXES, "chart": "it8"},
        {"mask": labels() / 3},
        {"mask": labels() * 0},
        {"mask": 3},
    ],
)
def test_wrong_arguments(arguments):
    with pytest.raises(tr.UsageError):
        tr.measure(picture(), **arguments)


def test_a_mask_must_fit_and_be_lossless(tmp_path):
    assert "the mask is 60 × 20" in tr.measure(picture(), mask=labels()[:20])[0].error
    cv2.imwrite(str(tmp_path / "mask.jpg"), labels(np.uint8))
    with pytest.raises(tr.InputError, match="PNG or TIFF"):
        tr.measure(picture(), mask=tmp_path / "mask.jpg")


def test_a_folder_gives_a_row_for_each_image_and_region(cli, tmp_path):
    tifffile.imwrite(tmp_path / "1.tif", picture())
    tifffile.imwrite(tmp_path / "2.tif", picture()[:, :59])
    (tmp_path / "notes.pdf").write_bytes(b"%PDF-1.4\n")
    regions = "--region", "=red=0,0,30,40", "--region", "grey=30,10,30,20"
    outcome = cli("measure", tmp_path, *regions, "--csv", tmp_path / "out.csv")
    assert outcome.status == 3
    assert "2.tif: The region grey reaches outside the image" in outcome.stderr
    assert "notes.pdf" in outcome.stderr
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["region"], row["pixels"], row["clipped"], bool(row["error"])) for row in rows] == [
        ("'=red", "1200", "yes", False),
        ("grey", "600", "no", False),
        ("'=red", "", "", True),
        ("grey", "", "", True),
    ]


def test_a_mask_in_the_folder_is_not_measured(cli, tmp_path):
    tifffile.imwrite(tmp_path / "1.tif", picture())
    tifffile.imwrite(tmp_path / "mask.tif", labels(np.uint8))
    (image,) = cli("measure", tmp_path, "--mask", tmp_path / "mask.tif", "--json").json["images"]
    assert image["regions"][0]["lab"] == pytest.approx(GREY, abs=0.05)


@pytest.mark.parametrize("regions", [["1,2,3,4"], ["a=1,2,3,4", "a=2,2,3,4"], ["a=1,2,x,4"]])
def test_a_region_is_named_once_and_has_four_numbers(regions, cli):
    assert cli("measure", "any.tif", *(f"--region={text}" for text in regions)).status == 2
