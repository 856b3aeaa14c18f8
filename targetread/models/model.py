"""A finished model from device RGB to XYZ."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Pixels
from ..color.adaptation import bradford
from ..color.difference import de00
from ..color.lab import D50, lab_to_xyz, xyz_to_lab
from ..color.spaces import SRGB
from ..display import card_html, swatches_html
from ..errors import UsageError
from ..files import FilePath, as_path, write_files
from ..images.capture import Capture
from ..images.image import Image
from ..images.provenance import image_mismatches
from ..images.raw.facts import is_camera_raw
from ..records import Recorded, public_fields
from ..tables.reference import Target
from .inverse import invert
from .light import Light
from .stages import Polynomial, Stage, evaluate
from .write import model_bytes

Quality = Literal["excellent", "good", "fair", "poor"]

QUALITY_LIMITS: dict[Quality, float] = {"excellent": 1.0, "good": 2.0, "fair": 4.0}
"""The most mean held-out ΔE00 for each word: 1 is barely seen side by side, 2 takes a close look, 4 shows at once."""

_MEANINGS: dict[Quality, str] = {
    "excellent": "errors of this size can hardly be seen, even side by side",
    "good": "errors of this size show only on a close look, side by side",
    "fair": "errors of this size show side by side",
    "poor": "errors of this size are plain to see",
}
WORST_RECORDED = 3

MAX_ROUGH_PATCHES = 50
"""In real readings, a chart's other colours had from 0.6 to 1.8 times the held-out error of 24 of its patches."""

_MATERIALS = {"it8": "one kind of photographic paper or film", "colorchecker": "paint", "spydercheckr": "paint"}
"""By the start of a chart's name, for a reference that states none."""


def _colors(given: ArrayLike, kind: str) -> Pixels:
    """A caller's colours as a (..., 3) array of real numbers."""
    remedy = f"Give {kind} as an array of shape (..., 3)"
    try:
        values = np.asarray(given)
        if values.dtype.kind not in "iuf":
            values = np.vectorize(float, otypes=[float])(values)
    except (TypeError, ValueError):
        raise UsageError("", "the colours are not an array of numbers", remedy) from None
    if values.shape[-1:] != (3,):
        raise UsageError("", f"the colours have shape {values.shape}", remedy)
    return values


@dataclass(frozen=True)
class Accuracy:
    """Colour error over a set of patches."""

    mean_de00: float
    max_de00: float
    mean_de76: float
    max_de76: float


@dataclass(frozen=True, eq=False)
class PatchErrors:
    """Each patch that the held-out figure rests on."""

    ids: tuple[str, ...]
    reference_lab: Floats
    """(n, 3)."""
    predicted_lab: Floats
    """(n, 3) as predicted by a model that had not seen the patch."""

    @property
    def de00(self) -> Floats:
        """(n,) each patch's held-out error."""
        return de00(self.predicted_lab, self.reference_lab)

    def worst(self, count: int) -> list[tuple[str, float]]:
        """The ID and held-out ΔE00 of the patches that fit worst, the worst first."""
        errors = self.de00
        return [(self.ids[index], float(errors[index])) for index in np.argsort(-errors, kind="stable")[:count]]


@dataclass(frozen=True, eq=False)
class Model(Recorded):
    """Stages from device RGB to XYZ, with how good they are and where they came from.

    >>> model = tr.fit("scan.ti3", "curves-matrix")
    >>> lab = model.to_lab([[0.5, 0.4, 0.3]])
    >>> rgb, missed = model.to_rgb(lab)
    >>> rgb.round(3).tolist()
    [[0.5, 0.4, 0.3]]
    """

    stages: tuple[Stage, ...]
    white: Floats
    """(3,) the XYZ that the stages give for the chart's white."""
    method: str
    fitted: Accuracy | None = None
    """On the patches that were fitted. None, like `held_out` and `patches`, for someone else's ICC profile."""
    held_out: Accuracy | None = None
    patches: PatchErrors | None = None
    chart: str = ""
    capture: Capture = field(default_factory=Capture)
    target: Target = field(default_factory=Target)
    warnings: tuple[str, ...] = ()
    light: Light | None = None
    """That of a camera's chart shot."""
    white_warnings: tuple[str, ...] = ()
    """What `with_chart_white` makes white, when that is not simply the chart's white as it was captured."""
    chart_rgb: Floats | None = None
    """(n, 3) the device values of the outermost patches that were fitted. They bound what the model vouches for."""

    def __repr__(self) -> str:
        facts = [self.method, self.chart]
        if self.held_out:
            facts.append(f"held-out mean ΔE00 {self.held_out.mean_de00:.2f}")
        if self.warnings:
            facts.append(f"warnings: {len(self.warnings)}")
        return f"<Model: {', '.join(filter(None, facts))}>"

    def _repr_html_(self) -> str:
        facts = {"Device": self.capture.device, "Chart": self.chart, "Reference": self.target.description}
        for name, errors in (("Held-out ΔE00", self.held_out), ("Fitted ΔE00", self.fitted)):
            facts[name] = f"mean {errors.mean_de00:.2f}, max {errors.max_de00:.2f}" if errors else ""
        picture = ""
        if patches := self.patches:
            facts["Quality"] = f"{self.quality}. {self.scope}"
            facts["Patches"] = "the reference above, the held-out prediction below"
            labels = [f"{name}: ΔE00 {error:.1f}" for name, error in zip(patches.ids, patches.de00, strict=True)]
            halves = (SRGB.from_xyz(lab_to_xyz(lab)) for lab in (patches.reference_lab, patches.predicted_lab))
            picture = swatches_html(labels, *halves)
        return card_html(f"Model: {self.method}", facts, self.warnings, picture)

    @property
    def quality(self) -> Quality | None:
        """A word for the mean held-out ΔE00: excellent up to 1, good to 2, fair to 4, then poor. None without one."""
        if self.held_out is None:
            return None
        return next((word for word, most in QUALITY_LIMITS.items() if self.held_out.mean_de00 <= most), "poor")

    @property
    def summary(self) -> str:
        """A sentence on what its `quality` means."""
        if self.quality is None:
            return "The model's accuracy is not known."
        return f"The model is {self.quality}: {_MEANINGS[self.quality]}."

    def _recorded(self) -> dict[str, Any]:
        surround, light = self.capture.surround, self.light
        worst = self.patches.worst(WORST_RECORDED) if self.patches else []
        of_surround = surround and {"white_shift": surround.white_shift, "summary": surround.summary}
        return {
            "method": self.method,
            "fitted": self.fitted,
            "held_out": self.held_out,
            "quality": self.quality,
            "summary": self.summary,
            "worst_patches": [{"id": name, "de00": error} for name, error in worst],
            "surround": of_surround and public_fields(surround) | of_surround,
            "scope": self.scope,
            "light": light and public_fields(light) | {"summary": str(light)},
            "warnings": self.warnings,
        }

    @property
    def scope(self) -> str:
        """What the error figures hold for, in words."""
        known = next((words for start, words in _MATERIALS.items() if self.chart.startswith(start)), "")
        material = self.target.material or known
        own = f"the chart's own material ({material})" if material else "the chart's own material"
        if is_camera_raw(self.capture):
            text = f"That holds for {own}, under this light. Other surfaces and lights have more error."
        else:
            text = f"That holds for {own}. Scanners and cameras read other inks, dyes and paints with more error."
        if self.patches and len(self.patches.ids) <= MAX_ROUGH_PATCHES:
            text += " From so few patches it is rough: allow for up to twice as much."
        return text

    def to_xyz(self, rgb: ArrayLike) -> Floats:
        """(..., 3) device RGB in 0..1 to D50 XYZ, with Y = 100 for the perfect white."""
        values = _colors(rgb, "device RGB")
        if values.dtype.kind in "iu" and (peak := values.max(initial=0)) > 1:
            cause = f"the device values are whole numbers up to {peak}"
            raise UsageError("", cause, "Divide them by their full scale, such as 255 or 65535")
        return evaluate(self.stages, values.astype(np.float64, copy=False))

    def to_lab(self, rgb: ArrayLike) -> Floats:
        """(..., 3) device RGB in 0..1 to D50 Lab. Above the chart's white, L* may pass 100."""
        return xyz_to_lab(self.to_xyz(rgb))

    def to_rgb(self, lab: ArrayLike) -> tuple[Floats, Floats]:
        """(..., 3) D50 Lab to the nearest device RGB in 0..1, and the (...) ΔE00 by which that misses the colour."""
        return invert(self, _colors(lab, "Lab").astype(np.float64))

    def save(self, path: FilePath) -> None:
        """Write the model as JSON, for `load_model`."""
        write_files({as_path(path): model_bytes(vars(self))})

    def warnings_for(self, image: Image | FilePath) -> tuple[str, ...]:
        """How the image's device, settings or RAW decoding differ from those that the chart was captured with.

        Also that it lacks the flat field that the model was made with, or the resolution that its surround needs.
        """
        from ..gains.place import frame_of, place_warnings
        from ..images.load import as_image  # slow to import

        image = as_image(image, self.capture.raw_decoding)
        return (*image_mismatches(self.capture, image), *place_warnings(frame_of(image), self.capture))

    def with_chart_white(self) -> "Model":
        """The model that makes the chart's white pure white, for pictures to look at.

        It has `white_warnings` among its `warnings`.
        """
        if np.allclose(self.white, D50):
            return self
        stages = (*self.stages, Polynomial.from_matrix(bradford(self.white)))
        return replace(self, stages=stages, white=D50, warnings=(*self.warnings, *self.white_warnings))
