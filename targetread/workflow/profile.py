"""The main job: from a capture of a chart to a model."""

from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from typing import Literal

from numpy.typing import ArrayLike

from ..errors import UsageError
from ..files import FilePath
from ..fitting.fit import fit
from ..gains.surround_fit import with_surround
from ..images.load import ImageSource
from ..models.device import as_device
from ..tables.load import as_readings
from ..tables.readings import Readings
from .chart_pages import ChartImages
from .matching import ReferenceSource
from .profile_result import Profile, check_profile_outputs
from .read import ImageSources, as_list, read_inputs


@dataclass(frozen=True, eq=False, kw_only=True)
class ProfileOptions:
    """How a chart is read and fitted. Each field is as for `profile`."""

    reference: ReferenceSource | None = None
    chart: FilePath | None = None
    corners: ArrayLike | None = None
    flat: ImageSource | None = None
    edition: str | None = None
    method: str = "auto"
    test: FilePath | Readings | None = None
    fixed_light: bool = False
    white: Literal["absolute", "chart"] = "absolute"
    surround: ImageSource | None = None
    light: str | float | None = None

    def __post_init__(self) -> None:
        if self.white not in ("absolute", "chart"):
            raise UsageError("", f"there is no white {self.white!r}", "Choose absolute or chart")


class Profiling:
    """Reads a chart and fits a model, in memory. Each step is done once, when it is first needed.

    To show progress, iterate over it: that gives the name of each of `total` steps as it begins, and leaving the loop
    cancels the rest.

    >>> import targetread as tr
    >>> job = tr.Profiling("scan.tif", tr.ProfileOptions(reference="reference.it8", method="TB20"))
    >>> list(job)
    ['Reading the chart', 'Fitting']
    >>> job.fit().model.quality, job.fit("TB11").model.method
    ('excellent', 'TB11')
    """

    total = 2

    def __init__(self, images: ImageSources, options: ProfileOptions | None = None) -> None:
        self._images = as_list(images)
        self._options = options or ProfileOptions()
        self._inputs = (*self._images, *vars(self._options).values())
        self._chart: ChartImages | None = None
        self._readings: Readings | None = None
        self._profiles: dict[str, Profile] = {}

    def __iter__(self) -> Iterator[str]:
        yield "Reading the chart"
        self.read()
        yield "Fitting"
        self.fit()

    def check_outputs(self, output: FilePath, *, overlay: FilePath | None = None) -> None:
        """Raise what the profile's `save` would raise, before the work is done."""
        check_profile_outputs(output, overlay, self._inputs)

    def read(self) -> Readings:
        """The chart's patches, with any surround taken out. They are worth showing even where they cannot be fitted."""
        if self._readings is None:
            given = self._options
            device = as_device(None, given.flat, charts_only=True)
            self._chart = read_inputs(self._images, given.reference, given.chart, given.corners, given.edition, device)
            self._readings = with_surround(self._chart.readings, given.surround, self._chart.images)
        return self._readings

    def fit(self, method: str | None = None) -> Profile:
        """The profile by the options' method, or by another."""
        given = self._options
        method = method or given.method
        if method not in self._profiles:
            test = None if given.test is None else as_readings(given.test)
            readings = self.read()
            if not readings.usable.any():
                cause = f"the chart ({readings.chart}) has no built-in colours, so it needs its reference"
                raise UsageError(readings.name, cause, "Give the maker's file for it too, or your own measurements")
            absolute = fit(readings, method, test=test, fixed_light=given.fixed_light, light=given.light)
            model = absolute.with_chart_white() if given.white == "chart" else absolute
            warnings = tuple(dict.fromkeys((*readings.warnings, *model.warnings)))
            assert self._chart
            named = tuple(each for each in self._inputs if isinstance(each, str | PathLike))
            overlays = tuple(self._chart.overlays())
            self._profiles[method] = Profile(model, readings, (), warnings, absolute, overlays, named)
        return self._profiles[method]


def profile(
    images: ImageSources,
    reference: ReferenceSource | None = None,
    *,
    output: FilePath,
    chart: FilePath | None = None,
    corners: ArrayLike | None = None,
    flat: ImageSource | None = None,
    edition: str | None = None,
    overlay: FilePath | None = None,
    method: str = "auto",
    test: FilePath | Readings | None = None,
    fixed_light: bool = False,
    white: Literal["absolute", "chart"] = "absolute",
    surround: ImageSource | None = None,
    light: str | float | None = None,
) -> Profile:
    """Read a chart, fit a model, and write `output` with .json, .icc, .ti3 and .html added: all of them or none.

    For a camera's RAW file it also writes .dcp, the profile that RAW developers take.
    The other arguments are those of `read_chart` and `fit`. `white="chart"` makes the chart's white pure white in the
    model and the ICC profile, for pictures to look at. The surround is taken out of the chart too, and without a page
    for it, it is fitted on the chart's own patches where those show it.

    >>> made = tr.profile("scan.tif", "reference.it8", output="scanner", method="TB20")
    >>> [file.name for file in made.files]
    ['scanner.json', 'scanner.icc', 'scanner.ti3', 'scanner.html']
    """
    options = ProfileOptions(
        reference=reference,
        chart=chart,
        corners=corners,
        flat=flat,
        edition=edition,
        method=method,
        test=test,
        fixed_light=fixed_light,
        white=white,
        surround=surround,
        light=light,
    )
    job = Profiling(images, options)
    job.check_outputs(output, overlay=overlay)
    return job.fit().save(output, overlay=overlay)
