import dataclasses
import inspect
import shlex
from pathlib import Path

import pytest

import targetread as tr
from targetread.notices import if_offered, option
from targetread_app.controls import CORRECTION, JOB_KINDS, PROFILE
from targetread_app.forms import command_line
from targetread_app.workspace import Workspace, fit_name

LIBRARY = Path(tr.__file__).parent


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)


def test_every_control_is_an_option_of_the_library():
    def keywords(form):
        return {field.keyword for field in form}

    def fields_of(options):
        return {field.name for field in dataclasses.fields(options)}

    assert keywords(PROFILE) - fields_of(tr.ProfileOptions) == {"images"}
    assert keywords(CORRECTION) - set(inspect.signature(tr.correct_batch).parameters) == {"sources", "output"}
    for kind in JOB_KINDS.values():
        assert not kind.options or keywords(kind.form) <= fields_of(getattr(tr, kind.options))


def test_every_built_in_chart_and_every_listed_set_of_limits_is_offered_by_its_name():
    assert set(PROFILE["chart"].choices) == {"", *(path.stem for path in (LIBRARY / "charts" / "data").glob("*.json"))}
    shipped = {path.stem for path in (LIBRARY / "judge" / "limit_sets").glob("*.toml")}
    assert {*JOB_KINDS["verify"].form["limits"].choices, *JOB_KINDS["inspect"].form["limits"].choices} <= {"", *shipped}


def test_advice_names_a_control_by_its_label_and_leaves_out_what_the_form_lacks():
    advice = tr.Notice("hint", f"Give {option('flat')}." + if_offered(f" Or {option('test')}."))
    assert tr.reword(advice, PROFILE.wording) == "Give “Flat field”."


@pytest.mark.parametrize("values", [{"copies": ["many"]}, {"ignore": ["1,2,nan,4"]}, {"master_kind": ["other"]}])
def test_a_wrong_value_is_refused_under_its_label(workspace, values):
    form = JOB_KINDS["inspect"].form
    with pytest.raises(tr.UsageError, match=form[next(iter(values))].label):
        form.read({"master": ["a.pdf"], **values}, workspace)


def test_two_regions_of_one_name_are_refused(workspace):
    with pytest.raises(tr.UsageError):
        JOB_KINDS["measure"].form.read({"regions": ["a=1,2,3,4", "a =5,6,7,8"]}, workspace)


def test_the_command_that_is_shown_is_one_that_the_command_takes(workspace, cli, samples):
    tr.fit(samples / "scan.ti3", "TB9").save(workspace.folder / "it's $mine.json")
    values = {"model": "it's $mine.json", "sources": workspace.sample("picture.tif"), "output": "out put"}
    values |= {"white": "chart", "exposure": "-0,5", "neutral": "1,2,30,40", "format": "png", "copy_others": "True"}
    keywords = CORRECTION.read({name: [text] for name, text in values.items()}, workspace)
    assert (keywords["exposure"], keywords["white_balance"]) == (-0.5, "1,2,30,40")
    words = shlex.split(command_line("apply", *CORRECTION.arguments(keywords)))
    assert cli(*words[1:]).status == 0
    assert (workspace.folder / "out put" / "picture.png").exists()


@pytest.mark.parametrize(
    ("text", "name"), [("a/b: c?", "a b c"), ("..", "Untitled"), ("NUL", "_NUL"), ("色卡.", "色卡")]
)
def test_a_name_suits_every_system(text, name):
    assert fit_name(text) == name


def test_a_new_name_takes_no_files_in_any_case(workspace):
    (workspace.folder / "Scanner.ICC").touch()
    assert [workspace.unused_name("profiles", "scanner") for _ in range(2)] == ["scanner 2", "scanner 3"]
