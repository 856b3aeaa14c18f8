"""From a file of any kind to a master."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Pixels
from ...errors import InputError, UsageError
from ...files import FilePath, read_bytes
from ...images.image import Image
from ...images.load import ImageSource, as_image
from ...images.transparency import on_paper
from ...models.decode import SRGB_MODEL, choose_model, cmyk_to_xyz
from ...models.file import MAX_MODEL_BYTES
from ...models.load import load_model
from ...notices import Notice, first_few, option
from ..place.sheet import Sheet
from ..settings import InspectOptions
from .gamut import offset_gamut, printer_gamut
from .ghostscript import separate, simulate
from .kind import approved_scan, guess_kind, may_be_scan
from .master import Master
from .pdf import is_pdf, render_page
from .plates import Press, Spot
from .sheets import ink_sheet, rgb_artwork_sheet

Scanner = Callable[[ImageSource], tuple[Sheet, tuple[str, ...]]]
"""Reads a scan as the samples are read, and gives its warnings."""


def load_master(source: ImageSource, first: Image | None, settings: InspectOptions, scanner: Scanner) -> Master:
    """`first` is the first sample, which helps to tell what kind of master it is."""
    if (scan := approved_scan(source, first, settings)) is not None:
        master = _image_master(scan, first, replace(settings, master_kind="scan"), scanner)
    elif isinstance(source, str | os.PathLike) and is_pdf(source):
        master = replace(_pdf_master(source, settings), true_size=True)
    elif settings.master_page is not None:
        raise UsageError(option("master_page"), "the master is not a PDF", "Leave the option out")
    else:
        master = _image_master(source, first, settings, scanner)
    if settings.printer_profile is not None and master.gamut is None:
        what = "a scan" if master.kind == "scan" else "in inks"
        raise UsageError(option("printer_profile"), f"it is for RGB artwork, and the master is {what}", "Leave it out")
    if settings.spots and master.plates is None:
        remedy = f"Give a PDF with an output intent or with {option('master_profile')}"
        raise UsageError(option("spots"), "the master has no plates", remedy)
    return master


def _image_master(source: ImageSource, first: Image | None, settings: InspectOptions, scanner: Scanner) -> Master:
    image, kind, profile = as_image(source), settings.master_kind, settings.master_profile
    if kind is None:
        kind = guess_kind(image, first) if may_be_scan(image, first, settings) else "artwork"
    if kind == "scan":
        # A RAW file is developed anew, in the way that the model asks for.
        sheet, warnings = scanner(source if image.capture.raw_decoding else image)
        return Master(sheet, kind, warnings)
    if image.other_channels:
        cause = "it has channels besides its colours, which may be spot colours whose aims it does not state"
        raise InputError(image.name, cause, "Give the artwork as a PDF, or remove the channels if they do not print")
    image = on_paper(image)
    if image.color == "cmyk":
        return _cmyk_master(image, settings)
    if image.color == "lab" and profile is not None:
        raise UsageError(option("master_profile"), "the master is Lab, and states its colours", "Leave the option out")
    model, notices = choose_model(image, None if profile is None else load_model(profile), grey=True)
    return _rgb_master(rgb_artwork_sheet(image, model), image.warnings + notices, settings)


def _rgb_master(sheet: Sheet, warnings: tuple[str, ...], settings: InspectOptions) -> Master:
    gamut = offset_gamut if settings.printer_profile is None else printer_gamut(settings.printer_profile)
    return Master(sheet, "artwork", warnings, gamut)


def _press(embedded: bytes | None, name: FilePath, settings: InspectOptions) -> Press | None:
    if (path := settings.master_profile) is not None:
        embedded, name = read_bytes(path, MAX_MODEL_BYTES, "profile"), path
    if not embedded:
        return None
    cmyk_to_xyz(np.zeros((1, 1, 4)), embedded, name)  # a bad profile is named before Ghostscript trips over it
    return Press(embedded, str(name))


def _cmyk_master(image: Image, settings: InspectOptions) -> Master:
    press = _press(image.icc_profile, image.name, settings)
    if press is None:
        cause = "it is CMYK with no embedded profile, so its colours are unknown"
        raise InputError(image.name, cause, f"Give the press's profile with {option('master_profile')}")
    _aims(image.name, [], settings)
    planes = [_in_bytes(plane, image.full_scale) for plane in np.moveaxis(image.pixels, 2, 0)]
    sheet, plates = ink_sheet(image.name, planes, image.dpi, press)
    return Master(sheet, "artwork", image.warnings, plates=plates)


def _in_bytes(plane: Pixels, full_scale: float) -> Pixels:
    if plane.dtype == np.uint8 and full_scale == 255:
        return plane
    return np.rint(np.clip(plane * np.float32(255 / full_scale), 0, 255)).astype(np.uint8)


def _pdf_master(path: FilePath, settings: InspectOptions) -> Master:
    from .pdf_page import printed_page  # it loads pikepdf, which other masters do without

    inks = [name for name, lab in (settings.spots or {}).items() if lab is not None]
    page = printed_page(path, settings.master_page, inks)
    if settings.master_kind == "scan":
        raise UsageError(path, "this PDF is no plain scan, so it is artwork", f"Leave out {option('master_kind')}")
    press = _press(page.intent, path, settings)
    if press is None:
        image = simulate(page) if page.spots or page.overprints else render_page(page)
        text = (
            "It has no CMYK output intent and was rendered in sRGB, so any CMYK in it is only roughly right: "
            f"give the press's profile with {option('master_profile')}."
        )
        warnings = Notice("pdf-in-srgb", text).about(path), *page.warnings
        return _rgb_master(rgb_artwork_sheet(image, SRGB_MODEL), warnings, settings)
    aims = _aims(path, [*page.spots, *page.die_lines], settings)
    planes, alternates = separate(page, press.profile)
    spots = [
        Spot(name, cmyk, np.array(aims[name], float) if name in aims else page.spots.get(name))
        for name, cmyk in alternates.items()
        if aims.get(name, "") is not None
    ]
    press = replace(press, spots=tuple(spots))
    sheet, plates = ink_sheet(str(path), [planes[ink] for ink in press.inks], page.dpi, press)
    return Master(sheet, "artwork", page.warnings, plates=plates)


def _aims(path: FilePath, spots: Sequence[str], settings: InspectOptions) -> dict[str, object]:
    """The user's aims, under the names that the master uses."""
    names = {name.casefold(): name for name in spots}
    for name in settings.spots or {}:
        if name.casefold() not in names:
            remedy = f"Choose from: {first_few(spots)}" if spots else f"Leave {option('spots')} out"
            raise UsageError(path, f"it has no spot colour {name!r}", remedy)
    return {names[name.casefold()]: lab for name, lab in (settings.spots or {}).items()}
