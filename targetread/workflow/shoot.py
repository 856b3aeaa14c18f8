"""The frames of a shoot in the order that they were taken, so that one with no chart can take an earlier one's."""

import os
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from ..correct.balance import MOST_STOPS, balance_warnings
from ..errors import ChartNotFoundError, InputError
from ..images.formats import format_by_content
from ..images.image import Image, require_rgb
from ..images.limits import decoding
from ..images.load import ImageSource
from ..images.metadata.tags import Tag
from ..images.provenance import capture_of, stops_between, time_in, time_taken
from ..images.source import open_source
from ..images.walk import in_number_order
from ..models.device import Device
from ..notices import Notice, template_of
from .frames import FrameFit, FrameFitter

MAX_KEPT_FITS = 16
"""More than the files that a batch has under way. A fit may take a megabyte, and a shoot may have thousands."""


@dataclass(frozen=True)
class _Frame:
    camera: tuple[str, bool]
    """The device, and whether the file is RAW: a camera's JPEGs are a shoot of their own."""
    taken: datetime | None = None
    path: Path | None = None


def _frame(source: ImageSource) -> _Frame | None:
    """None for a file that cannot be opened, which fails by itself."""
    if isinstance(source, Image):
        return _Frame((source.capture.device, bool(source.capture.raw_decoding)), source.taken)
    if not isinstance(source, str | os.PathLike):
        return _Frame(("", False))
    path = Path(source)
    with suppress(InputError), decoding(str(path)):
        if format_by_content(path) != "raw":
            with open_source(path) as opened:
                return _Frame((capture_of(opened).device, False), time_taken(opened), path)
        from ..images.raw.tags import file_tags  # opening a RAW file would develop it

        with path.open("rb") as stream:
            tags = file_tags(stream)
        return _Frame((tags.text(Tag.MODEL), True), time_in(tags, tags), path)
    return None


def _sequences(frames: dict[int, _Frame]) -> Iterator[list[int]]:
    """Each camera's frames by their times. Where one has none: each folder's by name, and arrays as given."""
    for camera in {frame.camera for frame in frames.values()}:
        own = {index: frame for index, frame in frames.items() if frame.camera == camera}
        by_name = sorted(own, key=lambda index: in_number_order(own[index].path or Path()))
        if all(frame.taken for frame in own.values()):
            yield sorted(by_name, key=lambda index: own[index].taken or datetime.min)
            continue
        folders: dict[Path | None, list[int]] = {}
        for index in by_name:
            path = own[index].path
            folders.setdefault(path and path.parent, []).append(index)
        yield from folders.values()


def _carried(fit: FrameFit, image: Image) -> FrameFit:
    """A chart frame's fit, for a later frame."""
    name = Path(fit.readings.name).name
    stated = stops_between(fit.readings.capture, image.capture)
    stops = stated or 0.0
    if abs(stops) > MOST_STOPS:
        cause = f"it has no chart, and its exposure is {abs(stops):.0f} stops from that of {name}"
        raise InputError(image.name, cause, "Photograph the chart in this light")
    if stated is None:
        text = f"It has no chart, and took that of {name}. Their exposures are not stated, and were taken as equal."
        notice = Notice("chart-carried-blind", text, chart_frame=name)
    else:
        allowance = f", with {stops:+.2f} stops for its exposure" if stops else ""
        notice = Notice(
            "chart-carried", f"It has no chart, and took that of {name}{allowance}.", chart_frame=name, stops=stops
        )
    changed = balance_warnings(fit.model, image.capture, "the shoot a chart frame in that light")
    warnings = (*fit.model.warnings, *(one.about(image.name) for one in (notice, *changed)))
    return replace(fit, model=replace(fit.model, warnings=warnings), chart_frame=name, stops=stops)


@dataclass(frozen=True, eq=False)
class Shoot:
    """Frames are known by their place in `sources`. Any may be asked for, in any order, and from any thread."""

    sources: Sequence[ImageSource]
    fitter: FrameFitter
    previous: dict[int, int]
    """The frame before each one, in the order of their taking."""
    _chartless: set[int] = field(default_factory=set)
    _fits: OrderedDict[int, FrameFit] = field(default_factory=OrderedDict)

    @classmethod
    def of(cls, sources: Sequence[ImageSource], fitter: FrameFitter) -> "Shoot":
        frames = {index: frame for index, source in enumerate(sources) if (frame := _frame(source))}
        previous: dict[int, int] = {}
        for sequence in _sequences(frames):
            previous.update(zip(sequence[1:], sequence, strict=False))
        return cls(sources, fitter, previous)

    def fit(self, index: int, image: Image) -> FrameFit:
        """By the frame's own chart, or else by the latest one before it."""
        if fit := self._own_fit(index, image):
            return fit
        while (index := self.previous.get(index, -1)) >= 0:
            try:
                fit = self._fits.get(index) or self._earlier_fit(index)
            except InputError as error:  # an older chart would be for another light
                cause = f"it has no chart, and that in {error.file} cannot be used: {template_of(error.cause)}"
                raise InputError(image.name, cause, error.remedy) from None
            if fit:
                return _carried(fit, image)
        cause = "no chart was found in it, nor in an earlier frame from its camera"
        raise ChartNotFoundError(image.name, cause, "Begin the shoot with a frame of the chart")

    def _earlier_fit(self, index: int) -> FrameFit | None:
        if index in self._chartless:
            return None
        try:
            image = require_rgb(Device(self.fitter.base).load(self.sources[index]))
        except InputError:
            self._chartless.add(index)
            return None
        return self._own_fit(index, image)

    def _own_fit(self, index: int, image: Image) -> FrameFit | None:
        if index in self._chartless:
            return None
        try:
            fit = self._fits[index] = self._fits.get(index) or self.fitter.fit(image)
        except ChartNotFoundError:
            self._chartless.add(index)
            return None
        if len(self._fits) > MAX_KEPT_FITS:
            self._fits.popitem(last=False)
        return fit
