"""A table's Lab, XYZ or spectra to XYZ under D50, with a word on each thing that had to be decided."""

from dataclasses import dataclass
from itertools import compress
from pathlib import PurePath

import numpy as np

from ..arrays import Floats
from ..color.adaptation import bradford
from ..color.lab import D50, lab_to_xyz, xyz_to_lab
from ..color.spectra import emission_to_xyz, reflectance_to_xyz
from ..errors import InputError
from ..notices import Notice, first_few
from .bands import MOST_REFLECTANCE, Spectra, read_spectra
from .columns import Columns, Triple
from .emission import is_emission, relative_to_own_white
from .numerals import ROUNDING_XYZ, loose_numbers, numbers
from .table import Table, shown
from .whites import WHITES, Statement, White, stated_white, title_whites, white_of_greys

LAB_RANGE = np.array([[-5, -200, -200], [130, 200, 200]])
"""Room for noise in the blacks and for fluorescent inks."""
XYZ_RANGE = np.array([[-2] * 3, [100 * MOST_REFLECTANCE] * 3])
DENSITY_RANGE = np.array([[-0.1], [5]])
"""From a paper with brighteners to the black of a film."""
SAME_DE = 0.5
"""The typical ΔE76 between two statements of the same colours, from rounding and the method of integration."""
SIMILAR_DE = 3.0
"""Adapting from another white and measuring under it differ by less. A slip in a digit differs by more."""
CLEARLY_BETTER_DE = 0.05
"""Rounding moves a typical ΔE76 by less."""


@dataclass(frozen=True, eq=False)
class Colors:
    xyz: Floats
    warnings: list[Notice]
    reflectances: Spectra | None = None


@dataclass(frozen=True, eq=False)
class _Stated:
    """Lab or XYZ as the file has them."""

    values: Floats
    title: str


def _stated(table: Table, triples: tuple[Triple, ...], notes: list[Notice]) -> _Stated | None:
    """Of several sets of columns, one under D50 or else the first. Columns of zeros or blanks are placeholders."""
    filled = [triple for triple in triples if np.nan_to_num(loose_numbers(table, triple)).any()]
    if not filled:
        return None
    triple = max(filled, key=lambda triple: title_whites(table.fields[triple[0]]) == ["D50"])
    title = " ".join(table.fields[index] for index in triple)
    if len(filled) > 1:
        notes.append(
            Notice(
                "several-color-sets",
                f"it has {len(filled)} sets of such columns, and {shown(title)} from column {triple[0] + 1} was used",
                count=len(filled),
                used=title,
            )
        )
    return _Stated(numbers(table, triple), title)


def _lab(table: Table, columns: Columns, notes: list[Notice]) -> _Stated | None:
    if lab := _stated(table, columns.lab, notes):
        return lab
    if not (lch := _stated(table, columns.lch, notes)):
        return None
    lightness, radius, hue = lch.values.T
    return _Stated(
        np.stack([lightness, radius * np.cos(np.radians(hue)), radius * np.sin(np.radians(hue))], 1), lch.title
    )


def _xyz(table: Table, columns: Columns, notes: list[Notice]) -> _Stated | None:
    if xyz := _stated(table, columns.xyz, notes):
        return xyz
    if not (xyy := _stated(table, columns.xyy, notes)):
        return None
    x, y, luminance = xyy.values.T
    return _Stated(np.stack([x, y, 1 - x - y], 1) * (luminance / np.where(y > 1e-6, y, 1))[:, None], xyy.title)


def _check_range(table: Table, values: Floats, bounds: Floats, kind: str) -> None:
    outside = ((values < bounds[0]) | (values > bounds[1])).any(axis=1)
    if outside.any():
        row = int(outside.argmax())
        cause = (
            f"{table.places[row]} has {kind} {' '.join(f'{value:g}' for value in values[row])}, which no patch can have"
        )
        raise InputError(table.name, cause, "Check the decimal marks, the scale and the order of the columns")


def _gaps(lab: Floats, xyz: Floats, white: Floats) -> Floats:
    return np.linalg.norm(lab - xyz_to_lab(xyz, white), axis=1)


def _typical_gap(lab: Floats, xyz: Floats, white: Floats) -> float:
    """The upper quartile: greys agree under any white, and a few slips should not count."""
    return float(np.quantile(_gaps(lab, xyz, white), 0.75, method="lower"))


def _from_reflectances(table: Table, spectra: Spectra, notes: list[Notice]) -> Floats:
    values = spectra.values / spectra.scale
    if values.max() > MOST_REFLECTANCE or values.min() < -0.2:
        cause = (
            f"its spectra run from {spectra.values.min():g} to {spectra.values.max():g}, so they are not reflectances"
        )
        raise InputError(table.name, cause, 'Use 0..1 or percent; for a display, add the line DEVICE_CLASS "DISPLAY"')
    if spectra.scale == 100 and not table.is_argyll:
        notes.append(
            Notice("spectra-in-percent", f"its spectra reach {spectra.values.max():g}, so they were read as percent")
        )
    return reflectance_to_xyz(values, spectra.wavelengths)


def _white_between(lab: Floats, xyz: Floats) -> White | None:
    """The white under which the XYZ columns give the Lab columns. D50 wins unless another is clearly better."""
    gaps = {white: _typical_gap(lab, xyz, white.xyz) for white in WHITES}
    best = min(gaps, key=lambda white: gaps[white] + CLEARLY_BETTER_DE * ((white.observer != 2) + (white != White())))
    return best if gaps[best] < SAME_DE else None


def _choose_white(table: Table, said: Statement, lab: Floats | None, xyz: Floats | None) -> tuple[White, str]:
    """The white, and the evidence for it, which is empty if there is none."""
    greys = "" if xyz is None else white_of_greys(xyz)
    if lab is not None and xyz is not None and (between := _white_between(lab, xyz)):
        # Argyll derives Lab with the D50 white whatever the light, so then the greys must agree as well.
        if between.name == "D50" and greys == "D65" and "D65" in said.names:
            return White("D65", said.observer), said.where
        return White(between.name, max(between.observer, said.observer)), "its XYZ and Lab columns"
    if greys and (not said.names or (said.casual and said.names != (greys,))):
        return White(greys, said.observer), "the colour of its greys"
    if len(said.names) > 1:
        return White(" and ".join(said.names), said.observer), said.where
    return White(said.names[0] if said.names else "D50", said.observer), said.where


def _reconciled(table: Table, lab: Floats, xyz: Floats, white: White, notes: list[Notice]) -> tuple[Floats, White]:
    """XYZ and its white, from the Lab columns if they agree with the XYZ ones: two decimals of Lab say more."""
    readings = [(white, xyz)]
    if white != White():
        readings += [(White(), xyz), (White(), xyz @ bradford(white.xyz).T)]
    lab_white, seen = min(readings, key=lambda reading: _typical_gap(lab, reading[1], reading[0].xyz))
    if _typical_gap(lab, seen, lab_white.xyz) > SIMILAR_DE:
        cause = "its XYZ and Lab columns give different colours"
        raise InputError(table.name, cause, "Delete the columns that are wrong")
    precise = lab_to_xyz(lab, lab_white.xyz)
    if seen is not xyz:
        return precise, lab_white
    odd = (_gaps(lab, xyz, lab_white.xyz) > SIMILAR_DE) & (abs(precise - xyz).max(axis=1) > ROUNDING_XYZ)
    if odd.any():
        notes.append(
            Notice(
                "xyz-and-lab-differ",
                f"its XYZ and Lab differ in {first_few(list(compress(table.places, odd)))}, and Lab was used",
                count=odd.sum(),
            )
        )
    return precise, white


def _from_tristimulus(
    table: Table, lab: _Stated | None, xyz: _Stated | None, spectra: Spectra | None, notes: list[Notice]
) -> Floats:
    labs, xyzs = lab.values if lab else None, xyz.values if xyz else None
    if labs is not None:
        _check_range(table, labs, LAB_RANGE, "Lab")
        if labs[:, 0].max() <= 1:
            raise InputError(table.name, "its L* never passes 1", "Give Lab on its usual scale, with L* up to 100")
    if xyzs is not None:
        lightest = 100.0 if labs is None else lab_to_xyz(labs)[:, 1].max()
        if xyzs[:, 1].max() <= MOST_REFLECTANCE * min(1, lightest / 25):
            xyzs = xyzs * 100
            notes += (
                [] if lab else [Notice("xyz-scale-guessed", "its XYZ values are all small, so they were read as 0..1")]
            )
        _check_range(table, xyzs, XYZ_RANGE, "XYZ")
    source = lab or xyz
    assert source is not None
    said = stated_white(table, source.title)
    if lab and xyz and title_whites(xyz.title) not in ([], title_whites(lab.title)) and title_whites(lab.title):
        xyzs = None
    white, evidence = _choose_white(table, said, labs, xyzs)
    if spectra and (white != White() or set(said.names) - {"D50"}):
        under = f"{' and '.join(said.names) if white == White() else white.name}, {white.observer}°"
        notes.append(
            Notice(
                "spectra-used",
                f"its Lab or XYZ values are for {under}, so the colours were computed from its spectra for D50, 2°",
                stated=under,
            )
        )
        return _from_reflectances(table, spectra, [])
    if spectra and not evidence:
        computed, evidence = _from_reflectances(table, spectra, []), "its spectra"
        if _typical_gap(xyz_to_lab(np.asarray(xyzs)) if labs is None else labs, computed, D50) > SAME_DE:
            notes.append(
                Notice(
                    "spectra-differ",
                    "its Lab or XYZ values are not those of its spectra under D50, 2°, so the spectra were used",
                )
            )
            return computed
    if not white.known:
        cause = f"its values are stated for {white.name} in {evidence}, which is not one known white"
        raise InputError(
            table.name, cause, "Export them for D50 or with spectra, or name the white in the titles, as in L* (D50)"
        )
    if labs is not None and xyzs is not None:
        values, white = _reconciled(table, labs, xyzs, white, notes)
    else:
        values = np.asarray(xyzs) if labs is None else lab_to_xyz(labs, white.xyz)
    notes += _remarks(table, said, white, evidence, values)
    return values @ bradford(white.xyz).T if white != White() else values


def _remarks(table: Table, said: Statement, white: White, evidence: str, xyz: Floats) -> list[Notice]:
    remarks = []
    if white.name != "D50":
        remarks.append(
            Notice(
                "white-adapted",
                f"its values are for {white.name}, going by {evidence}, and were adapted to D50 (Bradford)",
                white=white.name,
            )
        )
    elif said.names and "D50" not in said.names:
        remarks.append(
            Notice(
                "white-overruled",
                f"{said.where} names {said.names[0]}, but its values were read as D50, going by {evidence}",
                stated=said.names[0],
            )
        )
    elif white_of_greys(xyz) == "D65":
        remarks.append(
            Notice(
                "white-doubtful",
                "its values were read as D50, but its greys are as blue as those of D65 values would be",
            )
        )
    elif not evidence:
        hints = title_whites(" ".join([PurePath(table.name).stem, *table.values("MEASUREMENT_SOURCE")]))
        if other := [name for name in hints if name != "D50"]:
            remarks.append(
                Notice(
                    "white-assumed",
                    f"D50 was assumed, though its name or lamp says {other[0]}; a line ILLUMINANT {other[0]} sets that",
                    hinted=other[0],
                )
            )
        elif not table.values("NUMBER_OF_FIELDS", "NUMBER_OF_SETS", "ORIGINATOR"):  # in CGATS, D50 is the rule
            remarks.append(
                Notice("white-assumed", "it does not say under which white its values are, so D50 was assumed")
            )
    if white.observer == 10:
        remarks.append(
            Notice(
                "ten-degree-observer",
                "its values are for the 10° observer and it has no spectra, so they may be several ΔE from 2° values",
            )
        )
    return remarks


def _from_densities(table: Table, column: tuple[int, ...]) -> Colors:
    densities = numbers(table, column)
    _check_range(table, densities, DENSITY_RANGE, "a density of")
    notice = Notice("densities-alone", "it holds densities alone, so its patches were taken to be neutral greys")
    return Colors(10**-densities * D50, [notice])


def read_colors(table: Table, columns: Columns, rgb: Floats | None) -> Colors:
    """`rgb` is in 0..1, and serves only to find a display's white."""
    if columns.density:
        return _from_densities(table, columns.density)
    notes: list[Notice] = []
    lab, xyz, spectra = _lab(table, columns, notes), _xyz(table, columns, notes), None
    if columns.bands or columns.band_pairs:
        try:
            spectra = read_spectra(table, columns)
        except InputError as error:
            if not (lab or xyz):
                raise
            notes.append(Notice("spectra-unusable", f"{error.cause}, so the spectra were not used"))
    if (
        is_emission(table, xyz.values if xyz else None, spectra, rgb)
        and (light := _light(lab, xyz, spectra)) is not None
    ):
        relative, remarks = relative_to_own_white(table, light, rgb)
        return Colors(relative, notes + remarks)
    if lab or xyz:
        return Colors(_from_tristimulus(table, lab, xyz, spectra, notes), notes, spectra)
    if spectra and spectra.values.any():
        return Colors(_from_reflectances(table, spectra, notes), notes, spectra)
    raise InputError(table.name, "its colour columns hold only zeros", "Use the file with the measurements")


def _light(lab: _Stated | None, xyz: _Stated | None, spectra: Spectra | None) -> Floats | None:
    if xyz:
        return xyz.values
    if spectra:
        return emission_to_xyz(spectra.values, spectra.wavelengths)
    return lab_to_xyz(lab.values) if lab else None
