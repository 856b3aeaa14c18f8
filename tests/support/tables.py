"""Small tables for the tests of the readers."""

import numpy as np

from targetread.images.capture import Capture
from targetread.tables.readings import Readings
from targetread.tables.reference import Target

IDS = ("A1", "A2", "A3", "B1", "B2", "B3")
LAB = np.array(
    [
        [38.25, 13.5, 14.75],
        [65.5, -18.25, 17.5],
        [29.75, 15.25, -49.5],
        [95.25, -0.5, 1.25],
        [66.5, -0.25, 0.5],
        [40.5, 0.25, -0.5],
    ]
)
ICC_WHITE = np.array([96.42, 100, 82.49])
D65_WHITE = np.array([95.047, 100, 108.883])
# Bruce Lindbloom's published Bradford matrix from D65 to D50.
D65_TO_D50 = np.array(
    [[1.0478112, 0.0228866, -0.0501270], [0.0295424, 0.9904844, -0.0170491], [-0.0092345, 0.0150436, 0.7521316]]
)


def xyz_of(lab, white=ICC_WHITE):
    """Holds above L* 8."""
    y = (lab[:, 0] + 16) / 116
    return white * np.stack([y + lab[:, 1] / 500, y, y - lab[:, 2] / 200], axis=1) ** 3


def lab_of(xyz, white=ICC_WHITE):
    x, y, z = np.cbrt(xyz / white).T
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=1)


XYZ = xyz_of(LAB)
XYZ_D65 = XYZ @ np.linalg.inv(D65_TO_D50).T
LAB_D65 = lab_of(XYZ_D65, D65_WHITE)


def lines(*blocks, separator=" ", ids=IDS):
    """A line for each patch: its ID, then its row of each block."""
    rows = np.hstack(blocks).tolist()
    return "".join(separator.join([i, *(f"{v:.6g}" for v in row)]) + "\n" for i, row in zip(ids, rows, strict=True))


def cgats(fields="SAMPLE_ID LAB_L LAB_A LAB_B", body=None, header="", kind="CGATS.17"):
    body = lines(LAB) if body is None else body
    counts = f"NUMBER_OF_SETS {len(body.splitlines())}"
    return f"{kind}\n{header}\nBEGIN_DATA_FORMAT\n{fields}\nEND_DATA_FORMAT\n{counts}\nBEGIN_DATA\n{body}END_DATA\n"


def csv(titles="Patch,L*,a*,b*", *blocks):
    return f"{titles}\n{lines(*(blocks or [LAB]), separator=',')}"


def full_readings():
    """Every field in use. The version 1 files in tests/formats hold exactly this."""
    xyz = XYZ.copy()
    xyz[2] = np.nan
    return Readings(
        ids=("A1", '=1+1 "x"\n<b>', "A3", "B1", "B2", "B3"),
        rgb=np.linspace(0, 1, 18).reshape(6, 3),
        xyz=xyz,
        flags=((), ("glare",), (), ("clipped", "dirty"), (), ("small",)),
        spread=np.linspace(0.001, 0.018, 18).reshape(6, 3),
        outlines=np.arange(48).reshape(6, 4, 2) + 0.5,
        pages=np.array([0, 0, 0, 1, 1, 1]),
        corners=np.arange(16).reshape(2, 4, 2) + 0.25,
        images=("März 1.tif", "scans\\2.tif"),
        chart="2x3",
        greys=("B1", "B2", "B3"),
        capture=Capture("Simulated scanner", "none", {"ISO": "100"}, "sRGB", {"white balance": "1 1 1"}),
        target=Target("Made up", "paper", "R 0001", "scanned"),
        warnings=("One patch has glare.", "One is clipped."),
    )


def assert_same_readings(found, expected):
    for name in ("ids", "flags", "images", "chart", "greys", "capture", "target", "warnings"):
        assert getattr(found, name) == getattr(expected, name), name
    tolerances = {
        "rgb": 1e-8,
        "xyz": 1e-6,
        "spread": 1e-8,
        "outlines": 1e-6,
        "pages": 0,
        "corners": 1e-3,
    }
    for name, tolerance in tolerances.items():
        if getattr(expected, name) is None:
            assert getattr(found, name) is None, name
        else:
            np.testing.assert_allclose(getattr(found, name), getattr(expected, name), 0, tolerance, err_msg=name)
