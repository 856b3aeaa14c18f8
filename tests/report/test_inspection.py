"""The pages of `inspect` and `verify`."""

from dataclasses import replace

import numpy as np
import pytest

import targetread as tr
from support.browser import MARKUP, browser, show  # noqa: F401
from support.plots import elements
from support.prints import against_scan, blotched, good_print, scanned
from targetread.report.axes import Axis
from targetread.report.trends import run_charts
from targetread.report.write import write_report
from targetread.workflow.inspect import inspect_run


@pytest.fixture(scope="module")
def failed():
    return against_scan()(replace(scanned(blotched(good_print(), 30, 20, [0, 12, 0])), name=MARKUP))


def titles(page):
    return page.locator("figcaption strong").all_inner_texts()


@pytest.mark.slow
def test_one_sheet(show, failed, tmp_path):  # noqa: F811
    write_report(failed, tmp_path / "sheet.html")
    page = show(tmp_path / "sheet.html")
    assert page.inner_text(".headline") == "Fail"
    assert "<b id=injected>" in page.inner_text("h1")
    assert titles(page) == [
        "Master",
        "Sample",
        "Fault 1: the master",
        "Fault 1: copy 1",
        "Colour difference",
        "Ink zones",
    ]
    for words in ("Local faults", "Blotch", "✗ OVER", "Judged against targetread's limits"):
        assert words in page.inner_text("body")


def test_a_run_has_a_drift_plot_and_shows_its_failures(show, failed, tmp_path):  # noqa: F811
    passed, unjudged = inspect_run([scanned(good_print()), tmp_path / "missing.tif"])
    write_report([passed, failed, unjudged], tmp_path / "run.html")
    page = show(tmp_path / "run.html")
    assert page.inner_text(".headline") == "Fail: 1 of 3 sheets"
    assert titles(page)[0] == "Drift" and "Master" in titles(page)
    first = failed.checks[0]
    chart = page.locator(f"img[alt='{first.name.capitalize()}']").get_attribute("src")
    assert f"limit {first.limit:g}" in [text.text for text in elements(chart, "text")]
    assert page.locator("table").first.locator("td:nth-child(2)").all_inner_texts() == ["Pass", "Fail", "Not judged"]


def test_a_run_follows_a_spot_color_and_the_inks_however_far_within_limits(failed):
    record = failed.to_record()
    record["checks"] = [{**record["checks"][0], "name": f"near {number}", "value": 2.4} for number in range(12)]
    record["inks"] = [{"name": "cyan", "change": 1}, {"name": "Blue", "change": 0}]
    records = [{**record, "colors": [{"name": "Blue", "de00": error, "limit": 3}]} for error in (0.1, 0.6)]
    charts = {title: plot for plot, title, _, _ in run_charts(records, np.arange(2.0), Axis("Sheet"))}
    assert "limit 3" in [text.text for text in elements(charts["Colour Blue"], "text")]
    assert {"Ink: cyan", "limit -3"} <= {text.text for text in elements(charts["Inks"], "text")}


@pytest.mark.parametrize(("rows", "headline", "pictures"), [(373, "Pass", 2), (9, "Not judged", 0)])
def test_a_sheet_without_a_master(show, tmp_path, rows, headline, pictures):  # noqa: F811
    inspect_run(scanned(good_print()).pixels[: rows + 20], report=tmp_path / "alone.html")
    page = show(tmp_path / "alone.html")
    assert (page.inner_text(".headline"), len(titles(page))) == (headline, pictures)


def test_a_capture(show, samples, tmp_path):  # noqa: F811
    (result,) = tr.verify(samples / "scan.tif", samples / "reference.it8")
    patches = tuple(replace(patch, id=f"{MARKUP}{patch.id}") for patch in result.patches)
    write_report(replace(result, patches=patches), tmp_path / "chart.html")
    page = show(tmp_path / "chart.html")
    assert {"Colour error", "Tone", "White balance", "Noise", "What was read"} <= set(titles(page))
    text = page.inner_text("body")
    assert all(words in text for words in ("<b id=injected>", "Judged against FADGI", "second-hand", "SIM-0001"))
    assert "compliant" not in text


def test_a_page_names_folders_only_to_tell_files_apart(tmp_path):
    names = ("private/a.tif", "monday/b.tif", "tuesday/b.tif")
    write_report(
        [tr.Inspection(name, "unjudged", "", warnings=(f"{name} is dark.",)) for name in names], tmp_path / "a.html"
    )
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "private" not in page
    assert all(f"{name} is dark." in page for name in ("a.tif", *names[1:]))
