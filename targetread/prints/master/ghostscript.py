"""A page of a PDF as a press gets it, from Ghostscript. That is a program of its own, which the user installs."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import unquote_to_bytes

import numpy as np
import tifffile

from ...arrays import Floats, Pixels
from ...errors import InputError
from ...files import FilePath
from ...images.image import Image
from ...text import decode_text
from .pdf import render_dpi
from .pdf_inks import PageInks
from .plates import PROCESS_INKS

MAX_SECONDS = 300
"""A B1 sheet of pictures takes well under a minute."""

HOW_TO_INSTALL = (
    "Install it: apt install ghostscript (Debian, Ubuntu), dnf install ghostscript (Fedora), "
    "brew install ghostscript (macOS), or the installer from ghostscript.com (Windows)"
)

_EQUIVALENT = re.compile(rb'^%%SeparationColor: "(.*)" 100% ink = (\d+) (\d+) (\d+) (\d+) CMYK', re.MULTILINE)
_FULL_INK = 32760  # in those lines


class GhostscriptMissingError(InputError):
    """The file is sound, but nothing can be judged against it on this machine."""


def find_program() -> str | None:
    """The installer for Windows may leave the search path alone, as a Mac's Finder does with Homebrew's."""
    folders = [os.environ.get("PATH", ""), "/opt/homebrew/bin", "/usr/local/bin"]
    if programs := os.environ.get("PROGRAMFILES"):
        folders += map(str, sorted(Path(programs).glob("gs/gs*/bin"), reverse=True))
    found = (shutil.which(name, path=os.pathsep.join(folders)) for name in ("gs", "gswin64c", "gswin32c"))
    return next(filter(None, found), None)


def separate(path: FilePath, page: PageInks, profile: bytes) -> tuple[dict[str, Pixels], dict[str, Floats], float]:
    """Each ink's plate as (h, w) uint8 with 255 for a solid, each spot colour's CMYK in 0..1, and the dpi."""
    dpi = render_dpi(page.length_pt)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "press.icc").write_bytes(profile)
        # With one profile on both sides, the page's own CMYK values reach the plates unchanged.
        colors = ["--permit-file-read=press.icc", "-sOutputICCProfile=press.icc", "-sDefaultCMYKProfile=press.icc"]
        said = _run(path, page, folder, ["-sDEVICE=tiffsep", f"-r{dpi}", "-dPrintSpotCMYK", *colors])
        files = {decode_text(unquote_to_bytes(file.stem[5:-1])): file for file in Path(folder).glob("page(*).tif")}
        spots = {
            decode_text(name): np.array(list(map(int, cmyk))) / _FULL_INK for name, *cmyk in _EQUIVALENT.findall(said)
        }
        names = {ink: ink.capitalize() for ink in PROCESS_INKS} | {name: name for name in spots}
        if set(files) != set(names.values()):
            cause = "Ghostscript did not give one plate for each of its inks"
            raise InputError(path, cause, "Give the spot colours short, plain names, or update Ghostscript")
        return {ink: ~tifffile.imread(files[name]) for ink, name in names.items()}, spots, dpi


def simulate(path: FilePath, page: PageInks) -> Image:
    """The page in sRGB with its overprints, as Ghostscript's own press would print it."""
    dpi = render_dpi(page.length_pt)
    with tempfile.TemporaryDirectory() as folder:
        _run(path, page, folder, ["-sDEVICE=tiff24nc", f"-r{dpi}", "-dOverprint=/simulate"])
        return Image(tifffile.imread(Path(folder, "page.tif")), 255, str(path), dpi)


def _run(path: FilePath, page: PageInks, folder: str, device: list[str]) -> bytes:
    """Writes page.tif in the folder, and returns what the program said."""
    program = find_program()
    if program is None:
        cause = "its separations, spot colours and overprint need Ghostscript, which was not found"
        raise GhostscriptMissingError(path, cause, HOW_TO_INSTALL)
    # A copy under a plain name: Ghostscript gives meanings to %, @ and | in names.
    shutil.copyfile(path, Path(folder, "master.pdf"))
    manner = ["-q", "-dSAFER", "-dBATCH", "-dNOPAUSE", "-dPDFSTOPONERROR", "-dUseTrimBox", "-dShowAnnots=false"]
    pages = [f"-dFirstPage={page.index + 1}", f"-dLastPage={page.index + 1}"]
    line = [program, *manner, *pages, *device, "-sCompression=pack", "-sOutputFile=page.tif", "master.pdf"]
    try:
        done = subprocess.run(line, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=MAX_SECONDS)
    except subprocess.TimeoutExpired:
        cause = f"Ghostscript did not finish it in {MAX_SECONDS} s"
        raise InputError(path, cause, "Give one copy of the design as the master, or a CMYK TIFF") from None
    except OSError as error:
        raise GhostscriptMissingError(path, f"{program} cannot be run: {error.strerror}", HOW_TO_INSTALL) from None
    said = done.stdout + b"\n" + done.stderr
    if done.returncode or not Path(folder, "page.tif").exists():
        first = decode_text(said).strip().partition("\n")[0][:80]
        remedy = "Check that the press's profile is an output profile, or export the PDF again as PDF/X"
        raise InputError(path, f"Ghostscript could not render it ({first})", remedy)
    return said
