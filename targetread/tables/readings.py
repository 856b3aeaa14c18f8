"""What a device gave for each patch of a chart."""

import json
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..color.lab import xyz_to_lab
from ..display import card_html, swatches_html
from ..errors import UsageError
from ..files import FilePath, as_path, write_files
from ..images.capture import Capture
from ..notices import first_few, to_record
from ..records import Recorded
from .reference import Target
from .saving import (
    BAND_PREFIX,
    LAB_FIELDS,
    NOTICE_KEYWORD,
    ORIGIN_KEYWORD,
    OUTLINE_FIELDS,
    PLAIN_VERSION,
    RGB_FIELDS,
    SPREAD_FIELDS,
    SURROUND_VERSION,
    VERSION_KEYWORD,
    XYZ_FIELDS,
    Facts,
    PatchColumns,
    spreadsheet_bytes,
    ti3_bytes,
)

Flag = Literal["clipped", "glare", "covered", "dirty", "small"]

SPOILING_FLAGS: frozenset[Flag] = frozenset({"glare", "covered"})
"""A patch with one of these does not show its own colour, so no fit uses it."""


@dataclass(frozen=True, eq=False)
class Readings(Recorded):
    """One row for each patch. The arrays that only an image can give are None for a plain table."""

    ids: tuple[str, ...]
    rgb: Floats
    """(n, 3) device values in 0..1."""
    xyz: Floats
    """(n, 3) reference colours under D50; NaN for a patch that has none."""
    flags: tuple[tuple[Flag, ...], ...]
    spread: Floats | None = None
    """(n, 3) standard deviation of the pixels that were averaged, in 0..1."""
    outlines: Floats | None = None
    """(n, 4, 2) corners (x, y) of the sampled area, in pixels of the image as displayed."""
    pages: Integers | None = None
    """(n,) the index into `images` of the image that each patch was read from."""
    corners: Floats | None = None
    """(images, 4, 2) the chart's corners in each image, as `read_chart` takes them."""
    images: tuple[str, ...] = ()
    chart: str = ""
    greys: tuple[str, ...] = ()
    """The IDs that the layout calls grey."""
    capture: Capture = field(default_factory=Capture)
    target: Target = field(default_factory=Target)
    name: str = "readings"
    """The file that they came from, for messages."""
    warnings: tuple[str, ...] = ()
    spectra: Floats | None = None
    """(n, bands) reference reflectances in 0..1, where the reference gives them; NaN for a patch that has none."""
    wavelengths: Floats | None = None
    """(bands,) in nm, rising."""

    def __repr__(self) -> str:
        facts = [f"{len(self.ids)} patches", self.chart, f"{self.usable.sum()} usable"]
        if self.warnings:
            facts.append(f"warnings: {len(self.warnings)}")
        return f"<Readings of {first_few([self.name])}: {', '.join(filter(None, facts))}>"

    def _repr_html_(self) -> str:
        facts = {"Device": self.capture.device, "Chart": self.chart, "Reference": self.target.description}
        facts["Patches"] = f"{len(self.ids)}, of which {self.usable.sum()} are usable; shown as their device values"
        labels = [" ".join([name, *flags]) for name, flags in zip(self.ids, self.flags, strict=True)]
        return card_html(f"Readings of {self.name}", facts, self.warnings, swatches_html(labels, self.rgb))

    @property
    def lab(self) -> Floats:
        """(n, 3) reference colours; NaN for a patch that has none."""
        return xyz_to_lab(self.xyz)

    @property
    def centers(self) -> Floats | None:
        """(n, 2) patch centres (x, y) in pixels."""
        return None if self.outlines is None else self.outlines.mean(axis=1)

    @property
    def usable(self) -> Mask:
        """(n,) whether a patch has a reference colour and shows its own."""
        sound = np.array([SPOILING_FLAGS.isdisjoint(flags) for flags in self.flags], dtype=bool)
        return sound & np.isfinite(self.xyz).all(axis=1)

    def _recorded(self) -> dict[str, Any]:
        unplaced = [None] * len(self.ids)
        pages, centers = (unplaced if values is None else values for values in (self.pages, self.centers))
        patches = [
            {"id": name, "image": page, "center": center, "rgb": rgb, "flags": flags}
            | ({"lab": lab} if np.isfinite(lab).all() else {})
            for name, page, center, rgb, flags, lab in zip(
                self.ids, pages, centers, self.rgb, self.flags, self.lab, strict=True
            )
        ]
        record = {"chart": self.chart, "target": self.target, "corners": self.corners}
        return record | {"patches": patches, "warnings": self.warnings}

    def select(self, which: Mask | Integers) -> "Readings":
        """The patches that a mask or an index array picks."""
        rows = np.arange(len(self.ids))[which]
        arrays: dict[str, Any] = {
            name: values[rows]
            for name in ("rgb", "xyz", "spread", "outlines", "pages", "spectra")
            if (values := getattr(self, name)) is not None
        }
        return replace(self, ids=tuple(self.ids[i] for i in rows), flags=tuple(self.flags[i] for i in rows), **arrays)

    def to_bytes(self, suffix: str) -> bytes:
        """What `save` writes to a file whose name ends in `suffix`."""
        match suffix.lower():
            case ".ti3":
                return ti3_bytes(_header_facts(self), _patch_columns(self), self.usable)
            case ".csv":
                return spreadsheet_bytes(_header_facts(self), _patch_columns(self, derived=True))
        cause = f"readings cannot be saved as {suffix or 'a file without an extension'}"
        raise UsageError("", cause, "End the name with .ti3 or .csv")

    def save(self, path: FilePath) -> None:
        """Write a .ti3, which Argyll also reads, or a .csv for spreadsheets. `load_readings` gives it all back."""
        write_files({path: self.to_bytes(as_path(path).suffix)})


def clipped_mask(readings: Readings) -> Mask:
    """(n,) the patches that have a channel at the end of its range."""
    return np.array(["clipped" in flags for flags in readings.flags], dtype=bool)


def _header_facts(readings: Readings) -> Facts:
    """The keywords for all that is not per patch."""
    capture, target = readings.capture, readings.target
    single = {
        VERSION_KEYWORD: str(SURROUND_VERSION if capture.surround else PLAIN_VERSION),
        ORIGIN_KEYWORD: target.origin,
        "DESCRIPTOR": target.description,
        "MATERIAL": target.material,
        "SERIAL": target.batch,
        "CHART": readings.chart,
        "CAPTURE_DEVICE": capture.device,
        "CAPTURE_SOFTWARE": capture.software,
        "EMBEDDED_PROFILE": capture.embedded_profile,
        "FLAT_AREA": " ".join(map(str, capture.flat_area)),
        "SURROUND": json.dumps(asdict(capture.surround)) if capture.surround else "",
    }
    corners = [] if readings.corners is None else readings.corners.reshape(-1, 8).tolist()
    repeated = {
        "IMAGE": readings.images,
        "CHART_CORNERS": [" ".join(f"{value:.3f}" for value in page) for page in corners],
        "GREY_PATCH": readings.greys,
        "SETTING_NAME": capture.settings.keys(),
        "SETTING_VALUE": capture.settings.values(),
        "RAW_DECODING_NAME": capture.raw_decoding.keys(),
        "RAW_DECODING_VALUE": capture.raw_decoding.values(),
        "WARNING": readings.warnings,
        NOTICE_KEYWORD: [json.dumps(to_record(warning), default=str) for warning in readings.warnings],
    }
    return {name: [text] for name, text in single.items() if text} | {
        name: list(texts) for name, texts in repeated.items() if texts
    }


def _patch_columns(readings: Readings, *, derived: bool = False) -> PatchColumns:
    """The columns for all that is per patch. `derived` adds those that only a person needs."""

    def named(names: tuple[str, ...], values: Floats | None, factor: int = 1) -> PatchColumns:
        if values is None:
            return {}
        return dict(zip(names, (values.reshape(-1, len(names)) * factor).T.tolist(), strict=True))

    bands = () if readings.wavelengths is None else tuple(f"{BAND_PREFIX}{nm:g}" for nm in readings.wavelengths)
    return {
        "SAMPLE_ID": list(readings.ids),
        **named(XYZ_FIELDS, readings.xyz),
        **named(RGB_FIELDS, readings.rgb.astype(float), 100),
        **named(LAB_FIELDS, readings.lab if derived else None),
        "FLAGS": [" ".join(flags) or "ok" for flags in readings.flags],
        **named(SPREAD_FIELDS, readings.spread, 100),
        **({} if readings.pages is None else {"IMAGE_NUMBER": (readings.pages + 1).tolist()}),
        **named(("CENTER_X", "CENTER_Y"), readings.centers if derived else None),
        **named(OUTLINE_FIELDS, readings.outlines),
        **named(bands, readings.spectra, 100),
    }
