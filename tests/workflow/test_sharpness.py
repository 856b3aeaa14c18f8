"""Simulated slanted edges through `sharpness`, as a function and as a command."""

import csv
import json

import numpy as np
import pytest
import tifffile

import simulator
import targetread as tr
from simulator.edges import LIGHT, Blur, one_edge, square, stored
from targetread.kinds import kind_of
from targetread.report.edges import sharpness_page, sharpness_pictures


def saved(path, linear, ppi=600):
    tifffile.imwrite(path, stored(linear, noise=0.002), resolution=(ppi, ppi), resolutionunit="inch")
    return path


def test_a_soft_scan_resolves_less_than_it_states(tmp_path):
    blur = Blur(1.2)
    (result,) = tr.sharpness(saved(tmp_path / "soft.tif", square(blur)))
    assert result.achieved_ppi == pytest.approx(600 * blur.falls_to(0.1) / 0.5, rel=0.02)
    assert result.edges[0].mtf50_lp_mm == pytest.approx(blur.falls_to(0.5) * 600 / 25.4, rel=0.02)
    (given,) = tr.sharpness(stored(one_edge(Blur(0.5))), ppi=300)
    assert (given.achieved_ppi, given.warnings[-1].code) == (300, "one-direction")


def test_a_grey_file_and_one_that_states_a_screens_resolution(tmp_path):
    (result,) = tr.sharpness(saved(tmp_path / "grey.tif", one_edge()[..., 0], ppi=72))
    assert result.mtf50 == pytest.approx(Blur().falls_to(0.5), rel=0.01)
    assert (result.ppi, result.edges[0].misregistration) == (None, pytest.approx(0, abs=1e-3))


def test_a_raw_file_needs_no_model(tmp_path):
    blur = Blur(1.5)
    raw = simulator.write_dng(tmp_path / "edge.dng", np.rint(65535 * square(blur) * [0.5, 1, 0.7]).astype(np.uint16))
    (result,) = tr.sharpness(raw)
    assert (len(result.edges), result.mtf50) == (4, pytest.approx(blur.falls_to(0.5), rel=0.06))


def test_a_folder_gives_a_table_a_page_and_the_worst_status(cli, tmp_path):
    (folder := tmp_path / "day").mkdir()
    saved(folder / "1.tif", square())
    saved(folder / "2.tif", np.full((60, 60, 3), LIGHT))
    saved(folder / "3.tif", 2 * one_edge())
    table, page = tmp_path / "edges.csv", tmp_path / "edges.html"
    outcome = cli("sharpness", folder, "--csv", table, "--report", page, "--json")
    images = outcome.json["images"]
    assert (outcome.status, [len(image["edges"]) for image in images]) == (3, [4, 0, 0])
    assert "--edge" in images[1]["error"]
    assert images[2]["left_out"][0]["cause"] == "clipped"
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    assert [float(row["mtf50"]) for row in rows[:4]] == pytest.approx(4 * [Blur().falls_to(0.5)], rel=0.02)
    assert [kind_of(path.read_bytes()) for path in (table, page)] == ["sharpness-csv", "sharpness-html"]


def test_a_stored_record_gives_the_same_page(tmp_path):
    (result,) = tr.sharpness(stored(square()), report=tmp_path / "page.html")
    record = json.loads(json.dumps(result.to_record(), allow_nan=False))
    assert sharpness_page([record], lambda _: sharpness_pictures(result)) == (tmp_path / "page.html").read_text("utf-8")


def test_edges_by_hand(cli, tmp_path):
    light_square = saved(tmp_path / "light.tif", 0.72 - square())
    assert cli("sharpness", light_square).status == 3
    boxes = ["--edge", "25,55,40,45", "--edge", "0,0,20,20", "--edge", "150,0,40,40"]
    (image,) = cli("sharpness", light_square, *boxes, "--json").json["images"]
    assert (len(image["edges"]), [edge["cause"] for edge in image["left_out"]]) == (1, ["no-edge", "outside"])
    assert cli("sharpness", light_square, "--edge", "1,2,3").status == 2
    assert cli("sharpness", light_square, "--ppi", "0").status == 2


@pytest.mark.slow
def test_all_of_our_own_page_is_found(cli, tmp_path):
    assert "300 ppi" in cli("chart", "--edges", "-o", tmp_path / "page").stdout
    (result,) = tr.sharpness(tifffile.imread(tmp_path / "page.tif")[::2, ::2] // 2 + 60)
    assert (len(result.edges), result.left_out) == (36, ())
