"""Make a chart to print."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..arrays import Integers
from ..errors import UsageError
from ..files import FilePath, as_path, write_files
from ..notices import option
from ..tables.write import cgats_bytes
from .file import layout_bytes
from .generator_colors import lattice_colors, lattice_levels, spread_colors
from .generator_edges import EDGES_TITLE, draw_edges
from .generator_holes import TITLE, draw_holes
from .generator_pages import PAPERS_MM, Arrangement, arrange, draw_pdf, render_tiffs
from .layout import Layout

SMALLEST_PATCH_MM = 4.0  # a spectrophotometer's aperture is 2 mm or more, and it needs a border
LARGEST_PATCH_MM = 30.0  # leaves 35 patches to a page, enough to verify a reading on


@dataclass(frozen=True)
class ChartFiles:
    """What `make_chart` wrote."""

    patches: int
    pdf: Path
    tiffs: tuple[Path, ...]
    """One for each page."""
    layout: Path
    """Pass this as `chart` to read the printed pages."""
    patch_list: Path
    """CGATS, for a spectrophotometer's software."""


def make_chart(
    name: FilePath,
    *,
    lattice: int | None = None,
    levels: Sequence[int] | None = None,
    colors: int | None = None,
    paper: str = "a4",
    patch_mm: float = 10.0,
) -> ChartFiles:
    """Write NAME.pdf, NAME-1.tif and so on, NAME.layout.json and NAME.patches.txt.

    Give at most one of `lattice` (27, 64, 125, 216, 343, 512 or 1331 patches), `levels` (0..255, combined in every
    way) and `colors` (that many well-spread ones, with a grey ramp). With none, well-spread colours fill one page.
    `paper` is "a4" or "letter". The same arguments always make the same chart.

    >>> make_chart("mychart", lattice=64).patches
    64
    """
    stem = _stem(as_path(name))
    grid = _grid(paper, patch_mm)
    layout, rgb = arrange(_colors(lattice, levels, colors, grid), grid)
    pdf = draw_pdf(layout, rgb, grid)
    tiffs = {Path(f"{stem}-{page}.tif"): data for page, data in enumerate(render_tiffs(pdf, layout.title), 1)}
    files = ChartFiles(
        len(rgb), Path(f"{stem}.pdf"), tuple(tiffs), Path(f"{stem}.layout.json"), Path(f"{stem}.patches.txt")
    )
    patch_list = _patch_list(layout, rgb, grid)
    write_files({files.pdf: pdf, **tiffs, files.layout: layout_bytes(layout), files.patch_list: patch_list})
    return files


def make_surround_page(name: FilePath, *, paper: str = "a4") -> tuple[Path, Path]:
    """Write NAME.pdf and the same page as NAME.tif: black, with holes of bare paper. Any printer will do.

    A scan of it is the `surround` of `profile` and `fit`. `paper` is "a4" or "letter".

    >>> [file.name for file in make_surround_page("holes")]
    ['holes.pdf', 'holes.tif']
    """
    return _write_page(name, draw_holes(*_paper_mm(paper)), TITLE)


def make_edges_page(name: FilePath, *, paper: str = "a4") -> tuple[Path, Path]:
    """Write NAME.pdf and the same page as NAME.tif: nine slanted black squares, for `sharpness` and `verify`.

    An office printer's own edges serve up to about 300 ppi. `paper` is "a4" or "letter".

    >>> [file.name for file in make_edges_page("squares")]
    ['squares.pdf', 'squares.tif']
    """
    return _write_page(name, draw_edges(*_paper_mm(paper)), EDGES_TITLE)


def _write_page(name: FilePath, pdf: bytes, title: str) -> tuple[Path, Path]:
    stem = _stem(as_path(name))
    (tiff,) = render_tiffs(pdf, title)
    paths = Path(f"{stem}.pdf"), Path(f"{stem}.tif")
    write_files(dict(zip(paths, (pdf, tiff), strict=True)))
    return paths


def _stem(name: Path) -> Path:
    if name.is_dir():
        raise UsageError(name, "it is a folder", f"Add a name for the chart's files, such as {name / 'chart'}")
    return name.with_suffix("") if name.suffix.lower() in {".pdf", ".tif", ".tiff"} else name


def _paper_mm(paper: str) -> tuple[float, float]:
    if str(paper).lower() not in PAPERS_MM:
        raise UsageError("", f"the paper size {paper!r} is not known", f"Choose {' or '.join(PAPERS_MM)}")
    return PAPERS_MM[paper.lower()]


def _grid(paper: str, patch_mm: float) -> Arrangement:
    if not SMALLEST_PATCH_MM <= patch_mm <= LARGEST_PATCH_MM:
        remedy = f"Choose a side from {SMALLEST_PATCH_MM:g} to {LARGEST_PATCH_MM:g} mm"
        raise UsageError("", f"patches cannot be {patch_mm:g} mm wide", remedy)
    return Arrangement(*_paper_mm(paper), float(patch_mm))


def _colors(lattice: int | None, levels: Sequence[int] | None, colors: int | None, grid: Arrangement) -> Integers:
    if sum(choice is not None for choice in (lattice, levels, colors)) > 1:
        remedy = f"Give one of {option('lattice')}, {option('levels')} and {option('colors')}"
        raise UsageError("", "the colours are given in more than one way", remedy)
    if lattice is not None:
        return lattice_colors(lattice_levels(lattice))
    if levels is not None:
        return lattice_colors(levels)
    return spread_colors(grid.rows * grid.columns if colors is None else colors)


def _patch_list(layout: Layout, rgb: Integers, grid: Arrangement) -> bytes:
    description = f"{layout.title}: RGB 0 to 255 in reading order, {grid.columns} patches to a row"
    rows = [(number, *values) for number, values in enumerate(rgb.tolist(), 1)]
    keywords = {"ORIGINATOR": "targetread", "DESCRIPTOR": description}
    return cgats_bytes("CGATS.17", keywords, ("SAMPLE_ID", "RGB_R", "RGB_G", "RGB_B"), rows)
