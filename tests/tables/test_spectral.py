import subprocess
import sys

import numpy as np
import pytest

import targetread as tr
from support.tables import ICC_WHITE, IDS, LAB, LAB_D65, cgats, csv, lines

NM = np.arange(380, 731, 10)


def smooth(nm):
    peaks = np.array([420, 480, 530, 580, 650, 560])[:, None]
    return 0.05 + 0.8 * np.exp(-(((nm - peaks) / np.array([60] * 5 + [900])[:, None]) ** 2))


SPECTRA = smooth(NM)


def titles(pattern="SPEC_{}", nm=NM, separator=" "):
    return separator.join(["SAMPLE_ID", *map(pattern.format, nm)])


@pytest.fixture(scope="module")
def true_lab(tmp_path_factory):
    """According to Argyll's spec2cie."""
    folder = tmp_path_factory.mktemp("argyll")
    header = 'DEVICE_CLASS "OUTPUT"\nCOLOR_REP "RGB_XYZ"\nTARGET_INSTRUMENT "X-Rite i1 Pro"\n'
    header += 'SPECTRAL_BANDS "36"\nSPECTRAL_START_NM "380"\nSPECTRAL_END_NM "730"'
    body = "".join(
        f"{i} {' '.join(f'{v:.4f}' for v in row)} 1.0 1.0 1.0\n" for i, row in zip(IDS, SPECTRA * 100, strict=True)
    )
    (folder / "in.ti3").write_text(cgats(f"{titles()} RGB_R RGB_G RGB_B", body, header, "CTI3"))
    subprocess.run(["spec2cie", "-n", "in.ti3", "out.ti3"], cwd=folder, check=True, capture_output=True)
    rows = (folder / "out.ti3").read_text().split("BEGIN_DATA\n")[1].splitlines()[:6]
    return np.array([row.split()[-3:] for row in rows], dtype=float)


FINE = np.linspace(380, 730, 106)
PAIRS = np.stack([np.broadcast_to(NM, SPECTRA.shape), SPECTRA], axis=2).reshape(6, -1)
COLUMNS = lines(SPECTRA.T, separator=",", ids=map(str, NM))
FORMS = {
    **{
        pattern: cgats(titles(pattern), lines(SPECTRA))
        for pattern in ("SPEC_{}", "SPECTRAL_{}", "SPECTRAL_NM{}", "SPECTRAL_NM_{}", "nm{}", "{}nm", "{}", "R_{}")
    },
    "380 nm in CSV": csv(titles("{} nm", separator=","), SPECTRA),
    "percent": cgats(titles(), lines(SPECTRA * 100)),
    "falling": cgats(titles(nm=NM[::-1]), lines(SPECTRA[:, ::-1])),
    "20 nm": cgats(titles(nm=NM[2:33:2]), lines(SPECTRA[:, 2:33:2])),
    "3.33 nm": cgats(titles(nm=FINE.round().astype(int)), lines(smooth(FINE))),
    "pairs": cgats("SampleID" + " SPECTRAL_NM SPECTRAL_DEC" * 36, lines(PAIRS).replace(".", ",")),
    "a column for each patch": f"Wavelength (nm),{','.join(IDS)}\n{COLUMNS}",
    "with a title and units": f"Chart\n,{','.join(IDS)}\nnm{',-' * 6}\n{COLUMNS}",
    "wavelengths last": f"{','.join(IDS)},nm\n" + "".join(f"{row[4:]},{row[:3]}\n" for row in COLUMNS.split()),
}


@pytest.mark.parametrize("form", FORMS)
def test_spectra_in_every_form_agree_with_argyll(reference, true_lab, form):
    found = reference(FORMS[form])
    assert found.ids == IDS
    np.testing.assert_allclose(found.lab, true_lab, atol=0.15)
    np.testing.assert_allclose(found.spectra, smooth(found.wavelengths), atol=1e-5)
    assert ["percent" in warning for warning in found.warnings] == [True] * (form == "percent")


@pytest.mark.parametrize(
    ("header", "remark"),
    [('OBSERVER "10"\nILLUMINANT "D50"', "D50, 10°"), ('ILLUMINANT "F8"', "F8, 2°"), ("", "not those of its spectra")],
)
def test_spectra_win_over_lab_for_other_conditions(reference, true_lab, header, remark):
    found = reference(cgats(f"{titles()} LAB_L LAB_A LAB_B", lines(SPECTRA, LAB_D65), header))
    np.testing.assert_allclose(found.lab, true_lab, atol=0.15)
    assert remark in found.warnings[0]


def test_whole_percentages_between_commas(reference):
    found = reference("nm,A1,A2\n" + "".join(f"{nm},50,20\n" for nm in NM))
    np.testing.assert_allclose(found.xyz, np.outer([0.5, 0.2], ICC_WHITE))


def run_python(code, path):
    return subprocess.run([sys.executable, "-c", code, path], check=True, capture_output=True, text=True).stdout.split()


@pytest.mark.slow
def test_color_science_loads_only_when_needed_and_leaves_no_trace(saved):
    stated = saved(cgats(f"{titles()} LAB_L LAB_A LAB_B", lines(SPECTRA, LAB), 'ILLUMINANT "D50"'), "lab.txt")
    saved(FORMS["SPEC_{}"], "lab.txt.spectral")
    code = """if True:
        import sys, warnings, numpy, targetread as tr
        state = lambda: (numpy.get_printoptions(), [f for f in warnings.filters if "colour" in repr(f)])
        before = state()
        print(tr.load_reference(sys.argv[1]).spectra.shape[1], "colour" in sys.modules)
        tr.load_reference(sys.argv[1] + ".spectral")
        print("colour" in sys.modules, state() == before)
    """
    assert run_python(code, stated) == ["36", "False", "True", "True"]


@pytest.mark.parametrize("header", ['DEVICE_CLASS "DISPLAY"', ""])
def test_emission_is_related_to_the_white_and_not_kept(readings, reference, header):
    primaries = np.exp(-(((NM - np.array([[615], [540], [450]])) / 22) ** 2))
    rgb = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1], [0.5, 0.5, 0.5], [0, 0, 0]])
    text = cgats(f"{titles()} RGB_R RGB_G RGB_B", lines(rgb @ primaries * 0.004, rgb * 100), header, "CTI3")
    xyz = readings(text).xyz
    np.testing.assert_allclose([xyz[:3].sum(axis=0), xyz[3], xyz[4] * 2], [ICC_WHITE] * 3, atol=1e-3)
    assert reference(text).spectra is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (cgats(titles(nm=NM[:20]), lines(SPECTRA[:, :20])), "run from 380 to 570 nm"),
        (cgats(titles(nm=NM[::5]), lines(SPECTRA[:, ::5])), "steps of up to 50 nm"),
        (cgats(titles(nm=[*NM, 500]), lines(SPECTRA, SPECTRA[:, :1])), "500 nm more than once"),
        (cgats(titles(), lines(SPECTRA * 4000)), "not reflectances"),
    ],
)
def test_unusable_spectra_are_refused(reference, text, cause):
    with pytest.raises(tr.InputError, match=cause):
        reference(text)


def test_unusable_spectra_beside_lab_are_set_aside(reference):
    found = reference(cgats(f"{titles(nm=NM[:20])} LAB_L LAB_A LAB_B", lines(SPECTRA[:, :20], LAB)))
    np.testing.assert_allclose(found.lab, LAB, atol=1e-9)
    assert found.spectra is None and "spectra were not used" in found.warnings[0]


@pytest.mark.parametrize("blank", [0, 10, 35])
@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("counter", [False, True])
def test_a_band_whose_title_is_blank_is_not_the_ids(reference, blank, turned, counter):
    rows = [["" if band == blank else str(nm) for band, nm in enumerate(NM)], *SPECTRA.round(6).astype(str).tolist()]
    if counter:
        rows = [[str(number or "No."), *row] for number, row in enumerate(rows)]
    found = reference("\n".join(map(",".join, zip(*rows, strict=True) if turned else rows)))
    assert found.ids == tuple("123456")
    assert "column-untitled" in [warning.code for warning in found.warnings]
    np.testing.assert_allclose(found.lab, reference(csv(titles("{}", separator=","), SPECTRA)).lab, atol=0.05)


def test_a_missing_last_title_does_not_shift_the_bands(reference):
    with pytest.raises(tr.InputError, match="more values than there are column titles"):
        reference(csv(titles("{}", NM[:-1], ","), SPECTRA))


@pytest.mark.parametrize("suffix", [".ti3", ".csv"])
def test_readings_keep_their_spectra(readings, reference, suffix):
    found = readings(cgats(f"{titles()} RGB_R RGB_G RGB_B", lines(SPECTRA, np.full((6, 3), 0.5))))
    found.xyz[2] = found.spectra[2] = np.nan
    again = readings(found.select(np.arange(1, 6)).to_bytes(suffix))
    np.testing.assert_allclose(again.spectra[[0, 2, 3, 4]], SPECTRA[[1, 3, 4, 5]], atol=1e-6)
    assert np.isnan(again.spectra[1]).all() and again.wavelengths.tolist() == NM.tolist()
    assert reference(found.to_bytes(suffix)).spectra.shape == (5, 36)
