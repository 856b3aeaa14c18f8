import json
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import targetread as tr
from targetread.judge.limits import Limit, copy_limits, limit_names, load_limits, parse_limits

VERSION_1 = Path(__file__).parent.parent / "formats" / "limits-1.toml"
VERSION_2 = VERSION_1.with_name("limits-2.toml")
VERSION_3 = VERSION_1.with_name("limits-3.toml")
TEXT = VERSION_1.read_text("utf-8")


def test_version_1_opens():
    limits = load_limits(VERSION_1)
    assert (limits.title, limits.grades, limits.required) == ("House limits, façade series", ("fine", "ordinary"), 1)
    assert limits.limits == (
        Limit("light tints", "de76", "max", "all", (50, math.inf), (4, 6.5)),
        Limit("mean Δa*b* of greys, L* 0 to 50", "dab", "mean", "greys", (-math.inf, 50), (3, 3)),
    )


@pytest.mark.parametrize("name", limit_names())
def test_a_shipped_set_has_a_caveat_and_can_be_copied(name, tmp_path):
    copy_limits(name, tmp_path / "mine.toml")
    assert load_limits(tmp_path / "mine.toml") == load_limits(name)
    assert len(load_limits(name).caveat) > 50
    with pytest.raises(tr.OutputError, match="exists already"):
        copy_limits(name, tmp_path / "mine.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_files_as_windows_saves_them(encoding, line_end):
    assert parse_limits(TEXT.replace("\n", line_end).encode(encoding), "x") == load_limits(VERSION_1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 4", "Upgrade targetread"),
        ("version = 1", "", "must begin with"),
        ("lightness = [0", "lightnes = [0", "number 2, the key 'lightnes' is unknown"),
        ("at_most = 3", "at_most = 3,5", "line 20.*decimals with a point"),
        ("6.5]", "6,5]", "one for each grade"),
        ("[4, 6.5]", "[6.5, 4]", "smallest first"),
        ("at_most = 3", "at_most = nan", "numbers of 0 or more"),
        ("at_most = 3", "at_most = true", "numbers of 0 or more"),
        ("at_most = 3", "", "numbers of 0 or more"),
        ("at_most = 3", "at_most = 1" + "0" * 400, "too large"),
        ("[0, 50]", "[50, 0]", "band of L"),
        ('"de76"', '"cmc"', "formula must be one of: de00"),
        ('required = "ordinary"', "", "required must be one of: fine, ordinary"),
        ('of = "greys"', 'name = "light tints"', "taken by an earlier"),
        ("at_most = 3", "at_most = " + "[\n" * 5000, "nested too deeply"),
        ("at_most = 3", "a." * 5000, "line is longer"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named(old, new, cause):
    with pytest.raises(tr.InputError, match=f"mine.toml: .*{cause}"):
        parse_limits(TEXT.replace(old, new).encode(), "mine.toml")


def test_names_and_grades_are_chosen_or_listed():
    assert load_limits("FADGI", "4").required == 0
    assert load_limits("metamorfoze", "light").required == 1
    assert load_limits("metamorfoze", "extra-light").required == 2
    with pytest.raises(tr.UsageError, match="A, B, C"):
        load_limits("iso-19264", "D")
    with pytest.raises(tr.UsageError, match="fadgi, fadgi-transparency, iso-12647-7"):
        load_limits("fagdi")
    with pytest.raises(tr.InputError, match="no such file"):
        load_limits("fadgi.toml")


@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=5).map(sorted))
def test_any_figures_are_read_as_written(figures):
    grades = [f"g{n}" for n in range(len(figures))]
    head = f'format = "targetread-limits"\nversion = 1\ngrades = {json.dumps(grades)}\nrequired = "g0"\n'
    text = head + f'[[limit]]\nformula = "dl"\nstatistic = "p90"\nat_most = {figures}'
    assert parse_limits(text.encode(), "x").limits[0].at_most == tuple(figures)


FADGI_GAIN = [(1.1, 1.2, 1.3, 1.4), (0.8, 0.7, 0.6, 0.5), (1.3, 1.4, 1.6, 1.7), (0.7, 0.6, 0.3, 0.25)]
NONE = math.inf
PUBLISHED = {
    "fadgi": (
        "3 stars",
        [
            *[(2, 3.5, 5, 6.5), (4, 7, 10, 13), (2, 4, 6, 8), (1.5, 3, 4.5, 6), (1, 2, 3, 4), (1, 3, 5, 8)],
            *[*FADGI_GAIN, (2, 4, 6, 8), (90, 80, 70, 60), (65, 75, 85, 95), (45, 40, 35, 30)],
            *[(0.2, 0.3, 0.4, 0.5), (1.02, 1.05, 1.1, 1.15), (0.33, 0.5, 0.8, 1.2), (1, 2, 3, 5)],
        ],
    ),
    "fadgi-transparency": ("3 stars", [(1.5, 2.75, 4, 5.25)] * 2),
    "metamorfoze": (
        "Light",
        [
            *[(3, 4, NONE), (7, 14, NONE), (3, 3, 5), (2, 2, 4), (1.6, 1.6, 2)],
            *[(1.1,) * 3, (0.8,) * 3, (1.4,) * 3, (0.6,) * 3],
            *[(3, 3, NONE), (2, 2, NONE), (1.6, 1.6, NONE), (1.4, 1.4, NONE), (0.6, 0.6, 0)],
            *[(3, NONE, NONE), (2, NONE, NONE), (1.6, NONE, NONE), (1.4, NONE, NONE), (0.6, 0, 0)],
            *[(3, 3, 5), (4, 4, 5), (5,) * 3, (6,) * 3, (3, 3, 5)],
            *[(85,) * 3, (38.25,) * 3, (1.05,) * 3, (0.35, 0.5, 0.5), (2,) * 3],
        ],
    ),
    "iso-19264": (
        "B",
        [(4, 5, 5), (10, 15, 15), (3, 4, 5), (2, 3, 4), (1.6, 2, 2.2), *(row[:3] for row in FADGI_GAIN), (85, 80, 70)],
    ),
    "iso-12647-7": (None, [(2.5,), (5,), (3,), (3,), (2,), (3.5,), (2.5,)]),
    "iso-12647-7-chart": (None, [(2.5,), (5,), (3,), (3,), (2,), (3.5,), (2.5,)]),
    "papers": (None, [(6,)]),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_standards_set_has_its_published_figures(name):
    limits = load_limits(name)
    required = limits.grades[limits.required] if limits.grades else None
    figures = [
        bound for limit in limits.limits for bound in (limit.at_most, limit.at_least) if min(bound, default=NONE) < NONE
    ]
    assert (required, figures) == PUBLISHED[name]


def test_version_2_opens():
    limits = load_limits(VERSION_2)
    assert limits.limits == (
        Limit("max ΔL2000 of ramp", "dl00", "max", "ramp", (-math.inf, math.inf), (2, math.inf)),
        Limit("gain modulation, L* 80 to 100", "gain", "max", "ramp", (80, math.inf), (1.1, 1.1), (0.9, 0.8), True),
    )
    assert (limits.colors, limits.not_judged) == ({"Brand Blue": 1.5}, ("focus",))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 2", "version = 1", "Write version = 2"),
        ("[0.9, 0.8]", "[0.8, 0.9]", "largest first"),
        ("[0.9, 0.8]", "[90, 80]", "gain of 1 must lie between"),
        ("[2, inf]", "inf", "sets no limit at all"),
        ("optional = true", 'optional = "no"', "true or false"),
        ("optional = true", 'statistic = "mean"', "the key 'statistic' is unknown"),
        ('of = "ramp"', "at_least = 1", "the key 'at_least' is unknown"),
        ("at_most = 1.5", "at_most = [1, 2]", "color.. number 1, there must be a name, and one number"),
        ("at_most = 1.5", 'at_most = 1\n[[color]]\nname = "brand blue"\nat_most = 2', "have one name"),
        ('["focus"]', '"focus"', "not_judged must be a list"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_in_version_2_is_named(old, new, cause):
    with pytest.raises(tr.InputError, match=cause):
        parse_limits(VERSION_2.read_text("utf-8").replace(old, new).encode(), "mine.toml")


def test_version_3_opens():
    everywhere = (-math.inf, math.inf)
    assert load_limits(VERSION_3).limits == (
        Limit("sharpness: mtf10", "mtf10", "max", "all", everywhere, (math.inf, math.inf), (90, 70)),
        Limit("crispness", "mtf50", "max", "all", everywhere, (65, math.inf), (45, 35)),
        Limit("channel registration", "misregistration", "max", "all", everywhere, (0.3, 0.6), (), True),
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 3", "version = 2", "Write version = 3"),
        ("at_least = [90, 70]", "at_most = 90", "the key 'at_most' is unknown"),
        ("at_least = [90, 70]", "", "at_least must hold numbers"),
        ("[90, 70]", "0", "above 0"),
        ("[45, 35]", "[75, 35]", "at_least is above at_most"),
        ("optional = true", "lightness = [0, 50]", "the key 'lightness' is unknown"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_in_version_3_is_named(old, new, cause):
    with pytest.raises(tr.InputError, match=cause):
        parse_limits(VERSION_3.read_text("utf-8").replace(old, new).encode(), "mine.toml")
