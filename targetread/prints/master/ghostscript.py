"""A page of a PDF as a press gets it, from Ghostscript. That is a program of its own, which the user installs."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import tifffile

from ...arrays import Floats, Pixels
from ...errors import InputError
from ...images.image import Image
from ...text import decode_text
from .pdf import PrintedPage, plate_name
from .plates import PROCESS_INKS

MAX_SECONDS = 300
"""A B1 sheet of pictures takes well under a minute."""

MAX_SPOTS = 50
"""In one run. Ghostscript has room for 64 channels in all, and folds further spot colours into CMYK."""

HOW_TO_INSTALL = (
    "Install it: apt install ghostscript (Debian, Ubuntu), dnf install ghostscript (Fedora), "
    "brew install ghostscript (macOS), or the installer from ghostscript.com (Windows)"
)

_EQUIVALENT = re.compile(r'^%%SeparationColor: "(.*)" 100% ink = (\d+) (\d+) (\d+) (\d+) CMYK', re.MULTILINE)
_FULL_INK = 32760  # in those lines
_TRIAL_BYTES = 1 << 16  # more than a failed write leaves free


class GhostscriptMissingError(InputError):
    """The file is sound, but nothing can be judged against it on this machine."""


def find_program() -> str | None:
    """The installer for Windows may leave the search path alone, as a Mac's Finder does with Homebrew's."""
    folders = [os.environ.get("PATH", ""), "/opt/homebrew/bin", "/usr/local/bin"]
    if programs := os.environ.get("PROGRAMFILES"):
        folders += map(str, sorted(Path(programs).glob("gs/gs*/bin"), reverse=True))
    found = (shutil.which(name, path=os.pathsep.join(folders)) for name in ("gs", "gswin64c", "gswin32c"))
    return next(filter(None, found), None)


def separate(page: PrintedPage, profile: bytes) -> tuple[dict[str, Pixels], dict[str, Floats]]:
    """Each ink's plate as (h, w) uint8 with 255 for a solid, and each spot colour's CMYK in 0..1.

    A spot colour that marks nothing on the page has neither.
    """
    names = [(plate_name(index), name) for index, name in enumerate(page.spots)]
    plates: dict[str, Pixels] = {}
    alternates: dict[str, Floats] = {}
    for start in range(0, len(names) or 1, MAX_SPOTS):
        spots, data = dict(names[start : start + MAX_SPOTS]), page.data
        if len(spots) < len(names):
            from .pdf_inks import with_only_spots

            data = with_only_spots(data, spots)
        # With one profile on both sides, the page's own CMYK values reach the plates unchanged.
        colors = ["--permit-file-read=press.icc", "-sOutputICCProfile=press.icc", "-sDefaultCMYKProfile=press.icc"]
        device = ["-sDEVICE=tiffsep", f"-dMaxSpots={len(spots) + 1}", "-dPrintSpotCMYK", *colors]
        with _rendered(page, {"master.pdf": data, "press.icc": profile}, device) as (folder, said):
            cmyks = {plate: np.array(cmyk, float) / _FULL_INK for plate, *cmyk in _EQUIVALENT.findall(said)}
            files = {file.stem[5:-1]: file for file in folder.glob("page(*).tif")}
            if set(files) != {*map(str.capitalize, PROCESS_INKS), *cmyks}:
                raise InputError(
                    page.name, "Ghostscript did not give one plate for each of its inks", "Update Ghostscript"
                )
            plates |= {ink: ~tifffile.imread(files[ink.capitalize()]) for ink in PROCESS_INKS}
            for plate, name in spots.items():
                if plate in files and (coverage := ~tifffile.imread(files[plate])).any():
                    plates[name], alternates[name] = coverage, cmyks[plate]
    return plates, alternates


def simulate(page: PrintedPage) -> Image:
    """The page in sRGB with its overprints, as Ghostscript's own press would print it."""
    with _rendered(page, {"master.pdf": page.data}, ["-sDEVICE=tiff24nc", "-dOverprint=/simulate"]) as (folder, _):
        return Image(tifffile.imread(folder / "page.tif"), 255, page.name, page.dpi)


@contextmanager
def _rendered(page: PrintedPage, files: Mapping[str, bytes], device: list[str]) -> Iterator[tuple[Path, str]]:
    """A temporary folder in which `files` were rendered to page.tif, and what the program said."""
    program = find_program()
    if program is None:
        cause = "its separations, spot colours and overprint need Ghostscript, which was not found"
        raise GhostscriptMissingError(page.name, cause, HOW_TO_INSTALL)
    try:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            for file, data in files.items():
                (folder / file).write_bytes(data)
            done = _run(program, page, folder, device)
            _check_room(folder)
            said = decode_text(done.stdout + b"\n" + done.stderr)
            if done.returncode or not (folder / "page.tif").exists():
                first = said.strip().partition("\n")[0][:80]
                remedy = "Check that the press's profile is an output profile, or export the PDF again as PDF/X"
                raise InputError(page.name, f"Ghostscript could not render it ({first})", remedy)
            yield folder, said
    except OSError as error:
        cause = f"its plates cannot be written to the temporary folder ({error.strerror})"
        raise InputError(page.name, cause, "Make room there, or name another folder in the variable TMPDIR") from error


def _run(program: str, page: PrintedPage, folder: Path, device: list[str]) -> subprocess.CompletedProcess[bytes]:
    manner = ["-q", "-dSAFER", "-dBATCH", "-dNOPAUSE", "-dPDFSTOPONERROR", "-sBandListStorage=memory"]
    output = [f"-r{page.dpi * page.unit_pt}", "-sCompression=pack", "-sOutputFile=page.tif"]
    line = [program, *manner, *device, *output, "master.pdf"]
    try:
        return subprocess.run(line, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=MAX_SECONDS)
    except subprocess.TimeoutExpired:
        cause = f"Ghostscript did not finish it in {MAX_SECONDS} s"
        raise InputError(page.name, cause, "Give one copy of the design as the master, or a CMYK TIFF") from None
    except OSError as error:
        cause = f"{program} cannot be run: {error.strerror}"
        raise GhostscriptMissingError(page.name, cause, HOW_TO_INSTALL) from None


def _check_room(folder: Path) -> None:
    """Raises OSError if the largest file could not have grown. Ghostscript may cut one short and report success."""
    largest = max(folder.iterdir(), key=lambda file: file.stat().st_size)
    with largest.open("ab") as stream:
        stream.write(bytes(_TRIAL_BYTES))
