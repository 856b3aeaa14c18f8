from dataclasses import replace

import colour
import cv2
import numpy as np
import pytest
import rawpy
import tifffile

import make
import simulator
import targetread as tr
from simulator.spectra import WAVELENGTHS_NM
from targetread.charts.builtin import builtin_layout, builtin_names
from targetread.color.lab import xyz_to_lab


def at_centers(pixels, centers):
    columns, rows = np.rint(centers).astype(int).T
    return cv2.blur(pixels / 65535, (5, 5))[rows, columns]


def test_the_analytic_observer_is_close_to_the_cie_tables():
    spectra = simulator.PHOTO_PAPER.spectra(np.random.default_rng(0).uniform(0, 1.2, (50, 3)))
    light = colour.SDS_ILLUMINANTS["D50"][WAVELENGTHS_NM]
    weights = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][WAVELENGTHS_NM] * light[:, None]
    expected = xyz_to_lab(spectra @ weights, weights.sum(axis=0))
    assert np.linalg.norm(xyz_to_lab(simulator.spectra_to_xyz(spectra)) - expected, axis=1).mean() < 1.5


@pytest.mark.parametrize("name", builtin_names())
def test_the_pixels_at_the_true_centres_have_the_true_values(name):
    layout = builtin_layout(name)
    shot = simulator.render(layout, simulator.place(layout, 20, degrees=110, mirrored=True, perspective=(0.1, -0.05)))
    assert np.abs(at_centers(shot.pixels, shot.centers) - shot.rgb).max() < 0.003
    assert np.nanmedian(np.linalg.norm(xyz_to_lab(shot.xyz) - layout.lab, axis=1)) < 0.1


def test_a_true_centre_is_the_centroid_of_its_patch():
    layout = builtin_layout("colorchecker24")
    spectra = np.zeros((24, len(WAVELENGTHS_NM)))
    camera, view = replace(simulator.CAMERA, noise=0), simulator.place(layout, 21, degrees=17)
    dark = simulator.render(layout, view, camera, spectra=spectra)
    spectra[8] = 1
    lit = simulator.render(layout, view, camera, spectra=spectra).pixels[..., 1] - dark.pixels[..., 1].astype(float)
    moments = cv2.moments(lit)
    assert np.array([moments["m10"], moments["m01"]]) / moments["m00"] == pytest.approx(dark.centers[8], abs=0.25)


def test_libraw_decodes_the_dng_to_the_camera_values(tmp_path):
    shot = simulator.render(builtin_layout("colorchecker24"), device=simulator.CAMERA)
    with rawpy.imread(str(simulator.write_dng(tmp_path / "shot.dng", shot.pixels))) as raw:
        decoded = raw.postprocess(
            gamma=(1, 1),
            output_bps=16,
            output_color=rawpy.ColorSpace.raw,
            user_wb=[1, 1, 1, 1],
            no_auto_bright=True,
            adjust_maximum_thr=0,
        )
    assert np.abs(at_centers(decoded, shot.centers) - shot.rgb).max() < 0.005


def test_the_sample_files_are_what_the_script_makes(samples, tmp_path):
    make.make_scan(tmp_path)
    make.make_displays(tmp_path)
    # By value, since the last digit and the sign of a zero depend on the processor.
    for name in ("reference.it8", "scan.ti3", "display-216.ti3", "display-1331.ti3"):
        load = tr.load_readings if name.endswith(".ti3") else tr.load_reference
        fresh, kept = load(tmp_path / name), load(samples / name)
        assert fresh.ids == kept.ids
        np.testing.assert_allclose(fresh.xyz, kept.xyz, atol=0.003)
        if load is tr.load_readings:
            np.testing.assert_allclose(fresh.rgb, kept.rgb, atol=1e-5)
    fresh, kept = (tifffile.imread(folder / "scan.tif").astype(int) for folder in (tmp_path, samples))
    assert np.abs(fresh - kept).mean() < 1
