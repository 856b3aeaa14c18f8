from dataclasses import replace
from xml.dom.minidom import parseString

import imagecodecs
import numpy as np
import pytest

import targetread as tr
from support.cameras import model, write_tiles
from support.images import noise, read_tags, save_tiff, set_tags, srgb_device
from targetread.images.capture import Capture
from targetread.images.metadata.xmp import with_recipe


def save(path):
    imagecodecs.imwrite(path, noise(dtype=np.uint8))
    return path


def codes(correction):
    return [warning.code for warning in correction.warnings]


def test_every_format_records_the_model_and_options_beside_its_own_xmp(tmp_path):
    (tmp_path / "in").mkdir()
    sources = [save(tmp_path / "in" / f"{name}.{kind}") for name in "ab" for kind in ("tif", "png", "jpg", "jp2")]
    set_tags(sources[4:], {"XMP:Title": "Moss"})
    srgb_device().save(tmp_path / "Büro <1> & co.json")
    options = {"look": "natural", "exposure": 0.5, "space": "display-p3"}
    batch = tr.correct_batch(tmp_path / "Büro <1> & co.json", sources, tmp_path / "out", **options)
    found = read_tags(*(correction.output for correction in batch.corrections))
    wanted = {"Model": "Büro <1> & co.json", "Look": "natural", "Exposure": 0.5, "Space": "display-p3"}
    assert [{name: tags[f"XMP:{name}"] for name in wanted} for tags in found] == [wanted] * 8
    assert [tags.get("XMP:Title") for tags in found] == [None] * 4 + ["Moss"] * 4


def test_a_second_recipe_replaces_the_first():
    packet = with_recipe(with_recipe(b"", {"Model": "a", "Look": "natural"}), {"Model": 'b"\x01\udcff'})
    properties = [item for node in parseString(packet).getElementsByTagName("*") for item in node.attributes.items()]
    assert [item for item in properties if item[0].startswith("targetread:")] == [("targetread:Model", 'b"')]


@pytest.mark.parametrize("capture", [Capture(), Capture("Flatbed")])
def test_our_own_output_is_not_corrected_again_in_silence(tmp_path, capture):
    (tmp_path / "own.icc").write_bytes(imagecodecs.cms_profile("adobergb"))
    device = srgb_device(capture=capture)
    first = tr.correct_file(device, save(tmp_path / "a.png"), tmp_path / "b.png", space=tmp_path / "own.icc")
    second = tr.correct_file(device, first.output, tmp_path / "c.png")
    assert [codes(one).count("already-corrected") for one in (first, second)] == [0, 1]
    assert codes(tr.correct_file(device, second.output, tmp_path / "d.png")).count("already-corrected") == 1


def test_a_file_of_another_kind_than_the_model_is_refused(tmp_path):
    raw = write_tiles(tmp_path / "a.dng", np.full((4, 3), 0.3))
    developed = [save(tmp_path / "a.jpg"), save_tiff(tmp_path / "b.tif", noise())]
    batch = tr.correct_batch(model(), [raw, *developed], tmp_path / "out")
    assert [failure.file for failure in batch.failures] == list(map(str, developed))
    assert [path.name for path in (tmp_path / "out").glob("[!.]*")] == ["a.tif"]
    with pytest.raises(tr.InputError):
        tr.correct_file(srgb_device(), raw, tmp_path / "c.tif")
    assert "chart-not-raw" in codes(tr.correct_file(replace(model(), capture=Capture()), raw, tmp_path / "c.tif"))


def test_a_cameras_jpeg_is_refused_under_a_linear_model_unless_the_chart_was_one(tmp_path):
    jpeg = save(tmp_path / "a.jpg")
    set_tags([jpeg], {"EXIF:ColorSpace": 1, "EXIF:InteropIndex": "R98"})
    with pytest.raises(tr.InputError):
        tr.correct_file(replace(model(), capture=Capture()), jpeg, tmp_path / "b.jpg")
    tr.correct_file(replace(model(), capture=tr.load_image(jpeg).capture), jpeg, tmp_path / "b.jpg")
    tr.correct_file(srgb_device(chart="colorchecker24"), jpeg, tmp_path / "c.jpg")
