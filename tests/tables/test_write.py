import csv
import io
import subprocess
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import targetread as tr
from support.tables import XYZ, assert_same_readings, full_readings
from targetread.images.capture import Capture
from targetread.images.surround import Surround
from targetread.notices import option
from targetread.tables.load import as_readings, as_reference, parse_readings
from targetread.tables.readings import Flag
from targetread.tables.reference import Origin, Target
from targetread.tables.sources import parse_tables
from targetread.tables.write import cgats_bytes, csv_bytes

AWKWARD = [
    "=1+1",
    "'=1",
    " x ",
    '"',
    '""a""',
    "a\r\nb",
    "#1",
    "END_DATA",
    "\nBEGIN_DATA_FORMAT\n",
    "%22",
    "Total",
    "D65",
    "\t",
    "é" * 700,
]
texts = st.sampled_from(AWKWARD) | st.text(max_size=8)
SUFFIXES = pytest.mark.parametrize("suffix", [".ti3", ".csv"])


@st.composite
def any_readings(draw):
    count, pages = draw(st.integers(1, 5)), draw(st.integers(1, 2))

    def block(low, high, *shape):
        return arrays(float, shape, elements=st.floats(low, high))

    def several(items, size=None):
        return tuple(draw(st.lists(items, min_size=size or 0, max_size=size or 2)))

    xyz = draw(block(-1, 150, count, 3))
    xyz[draw(arrays(bool, count))] = np.nan
    settings = st.dictionaries(texts, texts, max_size=2)
    return tr.Readings(
        ids=several(texts, count),
        rgb=draw(block(-0.1, 1.2, count, 3)),
        xyz=xyz,
        flags=tuple(several(st.sampled_from(get_args(Flag))) for _ in range(count)),
        spread=draw(st.none() | block(0, 1, count, 3)),
        outlines=draw(st.none() | block(-9, 1e5, count, 4, 2)),
        pages=draw(st.none() | arrays(int, count, elements=st.integers(0, pages - 1))),
        corners=draw(st.none() | block(-9, 1e5, pages, 4, 2)),
        images=several(texts, pages),
        chart=draw(texts),
        greys=several(texts),
        capture=draw(st.builds(Capture, texts, texts, settings, texts, settings)),
        target=draw(st.builds(Target, texts, texts, texts, st.sampled_from(get_args(Origin)))),
        warnings=several(texts),
    )


@SUFFIXES
@given(any_readings())
@pytest.mark.slow
def test_all_of_readings_comes_back(suffix, original):
    assert_same_readings(parse_readings(original.to_bytes(suffix), "x"), original)


@SUFFIXES
@pytest.mark.parametrize("text", AWKWARD, ids=range(len(AWKWARD)))
def test_awkward_text_comes_back(suffix, text):
    original = replace(full_readings(), ids=(text,) * 6, warnings=(text,), images=(text, "\udce9.tif"))
    assert_same_readings(parse_readings(original.to_bytes(suffix), "x"), original)


@given(texts, st.lists(st.tuples(texts, st.integers(-99, 99)), min_size=1, max_size=4))
def test_any_cgats_table_comes_back(description, rows):
    (table,) = parse_tables(cgats_bytes("CGATS.17", {"DESCRIPTOR": description}, ["NAME", "N"], rows), "x")
    assert (table.value("DESCRIPTOR"), table.rows) == (description, [[name, str(n)] for name, n in rows])


def test_a_spreadsheet_sees_no_formula():
    rows = [["=1+1", -1.5], ["@x", None], [" +1", np.nan], ["-", np.int64(2)], ['a"\n', 0]]
    found = list(csv.reader(io.StringIO(csv_bytes(["=t", "n"], rows).decode("utf-8-sig"), newline="")))
    assert found == [["'=t", "n"], ["'=1+1", "-1.500000"], ["'@x", ""], ["' +1", ""], ["'-", "2"], ['a"\n', "0"]]


@SUFFIXES
def test_version_1_opens(suffix):
    path = Path(__file__).parent.parent / "formats" / f"readings-v1{suffix}"
    assert_same_readings(tr.load_readings(path), full_readings())


@SUFFIXES
def test_version_2_opens_and_is_written_only_with_a_surround(suffix):
    plain = full_readings()
    surround = Surround(0.1, 5.0, (2.2, 2.2, 2.2), (0.9, 0.9, 0.9), (0.3, 0.3, 0.3), 0.02)
    around = replace(plain, capture=replace(plain.capture, surround=surround))
    assert_same_readings(tr.load_readings(Path(__file__).parent.parent / "formats" / f"readings-v2{suffix}"), around)
    written = [parse_tables(one.to_bytes(suffix), "x")[0].value("TARGETREAD_VERSION") for one in (plain, around)]
    assert written == ["1", "2"]


def test_a_later_version_is_refused(readings):
    with pytest.raises(tr.InputError, match=r"version '3'.*Upgrade"):
        readings(full_readings().to_bytes(".ti3").replace(b'VERSION "1"', b'VERSION "3"'))


def test_colprof_fits_the_usable_patches_only(tmp_path):
    rgb = np.random.default_rng(1).uniform(0.05, 0.9, (30, 3))
    rgb[-1] = 0.95
    xyz = rgb @ np.array([[43.6, 22.2, 1.4], [38.5, 71.7, 9.7], [14.3, 6.1, 71.4]])
    xyz[0], xyz[1] = np.nan, 99
    flags = ((), ("covered",), ("clipped",), *[()] * 27)
    ids = (*AWKWARD[:-1], *map(str, range(31 - len(AWKWARD))))
    tr.Readings(ids, rgb, xyz, flags, spread=rgb / 99, warnings=(*AWKWARD, "x" * 5000)).save(tmp_path / "a.ti3")
    run = subprocess.run(["colprof", "-v", "-am", "-ql", "a"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "No of test patches = 28" in run.stdout
    assert float(run.stdout.split("peak err =")[1].split(",")[0]) < 1


@SUFFIXES
@pytest.mark.parametrize(("origin", "rows"), [("scanned", [0, 3, 4, 5]), ("nominal", [0, 1, 3, 4, 5])])
def test_our_file_serves_as_a_reference(tmp_path, suffix, origin, rows):
    original = replace(full_readings(), target=Target("D65", batch="R 1", origin=origin))
    original.save(tmp_path / f"é{suffix}")
    found = tr.load_reference(tmp_path / f"é{suffix}")
    assert (found.ids, found.target) == (tuple(original.ids[row] for row in rows), original.target)
    np.testing.assert_allclose(found.xyz, XYZ[rows], atol=1e-6)


def test_readings_without_colors_are_no_reference(reference):
    with pytest.raises(tr.InputError, match="no reference colours"):
        reference(replace(full_readings(), xyz=XYZ * np.nan).to_bytes(".ti3"))


def test_a_lost_table_is_said(readings):
    content = full_readings().to_bytes(".ti3")
    assert "only 4 of the 6 patches" in readings(content[: content.index(b"\nCTI3")]).warnings[-1]


def edited(edit):
    rows = list(csv.reader(io.StringIO(full_readings().to_bytes(".csv").decode("utf-8-sig"), newline="")))
    stream = io.StringIO()
    csv.writer(stream, delimiter=";").writerows(edit(rows))
    return stream.getvalue()


def test_the_csv_outlasts_a_spreadsheet(readings):
    found = readings(edited(lambda rows: [[title.lower() for title in rows[0]], *rows[:0:-1], ["Total", 1, 2, 3]]))
    assert found.ids == full_readings().ids[::-1] and found.capture == full_readings().capture
    assert "left out: line 9" in found.warnings[-1]
    assert readings(edited(lambda rows: [rows[0], *rows[2:]])).target.origin == "scanned"


def test_lab_typed_into_the_csv_is_used_or_refused(readings):
    def typed(row):
        def edit(rows):
            rows[row][7:10] = [100, 0, 0]
            return rows

        return edited(edit)

    np.testing.assert_allclose(readings(typed(3)).xyz[2], [96.42, 100, 82.49])
    with pytest.raises(tr.InputError, match="different colours in line 2"):
        readings(typed(1))


def test_an_unknown_extension_writes_nothing(tmp_path):
    with pytest.raises(tr.UsageError, match=r"\.ti3 or \.csv"):
        full_readings().save(tmp_path / "a.txt")
    assert not list(tmp_path.iterdir())


def test_a_file_of_ours_without_patches_is_refused(readings):
    with pytest.raises(tr.InputError, match="no patches"):
        readings(full_readings().select(np.zeros(6, dtype=bool)).to_bytes(".ti3"))


@SUFFIXES
def test_a_warning_keeps_its_code_fields_and_options(suffix):
    notice = tr.Notice("uneven", f'The "light" is uneven: give {option("flat")}.', percent=12.5).about("a.tif")
    data = replace(full_readings(), warnings=(notice, "Plain.")).to_bytes(suffix)
    coded, plain = parse_readings(data, "x").warnings
    assert (coded.code, coded.fields, coded.file, plain.code) == ("uneven", {"percent": 12.5}, "a.tif", "uncoded")
    assert tr.reword(coded, lambda keyword, _: keyword.upper()) == 'a.tif: The "light" is uneven: give FLAT.'
    assert parse_readings(data.replace(b"fields", b"spoilt"), "x").warnings == (notice, "Plain.")


@pytest.mark.parametrize("take", [as_readings, as_reference, tr.load_readings, tr.load_reference])
def test_a_path_is_taken_and_an_array_is_wrong_usage(take, samples):
    assert take(samples / "scan.ti3").ids[0] == "A1"
    with pytest.raises(tr.UsageError, match="ndarray"):
        take(np.ones((24, 3)))
