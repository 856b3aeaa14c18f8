"""A model as a .cube table from device RGB to a standard RGB space (Adobe Cube LUT Specification 1.0)."""

import numpy as np

from ..color.look import LookName
from ..color.spaces import RgbSpace
from ..gains.surround import left_in
from ..models.highlights import COARSE_MARGIN
from ..models.model import Model
from ..models.rendering import Rendering, rendering_for
from ..models.resample import lattice
from ..models.stages import Grid
from ..notices import Notice, option
from .probes import FAITHFUL_MAX_DE00, chart_probes, departure, errors
from .tags import ascii_text, one_line

USUAL_SIZE = 65
"""The largest that video programs commonly take."""
SIZES = range(2, 130)
"""The specification allows 256, which would be a file of 450 MB."""
MAX_TITLE = 200
"""The specification limits a line to 250 bytes."""


def cube_rendering(model: Model, space: RgbSpace, look: LookName | None) -> Rendering:
    """As `apply` renders an 8-bit image."""
    return rendering_for(model, np.full(3, 1 - COARSE_MARGIN), None, space if look else None, coarse=True)


def cube_grid(model: Model, rendering: Rendering, space: RgbSpace, size: int) -> Grid:
    """The table, clipped to the space."""
    levels = np.linspace(0, 1, size)
    planes = [space.from_xyz(rendering(model.to_xyz(plane), plane)) for plane in lattice(levels)]
    return Grid((levels, levels, levels), np.array(planes))


def cube_bytes(grid: Grid, title: str) -> bytes:
    """The file. The format has no escape for a quote in its title, and its first channel changes fastest."""
    title = ascii_text(one_line(title)).replace('"', "'")[:MAX_TITLE]
    values = grid.values.transpose(2, 1, 0, 3).ravel() + 0.0
    rows = ("%.6f %.6f %.6f\n" * (len(values) // 3)) % tuple(values.tolist())
    return f'TITLE "{title}"\nLUT_3D_SIZE {len(grid.values)}\n{rows}'.encode("ascii")


def cube_warnings(model: Model, rendering: Rendering, space: RgbSpace, grid: Grid) -> tuple[Notice, ...]:
    """Where the space clips, and where the table, read tetrahedrally, departs from the model."""
    probes = chart_probes(model)
    wanted = rendering(probes.xyz, probes.rgb)
    held = space.to_xyz(space.from_xyz(wanted))
    remedy = "Its even steps are too coarse here, as they are in the shadows of linear values: prefer an ICC profile"
    warnings = departure(errors(space.to_xyz(grid(probes.rgb)), held), probes, remedy)
    lost = errors(held, wanted)
    if lost.max() > FAITHFUL_MAX_DE00:
        share = (lost > FAITHFUL_MAX_DE00).mean()
        text = (
            f"The table clips the {share:.1%} of {probes.name} that lie outside {space.title}, by up to ΔE00 "
            f"{lost.max():.1f}. A wider space ({option('space')}) or an ICC profile keeps more."
        )
        warnings += (Notice("export-clips", text, share=share, max_de00=lost.max()),)
    return left_in(model.capture.surround, "A .cube table") + warnings
