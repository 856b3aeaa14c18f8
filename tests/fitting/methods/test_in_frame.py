from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import simulator
import targetread as tr
from support.fitting import chart, error, noisy, raw_chart
from targetread.color.lab import chroma
from targetread.fitting.frame import fit_frame
from targetread.kernel.plan import make_plan
from targetread.models.resample import lattice
from targetread.models.write import model_bytes

FLARE = 0.02
JPEG = replace(simulator.CAMERA, gammas=(2.2, 2.2, 2.2), flare=FLARE)


@cache
def shot(kind):
    """The Classic's readings with flare, those of an SG beside it, and the frame's model."""
    names = "colorchecker24", "colorchecker-sg"
    own, others = (raw_chart(name, FLARE) if kind == "raw" else chart(name, JPEG) for name in names)
    return own, others, fit_frame(own)[0]


@pytest.mark.parametrize("kind", ["raw", "jpeg"])
@pytest.mark.slow
def test_other_colours_are_better_than_by_the_stiff_fit(kind):
    own, others, model = shot(kind)
    assert model.method == "in-frame"
    assert error(model, others) < 0.9 * error(fit_frame(own, method="steady")[0], others)


@pytest.mark.slow
def test_flare_is_taken_out_of_the_frame_and_kept_out_of_a_profile():
    own, others, model = shot("raw")
    profile, clear = tr.fit(own), raw_chart("colorchecker-sg")
    assert error(model, others) < 0.5 * error(profile, others)
    assert error(profile, clear) < 0.5 * error(model, clear)


@pytest.mark.parametrize("kind", ["raw", "jpeg"])
def test_below_the_charts_black_a_grey_stays_grey_and_keeps_its_tones(kind):
    own, _, model = shot(kind)
    lab = model.to_lab(own.rgb[own.ids.index("D6")] * np.linspace(0, 1, 41)[:, None])
    assert lab[0] == pytest.approx(0, abs=0.01)
    assert np.diff(lab[:, 0]).min() > 0
    assert chroma(lab).max() < 2.5


@pytest.mark.parametrize("kind", ["raw", "jpeg"])
def test_no_device_value_gives_negative_light(kind):
    assert shot(kind)[2].to_xyz(lattice(np.linspace(0, 1, 20) ** 2)).min() > -0.01


@pytest.mark.slow
def test_nor_through_a_cameras_profile_which_the_kernel_still_follows():
    readings, values = raw_chart(), lattice(np.linspace(0, 1, 20) ** 2)
    named, default = tr.fit(readings, "spectral"), tr.fit(readings)
    assert named.to_xyz(values).min() < -1 < -0.01 < default.to_xyz(values).min()
    assert default.to_lab(readings.rgb) == pytest.approx(named.to_lab(readings.rgb), abs=0.02)
    plan, warnings = make_plan(default.stages)
    assert plan.proportional and len(plan.nodes) <= 65 and not warnings


@pytest.mark.slow
def test_the_held_out_figure_is_that_of_fitting_without_each_patch():
    readings = noisy(shot("jpeg")[0])
    rows, model = np.arange(0, 18, 6), tr.fit(readings, "in-frame")
    refits = [tr.fit(readings.select(np.arange(24) != row), "in-frame").to_lab(readings.rgb[row]) for row in rows]
    assert model.patches.predicted_lab[rows] == pytest.approx(np.array(refits), abs=0.6)


@pytest.mark.slow
def test_fits_in_several_threads_are_identical():
    jobs = [(raw_chart(), "in-frame"), (raw_chart(), "auto"), (chart("it8").select(np.s_[:110]), "auto")]

    def stored(job):
        return model_bytes(vars(tr.fit(*job)))

    with ThreadPoolExecutor(4) as threads:
        at_once = list(threads.map(stored, jobs + jobs[:1]))
    assert at_once[:3] == list(map(stored, jobs))
    assert at_once[3] == at_once[0]
