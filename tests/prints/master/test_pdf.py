import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pikepdf
import pytest
import tifffile

import make_sheets
import targetread as tr
from simulator.labels import SEAL, SPOT_NAME, label_pdf
from simulator.press import press_profile
from support.prints import printed, scanned_wide, sheet_of
from targetread.images.pdf import pdfium
from targetread.prints.master import ghostscript, pdf
from targetread.prints.master.pdf_page import printed_page


def edited(path, change):
    with pikepdf.open(io.BytesIO(label_pdf(SEAL))) as document:
        change(document)
        document.save(path)
    return path


@pytest.fixture(autouse=True)
def coarse(monkeypatch):
    monkeypatch.setattr(pdf, "RENDER_DPI", 120)


@pytest.fixture(scope="module")
def seal():
    return scanned_wide(sheet_of(printed(SEAL), across=1, design=SEAL))


def test_the_plates_hold_the_pages_own_values_and_its_overprint(tea_pdf):
    page = printed_page(tea_pdf, None)
    plates, spots = ghostscript.separate(page, press_profile())
    x, y = (round(value * page.dpi / 25.4) for value in (41, 64 - 7))
    assert [plate[y, x] / 255 for plate in plates.values()] == pytest.approx([0.35, 0.25, 1, 0, 0], abs=0.005)
    assert spots[SPOT_NAME] == pytest.approx([1, 0.5, 0, 0], abs=0.005)


@pytest.mark.parametrize("kind", ["exponential", "sampled"])
def test_a_lab_alternate_is_the_aim(tmp_path, seal, kind):
    def change(document):
        spaces = document.pages[0].Resources.ColorSpace
        space = spaces[next(iter(spaces.keys()))]
        space[2] = [pikepdf.Name.Lab, pikepdf.Dictionary(WhitePoint=[0.9642, 1, 0.8249], Range=[-128, 127] * 2)]
        space[3] = pikepdf.Dictionary(FunctionType=2, Domain=[0, 1], C0=[100, 0, 0], C1=[40, 20, -60], N=1)
        if kind == "sampled":
            layout = {"Size": [2], "BitsPerSample": 8, "Range": [0, 100, -128, 127, -128, 127]}
            space[3] = document.make_stream(
                bytes([255, 128, 128, 102, 148, 68]), FunctionType=0, Domain=[0, 1], **layout
            )

    path = edited(tmp_path / "lab.pdf", change)
    assert printed_page(path, None).spots[SPOT_NAME] == pytest.approx([40, 20, -60])
    if kind == "exponential":
        result = tr.inspect_print(seal, path)
        assert (result.verdict, result.colors[0].aim) == ("fail", pytest.approx([40, 20, -60], abs=0.1))


@pytest.mark.slow
def test_the_users_aim_and_profile_take_the_place_of_the_files(tmp_path, seal):
    path = edited(tmp_path / "bare.pdf", lambda document: document.Root.__delattr__("OutputIntents"))
    (tmp_path / "press.icc").write_bytes(press_profile())
    result = tr.inspect_print(seal, path, master_profile=tmp_path / "press.icc", spots={"harbour blue": (30, 0, -40)})
    assert (result.colors[0].name, result.colors[0].aim) == (SPOT_NAME, pytest.approx([30, 0, -40], abs=0.1))
    with pytest.raises(tr.UsageError, match=f"no spot colour 'Gold'. Choose from: {SPOT_NAME}"):
        tr.inspect_print(seal, path, master_profile=tmp_path / "press.icc", spots={"Gold": None})
    with pytest.raises(tr.UsageError, match="has no plates"):
        tr.inspect_print(seal, path, spots={SPOT_NAME: None})


def test_without_ghostscript_a_pdf_that_needs_it_is_unjudged(tea_pdf, seal, tmp_path, monkeypatch):
    monkeypatch.setattr(ghostscript, "find_program", lambda: None)
    result = tr.inspect_print(seal, tea_pdf)
    assert result.verdict == "unjudged"
    assert all(system in result.reason for system in ("apt install", "brew install", "Windows"))
    (tmp_path / "rgb.pdf").write_bytes(make_sheets.leaflet_pdf())
    plain = printed_page(tmp_path / "rgb.pdf", None)
    assert (plain.intent, plain.spots, plain.overprints) == (None, {}, False)


def test_a_ghostscript_that_hangs_is_stopped(tea_pdf, seal, monkeypatch):
    monkeypatch.setattr(ghostscript, "MAX_SECONDS", 0.001)
    with pytest.raises(tr.InputError, match="did not finish"):
        tr.inspect_print(seal, tea_pdf)


def test_a_tiffs_spot_channel_is_refused(tmp_path, seal):
    options = {"photometric": "separated", "extrasamples": [0], "planarconfig": "contig", "iccprofile": press_profile()}
    tifffile.imwrite(tmp_path / "spot.tif", np.zeros((99, 99, 5), np.uint8), **options)
    with pytest.raises(tr.InputError, match="may be spot colours"):
        tr.inspect_print(seal, tmp_path / "spot.tif")


def test_a_thread_waits_while_another_is_in_pdfium(tea_pdf):
    with ThreadPoolExecutor(4) as pool:
        with pdfium.opened_pdf(tea_pdf):
            pages = [pool.submit(pdf.render_page, printed_page(tea_pdf, None)) for _ in range(8)]
            with pytest.raises(TimeoutError):
                pages[0].result(timeout=0.3)
        assert len({page.result().pixels.tobytes() for page in pages}) == 1
