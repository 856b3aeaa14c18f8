"""`targetread job`."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

import typer

import targetread as tr

from .. import console, interrupt, job_options, progress, running
from ..help import Command
from ..judging import STATUS
from ..options import Json, Report

subcommands = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="""Keep a job's settings and its log, and feed it from a folder.

    \b
    Example:
      targetread job new leaflet inspect --master leaflet.pdf --model scanner.json --customer Bakery
      targetread job run leaflet --watch scans
      targetread job report leaflet --report leaflet.html
    """,
)

Folder = Annotated[Path, typer.Argument(metavar="JOB", help="The job's folder.")]
Title = Annotated[str | None, typer.Option(metavar="TEXT", help="For the report. Default: the folder's name.")]
Customer = Annotated[str | None, typer.Option(metavar="TEXT", help="For the report.")]
Notes = Annotated[str | None, typer.Option(metavar="TEXT", help="For the report.")]
AccessCopy = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="For apply: also write a smaller sRGB JPEG of each image here.")
]
AccessSize = Annotated[int | None, typer.Option(metavar="PIXELS", help="Its longer side. Default: 2000.")]
_WORK = "inspect|verify|measure|apply ..."
_WORK_HELP = "The command, and its arguments without the images."
_PASSED_ON = {"ignore_unknown_options": True}


@subcommands.command(cls=Command, context_settings=_PASSED_ON)
def new(
    folder: Folder,
    work: Annotated[list[str], typer.Argument(metavar=_WORK, help=_WORK_HELP)],
    title: Title = None,
    customer: Customer = None,
    notes: Notes = None,
    access_copy: AccessCopy = None,
    access_size: AccessSize = None,
) -> None:
    """Make a job. It keeps its own copy of each file that it needs."""
    options = job_options.parsed(work, access_copy, access_size)
    with progress.showing("Preparing"):
        tr.Job.create(folder, options, title=title or "", customer=customer or "", notes=notes or "")
    console.say(f"Made the job {folder}.")
    console.say_next("give it images, or a folder to watch", "job", "run", folder, "--watch", "FOLDER")


@subcommands.command(cls=Command, context_settings=_PASSED_ON)
def change(
    folder: Folder,
    work: Annotated[list[str] | None, typer.Argument(metavar=f"[{_WORK}]", help=_WORK_HELP)] = None,
    title: Title = None,
    customer: Customer = None,
    notes: Notes = None,
    access_copy: AccessCopy = None,
    access_size: AccessSize = None,
) -> None:
    """Change a job's words, or replace all its options. Or edit its job.toml."""
    job = tr.Job(folder)
    if not (work or access_copy or access_size) and (title, customer, notes) == (None, None, None):
        raise tr.UsageError(folder, "no change was given", f"Give {job.command} with its arguments, or --title")
    options = job_options.parsed(work or [], access_copy, access_size) if work or access_copy or access_size else None
    job.change(options, title=title, customer=customer, notes=notes)
    console.say(f"Changed the job {folder}. Its entries so far keep the settings that judged them.")


@subcommands.command(cls=Command)
def run(
    folder: Folder,
    images: Annotated[
        list[Path] | None, typer.Argument(metavar="[IMAGE|FOLDER...]", help="Images to enter, or folders of them.")
    ] = None,
    watch: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Enter what is here and whatever arrives, until Ctrl-C.")
    ] = None,
    anew: Annotated[
        bool, typer.Option("--anew", help="Judge the named images again, if the settings have changed since.")
    ] = False,
    json: Json = False,
) -> None:
    """Judge images and enter them in the log. Exit status: 0 pass, 1 fail, 3 unjudged."""
    if not (images or watch):
        raise tr.UsageError(folder, "there is nothing to run it on", "Name images, or give --watch FOLDER")
    job = _opened(folder)
    earlier, is_judged = sum(job.counts().values()), job.command in ("inspect", "verify")
    status, records, said = 0, list[object](), set[str]()

    def finish(is_whole: bool) -> int:
        if json:
            console.say_json({"entries": records})
        elif status and is_whole:
            console.say_next("see the report", "job", "report", folder, "--report", "report.html")
        return status if is_whole else interrupt.INTERRUPTED

    with interrupt.closing_with(lambda: finish(is_whole=bool(watch))):  # for a watch, the usual way to end
        for entry in _entries(job, images or [], watch, anew=anew):
            status = max(status, STATUS[entry.verdict])
            if json:
                records.append(entry.to_record(console.wording))
            else:
                _say_entry(entry, is_judged=is_judged, is_new=entry.number > earlier)
                _warn_once(entry, said)
            if entry.verdict == "unjudged":
                running.complain_once([(entry.file, entry.reason)])
    raise typer.Exit(finish(is_whole=True))


def _opened(folder: Path) -> tr.Job:
    """Advice may name the options of the job's own command, which `job change` takes."""
    job = tr.Job(folder)
    console.offer(job_options.flags_of(job.command))
    return job


def _entries(job: tr.Job, images: list[Path], watch: Path | None, *, anew: bool) -> Iterator[tr.Entry]:
    with progress.showing("Working"):
        yield from job.run(images, anew=anew)
    for event in job.watch(watch) if watch else ():
        if isinstance(event, tr.Entry):
            yield event
        elif event.code in ("watching", "watch-resumed"):
            console.note(f"{event} Ctrl-C ends it.")
        else:
            console.warn([event])


def _say_entry(entry: tr.Entry, *, is_judged: bool, is_new: bool = True) -> None:
    word = entry.verdict.upper() if is_judged else "DONE" if entry.verdict == "pass" else "NOT DONE"
    name = entry.file.replace("\n", "\\n") + ("" if is_new else " (entered before)")
    reason = console.worded(entry.headline) if entry.verdict != "unjudged" else ""
    console.say(f"{word}  {entry.number}. {name}" + (reason and f": {reason}"))
    sys.stdout.flush()


def _warn_once(entry: tr.Entry, said: set[str]) -> None:
    """Each kind of warning at its first file, as the log keeps every file's own. A drift is said while it lasts."""
    console.warn(tr.said_once([(entry.file, [notice for notice in entry.warnings if notice.code not in said])]))
    said.update(notice.code for notice in entry.warnings)
    console.warn(entry.drift[:1])


@subcommands.command(cls=Command)
def report(
    folder: Folder,
    report: Report = None,
    csv: Annotated[Path | None, typer.Option(metavar="F.csv", help="Write every entry.")] = None,
    json: Json = False,
) -> None:
    """Say how a job stands, and write the page for its customer."""
    job = _opened(folder)
    job.save(csv=csv, report=report, wording=console.wording)
    if json:
        console.say_json(job.to_record(console.wording))
        return
    counts = job.counts()
    told = ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count)
    console.say(f"{job.title}: {told or 'no entries yet'}.")
    for entry in job.entries(last=1):
        _say_entry(entry, is_judged=job.command in ("inspect", "verify"))
    console.warn(job.drift())
    for path in filter(None, (report, csv)):
        console.say(f"Wrote {path}")
    if not (report or csv):
        console.say_next("add --report report.html for the page, or --csv entries.csv")


@subcommands.command(cls=Command)
def decide(
    folder: Folder,
    number: Annotated[int, typer.Argument(metavar="ENTRY", help="The entry's number.")],
    decision: Annotated[Literal["accept", "reject"], typer.Argument(metavar="accept|reject", help="Your word on it.")],
    name: Annotated[str, typer.Option("--name", metavar="NAME", help="Who decides.")],
    note: Annotated[str, typer.Option(metavar="TEXT", help="Why.")] = "",
    fault: Annotated[int | None, typer.Option(metavar="N", help="Decide on this fault alone.")] = None,
) -> None:
    """Accept or reject a sheet or a fault. The measured verdict stays beside it."""
    job = tr.Job(folder)
    job.decide(number, decision, name, note, fault=fault)
    what = f"fault {fault} of entry {number}" if fault else f"entry {number}"
    console.say(f"Recorded: {name} {decision}s {what}. Its measured verdict stays: {job.entry(number).verdict}.")
