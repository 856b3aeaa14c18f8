import copy
import json
import pickle

import numpy as np
import pytest

import targetread as tr
from targetread.notices import from_record, option, template_of, to_record


def as_flag(keyword, value):
    return f"--{keyword}" + (f" {value}" if value else "")


def uneven(percent):
    return tr.Notice("uneven-light", f"{percent} % brighter. Give {option('flat')}.", percent=percent, side="left")


def test_a_notice_is_a_string_that_names_options_by_keyword():
    notice = tr.Notice("hint", f"Give {option('flat')} or {option('white', 'chart')}.")
    assert notice == 'Give `flat` or `white="chart"`.'
    assert json.loads(json.dumps(notice)) == notice
    assert tr.reword(notice, as_flag) == "Give --flat or --white chart."


def test_a_users_text_is_not_taken_for_an_option():
    assert tr.reword(tr.Notice("odd", "`flat`.tif is odd."), as_flag) == "`flat`.tif is odd."


@pytest.mark.parametrize(
    "carry", [copy.deepcopy, lambda n: pickle.loads(pickle.dumps(n)), lambda n: from_record(to_record(n))]
)
def test_a_notice_travels_whole(carry):
    notice = carry(uneven(np.float64(7)).about("a.tif"))
    assert (notice.code, notice.fields, notice.file) == ("uneven-light", {"percent": 7, "side": "left"}, "a.tif")
    assert tr.reword(notice, as_flag) == "a.tif: 7.0 % brighter. Give --flat."


def test_a_damaged_record_is_refused():
    with pytest.raises(ValueError, match="stored warning"):
        from_record({"code": 3, "text": "", "fields": {}})


def test_an_error_keeps_its_options_open_when_pickled_or_built_upon():
    error = pickle.loads(pickle.dumps(tr.InputError("a.tif", "it is dim", f"Give {option('flat')}")))
    assert str(error) == "a.tif: it is dim. Give `flat`."
    assert tr.reword(error, as_flag) == "a.tif: it is dim. Give --flat."
    assert tr.reword(tr.Notice("left-out", f"Left out: {template_of(error)}"), as_flag).endswith("Give --flat.")


def test_one_kind_of_notice_is_said_once_with_its_count_and_its_worst_case():
    right = tr.Notice("uneven-light", "Brighter on the right.", percent=5, side="right")
    said = tr.said_once([("a", [uneven(7), "Old text."]), ("b", [uneven(9).about("b")]), ("c", [right, "Other text."])])
    assert said == ("3 files, at worst b: 9 % brighter. Give `flat`.", "a: Old text.", "c: Other text.")
    assert (said[0].code, said[0].fields["files"], said[0].fields["percent"]) == ("uneven-light", ["a", "b", "c"], 9)
