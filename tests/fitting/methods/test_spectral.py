from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import simulator
import targetread as tr
from simulator.printer import print_spectra
from simulator.spectra import WAVELENGTHS_NM, bell, black_body
from support.fitting import RAW, flagged, table
from targetread.color.difference import de00
from targetread.color.lab import chroma, xyz_to_lab
from targetread.color.spectra import colour_science, reflectance_to_xyz
from targetread.fitting.prior import estimated_spectra, xyz_of
from targetread.fitting.sensitivities import estimate_camera, patch_spectra
from targetread.models.stages import ChromaticityGrid

TUNGSTEN = replace(simulator.CAMERA, sensors=simulator.CAMERA.sensors * black_body(2856) / black_body(5500), flare=0)


def published(spectra):
    return np.array([np.interp(WAVELENGTHS_NM, each.wavelengths, each.values) for each in spectra.values()])


def shot(spectra, device=TUNGSTEN):
    readings = table(device.respond(spectra), reflectance_to_xyz(spectra, WAVELENGTHS_NM))
    return replace(readings, capture=RAW, spectra=spectra, wavelengths=WAVELENGTHS_NM)


@cache
def classic():
    """Ohta's measurements, which are not those that the estimates start from."""
    return shot(published(colour_science().SDS_COLOURCHECKERS["ColorChecker N Ohta"]))


@cache
def model():
    return tr.fit(replace(classic(), spectra=None, wavelengths=None))


def error_off_the_chart(fitted):
    """On simulated inks, which have no part in the prior."""
    others = shot(print_spectra(np.random.default_rng(0).random((200, 3))))
    return de00(fitted.to_lab(others.rgb), others.lab).mean()


@pytest.mark.slow
def test_it_beats_the_plain_fits_off_the_chart():
    plain = min(error_off_the_chart(tr.fit(classic(), name, test=classic())) for name in ("TB3", "matrix"))
    assert error_off_the_chart(model()) < 0.9 * plain


def test_greys_are_neutral_and_colors_hold_at_any_exposure():
    greys = classic().select(np.arange(18, 24))
    assert chroma(model().to_lab(greys.rgb) - greys.lab).max() < 1
    for gain in (1 / 64, 4):
        assert model().to_xyz(gain * classic().rgb) == pytest.approx(gain * model().to_xyz(classic().rgb))


def test_its_file_is_version_2_and_opens_whole(tmp_path):
    assert isinstance(model().stages[1], ChromaticityGrid)
    model().save(tmp_path / "m.json")
    assert '"version": 2' in (tmp_path / "m.json").read_text()
    assert np.array_equal(tr.load_model(tmp_path / "m.json").to_xyz(classic().rgb), model().to_xyz(classic().rgb))


def test_the_sensitivities_are_found_despite_flare_a_spoiled_patch_and_a_clipped_one():
    rgb = classic().rgb + 0.01 * np.array(TUNGSTEN.gains)
    rgb[[4, 18]] = [[0.3, 0.1, 0.1], [0.2, 0.2, 0.2]]
    readings = flagged(replace(classic(), rgb=rgb), **{"18": "clipped"})
    found = estimate_camera(readings, patch_spectra(readings))
    probes = 0.1 + 0.7 * np.array([bell(peak, 50) for peak in range(420, 700, 40)])
    assert probes @ found.sensitivities.T == pytest.approx(TUNGSTEN.sense(probes), rel=0.03)
    assert found.flare / TUNGSTEN.gains == pytest.approx(0.01, abs=0.002)
    assert found.trust[[4, 18]] == pytest.approx(0, abs=0.01)


def test_a_sensor_that_the_prior_does_not_know_gets_a_plain_fit():
    """Its channels are the eye's own, mixed with a negative share."""
    rgb = classic().xyz @ np.array([[1.2, -0.3, 0], [-0.2, 1.3, -0.1], [0, 0, 1.1]]) / 200
    fitted = tr.fit(replace(classic(), rgb=rgb))
    assert fitted.held_out.mean_de00 < 0.1 and fitted.fitted.max_de00 < 0.1


def test_estimated_spectra_have_their_colors_and_know_the_classics_paints():
    spectra, known = estimated_spectra(classic().xyz)
    assert known.all() and np.abs(spectra - classic().spectra)[:, 2:].mean() < 0.01
    spectra, known = estimated_spectra(0.6 * classic().xyz)
    assert not known.any()
    assert de00(xyz_to_lab(xyz_of(spectra)), xyz_to_lab(0.6 * classic().xyz)).max() < 0.1


def test_too_much_clipping_is_refused():
    with pytest.raises(tr.InputError, match="neither clipped nor black"):
        tr.fit(flagged(classic(), **dict.fromkeys(classic().ids[3:], "clipped")), "spectral")
