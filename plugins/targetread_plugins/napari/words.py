"""What the panel says of each result."""

from collections.abc import Iterable

import targetread as tr

LABELS = {
    "reference": "Reference",
    "chart": "Kind",
    "corners": "Read at corners",
    "edition": "ColorChecker from before November 2014",
    "flat": "Flat field",
    "surround": "Surround scan",
    "method": "Method",
    "model": "Open model…",
    "white": "Make the chart's white pure white",
    "look": "Natural look: ease highlights and vivid colours",
    "copies": "Copies",
    "mask": "Regions",
    "master": "Master",
    "master_profile": "Press profile",
    "limits": "Limits",
    "by_paper": "Photographed: take the light from the bare paper",
    "same_material": "The print is of the chart's material",
}
"""The panel's control for each of the library's keywords."""
_REGIONS_SHOWN = 8


def _option_words(keyword: str, value: str | None) -> str:
    if keyword in LABELS:
        return f"“{LABELS[keyword]}”" + ("" if value is None else f" ({value})")
    return f"`{keyword}` in Python" if value is None else f'`{keyword}="{value}"` in Python'


def worded(message: object) -> str:
    return tr.reword(message, _option_words)


def with_warnings(text: str, warnings: Iterable[str]) -> str:
    return "\n".join([text, *(f"Warning: {worded(warning)}" for warning in warnings)])


def of_model(model: tr.Model) -> str:
    text = "Its accuracy is not known."
    if errors := model.held_out:
        text = (
            f"{model.method}: held-out ΔE00 mean {errors.mean_de00:.2f}, max {errors.max_de00:.2f} ({model.quality})."
        )
    return f"{text}\n{model.capture.surround.summary}" if model.capture.surround else text


def of_regions(result: tr.Measurement, layer_name: str) -> str:
    lines = [f"Measured into the features table of {layer_name}:"]
    for region in result.regions[:_REGIONS_SHOWN]:
        lightness, a, b = region.lab
        lines.append(f"{region.name}: L* {lightness:.1f}, a* {a:z.1f}, b* {b:z.1f}")
    more = len(result.regions) - _REGIONS_SHOWN
    return "\n".join(lines) + (f"\nand {more} more." if more > 0 else "")


def of_edges(result: tr.Sharpness) -> str:
    if result.error:
        return f"No sharpness: {worded(result.error)}"
    figures = f"MTF50 {result.mtf50:.2f} and MTF10 {result.mtf10:.2f} cycles per pixel"
    achieved = f" It achieves {result.achieved_ppi:.0f} ppi." if result.achieved_ppi > 0 else ""
    return f"Edges measured: {len(result.edges)}. In the weaker direction, {figures}.{achieved}"


def _of_ink(ink: tr.Ink) -> str:
    confused = f" (not told from {', '.join(ink.confused_with)})" if ink.confused_with else ""
    return f"{ink.name} {ink.change:+z.0f}{confused}"


def of_sheet(result: tr.Inspection) -> str:
    lines = [f"{result.verdict.capitalize()}. {worded(result.reason)}"]
    if result.de00_map is not None:
        lines.append(f"Mean ΔE00 {result.mean_de00:.2f}, 95th percentile {result.p95_de00:.2f}.")
    if len(result.copies) > 1:
        passed = sum(copy.verdict == "pass" for copy in result.copies)
        lines.append(f"{passed} of {len(result.copies)} copies pass.")
    if result.inks_explain:
        lines.append(f"Inks, in points of coverage: {', '.join(map(_of_ink, result.inks))}.")
    return "\n".join(lines)
