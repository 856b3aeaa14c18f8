"""Correcting many files, so that one bad file, an interruption or a full disk costs nothing that is done."""

import os
import stat
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from ...color.look import LookName
from ...correct.adjustments import Adjustments
from ...correct.balance import as_white_balance
from ...correct.file import Correction
from ...correct.output_space import as_space
from ...correct.recipe import Origin, fingerprint
from ...correct.settings import Compression, OutputFormat, Settings
from ...errors import OutputError, TargetreadError
from ...files import (
    FilePath,
    as_path,
    as_paths,
    check_outputs,
    is_folder,
    protect_inputs,
    real_path,
    remove_temporaries,
    unwritable,
)
from ...images.load import ImageSource
from ...models.device import as_device
from ...models.model import Model
from ...notices import Message, Notice, as_notice, said_once
from ...records import Recorded, public_fields
from ...version import __version__
from .job import DiskFullError, EachChart, Job, Outcome, make_job
from .journal import JOURNAL_NAME, Journal, Reservation
from .keeping import copy_mode, stamp
from .lock import locked
from .naming import TABLE_NAME, Task, TaskList, plan_batch
from .table import update_table
from .threads import run_here

_RENAMED = Notice("renamed", "It shares its name with another input, so its output has another name or subfolder.")


@dataclass(frozen=True)
class Batch(Recorded):
    """What became of each input, in the order found."""

    corrections: tuple[Correction, ...]
    failures: tuple[TargetreadError, ...]
    """Each names its file and the cause."""
    table: Path | None = None
    """With `each_chart`, the CSV of each frame's error."""
    copies: tuple[Correction, ...] = ()
    """With `copy_others`, the files that were copied unchanged."""
    warnings: tuple[str, ...] = ()
    """About the model, and about each PDF or image in a folder that was passed over."""
    _surround: bool = field(default=False, repr=False)
    """Whether the model takes a flatbed's surround out."""

    def _recorded(self) -> dict[str, Any]:
        """Its warnings are all of the batch's, each kind once."""
        notices = list(map(as_notice, self.warnings))
        each: list[tuple[object, Iterable[str]]] = [
            (one.source, one.warnings) for one in (*self.corrections, *self.copies)
        ]
        each += [(notice.file, [notice]) for notice in notices if notice.file]
        return public_fields(self) | {
            "failures": [{"file": failure.file, "error": Message(failure.template)} for failure in self.failures],
            "warnings": [*(notice for notice in notices if not notice.file), *said_once(each)],
            "surround": self._surround,
        }


def _identity(path: Path) -> object:
    """The same for every name of one file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else real_path(path)  # some shares number no files


def _survey(tasks: Sequence[Task], journal: Journal) -> tuple[dict[int, Outcome], dict[int, Reservation]]:
    """By index: the tasks that are already done or must not be, and those that are to be done."""
    inputs = {_identity(task.source) for task in tasks} - {None}
    sources = {real_path(task.source) for task in tasks}
    settled: dict[int, Outcome] = {}
    reservations: dict[int, Reservation] = {}
    for index, task in enumerate(tasks):
        order = task.order
        try:
            if _identity(order.output) in inputs:
                raise OutputError(order.output, "writing it would overwrite an input", "Choose another output folder")
            if earlier := journal.finished(order):
                settled[index] = earlier
            else:
                reservations[index] = journal.reserve(order, sources, among_inputs=task.nested)
        except TargetreadError as error:
            settled[index] = error
    return settled, reservations


def _make_folders(subfolders: Mapping[Path, Path]) -> list[OutputError]:
    """Make those that are missing, empty ones too, with the permissions of their sources."""
    failures = []
    for folder, source in subfolders.items():
        try:
            if not is_folder(folder):
                folder.mkdir(parents=True)
                copy_mode(source, folder, always=stat.S_IRWXU)  # or no run could write into it
        except OSError as error:
            failures.append(unwritable(folder, error))
    return failures


def _as_shoot(job: Job, plan: TaskList) -> tuple[Job, TaskList]:
    """With the frames in order. An output is then out of date when any frame before it changes, comes or goes."""
    from ..shoot import Shoot  # it loads the finding and the fitting

    assert not isinstance(job.model, Model)
    frames = [task for task in plan.tasks if not task.copy]
    paths = [task.source.absolute() for task in frames]
    shoot = Shoot.of(paths, job.model)
    earlier: dict[int, str] = {}
    for index, before in shoot.previous.items():
        earlier[index] = fingerprint(earlier.get(before), paths[before].name, stamp(paths[before]))
    placed = {task: replace(task, frame=index, earlier=earlier.get(index, "")) for index, task in enumerate(frames)}
    return replace(job, shoot=shoot), replace(plan, tasks=[placed.get(task, task) for task in plan.tasks])


def _run(
    job: Job,
    tasks: Sequence[Task],
    journal: Journal,
    scheduler: str | None,
    progress: Callable[[float, int], None],
    outcomes: dict[int, Outcome],
) -> None:
    """Fill `outcomes`, by the index of each task, so that the caller has those that came before an interruption."""
    known, reservations = _survey(tasks, journal)
    outcomes |= known
    waiting, settled = list(reservations), len(outcomes)
    orders = [tasks[index].order for index in waiting]

    def report(underway: float = 0) -> None:
        progress(len(outcomes) - settled + underway, len(orders))

    if orders:
        report()
        remove_temporaries(task.order.output for task in tasks)
        if scheduler:
            from .cluster import run_on_cluster

        results = run_on_cluster(scheduler, job, orders) if scheduler else run_here(job, orders, report)
        try:
            for place, outcome in results:
                index = waiting[place]
                if isinstance(outcome, DiskFullError):
                    raise outcome
                if isinstance(outcome, Correction):
                    if tasks[index].renamed:
                        outcome = replace(outcome, warnings=(*outcome.warnings, _RENAMED))
                    outcome = journal.put_in_place(orders[place], reservations[index], outcome)
                outcomes[index] = outcome
                report()
        finally:
            results.close()
            remove_temporaries(order.output for order in orders)


def correct_batch(
    model: Model | FilePath | None,
    inputs: FilePath | Iterable[FilePath],
    folder: FilePath,
    *,
    space: FilePath = "srgb",
    white: Literal["absolute", "chart"] = "absolute",
    format: OutputFormat | None = None,
    depth: int | None = None,
    compression: Compression | None = None,
    quality: int | None = None,
    assign: bool = False,
    exposure: float = 0,
    white_balance: str | Sequence[float] = "chart",
    look: LookName | None = None,
    each_chart: bool = False,
    reference: FilePath | None = None,
    chart: FilePath | None = None,
    edition: str | None = None,
    method: str | None = None,
    max_error: float | None = None,
    carry_chart: bool = False,
    flat: ImageSource | None = None,
    copy_others: bool = False,
    sync: bool = False,
    scheduler: str | None = None,
    progress: Callable[[float, int], None] | None = None,
) -> Batch:
    """Correct images, and the images in and below folders, into `folder`. Options are as for `correct_file`.

    A file that fails is listed and the rest go on; only a full disk raises. The same call again makes what is missing
    or out of date. With `each_chart`, each frame is corrected by the chart in it: by a new model if `model` is None,
    and else by `model` with exposure and white balance refitted. `reference`, `chart` and `edition` are as for
    `read_chart`, `method` is as for `fit`, and a frame fails if its held-out mean ΔE00 is above `max_error`.
    With `carry_chart`, a frame with no chart takes the latest one before it, allowing for its exposure.
    `copy_others` copies the files that cannot be corrected, and `sync` forces each output to disk.
    A second batch into the same folder waits for the first.
    `scheduler` is the address of a Dask cluster. `progress` is called with the files done and the files to do.

    >>> import targetread as tr
    >>> batch = correct_batch(tr.fit("scan.ti3", "TB9"), ["picture.tif"], "corrected", white="chart")
    >>> [correction.output.name for correction in batch.corrections], batch.failures
    (['picture.tif'], ())
    """
    settings = Settings(as_space(space), format, depth, compression, quality, assign, look)
    folder = as_path(folder, "a folder's path")
    if stamp(folder) and not is_folder(folder):
        raise OutputError(folder, "it is a file", "Name a folder for the corrected images")
    in_frames = EachChart(reference, chart, edition, method, max_error, carry_chart)
    if not each_chart:
        in_frames.check_unused()
    device = as_device(model, flat)
    origin, model = Origin.of(model, white), device.model
    adjustments = Adjustments(device.flat, exposure, as_white_balance(white_balance), each_chart)
    job = make_job(model, origin, in_frames, settings, adjustments)
    aids = [Path(given) for given in (flat, reference, chart) if isinstance(given, str | os.PathLike)]
    cards = [Path(flat)] if isinstance(flat, str | os.PathLike) else []  # a photo to match is one of the pictures too
    plan = plan_batch(as_paths(inputs), folder, settings, aids=cards, copy_others=copy_others)
    if carry_chart:
        job, plan = _as_shoot(job, plan)
    table = folder / TABLE_NAME if each_chart and plan.tasks else None
    protect_inputs([task.order.output for task in plan.tasks], aids)
    check_outputs({table: "each-chart-csv"}, aids)
    outcomes: dict[int, Outcome] = {}
    done: list[tuple[Task, Outcome]] = []
    failures = list(plan.failures)
    if plan.tasks:
        with locked(folder / JOURNAL_NAME) as stream:
            journal = Journal(stream, folder, fingerprint(__version__, job), sync=sync)
            failures += _make_folders(plan.subfolders)
            try:
                _run(job, plan.tasks, journal, scheduler, progress or (lambda *_: None), outcomes)
            finally:
                done = [(plan.tasks[index], outcomes[index]) for index in sorted(outcomes)]
                if table:
                    update_table(table, {task.source: outcome for task, outcome in done if not task.copy})
    return Batch(
        corrections=tuple(outcome for task, outcome in done if isinstance(outcome, Correction) and not task.copy),
        failures=(*failures, *(outcome for _, outcome in done if isinstance(outcome, TargetreadError))),
        table=table,
        copies=tuple(outcome for task, outcome in done if isinstance(outcome, Correction) and task.copy),
        warnings=(*(model.white_warnings if model and white == "chart" else ()), *plan.warnings),
        _surround=device.capture.surround is not None,
    )
