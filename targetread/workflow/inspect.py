"""Inspecting a run of sheets."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from ..files import FilePath
from ..images.load import ImageSource
from ..judge.formulas import FORMULAS
from ..models.device import as_device
from ..models.model import Model
from ..notices import option
from ..prints.result import Inspection
from ..prints.settings import InspectOptions, MasterKind, Region, SpotAims
from ..prints.standard import inspect_sheet, set_standard
from ..records import Record
from ..report.inspection import inspection_page
from ..report.inspection_pictures import inspection_pictures
from ..report.rows import sheets_table
from .kind import RunKind
from .runs import run_at_once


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
    copies: int | None = None,
    ignore: Sequence[Region] = (),
) -> tuple[Inspection, ...]:
    """`inspect_print` for each sample, or each image in a folder, with the master prepared only once.

    A sample that cannot be used is "unjudged", and the run goes on. `csv` gets a row for each sheet, and `report` one
    page with a plot of drift. `on_result` is called as each sheet is done.
    """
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
        copies=copies,
        ignore=ignore,
    )
    return run_at_once(samples, settings, csv, report, on_result)


def _prepare(options: InspectOptions, first: ImageSource | None) -> Callable[[ImageSource], Inspection]:
    device = as_device(options.model, options.flat)
    opened = []  # the first sheet, held only until it is judged
    if first is not None:
        with suppress(Exception):  # it is tried again for its row, which gives the cause
            opened.append(device.load(first))
    standard = set_standard(options, device, opened[0] if opened else None)
    return lambda source: inspect_sheet(opened.pop() if opened and source is first else device.load(source), standard)


def _next_step(options: InspectOptions, sheets: Sequence[Record]) -> str:
    unjudged = [sheet["file"] for sheet in sheets if sheet["verdict"] == "unjudged"]
    if options.master is None and (pdfs := [file for file in unjudged if file.lower().endswith(".pdf")]):
        return f"if {pdfs[0]} is the artwork, give it as {option('master')}"
    # A scanner's error would spare no sheet and no copy.
    verdicts = {part["verdict"] for sheet in sheets for part in (sheet, *sheet["copies"])}
    off_color = (
        not check["passed"] and FORMULAS[check["key"]].needs_color
        for sheet in sheets
        if sheet["against"] == "artwork" and all(fault["kind"] == "blotch" for fault in sheet["faults"])
        for check in sheet["checks"]
    )
    if "pass" in verdicts or not any(off_color):
        return ""
    if any(notice["code"] == "pdf-in-srgb" for sheet in sheets for notice in sheet["notices"]):
        return f"if the artwork is in CMYK, give the press's profile as {option('master_profile')}"
    if options.model is None:
        return f"rule out the scanner's own error: profile it, and give its model as {option('model')}"
    return ""


KIND = RunKind(
    options=InspectOptions,
    key="samples",
    prepare=_prepare,
    refused=lambda work, name, reason: Inspection(name, "unjudged", reason),
    table=lambda options, records: sheets_table(records),
    pictures=inspection_pictures,
    page=inspection_page,
    next_step=_next_step,
)
