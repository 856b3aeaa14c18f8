import struct
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st

import targetread as tr
from simulator import write_dng
from support.images import read_tags, set_tags, srgb_device
from targetread.images.load import as_image
from targetread.images.raw.dng_opcodes import GainMap, opcodes
from targetread.images.raw.facts import as_shot_neutral, is_camera_raw
from targetread.images.raw.saturation import saturation

HEIGHT, WIDTH = 48, 64
COLOR = np.array([0.15, 0.45, 0.25])
FLAT = np.tile(COLOR, (HEIGHT, WIDTH, 1))
FIRST_RELEASE = {"tone": "linear", "white_balance": "none", "color": "camera", "scale": "white level"}
DNG_TAGS = [
    ("Make", "s", 0, "Maker", True),
    ("Model", "s", 0, "Body", True),
    ("DNGVersion", "B", 4, (1, 4, 0, 0), True),
    ("UniqueCameraModel", "s", 0, "Maker Body", True),
    ("ColorMatrix1", "2i", 9, [part for value in np.eye(3, dtype=int).flat for part in (value, 1)], True),
]


def counts(values):
    return np.rint(65535 * values).astype(np.uint16)


def values(path, decoding=None):
    image = as_image(path, decoding)
    return image.pixels / image.full_scale


def write_linear(path, samples, *tags, **options):
    form = {"photometric": 34892, "planarconfig": "contig", "subfiletype": 0, "metadata": None} | options
    tifffile.imwrite(path, samples, extratags=[*DNG_TAGS, *tags], **form)
    return path


def opcode_list(*listed, tag=51009):
    data = struct.pack(">I", len(listed))
    data += b"".join(struct.pack(">4I", number, 0x01030000, 0, len(body)) + body for number, body in listed)
    return tag, 7, len(data), data, True


def gain_map(gains, top=0, left=0, pitch=1, planes=1):
    """Left to right, from 1 to `gains`."""
    table = np.array([np.ones_like(gains), gains], ">f4")
    head = struct.pack(">10I4dI", top, left, HEIGHT, WIDTH, 0, planes, pitch, pitch, 1, 2, 1, 1, 0, 0, len(gains))
    return 9, head + table.tobytes()


RISES = np.array([2.0, 1.5, 1.25])
SHADED = FLAT / (1 + (RISES - 1) * (np.arange(WIDTH)[:, None] + 0.5) / WIDTH)
BAYER_MAPS = opcode_list(*(gain_map([RISES[top + left]], top, left, 2) for top in (0, 1) for left in (0, 1)))


@pytest.mark.parametrize("blacks", [(512,) * 4, (500, 512, 512, 530)])
def test_gain_maps_even_out_a_mosaic_before_it_is_turned(tmp_path, blacks):
    levels = [("BlackLevelRepeatDim", "H", 2, (2, 2), True), ("BlackLevel", "H", 4, blacks, True)]
    lifted = SHADED + (np.array(blacks)[[0, 1, 3]] - 512) / (16383 - 512)
    path = write_dng(tmp_path / "a.dng", counts(lifted), orientation=6, more_tags=[BAYER_MAPS, *levels])
    np.testing.assert_allclose(values(path)[6:-6, 6:-6], FLAT.swapaxes(0, 1)[6:-6, 6:-6], atol=0.001)
    assert tr.load_image(path).warnings == ()


@pytest.mark.parametrize("tag", [51009, 51022])
def test_a_gain_map_of_three_planes(tmp_path, tag):
    path = write_linear(tmp_path / "a.dng", counts(SHADED), opcode_list(gain_map(RISES, planes=3), tag=tag))
    np.testing.assert_allclose(values(path), FLAT, atol=1e-4)


def crop_tags(top, left):
    return [
        ("ActiveArea", "H", 4, (top, left, HEIGHT, WIDTH), True),
        ("DefaultCropOrigin", "H", 2, (6, 4), True),
        ("DefaultCropSize", "H", 2, (40, 30), True),
    ]


@pytest.mark.parametrize(("top", "left"), [(0, 0), (2, 4), (1, 3)])
def test_the_default_crop_counts_from_the_active_area(tmp_path, top, left):
    rows, columns = np.indices((HEIGHT, WIDTH))
    ramp = np.dstack([rows / 200 + columns / 100] * 3)
    path = write_dng(tmp_path / "a.dng", counts(ramp), more_tags=crop_tags(top, left))
    np.testing.assert_allclose(values(path)[2:, 2:], ramp[top + 6 : top + 34, left + 8 : left + 46], atol=0.002)


@pytest.mark.parametrize("whites", [np.array([40000, 60000, 50000]), np.full(3, 60000)])
def test_each_channel_has_its_own_levels(tmp_path, whites):
    tags = ("WhiteLevel", "H", 3, whites.tolist(), True), ("BlackLevel", "H", 3, (100, 100, 100), True)
    path = write_linear(tmp_path / "a.dng", np.rint(100 + FLAT * (whites - 100)).astype(np.uint16), *tags)
    np.testing.assert_allclose(values(path), FLAT, atol=1e-4)
    np.testing.assert_allclose(values(path, FIRST_RELEASE), FLAT * (whites - 100) / 59900, rtol=0.005)


def test_a_model_of_the_first_release_gets_no_gain_map_or_crop_and_is_told(tmp_path):
    path = write_dng(tmp_path / "a.dng", counts(SHADED), more_tags=[BAYER_MAPS, *crop_tags(0, 0)])
    model = srgb_device(capture=replace(tr.load_image(path).capture, raw_decoding=FIRST_RELEASE))
    result = tr.correct_file(model, path, tmp_path / "a.tif")
    np.testing.assert_allclose(values(result.output)[6:-6, 6:-6], SHADED[6:-6, 6:-6], atol=0.001)
    assert [(warning.code, warning.fields["opcodes"]) for warning in result.warnings] == [
        ("dng-opcodes-unapplied", "GainMap")
    ]


def test_only_the_opcodes_that_may_change_color_are_named(tmp_path):
    listed = opcode_list((1, bytes(68)), (3, bytes(56)), (77, b""), tag=51022)
    (warning,) = tr.load_image(write_dng(tmp_path / "a.dng", counts(FLAT), more_tags=[listed])).warnings
    assert warning.fields["opcodes"] == "FixVignetteRadial, opcode 77"


def test_a_broken_gain_map_is_refused(tmp_path):
    path = write_dng(tmp_path / "a.dng", counts(FLAT), more_tags=[opcode_list((9, gain_map([2.0])[1][:-4]))])
    with pytest.raises(tr.InputError, match="gain map is malformed"):
        tr.load_image(path)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, len(BAYER_MAPS[3]) - 1), st.integers(0, 255)), min_size=1, max_size=4))
@pytest.mark.slow
def test_damaged_opcodes_are_applied_or_refused(changes):
    data, linear = bytearray(BAYER_MAPS[3]), np.ones((HEIGHT, WIDTH, 1), np.float32)
    for place, byte in changes:
        data[place] = byte
    try:
        maps = [GainMap.parse(body) for number, body in opcodes(bytes(data)) if number == 9]
    except ValueError:
        return
    for each in maps:
        each.apply(linear)
    assert (linear >= 0).all()


@pytest.mark.parametrize("mosaic", [False, True])
@pytest.mark.parametrize("lamp", [0.5, 900])
def test_floats_are_scaled_by_the_white_level_and_not_by_a_lamp(tmp_path, mosaic, lamp):
    picture = FLAT.astype(np.float32)
    picture[:12, :12] = lamp
    if mosaic:
        rows, columns = np.indices((HEIGHT, WIDTH))
        pattern = ("CFARepeatPatternDim", "H", 2, (2, 2), True), ("CFAPattern", "B", 4, (0, 1, 1, 2), True)
        samples = picture[rows, columns, rows % 2 + columns % 2]
        write_linear(tmp_path / "a.dng", samples, *pattern, photometric="cfa", planarconfig=None)
    else:
        white = "WhiteLevel", "H", 3, (4, 4, 4), True
        write_linear(tmp_path / "a.dng", 4 * picture, white, compression="zlib", predictor=3, tile=(32, 32))
    found = values(tmp_path / "a.dng")
    np.testing.assert_allclose(found[30, 30], COLOR, atol=1e-4)
    np.testing.assert_allclose(found[5, 5], lamp, rtol=1e-3)


INFRARED = np.random.default_rng(0).integers(0, 65535, (HEIGHT, WIDTH), dtype=np.uint16)
TURNED = ("Orientation", "H", 1, 6, True)


def corrected(path):
    capture = tr.load_image(path).capture
    assert not is_camera_raw(capture)
    result = tr.correct_file(srgb_device(capture=capture), path, path.with_name("out.tif"))
    assert result.warnings == ()
    with tifffile.TiffFile(result.output) as tiff:
        return [page.asarray() for page in tiff.pages]


def test_a_scanners_fourth_channel_is_kept(tmp_path):
    path = write_linear(tmp_path / "a.dng", np.dstack([counts(FLAT), INFRARED]), TURNED, software="VueScan 9")
    (page,) = corrected(path)
    np.testing.assert_allclose(page[..., :3], np.rot90(counts(FLAT), -1), atol=2)
    np.testing.assert_array_equal(page[..., 3], np.rot90(INFRARED, -1))


@pytest.mark.parametrize("order", "<>")
def test_a_scanners_infrared_page_is_kept_behind_a_thumbnail(tmp_path, order):
    with tifffile.TiffWriter(tmp_path / "a.dng", byteorder=order) as tiff:
        thumbnail = np.zeros((8, 8, 3), np.uint8)
        tiff.write(thumbnail, subfiletype=1, subifds=1, metadata=None, extratags=[*DNG_TAGS, TURNED])
        tiff.write(counts(FLAT), photometric=34892, planarconfig="contig", subfiletype=0, metadata=None)
        tiff.write(INFRARED, photometric="minisblack", subfiletype=2, metadata=None)
    picture, infrared = corrected(tmp_path / "a.dng")
    np.testing.assert_allclose(picture, np.rot90(counts(FLAT), -1), atol=2)
    np.testing.assert_array_equal(infrared, np.rot90(INFRARED, -1))


def test_a_cameras_linear_dng_is_no_scan(tmp_path):
    aperture = ("FNumber", "2I", 1, (8, 1), True)
    paths = (
        write_linear(tmp_path / "a.dng", counts(FLAT)),
        write_linear(tmp_path / "b.dng", counts(FLAT), aperture, software="VueScan 9"),
        write_linear(tmp_path / "c.dng", counts(FLAT), software="SilverFast 9"),
    )
    assert [is_camera_raw(tr.load_image(path).capture) for path in paths] == [True, True, False]


def test_the_as_shot_neutral_is_read_and_is_no_difference_of_capture(tmp_path):
    def shot(*neutral):
        tag = "AsShotNeutral", "2I", 3, [part for value in neutral for part in (value, 100)], True
        return tr.load_image(write_dng(tmp_path / "a.dng", counts(FLAT), more_tags=[tag]))

    assert as_shot_neutral(shot(25, 50, 40).capture) == pytest.approx([0.5, 1, 0.8])
    assert srgb_device(capture=shot(25, 50, 40).capture).warnings_for(shot(26, 50, 40)) == ()


def test_the_xmp_loses_what_describes_the_raw_file(tmp_path):
    path = write_dng(tmp_path / "a.dng", counts(FLAT), orientation=6)
    of_the_raw = {
        "XMP-tiff:Orientation#": 6,
        "XMP-dc:Format": "image/dng",
        "XMP-crs:Exposure2012": 1.5,
        "XMP-crs:ToneCurvePV2012": "0, 0",
    }
    set_tags([path], {**of_the_raw, "XMP-dc:Title": "Côté <12>", "XMP-xmp:Rating": 4})
    tr.correct_file(srgb_device(capture=tr.load_image(path).capture), path, tmp_path / "a.tif")
    (tags,) = read_tags(tmp_path / "a.tif")
    ours = ["XMPToolkit", "Version", "ModelDigest", "Method", "Space", "Exposure", "WhiteBalance"]
    kept = {name: value for name, value in tags.items() if name.startswith("XMP:") and name[4:] not in ours}
    assert kept == {"XMP:Title": "Côté <12>", "XMP:Rating": 4}
    assert b"camera-raw" not in (tmp_path / "a.tif").read_bytes()


@pytest.mark.parametrize(
    ("samples", "level"),
    [
        (np.minimum(np.linspace(0, 2, 5000), 0.83), 0.83),
        (np.r_[np.minimum(np.linspace(0, 2, 5000), 0.83), 1, 1], 0.83),  # hot pixels
        (np.random.default_rng(0).normal(0.83, 0.005, 5000), 1),  # a white card
        (np.linspace(0, 0.83, 5000), 1),
        (np.full(5000, 0.5), 1),
    ],
)
def test_saturation_is_a_pile_with_nothing_above_it(samples, level):
    assert saturation(500 + 10000 * samples, 500, 10500) == pytest.approx(level, abs=0.002)


JPEG_XL = {"compression": 52546, "compressionargs": {"lossless": True, "effort": 1}, "tile": (32, 32)}


def test_a_linear_dng_with_jpeg_xl_tiles_is_read_and_its_curve_undone(tmp_path):
    path = write_linear(tmp_path / "a.dng", counts(SHADED), **JPEG_XL)
    np.testing.assert_allclose(values(path), SHADED, atol=1e-4)
    squares = [(8, struct.pack(">9I3d", 0, 0, HEIGHT, WIDTH, plane, 1, 1, 1, 2, 0, 0, 1)) for plane in range(3)]
    write_linear(path, counts(SHADED**0.5), opcode_list(*squares), **JPEG_XL)
    np.testing.assert_allclose(values(path), SHADED, atol=1e-4)
    assert tr.load_image(path).warnings == ()


def test_a_jpeg_xl_mosaic_is_refused_by_its_cause(tmp_path):
    pattern = ("CFARepeatPatternDim", "H", 2, (2, 2), True), ("CFAPattern", "B", 4, (0, 1, 1, 2), True)
    mosaic = {"photometric": 32803, "planarconfig": None}
    with pytest.raises(tr.InputError, match="JPEG XL"):
        tr.load_image(write_linear(tmp_path / "a.dng", counts(FLAT[..., 0]), *pattern, **mosaic, **JPEG_XL))
