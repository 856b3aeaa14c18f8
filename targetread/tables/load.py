"""Files to Reference and Readings."""

import numpy as np

from ..arrays import Floats
from ..color.lab import lab_to_xyz
from ..errors import InputError
from ..files import FilePath, read_bytes
from .cgats import parse_cgats
from .readings import Readings
from .reference import Reference, Target
from .table import MOST_BYTES, Table


def _table(path: FilePath) -> Table:
    text = read_bytes(path, MOST_BYTES, "table").decode(errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    tables = parse_cgats(text, str(path))
    if not tables:
        raise InputError(path, "it holds no whole table", "Use a CGATS file")
    return tables[0]


def _numbers(table: Table, space: str) -> Floats:
    fields = [title.upper() for title in table.fields]
    columns = [table.column(fields.index(f"{space}_{letter}")) for letter in space]
    return np.array([[float(cell.replace(",", ".")) for cell in column] for column in columns]).T


def _xyz(table: Table) -> Floats:
    return lab_to_xyz(_numbers(table, "LAB")) if "LAB_L" in map(str.upper, table.fields) else _numbers(table, "XYZ")


def _target(table: Table) -> Target:
    return Target(table.value("DESCRIPTOR"), table.value("MATERIAL"), table.value("SERIAL"))


def load_reference(path: FilePath) -> Reference:
    """The patch colours in a table."""
    table = _table(path)
    return Reference(tuple(table.column(0)), _xyz(table), _target(table), str(path))


def load_readings(path: FilePath) -> Readings:
    """Device RGB with reference colours."""
    table = _table(path)
    ids, rgb = tuple(table.column(0)), _numbers(table, "RGB") / 100
    return Readings(ids, rgb, _xyz(table), ((),) * len(ids), target=_target(table), name=str(path))
