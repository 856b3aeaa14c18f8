"""A model's fields as the JSON of its file. `file` reads it back."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from ..notices import UNCODED, as_notice, to_record
from .stages import ChromaticityGrid, Grid, LabToXyz, Polynomial, PolynomialCurves, PowerCurves, TableCurves, XyzToLab

VERSION = 2
"""The newest. A model that holds nothing which version 1 lacks is written as that, for older releases."""

_IF_ANY = ("flat_area", "surround", "light", "white_warnings", "notices")

PATCH_DECIMALS = 4
"""Of the patches' Lab, which serves only reports. The stages are written exactly."""

STAGE_KINDS: dict[type, str] = {
    TableCurves: "table-curves",
    PowerCurves: "power-curves",
    PolynomialCurves: "polynomial-curves",
    Polynomial: "polynomial",
    Grid: "grid",
    ChromaticityGrid: "chromaticity-grid",
    LabToXyz: "lab-to-xyz",
    XyzToLab: "xyz-to-lab",
}


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        kind = {"kind": STAGE_KINDS[type(value)]} if type(value) in STAGE_KINDS else {}
        return kind | {field.name: getattr(value, field.name) for field in fields(value)}
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else dict(value)


def _notices(warnings: Sequence[str]) -> Any:
    """The records of the warnings that have a code. A figure that is not finite becomes null, as JSON has none."""
    records = [to_record(warning) for warning in warnings if as_notice(warning).code != UNCODED]
    return json.loads(json.dumps(records, default=str), parse_constant=lambda _: None)


def _needed(facts: Mapping[str, Any]) -> dict[str, Any]:
    return {key: fact for key, fact in facts.items() if key not in _IF_ANY or fact}


def model_bytes(model: Mapping[str, Any]) -> bytes:
    """The contents of the file for `vars(model)`: a line for each field, with the long ones last."""
    is_new = model["capture"].surround or any(isinstance(stage, ChromaticityGrid) for stage in model["stages"])
    version = VERSION if is_new else 1
    notices = _notices(list(dict.fromkeys((*model["warnings"], *model["white_warnings"]))))
    document = _needed({"format": "targetread-model", "version": version, **model, "notices": notices})
    document["capture"] = _needed(vars(model["capture"]))
    if (chart_rgb := document.pop("chart_rgb")) is not None:
        document["chart_rgb"] = chart_rgb
    if patches := model["patches"]:
        labs = {key: np.round(getattr(patches, key), PATCH_DECIMALS) for key in ("reference_lab", "predicted_lab")}
        document["patches"] = {"ids": patches.ids, **labs}
    lines = [
        f'"{key}": {json.dumps(document[key], default=_plain, allow_nan=False, separators=(",", ":"))}'
        for key in sorted(document, key=("patches", "stages").__contains__)
    ]
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode("ascii")
