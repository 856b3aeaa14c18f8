"""Our own .ti3 and CSV files: their keywords, and how facts and columns are laid out in each.

- DESCRIPTOR, MATERIAL, SERIAL, COLOR_ORIGIN, CHART: the target and its layout.
- CAPTURE_DEVICE, CAPTURE_SOFTWARE, EMBEDDED_PROFILE: from the image's tags.
- SETTING_NAME, SETTING_VALUE, RAW_DECODING_NAME, RAW_DECODING_VALUE: repeated; the nth name has the nth value.
- FLAT_AREA, SURROUND: what was taken out of the device values, as in a model: four numbers, and JSON.
- IMAGE, CHART_CORNERS, GREY_PATCH, WARNING, WARNING_RECORD: repeated, one for each.
- PATCH_COUNT: the patches in all tables.
- TEXT_ESCAPES "percent": quotes and control characters in text are written as in a URL.
- TEXT_CONTINUED: more of the keyword before it, since Argyll limits the length of a value.
"""

import json
import math
from collections.abc import Mapping, Sequence

from ..arrays import Mask
from .table import Cell
from .write import cgats_bytes, csv_bytes

Facts = Mapping[str, Sequence[str]]
"""Each keyword with its values."""
PatchColumns = Mapping[str, Sequence[Cell]]

VERSIONS = PLAIN_VERSION, SURROUND_VERSION = 1, 2
"""A release that knows no surround would fit values that had one taken out, and then leave it in the pictures."""
VERSION_KEYWORD = "TARGETREAD_VERSION"
ORIGIN_KEYWORD = "COLOR_ORIGIN"
"""Says "measured", "published", "nominal" or "scanned" in any table."""
DETAILS = "TARGETREAD_DETAILS"
"""The CSV column that holds the other keywords, as a JSON object of lists."""
ORDER = "PATCH_ORDER"
COUNT_KEYWORD = "PATCH_COUNT"
NOTICE_KEYWORD = "WARNING_RECORD"
"""A WARNING again, as JSON with its code and fields."""

RGB_FIELDS, XYZ_FIELDS = ("RGB_R", "RGB_G", "RGB_B"), ("XYZ_X", "XYZ_Y", "XYZ_Z")
LAB_FIELDS = ("LAB_L", "LAB_A", "LAB_B")
BAND_PREFIX = "SPEC_"
SPREAD_FIELDS = ("STDEV_R", "STDEV_G", "STDEV_B")
OUTLINE_FIELDS = tuple(f"OUTLINE_{axis}{corner}" for corner in "1234" for axis in "XY")


def ti3_bytes(facts: Facts, columns: PatchColumns, usable: Mask) -> bytes:
    """Argyll fits every row of the first table and ignores later ones, so only usable patches go first."""
    count = len(usable)
    columns = {**columns, ORDER: range(1, count + 1)}
    groups: dict[str, list[int]] = {"usable": [], "spoiled": [], "unpaired": []}
    for index in range(count):
        paired = all(math.isfinite(float(columns[name][index])) for name in XYZ_FIELDS)
        groups["usable" if usable[index] else "spoiled" if paired else "unpaired"].append(index)
    keywords = [("DEVICE_CLASS", "INPUT"), ("COLOR_REP", "XYZ_RGB"), ("ORIGINATOR", "targetread")]
    keywords += [(name, value) for name, values in facts.items() for value in values]
    keywords.append((COUNT_KEYWORD, str(count)))
    tables = []
    for group, indices in groups.items():
        if indices or (group == "usable" and not 0 < len(groups["unpaired"]) == count):
            fields = [name for name in columns if group != "unpaired" or not name.startswith(("XYZ_", BAND_PREFIX))]
            rows = [[columns[name][index] for name in fields] for index in indices]
            tables.append(cgats_bytes("CTI3", [*keywords, ("PATCH_GROUP", group)], fields, rows))
            keywords = []
    return b"\n".join(tables)


def spreadsheet_bytes(facts: Facts, columns: PatchColumns) -> bytes:
    """The version and origin stand in every row, so that they outlast sorting and deleting."""
    count, details, cells = len(columns["SAMPLE_ID"]), dict(facts), dict(columns)
    for name in (ORIGIN_KEYWORD, VERSION_KEYWORD):
        cells[name] = [*details.pop(name)] * count
    cells[DETAILS] = [json.dumps(details), *[""] * count][:count]
    return csv_bytes(list(cells), zip(*cells.values(), strict=True))
