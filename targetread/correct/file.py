"""Correcting one image file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from ..color.look import LookName
from ..cores import processors
from ..errors import UsageError
from ..files import FilePath, check_outputs, protect_inputs, replacing
from ..images.floats import with_float_scale
from ..images.formats import FORMATS, format_by_name
from ..images.image import not_rgb
from ..images.load import ImageSource
from ..images.metadata.retag import EmbeddedProfile
from ..images.page import Source
from ..images.provenance import OUR_MARK, capture_of, mismatches, range_mismatch
from ..models.device import as_device
from ..models.load import as_model
from ..models.model import Model
from ..notices import as_notice
from ..records import Recorded
from .adjustments import Adjustments, left_by_assigning
from .balance import as_white_balance
from .output_space import as_space, embedded_profile
from .pages import PageConverters
from .recipe import Origin, fingerprint, recipe
from .rewrite import Rewrite
from .settings import Compression, Settings
from .suitability import CORRECTED_TWICE, check_kind, is_corrected


@dataclass(frozen=True)
class Correction(Recorded):
    """What became of one image."""

    source: Path
    output: Path
    clipped: float
    """The share of the pixels, from 0 to 1, whose colour lay outside the output space."""
    warnings: tuple[str, ...] = ()
    skipped: bool = False
    """Whether an earlier run of the same batch had already made the output."""
    before_de00: float | None = None
    """With a chart in the frame, the mean ΔE00 of its patches as captured, or through the model as given."""
    after_de00: float | None = None
    """The same after correction, each patch predicted by a fit that had not seen it."""


@lru_cache(maxsize=1)
def _device_profile(model: Model) -> tuple[EmbeddedProfile, tuple[str, ...]]:
    from ..export.icc import icc_bytes, icc_warnings

    # Programs list profiles by their description, so two models must not share one.
    profile = icc_bytes(model, f"{model.capture.device or 'Device'}{OUR_MARK} {fingerprint(model.stages)[:6]})")
    warnings = icc_warnings(replace(model, capture=replace(model.capture, surround=None)), profile)
    return EmbeddedProfile(profile), (*warnings, *left_by_assigning(model.capture))


def write_corrected(
    model: Model,
    source: Source,
    output: Path,
    settings: Settings,
    threads: int,
    progress: Callable[[float], None],
    adjustments: Adjustments,
    origin: Origin,
) -> Correction:
    """Write an opened image to `output`, which appears only when it is whole."""
    if source.main.color != "rgb":
        raise not_rgb(source.name, source.main.color)
    source = with_float_scale(source)
    check_kind(model, source)
    if settings.assign:
        adjustments.check_assignable()
        converters, (profile, cautions) = None, _device_profile(model)
    else:
        converters, cautions = PageConverters(model, source, settings, adjustments, threads), ()
        profile = replace(embedded_profile(settings.space), recipe=recipe(model, origin, settings, adjustments))
    run = Rewrite(source, converters, profile, settings, threads, progress)
    with replacing(output) as temporary, temporary.open("wb") as stream:
        run.write(stream, settings.format_for(source.format))
    warnings = [*mismatches(adjustments.expected(model.capture), capture_of(source)), *cautions, *run.warnings]
    if converters:
        warnings += converters.warnings
        if is_corrected(source):
            warnings = [CORRECTED_TWICE, *(one for one in warnings if as_notice(one).code != CORRECTED_TWICE.code)]
    if run.pixels:
        warnings += range_mismatch(model.capture, source, run.peak)
    return Correction(Path(source.name), output, run.clipped / max(1, run.pixels), tuple(dict.fromkeys(warnings)))


def _named_format(settings: Settings, source: Source, output: Path) -> Settings:
    """The format that the output's suffix names. A misnamed file that keeps its suffix keeps its format too."""
    named, usual = format_by_name(output), settings.format_for(source.format)
    if named == usual or (usual == source.format and output.suffix == Path(source.name).suffix):
        return settings
    if named is None or not FORMATS[named].depths:
        raise UsageError(output, "its suffix names no format that can be written", "Use .tif, .png, .jpg or .jp2")
    return replace(settings, format=named)


def correct_file(
    model: Model | FilePath,
    source: FilePath,
    destination: FilePath,
    *,
    space: FilePath = "srgb",
    depth: int | None = None,
    compression: Compression | None = None,
    quality: int | None = None,
    assign: bool = False,
    flat: ImageSource | None = None,
    exposure: float = 0,
    white_balance: str | Sequence[float] = "chart",
    look: LookName | None = None,
) -> Correction:
    """Convert an image to `space`, a name or an ICC profile, in the format that the suffix of `destination` names.

    `depth` (8, 16, or 32 for floats), a TIFF's `compression` and all metadata stay as they were unless given.
    `quality` is for JPEG, from 1 to 100. `assign` embeds the device's profile and leaves the pixels alone.
    `flat` is a capture of a blank card, by which uneven light is divided out. `exposure` brightens by so many stops.
    `white_balance` is the "chart"'s, a RAW file's own ("as-shot"), or that of a neutral area (x, y, width, height).
    The `look` "natural" eases highlights and vivid colours into the space, where they would be clipped.

    >>> import targetread as tr
    >>> correct_file(tr.fit("scan.ti3", "TB11"), "picture.tif", "corrected.png", depth=8).output.name
    'corrected.png'
    """
    settings = Settings(as_space(space), None, depth, compression, quality, assign, look)
    protect_inputs([destination], [source, model, flat, space])
    origin, model = Origin.of(model), as_model(model)
    device = as_device(model, flat)
    adjustments = Adjustments(device.flat, exposure, as_white_balance(white_balance))
    with device.open(source) as opened:
        settings = _named_format(settings, opened, Path(destination))
        check_outputs({destination: settings.format_for(opened.format)})
        return write_corrected(
            model, opened, Path(destination), settings, processors(), lambda _: None, adjustments, origin
        )
