import json
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import imagecodecs
import numpy as np
import pypdfium2
import pytest
import tifffile

import make_sheets
import simulator
import targetread as tr
from support.hosts import PATIENCE_S, find_window, gimp_command, running, targetread, wait_for, write_prints, xdotool
from targetread.charts.builtin import builtin_layout
from targetread.color.spaces import SRGB


def gimp(program, script, work, samples):
    home = work / script
    targetread("plugin", "install", "gimp", "--dir", home / ".config/GIMP/3.0")
    (home / ".config/GIMP/3.0/gimprc").write_text('(show-welcome-dialog no)\n(config-version "3.0.4")\n')
    code = (
        f"import sys; sys.dont_write_bytecode = True; sys.path.append({str(Path(__file__).parent)!r}); "
        f"from gimp_scripts import *; work = Path({str(work)!r}); "
        f"record(work / '{script}.seen', {script}, work, Path({str(samples)!r}))"
    )
    return gimp_command(home, *program, "--no-fonts", "--batch-interpreter=python-fu-eval", "-b", code)


def seen_in(path):
    seen = json.loads(path.read_text())
    assert "crash" not in seen, seen["crash"]
    return seen


@pytest.fixture(scope="module")
def seen(work, samples, flatbed):
    scan = tifffile.imread(samples / "scan.tif")
    # A profile that is far from sRGB shows up any conversion on the way.
    tifffile.imwrite(
        work / "tagged.tif",
        scan,
        photometric="rgb",
        iccprofile=imagecodecs.cms_profile("adobergb"),
        extratags=[("Model", "s", 0, "Scan & Co", True)],
    )
    tifffile.imwrite(work / "float.tif", (scan / 65535).astype(np.float32), photometric="rgb")
    write_prints(work, samples / "picture.tif")
    model = tr.load_model(work / "command.json")
    replace(model, capture=replace(model.capture, flat_area=(0.2, 0.2, 0.8, 0.8))).save(work / "evened.json")
    sheet = tr.load_image(samples / "sheet-cast.jpg")
    resolution = {"resolution": (sheet.dpi, sheet.dpi), "resolutionunit": "inch"}
    tifffile.imwrite(work / "sheet.tif", sheet.pixels, photometric="rgb", iccprofile=sheet.icc_profile, **resolution)
    with pypdfium2.PdfDocument(make_sheets.leaflet_pdf()) as booklet:
        booklet.new_page(200, 200, index=0)
        booklet.save(work / "booklet.pdf")
    command = gimp(["gimp-console", "--quit"], "batch", work, samples)
    done = subprocess.run(command, check=True, timeout=2 * PATIENCE_S, capture_output=True, text=True)
    return seen_in(work / "batch.seen") | {"messages": done.stdout + done.stderr}


def applied(work, source, *options, model="command.json"):
    """By the command in GIMP's tree: with another system's libraries, a stray sample may round the other way."""
    folder = work / f"applied{len(options)}"
    line = [Path(sys.executable).with_name("targetread"), "apply", work / model, source, "-o", folder, *options]
    subprocess.run(gimp_command(work / "batch", *line), check=True, timeout=PATIENCE_S, capture_output=True)
    with tifffile.TiffFile(folder / source.name) as tiff:
        return tiff.asarray(), tiff.pages[0].iccprofile


def layer(work, name, like):
    return np.fromfile(work / f"{name}.bin", like.dtype).reshape(*like.shape[:2], -1)


def test_the_profile_is_the_command_lines(seen, work):
    made, expected = tr.load_model(work / "é $x.json"), tr.load_model(work / "command.json")
    assert seen["profile"] == [pytest.approx(expected.held_out.mean_de00, abs=1e-5)]
    rgb = np.random.default_rng(0).uniform(0.1, 0.8, (200, 3))
    assert made.to_lab(rgb) == pytest.approx(expected.to_lab(rgb), abs=1e-6)
    assert made.capture.device == "Scan & Co"
    assert (work / "é $x.icc").exists()


@pytest.mark.parametrize(
    ("name", "source", "options"),
    [
        ("tagged", "scan.tif", ["--space", "prophoto"]),
        ("eight", "picture.tif", ["--white", "chart"]),
        ("look", "picture.tif", ["--white", "chart", "--look", "natural"]),
    ],
)
def test_corrected_pixels_and_profile_are_the_command_lines(seen, work, samples, name, source, options):
    expected, profile = applied(work, samples / source, *options)
    assert seen[name] == {"answer": [], "same precision": True}
    assert np.array_equal(layer(work, f"{name}-0", expected), expected)
    assert (work / f"{name}.icc").read_bytes()[128:] == profile[128:]


@pytest.mark.parametrize("name", ["linear", "float"])
def test_an_image_of_floats_keeps_its_precision_and_gets_the_same_colors(seen, work, samples, name):
    encoded = applied(work, samples / "scan.tif")[0] / np.float32(65535)
    expected = SRGB.curve.decode(encoded) if name == "linear" else encoded
    assert seen[name] == {"answer": [], "same precision": True}
    assert np.abs(layer(work, f"{name}-0", expected).clip(0, 1) - expected).max() < 1e-3


def test_all_layers_are_corrected_and_alpha_and_the_selection_stay(seen, work, samples):
    expected, _ = applied(work, samples / "scan.tif")
    top, alpha = layer(work, "layered-0", expected), np.full(expected.shape[:2], 65535)
    alpha[20:60, 10:40] = 0
    assert np.array_equal(layer(work, "layered-1", expected), expected)
    assert np.array_equal(top[..., 3], alpha)
    assert np.array_equal(top[alpha > 0, :3], expected[alpha > 0])
    assert (seen["selection"], seen["channels"]) == ([10, 20, 40, 60], 0)


@pytest.mark.parametrize(("name", "verdict"), [("good", "pass"), ("cast", "fail")])
def test_a_print_is_judged_as_by_the_command_line(seen, work, samples, name, verdict):
    options = ["--master", samples / "picture.tif", "--model", work / "command.json"]
    (expected,) = targetread("inspect", work / f"{name}.tif", *options)["samples"]
    assert seen[name] == [verdict, pytest.approx(expected["mean_de00"], abs=1e-4)]


def test_a_surround_is_fitted_and_taken_out_as_by_the_command_line(seen, work, samples, flatbed):
    made, expected = (tr.load_model(path).capture.surround for path in (work / "around.json", flatbed))
    assert (made.strength, made.radius_mm) == pytest.approx((expected.strength, expected.radius_mm), rel=1e-3)
    pixels, _ = applied(work, samples / "surround-inks.tif", model=flatbed)
    assert np.array_equal(layer(work, "inks-0", pixels), pixels)


def test_what_cannot_be_applied_is_said(seen):
    assert seen["messages"].count("The model has a surround") == 2
    assert seen["messages"].count("Each layer was corrected by itself") == 1
    assert "the targetread command's --flat" in seen["messages"]


def test_a_page_of_a_pdf_is_a_master_as_for_the_command_line(seen, work, samples):
    options = ["--master", work / "booklet.pdf", "--master-page", "2"]
    (expected,) = targetread("inspect", work / "sheet.tif", *options)["samples"]
    assert seen["pdf"] == ["fail", pytest.approx(expected["mean_de00"], abs=1e-4)]
    assert "“PDF page”" in seen["no page"]


def test_errors_reach_gimp_and_change_nothing(seen, work):
    assert "no colour chart was found" in seen["no chart"]
    assert "reference.it8" in seen["bad model"]
    assert seen["no model"] == "Choose the model file."
    assert "locked" in seen["locked"]
    assert seen["untouched"]
    assert not list(work.glob("none*"))


def focus(title):
    window = find_window(title)
    time.sleep(1.5)  # a window is mapped before it takes keys
    xdotool("mousemove", "--window", window, 200, 8, "windowfocus", "--sync", window)


def has_ended(work):
    """The record exists a moment before it is written."""
    record = work / "on_screen.seen"
    return record.exists() and record.stat().st_size > 0


def wait_in_gimp(work, name):
    """For a file that the script writes, unless the script crashes first."""
    wait_for(lambda: (work / name).exists() or (has_ended(work) and seen_in(work / "on_screen.seen")), name)


def test_a_dialog_remembers_its_values_and_one_undo_takes_back_a_correction(work, samples):
    simulator.write_tiff(work / "checker.tif", simulator.render(builtin_layout("colorchecker24")).pixels)
    with running(gimp(["gimp", "--no-splash"], "on_screen", work, samples)):
        focus("Make Profile from Chart")
        for mnemonic, text in {"alt+a": work / "typed", "alt+m": "TA5"}.items():
            xdotool("key", mnemonic, "ctrl+a", "type", text)
        xdotool("key", "alt+o")
        wait_in_gimp(work, "first.json")
        focus("Make Profile from Chart")
        xdotool("key", "alt+o")
        wait_in_gimp(work, "corrected")
        focus("RGB color.*GIMP")
        xdotool("key", "ctrl+z")
        wait_for(lambda: has_ended(work), "the undo")
    seen = seen_in(work / "on_screen.seen")
    assert [tr.load_model(work / f"{turn}.json").method for turn in ("first", "second")] == ["TA5", "TA5"]
    assert seen["changed"]
    assert seen["undone"]


def test_a_sheet_that_is_short_of_its_copies_fails(seen):
    assert seen["copies"] == ["pass", "fail"]
