"""Small simulated sheets, and a made-up press with its CMYK profile."""

from functools import cache

import numpy as np
import PIL.Image

import make_sheets
from simulator.labels import TEA, grid, impose, label_plates, print_label
from targetread import Image
from targetread.export.spaces import space_profile
from targetread.models.device import as_device
from targetread.prints.settings import InspectOptions
from targetread.prints.standard import inspect_sheet, set_standard

DPI, LABEL_DPI = 64, 120
"""Coarse, for speed."""


def tagged(pixels, dpi=DPI, name="sheet"):
    return Image(pixels, 255, name, dpi, space_profile("srgb"))


@cache
def artwork(dpi=DPI):
    return make_sheets.draw_page(dpi)


@cache
def good_print(dpi=DPI):
    return make_sheets.press(artwork(dpi))


def scanned(lab, degrees=1.0, dpi=DPI, seed=1, **options):
    return tagged(make_sheets.scan(lab, dpi, degrees, seed=seed, **options), dpi)


def blotched(lab, x_mm, y_mm, shift, size_mm=(20, 20)):
    left, top, width, height = (round(value * DPI / 25.4) for value in (x_mm, y_mm, *size_mm))
    lab = lab.copy()
    lab[top : top + height, left : left + width] += shift
    return lab


def judge_against(master, **options):
    """A function that inspects sheets against one prepared master."""
    standard = set_standard(InspectOptions(master=master, **options), as_device(options.get("model")), None)
    return lambda image: inspect_sheet(image, standard)


@cache
def against_scan():
    return judge_against(scanned(good_print(), -0.4, seed=0))


def save(path, image):
    PIL.Image.fromarray(image.pixels).save(path, dpi=(image.dpi,) * 2, icc_profile=image.icc_profile)
    return path


def scanned_wide(lab, degrees=1.0, dpi=LABEL_DPI, seed=1):
    """In ProPhoto, which holds all the inks."""
    pixels = make_sheets.scan(lab, dpi, degrees, seed=seed, space="prophoto")
    return Image(pixels, 255, "labels", dpi, space_profile("prophoto"))


def printed(design=TEA, inks=(1, 1, 1, 1, 1), spot_shift=(0, 0, 0)):
    """One label, with each plate's coverage scaled."""
    return print_label(label_plates(design, LABEL_DPI) * np.array(inks, np.float32), spot_shift)


def sheet_of(*labels, across=2, design=TEA):
    places, size = grid(design, across, -(-len(labels) // across))
    return impose(labels, places[: len(labels)], size, LABEL_DPI)
