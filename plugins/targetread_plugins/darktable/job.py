"""What the darktable script runs: `python -m targetread_plugins.darktable.job STEM`.

STEM.job holds the image, the reference, the edition, the name and darktable's configuration folder, separated by NUL,
and STEM.dtstyle the image's history. STEM.answer gets the new style's name (none on failure) and then a message.
"""

import math
import os
import re
import sys
from pathlib import Path

import targetread as tr

from . import style

RAW_METHOD = "matrix"
"""The only kind of profile that holds at every exposure, and that darktable does not clip."""

_LONGEST_NAME = 100
_UNFIT_FOR_NAMES = re.compile(r'[\x00-\x1f<>:"/\\|?*\ud800-\udfff]+')
_CONTROLS = {"reference": '"use a reference file"', "edition": '"chart from before Nov 2014"'}
"""The library's options that the panel has, by their labels."""


def _worded(message: object) -> str:
    def wording(keyword: str, value: str | None) -> str:
        flag = " ".join(filter(None, (f"--{keyword.replace('_', '-')}", value)))
        return _CONTROLS.get(keyword, f"the targetread command's {flag}")

    return tr.reword(message, wording)


def _range_ratio(readings: tr.Readings, levels: tuple[float, float] | None) -> float:
    """darktable's range of sensor counts over LibRaw's: for many cameras they assume different white levels."""
    if levels is None:
        return 1.0
    black, white = levels
    ratio = (white - black) / max(float(readings.capture.raw_decoding["white_level"]) - black, 1)
    return ratio if 0.5 < ratio < 2 else 1.0  # beyond that, they count in different units


def make_profile(job: tr.Profiling, name: str, configuration: Path, history: Path) -> tuple[str, str, bytes]:
    """Write the profile. Returns a style's name, a message for the user, and the style."""
    readings = job.read()
    name = name.strip() or f"{readings.capture.device} {Path(readings.name).stem}"
    name = _UNFIT_FOR_NAMES.sub(" ", name).strip(" .")[:_LONGEST_NAME] or "profile"
    path = configuration / "color" / "in" / f"{name}.icc"
    if path.exists():
        raise tr.OutputError(path, "it exists, and earlier edits may rest on it", "Type another profile name")
    used, modules, settings = style.read_modules(history), [style.input_profile(path.name)], ""
    decoding = readings.capture.raw_decoding
    balanced = bool(decoding) and decoding.get("sensor") != "scanner"
    model = job.fit(RAW_METHOD if balanced else "auto").model
    if decoding:  # darktable balances a scanner's DNG too, unless it is told not to
        (red, green, blue), stops = tr.chart_balance(model) if balanced else ((1, 1, 1), 0)
        stops += math.log2(_range_ratio(readings, style.raw_levels(used)))
        modules += [style.white_balance(red, green, blue), style.exposure(stops)]
        settings = f", with this shot's white balance ({red:.3f}, 1, {blue:.3f}) and exposure ({stops:+.2f} EV)"
    warnings = model.warnings + tr.export_model(model, path, description=name, matrix=balanced, balanced=balanced)
    assert model.held_out is not None
    accuracy = f"held-out ΔE00 mean {model.held_out.mean_de00:.2f}, max {model.held_out.max_de00:.2f} ({model.quality})"
    lines = [
        f"Read {len(readings.ids)} patches ({readings.chart}): {accuracy}.",
        f'Restart darktable to find "{name}" under input color profile. The style of that name applies it{settings}.',
        *(f"Warning: {_worded(warning)}" for warning in warnings),
    ]
    style_name = f"targetread|{name}"
    return style_name, "\n\n".join(lines), style.style_bytes(style_name, accuracy, modules, used)


def main(stem: str) -> None:
    image, reference, edition, name, configuration = os.fsdecode(Path(f"{stem}.job").read_bytes()).split("\0")
    try:
        job = tr.Profiling(image, tr.ProfileOptions(reference=reference or None, edition=edition))
        style_name, message, data = make_profile(job, name, Path(configuration), Path(f"{stem}.dtstyle"))
        Path(f"{stem}.new.dtstyle").write_bytes(data)
    except tr.ChartNotFoundError as error:
        style_name, message = "", f"{error.file}: {error.cause}. Use a sharp shot that shows the whole chart."
    except tr.TargetreadError as error:
        style_name, message = "", _worded(error)
    Path(f"{stem}.answer").write_bytes(f"{style_name}\n{message}".encode(errors="replace"))


if __name__ == "__main__":
    main(sys.argv[1])
