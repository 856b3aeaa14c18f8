"""Inspecting a run of sheets."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from ..errors import InputError
from ..files import FilePath
from ..images.load import ImageSource
from ..models.device import as_device
from ..models.model import Model
from ..prints.result import Inspection
from ..prints.settings import InspectOptions, MasterKind, Region, SpotAims
from ..prints.standard import inspect_sheet, set_standard
from .runs import gather, refusal, write_run


def inspect_run(
    samples: ImageSource | Iterable[ImageSource],
    master: ImageSource | None = None,
    *,
    model: Model | FilePath | None = None,
    limits: FilePath | None = None,
    master_kind: MasterKind | None = None,
    master_profile: FilePath | None = None,
    master_page: int | None = None,
    neutrals: Sequence[Region] = (),
    spots: SpotAims | None = None,
    printer_profile: FilePath | None = None,
    same_material: bool = False,
    by_paper: bool = False,
    flat: ImageSource | None = None,
    csv: FilePath | None = None,
    report: FilePath | None = None,
    on_result: Callable[[Inspection], object] | None = None,
) -> tuple[Inspection, ...]:
    """`inspect_print` for each sample, or each image in a folder, with the master prepared only once.

    A sample that cannot be used is "unjudged", and the run goes on. `csv` gets a row for each sheet, and `report` one
    page with a plot of drift. `on_result` is called as each sheet is done.
    """
    sources = gather(samples, [master, model, limits, master_profile, printer_profile], csv, report, aids=[flat])
    settings = InspectOptions(
        master=master,
        model=model,
        flat=flat,
        limits=limits,
        master_kind=master_kind,
        master_profile=master_profile,
        master_page=master_page,
        neutrals=neutrals,
        spots=spots,
        printer_profile=printer_profile,
        same_material=same_material,
        by_paper=by_paper,
    )
    device = as_device(model, flat)
    opened = []  # the first sheet, held only until it is judged
    with suppress(InputError):  # it gets its row below
        opened.append(device.load(sources[0]))
    standard = set_standard(settings, device, opened[0] if opened else None)

    def inspected(source: ImageSource) -> Inspection:
        try:
            return inspect_sheet(opened.pop() if opened else device.load(source), standard)
        except InputError as error:
            name, reason = refusal(source, error)
            return Inspection(name, "unjudged", reason)

    results = sources.results(inspected, on_result)
    write_run(results, csv, report)
    return results
