"""What made a corrected file, as its XMP records it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path

import numpy as np

from ..images.provenance import profile_description
from ..models.model import Model
from ..version import __version__
from .adjustments import Adjustments
from .settings import Settings


def fingerprint(*values: object) -> str:
    """A digest that changes whenever a number in these models, settings or tables does."""
    digest, waiting = hashlib.sha256(), list(values)
    while waiting:
        value = waiting.pop()
        if is_dataclass(value):
            waiting += [type(value).__name__, *(getattr(value, one.name) for one in fields(value) if one.compare)]
        elif isinstance(value, Mapping | tuple | list):
            waiting += sorted(value.items()) if isinstance(value, Mapping) else [len(value), *value]
        else:
            digest.update(value.tobytes() if isinstance(value, np.ndarray) else ascii(value).encode())
    return digest.hexdigest()[:16]


@dataclass(frozen=True)
class Origin:
    """What the model itself does not tell."""

    model_file: str = ""
    white: str = ""
    chart_frame: str = ""
    """The frame whose chart was used, where that is another one."""

    @classmethod
    def of(cls, model: object, white: str = "") -> "Origin":
        """`model` is as the caller gave it."""
        return cls("" if model is None or isinstance(model, Model) else Path(str(model)).name, white)


def recipe(model: Model, origin: Origin, settings: Settings, adjustments: Adjustments) -> dict[str, str]:
    """By the names of the properties. Files are named without their folders, which are the user's own affair."""
    space, balance = settings.space, adjustments.white_balance
    properties = {
        "Version": __version__,
        "Model": origin.model_file,
        "ModelDigest": fingerprint(model.stages),
        "Method": model.method,
        "Chart": model.chart,
        "Reference": " ".join(filter(None, [model.target.description, model.target.batch])),
        "HeldOutMeanDE00": f"{model.held_out.mean_de00:.2f}" if model.held_out else "",
        "EachChart": "True" if adjustments.each_chart else "",
        "ChartFrame": origin.chart_frame,
        "Space": space if isinstance(space, str) else profile_description(space.profile),
        "White": origin.white,
        "Look": settings.look or "",
        "Exposure": f"{adjustments.exposure:g}",
        "WhiteBalance": balance if isinstance(balance, str) else ",".join(map(str, balance)),
        "Flat": Path(adjustments.flat.name).name if adjustments.flat else "",
    }
    return {name: text for name, text in properties.items() if text}
