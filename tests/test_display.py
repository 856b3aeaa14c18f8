from dataclasses import replace
from xml.etree import ElementTree

import pytest

import targetread as tr
from simulator import CAMERA, chart_readings
from targetread.charts.builtin import builtin_layout
from targetread.models.decode import SRGB_MODEL

MARKUP = '"><script>'


@pytest.fixture(scope="module")
def results():
    readings = chart_readings(builtin_layout("colorchecker24"), CAMERA)
    readings = replace(readings, ids=(MARKUP, *readings.ids[1:]), warnings=(MARKUP,), name=MARKUP)
    return readings, tr.fit(readings, "TB3")


def test_a_repr_is_one_short_line(results):
    readings, model = results
    assert "24 patches" in repr(readings)
    assert f"{model.held_out.mean_de00:.2f}" in repr(model)
    assert all(len(repr(each)) < 100 for each in (*results, SRGB_MODEL))


def test_a_notebook_shows_each_patch_and_keeps_names_as_text(results):
    for result in results:
        page = ElementTree.fromstring(result._repr_html_())
        titles = [square.get("title") for square in page.iterfind(".//*[@title]")]
        assert len(titles) == 24
        assert titles[0].startswith(MARKUP)
        assert page.find(".//li").text == MARKUP
    assert ElementTree.fromstring(SRGB_MODEL._repr_html_()).find(".//*[@title]") is None
