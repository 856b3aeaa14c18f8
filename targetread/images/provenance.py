"""What an image's tags say about its making, and how that differs from the chart's.

The device, program, exposure, white balance, lens, embedded profile and declared encoding are compared.
"""

import math
import re
import struct
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from ..color.icc import find_tag
from ..notices import Notice
from .capture import Capture
from .ceiling import ceiling_of
from .image import Image
from .metadata.declared import DECLARED, SRGB_ENCODING
from .metadata.directory import Directory
from .metadata.tags import Tag
from .page import Source
from .raw.facts import RAW_FACTS

VALUE_RANGE = "value range"
"""The setting that a chart has when its 16-bit samples use only their lowest 12 bits."""
TWELVE_BITS = 4095
OUR_MARK = " (targetread"
"""Stands in the description of every profile that a correction embeds."""
EXPOSURE_SETTINGS = ("exposure time", "aperture", "ISO", "white balance")
"""The settings whose change a gain for each channel makes up for."""
_EXPOSURE_POWERS = {"exposure time": 1, "ISO": 1, "aperture": -2}
_MORE_BITS = Notice(
    "more-bits-than-chart",
    "The chart's image held 12 bits in 16 and this one does not, so it may come out far too bright.",
    bits=12,
)


def profile_description(profile: bytes) -> str:
    """The name under which programs list an ICC profile (ICC.1:2022, section 10.15)."""
    tag = find_tag(profile, b"desc")
    if tag.startswith(b"mluc"):
        with suppress(struct.error):
            length, start = struct.unpack_from(">II", tag, 20)
            return tag[start : start + length].decode("utf-16-be", "replace").strip("\0 ")
    elif tag:
        return tag[12:].partition(b"\0")[0].decode("latin-1").strip()
    return "unnamed" if profile else ""


def _settings(tags: Directory) -> dict[str, str]:
    exif = tags.child(Tag.EXIF)
    seconds, aperture, iso = (
        exif.number(tag) or tags.number(tag) for tag in (Tag.EXPOSURE_TIME, Tag.F_NUMBER, Tag.ISO)
    )
    settings = {
        "exposure time": seconds > 0 and (f"1/{1 / seconds:.4g} s" if seconds < 0.3 else f"{seconds:.3g} s"),
        "aperture": aperture > 0 and f"f/{aperture:.3g}",
        "ISO": iso > 0 and f"{iso:g}",
        "white balance": {0.0: "auto", 1.0: "manual"}.get(exif.number(Tag.WHITE_BALANCE, -1)),
        "lens": exif.text(Tag.LENS),
    }
    return {name: value for name, value in settings.items() if isinstance(value, str) and value}


def _figure(setting: str) -> float:
    """The number in a setting as `_settings` writes it."""
    above, _, below = setting.removeprefix("f/").removesuffix(" s").partition("/")
    return float(above) / float(below or 1)


def stops_between(chart: Capture, image: Capture) -> float | None:
    """How much more exposure the chart had than the image. None unless both state a time, and the same settings."""
    stated, also = ([name for name in _EXPOSURE_POWERS if name in each.settings] for each in (chart, image))
    if stated != also or "exposure time" not in stated:
        return None
    ratios = {name: _figure(chart.settings[name]) / _figure(image.settings[name]) for name in stated}
    return sum(_EXPOSURE_POWERS[name] * math.log2(ratio) for name, ratio in ratios.items())


def time_in(tags: Directory, first: Directory) -> datetime | None:
    """From the tags of the main page, and of the first."""
    exif = tags.child(Tag.EXIF)
    texts = [each.text(tag) for tag in (Tag.DATE_TAKEN, Tag.DATE_DIGITIZED) for each in (exif, tags)]
    for text in (*texts, tags.text(Tag.DATE_TIME), first.text(Tag.DATE_TIME)):
        with suppress(ValueError):  # scanner programs part the figures with any mark
            return datetime.strptime(" ".join(re.findall(r"\d+", text)[:6]), "%Y %m %d %H %M %S")
    return None


def time_taken(source: Source) -> datetime | None:
    return time_in(source.main.tags, source.pages[0].tags)


def has_output_profile(capture: Capture) -> bool:
    """Whether it embeds one of our output spaces. An assigned profile has a number after the mark."""
    return capture.embedded_profile.endswith(f"{OUR_MARK})")


def capture_of(source: Source) -> Capture:
    # Where a thumbnail comes first, it is often the page that names the scanner.
    tags = next((page.tags for page in (source.main, *source.pages) if page.tags.text(Tag.MODEL)), source.main.tags)
    make, model, settings = tags.text(Tag.MAKE), tags.text(Tag.MODEL), _settings(tags)
    if source.raw_decoding:
        settings.pop("white balance", None)  # it is not applied
    encoding, profile = source.encoding, source.main.tags.data(Tag.ICC_PROFILE)
    repeats_make = model.lower().startswith(make.lower().partition(" ")[0])
    return Capture(
        device=model if repeats_make else f"{make} {model}".strip(),
        software=tags.text(Tag.SOFTWARE),
        settings=settings | source.raw_facts,
        embedded_profile=encoding.name + DECLARED if encoding else profile_description(profile),
        raw_decoding=source.raw_decoding,
    )


def _decoding_mismatch(chart: Capture, image: Capture) -> Notice | None:
    if chart.raw_decoding and not image.raw_decoding:
        text = "The model was made from a RAW file and this image is not one, so its colours are probably wrong."
        return Notice("image-not-raw", text)
    if image.raw_decoding and not chart.raw_decoding:
        text = "This is a RAW file and the model was not made from one, so its colours are probably wrong."
        return Notice("chart-not-raw", text)
    changes = [
        f"{name.replace('_', ' ')} {image.raw_decoding.get(name, 'not set')}, not {value}"
        for name, value in chart.raw_decoding.items()
        if image.raw_decoding.get(name) != value
    ]
    text = f"The RAW decoding differs from the chart's ({'; '.join(changes)})."
    return Notice("raw-decoding-differs", text) if changes else None


def _same_encoding(chart: str, image: str) -> bool:
    """Whether one description declares by name what the other embeds, or what an untagged chart is taken as."""
    if not chart:
        return image == SRGB_ENCODING.name + DECLARED
    declared, other = (chart, image) if chart.endswith(DECLARED) else (image, chart)
    embedded = OUR_MARK not in other and "linear" not in other.lower()
    return declared.endswith(DECLARED) and other.startswith(declared.removesuffix(DECLARED)) and embedded


def mismatches(chart: Capture, image: Capture) -> tuple[Notice, ...]:
    """Warnings for a model of `chart` that is used on `image`. What either leaves unsaid is not a difference."""
    pairs = {"device": (image.device, chart.device), "software": (image.software, chart.software)}
    pairs |= {
        name: (image.settings.get(name, ""), value) for name, value in chart.settings.items() if name not in RAW_FACTS
    }
    if replace(chart, flat_area=(), surround=None) != Capture():
        if not _same_encoding(chart.embedded_profile, image.embedded_profile):
            pairs["embedded profile"] = (image.embedded_profile or "none", chart.embedded_profile or "none")
    elif has_output_profile(image):
        text = f"The image is already corrected, to '{image.embedded_profile}', so its colours will be wrong."
        return (Notice("already-corrected", text),)
    changes = {
        name: f"{name} '{ours}', not '{its}'" for name, (ours, its) in pairs.items() if ours and its and ours != its
    }
    text = (
        f"The image was not made as the chart was ({'; '.join(changes.values())}), "
        "and a model holds only for the same device and settings."
    )
    made = Notice("capture-differs", text, differing=", ".join(changes)) if changes else None
    return tuple(filter(None, [made, _decoding_mismatch(chart, image)]))


def image_mismatches(chart: Capture, image: Image) -> tuple[Notice, ...]:
    """`mismatches`, and what only the pixels tell. An image that holds 12 bits in 16 has a warning of its own."""
    brighter = VALUE_RANGE in chart.settings and ceiling_of(image) > TWELVE_BITS / 65535
    return mismatches(chart, image.capture) + (_MORE_BITS,) * brighter


def fits_twelve_bits(source: Source, peak: float) -> bool:
    """Whether 16-bit samples that reach `peak` may hold only 12 bits. RAW is scaled by its white level."""
    page = source.main
    return source.format != "raw" and page.dtype.kind == "u" and page.full_scale == 65535 and peak <= TWELVE_BITS


def range_mismatch(chart: Capture, source: Source, peak: float) -> tuple[Notice, ...]:
    """A warning when only one of the chart and the image holds 12 bits in 16."""
    if fits_twelve_bits(source, peak) == (VALUE_RANGE in chart.settings):
        return ()
    if VALUE_RANGE in chart.settings:
        return (_MORE_BITS,)
    text = f"The image has no value above {TWELVE_BITS}, so it is very dark or, unlike the chart, holds 12 bits in 16."
    return (Notice("fewer-bits-than-chart", text, bits=12),)
