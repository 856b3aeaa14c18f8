"""How often `inspect` is wrong on simulated sheets: `python benchmarks/print_verdicts.py [SEED]`.

A carton panel is held against its PDF and against a scan, and a leaflet against RGB artwork and against a scan.
A sheet's score is its worst check over that check's limit, so a sheet fails from 1.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import cv2
import numpy as np
import PIL.Image

sys.path.insert(0, str(Path(__file__).parents[1] / "sample_targets"))

import make_sheets
import targetread as tr
from simulator.labels import Design, Shape, grid, impose, label_pdf, label_plates, print_label
from targetread.arrays import Floats, Pixels
from targetread.color.lab import lab_to_xyz, xyz_to_lab
from targetread.export.spaces import space_profile

DPI = 300
PER_MM = DPI / 25.4
BLACK, SPOT, RED = (0, 0, 0, 1, 0), (0, 0, 0, 0, 1), (0, 0.9, 0.8, 0, 0)
BAR_WIDTHS = (1, 2, 1, 1, 3, 1, 2, 2, 1, 3, 1, 1, 2, 1, 3, 2, 1, 1)
WORDS = ("Seeds for 12 pots", "Sow 2.5 cm deep", "Not for eating. Lot 3071", "Keep dry below 18 C", "Net 14 g")


def carton(words: tuple[str, ...] = WORDS, bars: tuple[int, ...] = BAR_WIDTHS) -> Design:
    starts = 35 + 0.33 * np.cumsum([0, *bars])
    stripes = [Shape("box", (starts[n], 4, 0.33 * bars[n], 9), BLACK) for n in range(0, len(bars), 2)]
    shapes = (
        Shape("box", (0, 32, 56, 12), SPOT),
        Shape("box", (0, 16, 38, 16), (0.2, 0, 0.35, 0, 0)),
        Shape("disc", (47, 24, 6.5), (0, 0.5, 0.9, 0, 0)),
        Shape("box", (24, 4, 8, 9), (0.7, 0.6, 0, 0, 0)),
        Shape(words[0], (3, 36.5, 12)),
        Shape(words[1], (3, 27, 9), BLACK),
        Shape(words[2], (3, 22.5, 7), BLACK, font="Vera"),
        Shape(words[3], (3, 18.5, 6), BLACK, font="Times-Roman"),
        Shape(words[4], (3, 7, 10), RED),
    )
    return Design((56, 44), (*shapes, *stripes))


@dataclass(frozen=True)
class Scanning:
    dpi: int = DPI
    blur_mm: float = 0.05
    degrees: float = 0
    jpeg: int = 0
    specks: int = 0
    size: float = 1
    stretch_mm: float = 0


def scanned(lab: Floats, how: Scanning, path: Path, random: np.random.Generator) -> Path:
    xyz: Pixels = np.asarray(lab_to_xyz(lab), np.float32)
    for x, y in random.uniform(0, xyz.shape[1::-1], (how.specks, 2)):
        cv2.circle(xyz, (int(x), int(y)), int(random.integers(1, 3)), (25, 25, 20), cv2.FILLED)
    y, x = np.indices(xyz.shape[:2], np.float32)
    wave = np.float32(how.stretch_mm * PER_MM)
    xyz = cv2.remap(xyz, x + wave * np.sin(y / 250), y + wave * np.sin(x / 300), cv2.INTER_LINEAR, None, 1)
    scale = how.size * how.dpi / DPI
    xyz = cv2.resize(cv2.GaussianBlur(xyz, (0, 0), how.blur_mm * PER_MM), None, None, scale, scale, cv2.INTER_AREA)
    degrees, seed = how.degrees + random.uniform(-1, 1), int(random.integers(1000))
    pixels = make_sheets.scan(xyz_to_lab(np.asarray(xyz, np.float32)), how.dpi, degrees, seed=seed, space="adobe-rgb")
    path = path.with_suffix(".jpg" if how.jpeg else ".tif")
    options = {"quality": how.jpeg} if how.jpeg else {}
    PIL.Image.fromarray(pixels).save(path, None, dpi=(how.dpi,) * 2, icc_profile=space_profile("adobe-rgb"), **options)
    return path


def slipped(plates: Floats, ink: int, right_mm: float, down_mm: float) -> Floats:
    plates, shift = plates.copy(), np.array([[1, 0, right_mm * PER_MM], [0, 1, down_mm * PER_MM]])
    plates[..., ink] = cv2.warpAffine(plates[..., ink].copy(), shift, plates.shape[1::-1], borderMode=1)
    return plates


def spread(plates: Floats, share: float) -> Floats:
    """Each edge moves outward by that share of a pixel, or inward if it is negative."""
    changed = (cv2.dilate if share > 0 else cv2.erode)(plates, np.ones((3, 3), np.uint8))
    return plates + abs(share) * (changed - plates)


def painted(values: Floats, place_mm: tuple[float, ...], value: object, *, add: bool = False) -> Floats:
    left, top, width, height = (round(length * PER_MM) for length in place_mm)
    values = values.copy()
    part = values[top : top + height, left : left + width]
    part[:] = part * add + np.array(value)
    return values


Case = tuple[str, bool, Callable[[], Floats], Scanning]
"""Its name, whether it is sound, the sheet as Lab, and how it is scanned."""


def carton_cases(random: np.random.Generator) -> Iterator[Case]:
    good, usual = label_plates(carton(), DPI), Scanning()
    places, size = grid(carton(), 2, 2)

    def sheet(odd: Pixels | None = None, others: Floats = good) -> Callable[[], Floats]:
        plates = [others] * 4
        plates[random.integers(4)] = others if odd is None else odd
        return lambda: impose([print_label(each) for each in plates], places, size, DPI)

    def saying(line: int, text: str) -> Floats:
        return label_plates(carton((*WORDS[:line], text, *WORDS[line + 1 :])), DPI)

    yield "approved", True, sheet(), usual
    yield "turned and dusty", True, sheet(), Scanning(degrees=90, specks=40)
    yield "askew", True, sheet(), Scanning(degrees=23)
    yield "soft scanner", True, sheet(), Scanning(blur_mm=0.12)
    yield "JPEG at 200 dpi", True, sheet(), Scanning(dpi=200, jpeg=70)
    yield "150 dpi", True, sheet(), Scanning(dpi=150)
    yield "damp paper", True, sheet(), Scanning(stretch_mm=0.25)
    yield "bold ink", True, sheet(others=spread(good, 0.45)), usual
    yield "lean ink", True, sheet(others=spread(good, -0.25)), usual
    yield "magenta out by 0.14 mm", True, sheet(others=slipped(good, 1, 0.1, -0.1)), usual
    yield "black out by 0.15 mm", True, sheet(others=slipped(good, 3, 0.15, 0)), Scanning(jpeg=85)
    yield "600 dpi", True, sheet(), Scanning(dpi=600, specks=20)
    yield "upside down, JPEG", True, sheet(), Scanning(degrees=180, jpeg=60)
    yield "1% small", True, sheet(), Scanning(size=0.99)
    yield "cyan 2 points low", True, sheet(others=good * (0.97, 1, 1, 1, 1)), usual
    yield "spot colour out by 0.14 mm", True, sheet(others=slipped(good, 4, -0.1, 0.1)), usual
    yield "bold ink at 240 dpi", True, sheet(others=spread(good, 0.3)), Scanning(dpi=240, degrees=270)
    yield "400 dpi, damp and dusty", True, sheet(), Scanning(dpi=400, stretch_mm=0.15, specks=40)
    yield "12 as 72, reversed", False, sheet(saying(0, "Seeds for 72 pots")), usual
    yield "2.5 as 7.5", False, sheet(saying(1, "Sow 7.5 cm deep")), usual
    yield "lost decimal point", False, sheet(painted(good, (13.6, 16.1, 1, 1.2), (0.2, 0, 0.35, 0, 0))), usual
    yield "3071 as 3074 in 7 point", False, sheet(saying(2, "Not for eating. Lot 3074")), usual
    yield "18 as 10 in 6 point", False, sheet(saying(3, "Keep dry below 10 C")), usual
    yield "lost C in 6 point", False, sheet(saying(3, "Keep dry below 18")), usual
    yield "14 as 19, JPEG at 200 dpi", False, sheet(saying(4, "Net 19 g")), Scanning(dpi=200, jpeg=70)
    yield "wrong bars", False, sheet(label_plates(carton(bars=(2, 1, *BAR_WIDTHS[2:])), DPI)), usual
    yield "splash of 0.9 mm", False, sheet(painted(good, (51, 36, 0.9, 0.9), RED)), Scanning(degrees=180)
    yield "hickey", False, sheet(painted(good, (50, 4, 1.2, 1.2), 0)), usual
    yield "streak of 0.15 mm", False, sheet(painted(good, (52, 0, 0.17, 44), (0, 0, 0, 0.6, 0))), usual
    yield "doubling", False, sheet(others=np.maximum(good, 0.5 * slipped(good, 3, 0.35, 0.2) * BLACK)), usual
    yield "magenta out by 0.5 mm", False, sheet(others=slipped(good, 1, 0.35, 0.35)), usual
    yield "weak spot colour", False, sheet(others=good * (1, 1, 1, 1, 0.9)), usual
    yield "one without yellow", False, sheet(good * (1, 1, 0, 1, 1)), usual
    yield "blank place", False, sheet(0 * good), usual
    yield "smeared copy", False, sheet(cv2.blur(good, (200, 40))), usual


def leaflet_cases(_: np.random.Generator) -> Iterator[Case]:
    good, usual = make_sheets.press(make_sheets.draw_page(DPI)), Scanning()

    def saying(old: str, new: str) -> Callable[[], Floats]:
        words = tuple(line.replace(old, new) for line in make_sheets.WORDS)
        return lambda: make_sheets.press(make_sheets.draw_page(DPI, words))

    yield "approved", True, lambda: good, usual
    yield "upside down and dusty", True, lambda: good, Scanning(degrees=180, specks=60)
    yield "JPEG at 200 dpi", True, lambda: good, Scanning(dpi=200, jpeg=70)
    yield "soft and damp", True, lambda: good, Scanning(blur_mm=0.1, stretch_mm=0.3)
    yield "faint cast", True, lambda: make_sheets.with_cast(good, (-0.5, 0.8, 1)), usual
    yield "sideways at 150 dpi", True, lambda: good, Scanning(dpi=150, degrees=90)
    yield "askew at 250 dpi, JPEG", True, lambda: good, Scanning(dpi=250, degrees=-12, jpeg=80)
    yield "lost full stop", False, saying("light.", "light"), usual
    yield "you as yon", False, saying("you.", "yon."), usual
    yield "blotch on the picture", False, lambda: painted(good, (60, 30, 12, 12), (-2, 9, -3), add=True), usual
    yield "blotch on the text", False, lambda: painted(good, (40, 114, 14, 14), (-2, 7, -3), add=True), usual
    yield "scratch on the picture", False, lambda: painted(good, (30, 20, 25, 0.25), (92, 0, 2)), usual


def jobs(folder: Path, seed: int) -> Iterator[tuple[str, bool, Path, Path]]:
    """Each case's name, whether it is sound, its scan and its master."""
    random = np.random.default_rng(seed)
    (folder / "carton.pdf").write_bytes(label_pdf(carton()))
    (folder / "leaflet.pdf").write_bytes(make_sheets.leaflet_pdf())
    for job, cases in (("carton", carton_cases), ("leaflet", leaflet_cases)):
        masters = {"its PDF": folder / f"{job}.pdf"}
        for number, (name, sound, sheet, how) in enumerate(cases(random)):
            scan = scanned(sheet(), how, folder / f"{job}-{number}", random)
            for against, master in masters.items():
                yield f"{job}, {name}, against {against}", sound, scan, master
            masters.setdefault("a scan", scan)


def main(seed: int) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        by_master = sorted(jobs(Path(folder), seed), key=lambda job: job[3])
        for master, group in groupby(by_master, lambda job: job[3]):
            names, soundness, scans, _ = zip(*group, strict=True)
            for name, sound, result in zip(names, soundness, tr.inspect_run(scans, master), strict=True):
                score = max((check.value / check.limit for check in result.checks), default=np.inf)
                if any(copy.state != "found" for copy in result.copies):
                    score = np.inf
                rows.append((sound, result.verdict, score))
                print(f"{'sound ' if sound else 'faulty'} {result.verdict:8} {score:7.2f}  {name}", flush=True)
    print(f"{len(rows)} verdicts, {sum(sound for sound, _, _ in rows)} of them on sound sheets")
    print("False passes:", sum(not sound and verdict == "pass" for sound, verdict, _ in rows))
    print("False alarms:", sum(sound and verdict == "fail" for sound, verdict, _ in rows))
    print("Refusals:", sum(verdict == "unjudged" for _, verdict, _ in rows))
    print(f"Worst sound score: {max(score for sound, _, score in rows if sound):.2f}")
    print(f"Weakest faulty score: {min(score for sound, _, score in rows if not sound):.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 0)
