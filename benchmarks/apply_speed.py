"""Time and memory of `targetread apply`, beside its peers. Needs Linux and Debian's libvips-tools and liblcms2-utils.

    python benchmarks/apply_speed.py [kernel] [batch] [lzw] [zip] [jpeg] [jp2] [frames] [growth]

Prints the tables of docs/speed.md, by default all. The images are simulated, and take 4 GB of temporary space.
"""

import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import cv2
import imagecodecs
import numpy as np
import tifffile
from processes import COMMAND, SAMPLES, Cost, cost_of, keep_bytecode, table

import targetread as tr
from targetread.arrays import Pixels
from targetread.color.spaces import SRGB
from targetread.correct.output_space import converter_to
from targetread.kernel.transform import transform_of
from targetread.models.highlights import MARGIN
from targetread.models.rendering import rendering_for

ROUNDS, FILES, FRAMES = 3, 12, 6
WIDTH, HEIGHT = 6000, 4000
BAND_ROWS = 16
PACKED = ("lzw", "zip", "jpeg", "jp2")


def enlarged(name: str, width: int = WIDTH, height: int = HEIGHT) -> Pixels:
    """A sample at 16 bits with 1 % noise, so that neighbouring pixels differ as they do in a scan."""
    image = tr.load_image(SAMPLES / name)
    pixels = cv2.resize((image.pixels * (64879 / image.full_scale)).astype(np.uint16), (width, height))
    return pixels + np.random.default_rng(0).integers(656, size=pixels.shape, dtype=np.uint16)


def copies(folder: Path, pixels: Pixels, count: int) -> Path:
    folder.mkdir()
    for number in range(count):
        tifffile.imwrite(folder / f"{number}.tif", pixels, photometric="rgb", rowsperstrip=64)
    return folder


def emptied(folder: Path) -> Path:
    """With nothing left to flush, so that no run pays for the one before."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    os.sync()
    return folder


def measure(scratch: Path, *arguments: object) -> Cost:
    """Of a whole `apply` process."""
    return cost_of([[COMMAND, "apply", *arguments, "-o", emptied(scratch / "out")]])


def kernel(scratch: Path) -> None:
    """One thread's CPU time. Little CMS sets its transform up at each call, so a call on one pixel is taken off."""
    wide = enlarged("picture.tif")[::4].copy()
    rows = []
    narrow = (wide >> 8).astype(np.uint8)
    for method, pixels, gamut in (
        ("auto", wide, None),
        ("auto", narrow, None),
        ("TB20", wide, None),
        ("auto", wide, SRGB),
    ):
        model, output = tr.fit(tr.load_readings(SAMPLES / "scan.ti3"), method), np.ones_like(pixels)
        tr.export_model(model, scratch / "kernel.icc")
        profiles = (scratch / "kernel.icc").read_bytes(), imagecodecs.cms_profile("srgb")
        peer = partial(imagecodecs.cms_transform, colorspace="rgb", outcolorspace="rgb")
        rendering = rendering_for(model, np.full(3, 1 - MARGIN), None, gamut)
        convert = converter_to("srgb", transform_of(model), np.iinfo(pixels.dtype).max, pixels.dtype, rendering)
        ours, theirs = [], []
        for _ in range(2 * ROUNDS + 1):
            seconds = 0.0
            for top in range(0, len(pixels), BAND_ROWS):
                band = pixels[top : top + BAND_ROWS].copy()  # as just read from a file
                seconds += cpu_seconds(partial(convert, band, band))
            ours.append(seconds)
            whole = cpu_seconds(partial(peer, pixels, *profiles, out=output))
            theirs.append(whole - cpu_seconds(partial(peer, pixels[:1, :1].copy(), *profiles)))
        fast, slow = (pixels.size / 3e6 / statistics.median(runs) for runs in (ours, theirs))
        name = f"`{method}`, {8 * pixels.itemsize} bits" + (", `--look natural`" if gamut else "")
        rows.append([name, f"{fast:.0f}", f"{slow:.0f}", f"{fast / slow:.1f}"])
    table(["Model and depth", "targetread, Mpx/s", "Little CMS, Mpx/s", "Ratio"], rows)


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.thread_time()
    work()
    return time.thread_time() - start


def profiles(scratch: Path) -> tuple[Path, Path]:
    """The scanner's and sRGB, for the peers."""
    profile, srgb = scratch / "scanner.icc", scratch / "srgb.icc"
    tr.export_model(tr.load_model(scratch / "scanner.json"), profile)
    srgb.write_bytes(imagecodecs.cms_profile("srgb"))
    return profile, srgb


def on_every_core(lines: Sequence[Sequence[Any]], output: Path) -> Cost:
    """What it costs these commands to fill an emptied folder."""
    emptied(output)
    return cost_of(lines)


def batch(scratch: Path) -> None:
    source, output = copies(scratch / "in", enlarged("picture.tif"), FILES), scratch / "out"
    profile, srgb = profiles(scratch)
    pairs = [(path, output / path.name) for path in source.iterdir()]
    contenders: dict[str, list[list[Any]]] = {
        "targetread": [[COMMAND, "apply", scratch / "scanner.json", source, "-o", output]],
        "vips": [["vips", "icc_transform", a, b, srgb, "--input-profile", profile, "--depth", "16"] for a, b in pairs],
        "tificc": [["tificc", "-w16", "-e", f"-i{profile}", f"-o{srgb}", a, b] for a, b in pairs],
        "plain copy (dd)": [["dd", f"if={a}", f"of={b}", "bs=1M"] for a, b in pairs],
    }
    # Untimed. In a virtual machine, whoever is first to fill the page cache pays for its memory.
    shutil.copytree(source, emptied(output), dirs_exist_ok=True)
    costs: dict[str, list[Cost]] = {name: [] for name in contenders}
    for _ in range(ROUNDS):
        for name, lines in contenders.items():
            costs[name].append(on_every_core(lines, output))
    medians = {name: Cost(*np.median(runs, axis=0)) for name, runs in costs.items()}
    rows = [
        [
            name,
            ", ".join(f"{run.seconds:.2f}" for run in costs[name]),
            f"{median.seconds:.2f}",
            f"{median.seconds / medians['targetread'].seconds:.2f}",
            f"{median.cpu_seconds:.1f}",
            f"{median.peak_mb:.0f}",
        ]
        for name, median in medians.items()
    ]
    table(["Program", "Three runs, s", "Median, s", "Times targetread's", "CPU, s", "Peak MB"], rows)
    shutil.rmtree(source)


def packed(names: Sequence[str], scratch: Path) -> Iterator[list[str]]:
    """A row for each kind of compressed file, written as it came: the better of two runs, and one output's size."""
    wide, (profile, srgb) = enlarged("picture.tif", 4800, 3200), profiles(scratch)
    narrow, output = (wide >> 8).astype(np.uint8), scratch / "out"
    tiff = partial(tifffile.imwrite, photometric="rgb", predictor=True, rowsperstrip=64)
    kinds: dict[str, tuple[Pixels, int, str, Callable[..., object], str]] = {
        "lzw": (narrow, 6, "tif", partial(tiff, compression="lzw"), "compression=lzw"),
        "zip": (wide, 2, "tif", partial(tiff, compression="zlib"), "compression=deflate"),
        "jpeg": (narrow, 16, "jpg", partial(imagecodecs.imwrite, level=95), "Q=95,subsample-mode=on"),
        "jp2": (narrow[:800], 2, "jp2", partial(imagecodecs.imwrite, reversible=True), "lossless"),
    }
    for name in names:
        pixels, count, suffix, write, saving = kinds[name]
        source = emptied(scratch / "in")
        paths = [source / f"{number}.{suffix}" for number in range(count)]
        write(paths[0], pixels)
        for path in paths[1:]:
            shutil.copy(paths[0], path)
        options = [srgb, "--input-profile", profile, "--depth", str(8 * pixels.itemsize)]
        ours = [[COMMAND, "apply", scratch / "scanner.json", source, "-o", output]]
        peer = [["vips", "icc_transform", path, f"{output / path.name}[{saving}]", *options] for path in paths]
        runs = [
            [(*on_every_core(lines, output), (output / paths[0].name).stat().st_size / 1e6) for lines in (ours, peer)]
            for _ in range(2)
        ]
        seconds, cpu_seconds, peak_mb, file_mb = np.min(runs, axis=0).T
        yield [
            f"{name.upper()}, {8 * pixels.itemsize} bits, {count} × {pixels.size / 3e6:.0f} Mpx",
            "{:.2f} / {:.2f}".format(*seconds),
            f"{seconds[1] / seconds[0]:.2f}",
            "{:.1f} / {:.1f}".format(*cpu_seconds),
            "{:.0f} / {:.0f}".format(*peak_mb),
            "{:.1f} / {:.1f}".format(*file_mb),
        ]
    shutil.rmtree(scratch / "in")


def frames(scratch: Path) -> None:
    source = copies(scratch / "in", enlarged("scan.tif"), FRAMES)
    each, model = ["--each-chart", "--reference", SAMPLES / "reference.it8"], scratch / "scanner.json"
    modes: dict[str, list[Any]] = {
        "One model for all": [model],
        "`--each-chart` with a model": [model, *each],
        "`--each-chart`": each,
    }
    measure(scratch, *each, SAMPLES / "scan.tif")  # for the bytecode
    results = {name: measure(scratch, *arguments, source) for name, arguments in modes.items()}
    rows = [[name, f"{cost.seconds / FRAMES:.2f}", cost.peak_mb] for name, cost in results.items()]
    table(["Mode", "Seconds a frame", "Peak MB"], rows)
    shutil.rmtree(source)


def growth(scratch: Path) -> None:
    picture, small, rows = enlarged("picture.tif"), enlarged("picture.tif", 1000, 1000), []

    def record(name: str, source: Path) -> None:
        runs = [measure(scratch, scratch / "scanner.json", source) for _ in range(ROUNDS)]
        seconds = statistics.median(run.seconds for run in runs)
        rows.append([name, f"{seconds:.2f}", max(run.peak_mb for run in runs)])
        shutil.rmtree(source)

    for times in (1, 10):
        tall = tifffile.memmap(
            emptied(scratch / "in") / "a.tif", shape=(times * HEIGHT, WIDTH, 3), dtype="u2", photometric="rgb"
        )
        tall.reshape(times, HEIGHT, WIDTH, 3)[:] = picture
        del tall
        record(f"One file of {times * picture.size // 3_000_000} megapixels, in one strip", scratch / "in")
    for count in (30, 300):
        record(f"{count} files of 1 megapixel", copies(scratch / "in", small, count))
    table(["Input", "Median, s", "Peak MB"], rows)


def main(names: list[str]) -> None:
    parts: dict[str, Callable[[Path], None]] = {part.__name__: part for part in (kernel, batch, frames, growth)}
    if set(names) - {*parts, *PACKED}:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        tr.fit(tr.load_readings(SAMPLES / "scan.ti3")).save(scratch / "scanner.json")
        keep_bytecode(scratch / "bytecode")
        measure(scratch, scratch / "scanner.json", SAMPLES / "picture.tif")  # compiles that, and the kernel if need be
        for name, part in parts.items():
            if name in names or not names:
                part(scratch)
        if kinds := [name for name in PACKED if name in names or not names]:
            header = ["Files (targetread / vips)", "Seconds", "Ratio", "CPU seconds", "Peak MB", "One output, MB"]
            table(header, packed(kinds, scratch))


if __name__ == "__main__":
    main(sys.argv[1:])
