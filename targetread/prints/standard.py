"""Inspecting printed sheets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from ..errors import InputError, UsageError
from ..files import FilePath
from ..images.image import Image
from ..images.load import ImageSource
from ..images.transparency import without_hidden
from ..judge.limits import Limits, load_limits
from ..models.device import Device, as_device
from ..models.model import Model
from ..notices import Message, Notice, option, template_of
from .color.material import PHOTOGRAPHIC_MARGIN, is_photographic, margin_notice
from .master.ghostscript import GhostscriptMissingError
from .master.load import load_master
from .master.master import Master
from .place.paper import lit_by_paper
from .place.sheet import Sheet, clipping_warnings, scanned_sheet
from .result import Inspection
from .settings import InspectOptions, MasterKind, Region, SpotAims
from .verdict.judging import Terms
from .verdict.with_master import inspect_against
from .verdict.without_master import inspect_alone


class _NoPaperError(InputError):
    """The image is sound, but cannot be judged by its paper."""


@dataclass(frozen=True, eq=False)
class Standard:
    """All that the sheets of a run are held against."""

    settings: InspectOptions
    device: Device
    limits: Limits
    master: Master | None = None
    refusal: str = ""
    """Why no sheet can be judged."""


def inspect_print(
    sample: ImageSource,
    master: ImageSource | None = None,
    *,
    model: Model | FilePath | None = None,
    limits: FilePath | None = None,
    master_kind: MasterKind | None = None,
    master_profile: FilePath | None = None,
    master_page: int | None = None,
    neutrals: Sequence[Region] = (),
    spots: SpotAims | None = None,
    printer_profile: FilePath | None = None,
    same_material: bool = False,
    by_paper: bool = False,
    flat: ImageSource | None = None,
    copies: int | None = None,
    ignore: Sequence[Region] = (),
) -> Inspection:
    """Judge a scan or photograph of a printed sheet. Each image is a path, an `Image` or an array.

    `master` is a scan of the approved sheet, or the artwork as an RGB or CMYK image or a PDF file. Every copy of it on
    the sheet is judged. `master_kind` says which it is, if the guess in the result's `against` is wrong. Scans go
    through `model`, else their embedded profile, else sRGB; artwork goes through `master_profile`, else its own.
    `master_page` counts a PDF's pages from 1. `spots` gives spot colours their Lab, or None for a plate that does not
    print. `printer_profile` sets the gamut for RGB artwork. `same_material` says that the print is of the material
    of the model's photographic target.

    `copies` is how many the sheet should have. `ignore` leaves areas out of every copy, such as a serial number: each
    is (left, top, width, height) in millimetres from the master's top left.

    `flat` is a capture of a blank card, which evens out the light. `by_paper` takes the light from the bare paper.

    With no master, the sheet is judged by `neutrals`, each (left, top, width, height) in pixels, or else by its bare
    paper and grey bars. `limits` is a shipped set's name or a file: by default "print", or with no master "neutral".

    A sheet that cannot be judged has the verdict "unjudged". A file that cannot be used raises InputError.

    >>> sheet = inspect_print("sheet-cast.jpg", "sheet-master.jpg")
    >>> sheet.verdict, sheet.cast.name
    ('fail', 'too yellow')
    """
    settings = InspectOptions(
        master=master,
        model=model,
        flat=flat,
        limits=limits,
        master_kind=master_kind,
        master_profile=master_profile,
        master_page=master_page,
        neutrals=neutrals,
        spots=spots,
        printer_profile=printer_profile,
        same_material=same_material,
        by_paper=by_paper,
        copies=copies,
        ignore=ignore,
    )
    device = as_device(model, flat)
    image = device.load(sample)
    return inspect_sheet(image, set_standard(settings, device, image))


def set_standard(settings: InspectOptions, device: Device, first: Image | None) -> Standard:
    """`first` is the first sample, which helps to tell what kind of master it is."""
    master = settings.master
    limits = load_limits(settings.limits or ("neutral" if master is None else "print"))
    standard = Standard(settings, device, limits)
    if master is None:
        if settings.describe_master:
            raise UsageError("", "a master is described but none is given", f"Add {option('master')}")
        return standard
    if len(settings.neutrals):
        raise UsageError(option("neutrals"), "it is for a sheet that has no master", "Leave out one of the two")
    try:
        loaded = load_master(master, first, settings, partial(read_sheet, standard))
    except (GhostscriptMissingError, _NoPaperError) as error:
        return replace(standard, refusal=Message(template_of(error)))
    return replace(standard, master=_ignoring(loaded, settings.ignore))


def _ignoring(master: Master, areas: Sequence[Region]) -> Master:
    sheet = master.sheet
    if len(areas) and not sheet.size_known:
        cause = f"it states no resolution, so the millimetres of {option('ignore')} mean nothing"
        raise UsageError(sheet.name, cause, "Save it with its true resolution")
    height, width = (side * sheet.pixel_mm for side in sheet.mask.shape)
    for area in areas:
        if area[0] >= width or area[1] >= height:
            cause = f"{','.join(f'{value:g}' for value in area)} is outside the master's {width:.0f} × {height:.0f} mm"
            raise UsageError(option("ignore"), cause, "Give millimetres from the top left of its trim box")
    return replace(master, ignored=tuple((float(x), float(y), float(w), float(h)) for x, y, w, h in areas))


def read_sheet(standard: Standard, source: ImageSource) -> tuple[Sheet, tuple[str, ...]]:
    settings, device = standard.settings, standard.device
    image = without_hidden(device.load(source))  # which then passes for the lid
    model, notices = device.colors(image, grey=True)
    even = device.evened(image)
    sheet = scanned_sheet(image, model, even)
    clipping = clipping_warnings(sheet)
    warnings = even.warnings + notices + clipping
    if not settings.by_paper:
        return sheet, warnings
    if clipping:
        raise _NoPaperError(image.name, "its paper is clipped, and shows nothing of the light", "Give it less exposure")
    if (lit := lit_by_paper(sheet)) is None:
        remedy = f"Show all four margins, or give a blank sheet as {option('flat')} and leave out {option('by_paper')}"
        raise _NoPaperError(image.name, "too little of its paper is bare to show the light", remedy)
    text = "Exposure, white balance and fall-off were taken from the bare paper, so its own tint was not judged."
    return lit, (*warnings, Notice("judged-by-paper", text))


def inspect_sheet(image: Image, standard: Standard) -> Inspection:
    master, settings, model = standard.master, standard.settings, standard.device.model
    if standard.refusal:
        return Inspection(image.name, "unjudged", standard.refusal, _limits=standard.limits)
    try:
        sheet, warnings = read_sheet(standard, image)
    except _NoPaperError as error:
        reason = Message(f"{error.cause.capitalize()}. {template_of(error.remedy)}.")
        return Inspection(image.name, "unjudged", reason, _limits=standard.limits)
    if master is None and sheet.grey:
        result = Inspection(image.name, "unjudged", "It is a grey scan, which shows no cast: scan it in colour.")
    elif master is None:
        result = inspect_alone(sheet, settings.neutrals, standard.limits, by_paper=settings.by_paper)
    else:
        margin = 0.0
        if master.kind == "artwork" and model and is_photographic(model) and not settings.same_material:
            margin = PHOTOGRAPHIC_MARGIN
            warnings += (margin_notice(margin),)
        result = inspect_against(master, sheet, Terms(standard.limits, margin, settings.by_paper, settings.copies))
        warnings = master.warnings + warnings
    return replace(result, warnings=tuple(dict.fromkeys(warnings + result.warnings)), _limits=standard.limits)
