"""Files to Reference and Readings."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..errors import InputError
from ..files import FilePath, as_path, read_bytes
from ..notices import Notice, first_few, if_offered, option
from .bands import Spectra
from .colors import read_colors
from .columns import Columns, find_columns
from .device import device_values, ink_values
from .ids import patch_ids
from .numerals import is_number
from .readings import Readings
from .reference import Reference, Target
from .saved import is_saved, joined, origin_of, restore
from .sources import USE_A_TABLE, parse_tables
from .table import MOST_BYTES, Table

_Patches = TypeVar("_Patches", Reference, Readings)
_SUMMARY = re.compile(r"(?:grand )?(?:total|sum|summe|average|avg|mean|median|mittelwert|std\.? ?dev):?", re.IGNORECASE)


def _patch_rows(table: Table, columns: Columns) -> Table:
    """Without the rows of units, remarks and totals that people add."""
    colors, kept, dropped = columns.colors, list[int](), list[int]()
    for index, row in enumerate(table.rows):
        measured = any(is_number(row[column]) for column in colors if column < len(row))
        label = next(filter(None, map(str.strip, row)), "")
        (kept if measured and not _SUMMARY.fullmatch(label) else dropped).append(index)
    if not kept:
        raise InputError(table.name, "it has column titles but no colour values", "Use the file with the measurements")
    if dropped:
        names = [f"{table.places[index]} ({' '.join(table.rows[index]).strip()[:12]})" for index in dropped]
        table = table.warning(
            "rows-left-out", f"what holds no patch colour was left out: {first_few(names)}", count=len(dropped)
        )
    return table.only(kept)


def _main_table(tables: list[Table], name: str, *, with_rgb: bool) -> tuple[Table, Columns]:
    """The first table that serves, joined by those that go on with other patches under the same titles."""
    found = [(table, columns) for table in tables if (columns := find_columns(table.fields)).colors]
    if not found:
        titles = f" among {first_few(tables[0].fields)}" if tables else ", with titles such as L*, a*, b* or X, Y, Z"
        raise InputError(name, f"it has no Lab, XYZ or spectral columns{titles}", USE_A_TABLE)
    if with_rgb and not (found := [(table, columns) for table, columns in found if columns.rgb]):
        raise InputError(
            name, "it has colours but no RGB columns", "To make readings from a reference, use `targetread read`"
        )
    (first, columns), *others = [pair for pair in found if pair[0].rows] or found
    table, unused = _patch_rows(first, columns), 0
    seen = set(patch_ids(table, columns)[0]) if others else set()
    for other, _ in others:
        same_kind = other.fields == first.fields and not other.value("SHEET").endswith("Measurement")
        if same_kind and seen.isdisjoint(ids := patch_ids(page := _patch_rows(other, columns), columns)[0]):
            seen.update(ids)
            rows, places = [*table.rows, *page.rows], [*table.places, *page.places]
            table = replace(table, rows=rows, places=places, warnings=table.warnings + page.warnings)
        else:
            unused += 1
    if unused:
        title = f" ({first.value('SHEET')})" if first.value("SHEET") else ""
        table = table.warning(
            "table-unused", f"it has {len(others) + 1} tables of colours, and the first{title} was used", count=unused
        )
    elif others:
        table = table.warning(
            "tables-joined", f"its {len(others) + 1} tables were read as the pages of one chart", count=len(others) + 1
        )
    return table, columns


def _target(table: Table) -> Target:
    serial = table.value("SERIAL", "SERIAL_NUMBER", "BATCH", "CHARGE", "LOT")
    if hutch := re.fullmatch(r"File\s+(\S+)", table.value("REFERENCE")):
        serial = serial or hutch[1]
    if not re.search(r"\d", serial):  # X-Rite's says only "Batch Average Data"
        serial = f"{table.value('PROD_DATE')} {serial}"
    description = table.value("DESCRIPTOR", "FILE_DESCRIPTOR", "DESCRIPTION", "ORIGINATOR")
    material = table.value("MATERIAL") or " ".join(table.values("MEDIA_MANUFACTURER", "MEDIA_CODE"))
    # The colours in Argyll's .ti1 and .ti2 files are guesses, made before the chart was printed.
    guessed = table.values("CTI1", "CTI2") and table.value("ACCURATE_EXPECTED_VALUES").lower() != "true"
    description, material, serial = (" ".join(text.split()) for text in (description, material, serial))
    return Target(description, material, serial, "nominal" if guessed else origin_of(table))


def _saved_reference(table: Table) -> Reference:
    """A scanned colour is only as good as the patch looked; a measured one holds whatever covered the patch."""
    readings = restore(table)
    scanned = readings.target.origin == "scanned"
    known = readings.usable if scanned else np.isfinite(readings.xyz[:, 0])
    if not known.any():
        cause = "it holds RGB readings but no reference colours"
        raise InputError(
            readings.name,
            cause,
            "Read the chart again with its reference file" + if_offered(f" or with {option('model')}"),
        )
    kept = readings.select(known)
    reference = Reference(kept.ids, kept.xyz, kept.target, kept.name, kept.warnings if scanned else table.sentences())
    if kept.spectra is None or np.isnan(kept.spectra).any():
        return reference
    return replace(reference, spectra=kept.spectra, wavelengths=kept.wavelengths)


def _with_spectra(patches: _Patches, spectra: Spectra | None) -> _Patches:
    if spectra is None:
        return patches
    return replace(patches, spectra=spectra.values / spectra.scale, wavelengths=spectra.wavelengths)


def parse_reference(data: bytes, name: str) -> Reference:
    tables = parse_tables(data, name)
    if tables and is_saved(tables[0]):
        return _saved_reference(joined(tables))
    table, columns = _main_table(tables, name, with_rgb=False)
    ids, id_warnings = patch_ids(table, columns)
    rgb = None
    with suppress(InputError):  # a reference needs no RGB, so faults in it do not matter
        rgb = device_values(table, columns.rgb[0])[0] if columns.rgb else None
    colors = read_colors(table, columns, rgb)
    reference = Reference(ids, colors.xyz, _target(table), name, table.sentences([*id_warnings, *colors.warnings]))
    return _with_spectra(replace(reference, cmyk=ink_values(table)), colors.reflectances)


def parse_readings(data: bytes, name: str) -> Readings:
    tables = parse_tables(data, name)
    if tables and is_saved(tables[0]):
        return restore(joined(tables))
    table, columns = _main_table(tables, name, with_rgb=True)
    ids, id_warnings = patch_ids(table, columns)
    rgb, warnings = device_values(table, columns.rgb[0])
    warnings += [notice for notice in id_warnings if notice.code == "column-untitled"]  # a fit needs no IDs
    if len(columns.rgb) > 1:
        warnings.append(
            Notice(
                "several-rgb-sets",
                f"it has {len(columns.rgb)} sets of RGB columns, and the first was used",
                count=len(columns.rgb),
            )
        )
    colors = read_colors(table, columns, rgb)
    sentences = table.sentences([*warnings, *colors.warnings])
    readings = Readings(ids, rgb, colors.xyz, ((),) * len(ids), target=_target(table), name=name, warnings=sentences)
    return _with_spectra(readings, colors.reflectances)


def load_reference(path: FilePath) -> Reference:
    """The patch colours in a CGATS, CSV, xlsx or CxF3 file, from its Lab, XYZ or spectra.

    Whatever had to be decided, such as the white or the scale, is said in the result's `warnings`.

    >>> reference = load_reference("reference.it8")
    >>> reference.ids[0], reference.lab.shape[1]
    ('A1', 3)
    """
    return parse_reference(read_bytes(path, MOST_BYTES, "table"), str(path))


def load_readings(path: FilePath) -> Readings:
    """Device RGB with its colours: what `Readings.save` wrote, or any table with RGB and Lab, XYZ or spectra.

    Only a file of ours has flags: a value of zero or full scale is never taken for clipping.

    >>> load_readings("scan.ti3").rgb.shape
    (288, 3)
    """
    return parse_readings(read_bytes(path, MOST_BYTES, "table"), str(path))


def as_reference(given: Reference | FilePath) -> Reference:
    """For a public function that takes either."""
    return given if isinstance(given, Reference) else load_reference(as_path(given, "a Reference or its file's path"))


def as_readings(given: Readings | FilePath) -> Readings:
    """For a public function that takes either."""
    return given if isinstance(given, Readings) else load_readings(as_path(given, "Readings or their file's path"))
