"""On simulated runs, whose truth is known."""

import numpy as np
import pytest

from targetread.jobs.drift import drift_warnings, entries_left

LIMIT = 3.0


def alarms(values):
    return [count for count in range(1, len(values) + 1) if entries_left(values[:count], LIMIT)]


@pytest.mark.parametrize(("level", "sigma"), [(0.5, 0.1), (1.5, 0.3), (2.2, 0.25)])
def test_a_steady_run_seldom_raises_an_alarm(level, sigma):
    runs = np.abs(np.random.default_rng(0).normal(level, sigma, (40, 100)))
    assert sum(len(alarms(run)) for run in runs) / runs.size < 0.005


@pytest.mark.parametrize("length", [15, 40, 200])
def test_a_drift_is_named_before_its_limit_is_broken(length):
    noise = np.random.default_rng(1).normal(0, 0.1, (10, length))
    for run in np.linspace(0.5, 3.2, length) + noise:
        assert alarms(run)[0] <= np.argmax(np.append(run, 9) > LIMIT)


def test_a_drift_that_was_put_right_is_named_no_more():
    run = np.append(np.linspace(0.3, 2.5, 10), 0.3)
    assert alarms(run)[-1] == 10


def test_one_bad_sheet_and_a_harmless_step_are_no_drift():
    run = np.random.default_rng(2).normal(0.5, 0.05, 60)
    run[20], run[30], run[40:] = 9, 2.9, run[40:] + 0.3
    assert alarms(run) == []


def test_a_colour_an_ink_and_a_lower_limit_are_followed():
    def record(step):
        return {
            "checks": [{"name": "gain", "formula": "slope", "value": 1 - step / 45, "at_least": 0.7, "limit": 1.2}],
            "colors": [{"name": "Blue", "de00": step / 5, "limit": 3}, {"name": "Red", "de00": 1, "limit": 3}],
            "inks": [{"name": "cyan", "change": -step / 4}],
        }

    found = drift_warnings([record(step) for step in range(13)])
    assert [(each.fields["figure"], each.fields["limit"], each.fields["entries_left"]) for each in found] == [
        ("Gain", 0.7, pytest.approx(1.5, abs=0.5)),
        ("Colour Blue", 3, 3),
        ("Ink: cyan", -4, 4),
    ]
