"""Reading the model file: one JSON object that holds numbers and text, and is checked in full."""

from dataclasses import fields
from typing import Any, get_args

import numpy as np

from ..arrays import Floats
from ..color.temperature import KELVIN_RANGE
from ..errors import InputError
from ..files import FilePath, parse_document
from ..images.capture import Capture
from ..images.surround import Surround
from ..notices import Notice, as_notice, from_record
from ..tables.reference import Origin, Target
from .light import Light
from .model import Accuracy, Model, PatchErrors
from .stages import (
    ChromaticityGrid,
    Grid,
    LabToXyz,
    Polynomial,
    PolynomialCurves,
    PowerCurves,
    Stage,
    TableCurves,
    XyzToLab,
)
from .write import STAGE_KINDS, VERSION

MAX_MODEL_BYTES = 64 << 20
"""A fitted model is under 1 MB, and a 65-level grid at full precision is 16 MB."""

# Each limit is several times what any method makes, and keeps a model quick to evaluate.
MAX_STAGES = 32
MAX_TERMS = 256
MAX_POWER = 16
MAX_CURVE_POINTS = 65536
MAX_GRID_LEVELS = 256
MAX_CHART_VALUES = 1024

_WILDEST_LAB = 1e30  # ΔE00 takes seventh powers, which must not overflow
_WILDEST_RGB = 1e4  # past any float image, and still finite through every stage
_PROBES = np.indices((3, 3, 3)).reshape(3, -1).T / 2


class _Part:
    """A value of the document with its place, so that a fault can be named."""

    def __init__(self, value: Any, place: str, path: FilePath) -> None:
        self.value, self.place, self.path = value, place, path

    def require(self, sound: object, demand: str) -> None:
        if not sound:
            cause = f"the model is damaged: {self.place} must {demand}"
            raise InputError(self.path, cause, "Copy the file again, or fit the model anew")

    def __getitem__(self, key: str) -> "_Part":
        self.require(isinstance(self.value, dict), "be an object")
        return _Part(self.value.get(key), f"{self.place}.{key}".lstrip("."), self.path)

    def items(self) -> list["_Part"]:
        self.require(isinstance(self.value, list), "be a list")
        return [_Part(item, f"{self.place}[{index}]", self.path) for index, item in enumerate(self.value)]

    def text(self, *choices: str) -> Any:
        self.require(isinstance(self.value, str), "be text")
        self.require(not choices or self.value in choices, f"be one of {', '.join(choices)}")
        return self.value

    def texts(self) -> tuple[str, ...]:
        self.require(isinstance(self.value, list) and all(isinstance(v, str) for v in self.value), "be a list of text")
        return tuple(self.value)

    def named_texts(self) -> dict[str, str]:
        sound = isinstance(self.value, dict) and all(isinstance(item, str) for item in self.value.values())
        self.require(sound, "be an object of text")
        return self.value

    def numbers(self, *shape: int | range) -> Floats:
        """Finite numbers, nested to the given lengths."""
        lengths = [size if isinstance(size, range) else range(size, size + 1) for size in shape]
        sizes = " × ".join(f"{size[0]}" if len(size) == 1 else f"({size[0]} to {size[-1]})" for size in lengths)
        demand = f"be {sizes} finite numbers" if shape else "be a finite number"
        level, found = [self.value], []
        for allowed in lengths:
            self.require(set(map(type, level)) == {list} and len(set(map(len, level))) == 1, demand)
            found.append(len(level[0]))
            self.require(found[-1] in allowed, demand)
            level = [item for row in level for item in row]
        kinds = set(map(type, level))
        self.require(kinds <= {int, float} and (int not in kinds or all(abs(item) < 1e308 for item in level)), demand)
        array = np.array(level, dtype=np.float64).reshape(found)
        self.require(np.isfinite(array).all(), demand)
        return array

    def rising(self, *shape: int | range) -> Floats:
        array = self.numbers(*shape)
        self.require((array[..., 1:] > array[..., :-1]).all(), "rise strictly")
        return array


def _stage(part: _Part) -> Stage:
    match part["kind"].text(*STAGE_KINDS.values()):
        case "table-curves":
            inputs = part["inputs"].rising(3, range(2, MAX_CURVE_POINTS + 1))
            return TableCurves(inputs, part["outputs"].numbers(*inputs.shape))
        case "power-curves":
            gamma, offset = part["gamma"].numbers(3), part["offset"].numbers(3)
            part["gamma"].require(((gamma > 0) & (gamma <= MAX_POWER)).all(), f"be above 0 and at most {MAX_POWER}")
            part["offset"].require((offset > -1).all(), "be above -1")
            return PowerCurves(gamma, offset)
        case "polynomial-curves":
            return PolynomialCurves(part["coefficients"].numbers(3, range(1, MAX_POWER + 2)))
        case "polynomial":
            exponents = part["exponents"].numbers(range(1, MAX_TERMS + 1), 3)
            part["exponents"].require(((exponents >= 0) & (exponents <= MAX_POWER)).all(), f"be 0 to {MAX_POWER}")
            return Polynomial(exponents, part["coefficients"].numbers(len(exponents), 3))
        case "grid":
            axes = part["levels"]
            axes.require(isinstance(axes.value, list) and len(axes.value) == 3, "be three lists")
            first, second, third = (axis.rising(range(2, MAX_GRID_LEVELS + 1)) for axis in axes.items())
            values = part["values"].numbers(len(first), len(second), len(third), 3)
            return Grid((first, second, third), values, part["interpolation"].text("tetrahedral", "prism"))
        case "chromaticity-grid":
            side = range(2, MAX_GRID_LEVELS + 1)
            shifts = part["shifts"].numbers(side, side, 3)
            part["shifts"].require(shifts.shape[0] == shifts.shape[1], "be square")
            return ChromaticityGrid(shifts)
        case "lab-to-xyz":
            return LabToXyz()
    return XyzToLab()


def _accuracy(part: _Part) -> Accuracy | None:
    if part.value is None:
        return None
    figures = [float(part[field.name].numbers()) for field in fields(Accuracy)]
    part.require(min(figures) >= 0, "hold no negative error")
    return Accuracy(*figures)


def _patches(part: _Part) -> PatchErrors | None:
    if part.value is None:
        return None
    ids = part["ids"].texts()
    part["ids"].require(ids, "name a patch")
    labs = [part[key].numbers(len(ids), 3) for key in ("reference_lab", "predicted_lab")]
    part.require(np.abs(labs).max() < _WILDEST_LAB, "hold colours")
    return PatchErrors(ids, *labs)


def _warnings(texts: _Part, records: _Part) -> tuple[Notice, ...]:
    """Each with its code, where `notices` has one for that text."""
    coded: dict[str, Notice] = {}
    for record in [] if records.value is None else records.items():
        try:
            notice = from_record(record.value)
            coded[notice] = notice
        except ValueError:
            record.require(False, "have a code, a text and fields")
    return tuple(coded.get(text, as_notice(text)) for text in texts.texts())


def _light(part: _Part) -> Light | None:
    if part.value is None:
        return None
    kelvin, (low, high) = float(part["kelvin"].numbers()), KELVIN_RANGE
    part["kelvin"].require(low <= kelvin <= high, f"be from {low:.0f} to {high:.0f}")
    part["estimated"].require(isinstance(part["estimated"].value, bool), "be true or false")
    return Light(kelvin, part["estimated"].value)


def _chart_rgb(part: _Part) -> Floats | None:
    if part.value is None:
        return None
    values = part.numbers(range(1, MAX_CHART_VALUES + 1), 3)
    part.require(np.abs(values).max() < _WILDEST_RGB, "hold device values")
    return values


def _flat_area(part: _Part) -> tuple[float, ...]:
    if part.value in (None, []):
        return ()
    sides = part.numbers(4)
    part.require(((sides >= 0) & (sides <= 1)).all(), "be from 0 to 1")
    return tuple(sides.tolist())


def _surround(part: _Part) -> Surround | None:
    try:
        return None if part.value is None else Surround.from_record(part.value)
    except ValueError as demand:
        part.require(False, str(demand))
        raise


def parse_model(data: bytes, path: FilePath) -> Model:
    """The model in a file's contents. `path` is for messages. Keys that this release does not know are ignored."""
    root = _Part(parse_document(data, path, "model", VERSION), "", path)
    stages, capture, target, records = root["stages"], root["capture"], root["target"], root["notices"]
    sound = isinstance(stages.value, list) and 1 <= len(stages.value) <= MAX_STAGES
    stages.require(sound, f"be a list of 1 to {MAX_STAGES}")
    model = Model(
        stages=tuple(map(_stage, stages.items())),
        white=root["white"].numbers(3),
        method=root["method"].text(),
        fitted=_accuracy(root["fitted"]),
        held_out=_accuracy(root["held_out"]),
        patches=_patches(root["patches"]),
        chart=root["chart"].text(),
        capture=Capture(
            device=capture["device"].text(),
            software=capture["software"].text(),
            settings=capture["settings"].named_texts(),
            embedded_profile=capture["embedded_profile"].text(),
            raw_decoding=capture["raw_decoding"].named_texts(),
            flat_area=_flat_area(capture["flat_area"]),
            surround=_surround(capture["surround"]),
        ),
        target=Target(
            description=target["description"].text(),
            material=target["material"].text(),
            batch=target["batch"].text(),
            origin=target["origin"].text(*get_args(Origin)),
        ),
        warnings=_warnings(root["warnings"], records),
        light=_light(root["light"]),
        white_warnings=() if root["white_warnings"].value is None else _warnings(root["white_warnings"], records),
        chart_rgb=_chart_rgb(root["chart_rgb"]),
    )
    root["white"].require(((model.white > 1e-3) & (model.white < 1e6)).all(), "be positive, with Y near 100")
    with np.errstate(all="ignore"):
        stages.require(np.isfinite(model.to_lab(_PROBES)).all(), "give finite colours")
    return model
