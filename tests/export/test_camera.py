import io
import json
import subprocess
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import tifffile

import targetread as tr
from support.cameras import camera, model, readings, tiles, write_tiles
from support.papers import little_cms_lab, matrix_model
from targetread.color.difference import de00
from targetread.color.lab import D50, xyz_to_lab
from targetread.color.look import Look
from targetread.color.spaces import SRGB
from targetread.models.light import Light

RECIPE = """[Version]
Version=349
[White Balance]
Setting=Camera
[Color Management]
InputProfile=file:{}
ToneCurve={}
ApplyLookTable=true
ApplyHueSatMap={}
DCPIlluminant=0
OutputProfile=RTv4_sRGB
OutputProfileIntent=Relative
OutputBPC=false
[RAW Bayer]
Method=fast
"""


@cache
def lit(kelvin, estimated=False):
    return replace(model(kelvin, "root-polynomial-2"), light=Light(kelvin, estimated))


def developed(profile, rgb, kelvin, table="true", curve="false"):
    """By RawTherapee, as XYZ, balanced on the model's grey. It trims four pixels from each side."""
    folder = profile.parent
    (folder / "recipe.pp3").write_text(RECIPE.format(profile, curve, table))
    grey, _ = lit(kelvin).to_rgb([50, 0, 0])
    neutral = (
        "AsShotNeutral",
        "2I",
        3,
        [part for value in grey / grey[1] for part in (round(1e4 * value), 10_000)],
        True,
    )
    raw = write_tiles(folder / "shot.dng", rgb, height=200, more_tags=[neutral])  # it does not open a narrow one
    command = ["rawtherapee-cli", "-q", "-Y", "-o", "out.tif", "-t", "-b16", "-p", "recipe.pp3", "-c", raw]
    subprocess.run(command, cwd=folder, capture_output=True, check=True)
    return tiles(SRGB.to_xyz(tifffile.imread(folder / "out.tif") / 65535), trimmed=4)


def misses(xyz, wanted):
    """ΔE00 of the colours inside sRGB, after one gain: a developer chooses its own exposure."""
    inside = (wanted @ np.linalg.inv(SRGB.matrix).T > 0.005).all(axis=1)
    return de00(xyz_to_lab(xyz * wanted[20, 1] / xyz[20, 1]), xyz_to_lab(wanted))[inside]


@pytest.fixture(scope="module")
def two_lights(tmp_path_factory):
    path = tmp_path_factory.mktemp("dcp") / "two.dcp"
    assert tr.export_model([lit(6500), lit(2856)], path, description="Büro\nlights") == ()
    return path


@pytest.mark.parametrize("kelvin", [2856, 6500])
@pytest.mark.slow
def test_rawtherapee_renders_each_lights_model(two_lights, kelvin):
    rgb = readings(kelvin).rgb
    gaps = misses(developed(two_lights, rgb, kelvin), lit(kelvin).to_xyz(rgb))
    assert gaps.mean() < 0.2
    assert gaps.max() < 0.7


def test_the_table_carries_what_the_matrix_misses(two_lights):
    rgb = readings(2856).rgb
    assert misses(developed(two_lights, rgb, 2856, table="false"), lit(2856).to_xyz(rgb)).mean() > 0.5


def test_rawtherapee_renders_the_look(tmp_path):
    tr.export_model(lit(6500), tmp_path / "plain.dcp")
    tr.export_model(lit(6500), tmp_path / "look.dcp", look="natural")
    rgb = readings(6500).rgb
    plain = developed(tmp_path / "plain.dcp", rgb, 6500)
    gain = plain[20, 1] / lit(6500).to_xyz(rgb)[20, 1]  # a developer chooses its own exposure
    rgb = 1.6 * rgb
    measured = gain * lit(6500).to_xyz(rgb)
    wanted = xyz_to_lab(Look(SRGB, lightest=4)(measured))
    gaps = de00(xyz_to_lab(developed(tmp_path / "look.dcp", rgb, 6500, curve="true")), wanted)
    assert gaps.max() < 0.5 < 2 < de00(xyz_to_lab(measured), wanted).max()


def test_exiftool_reads_every_tag(two_lights):
    tables = "-ProfileHueSatMapData1", "-ProfileHueSatMapData2"  # long arrays come only by name, and with -m
    command = ["exiftool", "-j", "-n", "-m", "-b", "-G", "-all", *tables, two_lights]
    (tags,) = json.loads(subprocess.run(command, capture_output=True).stdout)
    assert (tags["File:FileType"], "ExifTool:Warning" in tags) == ("DCP", False)
    tags = {name[5:]: value for name, value in tags.items() if name.startswith("EXIF:")}
    assert len(tags) == int.from_bytes(two_lights.read_bytes()[-6 - 12 * len(tags) :][:2], "little") == 13
    assert (tags["ProfileName"], tags["UniqueCameraModel"]) == ("Büro lights", "targetread Simulated camera")
    assert (tags["CalibrationIlluminant1"], tags["CalibrationIlluminant2"]) == (17, 21)
    for number, kelvin, white in ((1, 2856, (1.0985, 1, 0.3558)), (2, 6500, (0.9505, 1, 1.0888))):
        color, forward, table = (
            np.array(tags[f"{name}{number}"].split(), float).reshape(-1, 3)
            for name in ("ColorMatrix", "ForwardMatrix", "ProfileHueSatMapData")
        )
        assert forward.sum(axis=1) == pytest.approx(D50 / 100, abs=2e-4)
        assert color @ white / (color @ white)[1] == pytest.approx(np.divide(camera(kelvin).gains, 0.6), rel=0.02)
        assert (table.reshape(*map(int, tags["ProfileHueSatMapDims"].split()[:2]), 3)[:, 0, 2] == 1).all()


def adobes_view(profile, slot, unit):
    """From XYZ to the device and, balanced on that light, back: by chapter 6 of the DNG specification."""
    tags = tifffile.TiffFile(io.BytesIO(b"II*\0" + profile.read_bytes()[4:])).pages[0].tags
    fractions = (np.reshape(tags[first + slot].value, (3, 3, 2)) for first in (50721, 50964))
    color, forward = (parts[..., 0] / parts[..., 1] for parts in fractions)
    to_device = unit @ color / (unit @ color)[1, 1]
    white = to_device @ Light((2856, 6500)[slot]).xyz / 100
    signature = tags[50932].value if 50932 in tags else ""
    return to_device, forward @ np.diag(1 / np.linalg.solve(unit, white)) @ np.linalg.inv(unit), signature


@pytest.mark.parametrize("signature", ["", "com.adobe"])
def test_what_adobe_applies_again_is_left_out_of_the_matrices(two_lights, tmp_path, signature):
    balance = np.array([1.6, 1, 1.25])
    own = [np.array([[0.95, 0.04, 0], [0, 1, 0.02], [0, -0.03, 1.08]]), np.diag([1.05, 1, 0.9])]
    stated = {50727: ("2I", balance), 50723: ("2i", own[0]), 50724: ("2i", own[1])}
    tags = [
        (tag, kind, values.size, [part for value in values.ravel() for part in (round(100 * value), 100)], True)
        for tag, (kind, values) in stated.items()
    ]
    tags += [(50931, "s", 0, signature, True)] if signature else []
    shot = tr.load_image(write_tiles(tmp_path / "shot.dng", np.full((4, 3), 0.3), more_tags=tags))
    tr.export_model([replace(lit(kelvin), capture=shot.capture) for kelvin in (6500, 2856)], tmp_path / "a.dcp")
    for slot, calibration in enumerate(own):
        *found, signed = adobes_view(tmp_path / "a.dcp", slot, np.diag(balance) @ calibration)
        *wanted, _ = adobes_view(two_lights, slot, np.eye(3))
        np.testing.assert_allclose(found, wanted, atol=2e-3)
        assert signed == signature


@pytest.mark.slow
def test_a_pair_must_be_one_camera_under_two_lights(tmp_path):
    other = replace(lit(2856), capture=replace(lit(2856).capture, device="NIKON D700", settings={}))
    with pytest.raises(tr.InputError, match=r"different cameras \(targetread Simulated camera and Nikon D700\)"):
        tr.export_model([lit(6500), other], tmp_path / "a.dcp")
    telephoto = replace(lit(2856), capture=replace(lit(2856).capture, settings={"camera name": "Its telephoto"}))
    with pytest.raises(tr.InputError, match="different cameras"):
        tr.export_model([lit(6500), telephoto], tmp_path / "a.dcp")
    with pytest.raises(tr.InputError, match="nearly one light"):
        tr.export_model([lit(6500), replace(lit(6500), light=Light(5800))], tmp_path / "a.dcp")
    assert not list(tmp_path.iterdir())
    assert [warning.code for warning in tr.export_model(other, tmp_path / "a.dcp")] == ["dcp-camera-name"]
    assert tr.export_model(other, tmp_path / "a.dcp", camera="Nikon D700X") == ()
    assert b"Nikon D700X\0" in (tmp_path / "a.dcp").read_bytes()
    (warning,) = tr.export_model([lit(6500), lit(2856, estimated=True)], tmp_path / "a.dcp")
    assert warning.fields == {"kelvins": [2856]}


@pytest.mark.parametrize(("name", "options"), [("a.dcp", {}), ("a.icc", {"balanced": True})])
def test_a_model_of_no_camera_is_refused(tmp_path, name, options):
    with pytest.raises(tr.InputError, match="camera's RAW"):
        tr.export_model(matrix_model(), tmp_path / name, **options)


@pytest.mark.parametrize(("matrix", "most"), [(False, 0.1), (True, 1.3)])
def test_a_balanced_profile_takes_balanced_values(tmp_path, matrix, most):
    tr.export_model(lit(2856), tmp_path / "a.icc", balanced=True, matrix=matrix)
    multipliers, stops = tr.chart_balance(lit(2856))
    assert 1 / (np.array(multipliers) * 2**stops) == pytest.approx(camera(2856).gains, rel=0.03)
    rgb = readings(2856).rgb
    found = little_cms_lab(tmp_path / "a.icc", np.vstack([rgb * multipliers * 2**stops, [1, 1, 1]]))
    assert de00(found[:-1], lit(2856).to_lab(rgb)).mean() < most
    assert found[-1] == pytest.approx([100, 0, 0], abs=0.1)
