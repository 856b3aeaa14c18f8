"""The work that a batch does on each file, on this machine or on another."""

import errno
import os
import shutil
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...correct.adjustments import Adjustments
from ...correct.file import Correction, write_corrected
from ...correct.recipe import Origin
from ...correct.settings import Settings
from ...correct.suitability import check_kind
from ...errors import InputError, OutputError, TargetreadError, UsageError
from ...files import FilePath, replacing, temporary_name, unreadable
from ...images.formats import is_image
from ...images.page import Source
from ...models.device import Device
from ...models.model import Model
from ...notices import Notice, option, template_of

if TYPE_CHECKING:
    from ..frames import FrameFit, FrameFitter
    from ..shoot import Shoot

Outcome = Correction | TargetreadError

_UNCORRECTED = Notice("copied-uncorrected", "This image was copied unchanged, not corrected.")
NO_ROOM = (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC))  # Windows has no quota error


class DiskFullError(OutputError):
    """Ends a batch, since every later file would fail in the same way."""


@dataclass(frozen=True)
class Order:
    source: Path
    output: Path
    copy: bool = False
    """Whether the source is to be copied as it is."""
    frame: int = 0
    """Its place in the job's shoot."""
    earlier: str = ""
    """In a shoot, a digest of the frames before it, on which its output may depend."""


def _copy(source: Path, output: Path) -> Correction:
    try:
        status, original = source.stat(), source.open("rb")
    except OSError as error:
        raise unreadable(source, error) from error
    with original, replacing(output) as temporary:
        with temporary.open("wb") as stream:
            shutil.copyfileobj(original, stream)
        with suppress(OSError):  # a share may take the bytes and refuse the times
            os.utime(temporary, ns=(status.st_atime_ns, status.st_mtime_ns))
    return Correction(source, output, 0.0, (_UNCORRECTED,) if is_image(source) else ())


@dataclass(frozen=True, eq=False)
class Job:
    model: "Model | FrameFitter"
    settings: Settings
    adjustments: Adjustments
    origin: Origin = field(compare=False)
    """A model that was only renamed is the same recipe."""
    shoot: "Shoot | None" = field(default=None, compare=False)
    """Lets a frame with no chart take an earlier one's. Each order has its own part of the recipe for that."""

    def _correct(self, order: Order, output: Path, threads: int, progress: Callable[[float], None]) -> Correction:
        given = self.model if isinstance(self.model, Model) else self.model.base
        with Device(given).open(order.source) as opened:
            write = partial(
                write_corrected,
                source=opened,
                output=output,
                settings=self.settings,
                threads=threads,
                progress=progress,
            )
            if isinstance(self.model, Model):
                return write(self.model, adjustments=self.adjustments, origin=self.origin)
            if given:
                check_kind(given, opened)
            fit, model = self._fitted(self.model, order, opened)
            progress(0)  # the batch may have been stopped meanwhile
            adjustments = replace(self.adjustments, exposure=self.adjustments.exposure + fit.stops)
            result = write(model, adjustments=adjustments, origin=replace(self.origin, chart_frame=fit.chart_frame))
        warnings = model.warnings + result.warnings
        return replace(result, warnings=warnings, before_de00=fit.before_de00, after_de00=fit.after_de00)

    def _fitted(self, fitter: "FrameFitter", order: Order, source: Source) -> "tuple[FrameFit, Model]":
        """Apart from the writing, so that the whole image is freed before it."""
        from ...images.load import read_image
        from ..frame_tones import picture_model

        image = read_image(source)
        fit = self.shoot.fit(order.frame, image) if self.shoot else fitter.fit(image)
        return fit, picture_model(fitter, fit, image, eased=self.settings.look is not None)

    def __call__(self, order: Order, threads: int = 1, progress: Callable[[float], None] = lambda _: None) -> Outcome:
        """The result's `output` is a temporary name, for the journal to put in place.

        A fault of the file is returned, not raised, so that the others go on.
        """
        source, output, staged = order.source, order.output, temporary_name(order.output)
        try:
            return _copy(source, staged) if order.copy else self._correct(order, staged, threads, progress)
        except CancelledError:
            raise
        except TargetreadError as error:
            if getattr(error.__cause__, "errno", None) in NO_ROOM:
                return DiskFullError(output, "the disk is full", "Make room, then run the same command to go on")
            kind = type(error)  # not the error itself, whose traceback holds the pixels
            cause, remedy = template_of(error.cause), template_of(error.remedy)
            if error.file not in ("", str(source)):
                cause = f"{output if error.file == str(staged) else error.file}: {cause}"
        except Exception as error:  # one odd file in thousands must not end a night's run
            kind, cause = InputError, f"it could not be corrected ({type(error).__name__}: {str(error)[:120]})"
            remedy = "Check the file and the free memory; if both are sound, this is a fault in targetread"
        if os.path.isfile(output):  # noqa: PTH113 (Path.is_file may raise)
            remedy += f". {output} is left from an earlier run"
        return kind(source, cause, remedy)


@dataclass(frozen=True)
class EachChart:
    """The options that serve only a chart in each frame, each under its own name."""

    reference: FilePath | None
    chart: FilePath | None
    edition: str | None
    method: str | None
    max_error: float | None
    carry_chart: bool

    def check_unused(self) -> None:
        for name in (
            name for name, value in vars(self).items() if value is not None and value is not False and value != ""
        ):
            raise UsageError("", f"{option(name)} serves only a chart in each frame", f"Add {option('each_chart')}")


def make_job(
    model: Model | None, origin: Origin, in_frames: EachChart, settings: Settings, adjustments: Adjustments
) -> Job:
    """Raises UsageError for options that do not go together, before any file is begun."""
    if (white := origin.white) not in ("absolute", "chart"):
        raise UsageError("", f"there is no white '{white}'", "Choose from absolute, chart")
    if settings.assign:
        adjustments.check_assignable()
    adjustments = replace(adjustments, exposure=float(adjustments.exposure))  # 1 and 1.0 are one recipe
    if adjustments.each_chart:
        from ..frames import FrameFitter
        from ..matching import choose_chart_or_match

        choice = choose_chart_or_match(in_frames.chart, in_frames.reference, in_frames.edition, model)
        fitter = FrameFitter(model, choice, white == "chart", in_frames.method, in_frames.max_error, adjustments)
        return Job(fitter, settings, adjustments, origin)
    if model is None:
        remedy = f"Give one, or use the chart in each frame ({option('each_chart')})"
        raise UsageError("", "there is no model to apply", remedy)
    return Job(model.with_chart_white() if white == "chart" else model, settings, adjustments, origin)
