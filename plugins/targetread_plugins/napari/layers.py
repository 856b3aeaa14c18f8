"""Between napari's layers, in (row, column), and targetread's values, in (x, y)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from napari import Viewer
from napari.layers import Image, Layer, Points, Shapes
from napari.utils.colormaps import ensure_colormap

import targetread as tr

from .files import IMAGE_KEY

WORST_SHOWN_DE00 = 4.0
"""The top of the colour scales: a difference that shows at once."""

_ROLE_KEY = "targetread_role"
_COLORMAP = "viridis"
_EDGE_FIGURES = ("mtf50", "mtf10", "peak", "nyquist", "misregistration")
_VERDICT_COLORS = {"pass": "lime", "fail": "red", "unjudged": "orange"}


def rgb_layers(viewer: Viewer) -> list[Image]:
    return [layer for layer in viewer.layers if isinstance(layer, Image) and layer.rgb and layer.ndim == 2]


def source_of(layer: Image) -> Any:
    """The Image that a layer was opened from, with its tags; or its array, if it has other pixels by now."""
    image = layer.metadata.get(IMAGE_KEY)
    if image is not None and layer.data is image.pixels:
        return replace(image, name=layer.name)
    return layer.data[0] if layer.multiscale else layer.data


def _full_scale(pixels: Any) -> int:
    return 1 if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype).max


def own_layer(viewer: Viewer, role: str) -> Layer | None:
    return next((layer for layer in viewer.layers if layer.metadata.get(_ROLE_KEY) == role), None)


def remove(viewer: Viewer, role: str) -> None:
    if (layer := own_layer(viewer, role)) is not None:
        viewer.layers.remove(layer)


def _show(viewer: Viewer, role: str, layer: Layer) -> None:
    """In place of the last layer with that role. The user's own layers stay, whatever their names."""
    remove(viewer, role)
    layer.metadata[_ROLE_KEY] = role
    viewer.add_layer(layer)


def _over(base: Image, cell_px: int = 1) -> Any:
    """The affine that lays cells of `cell_px` pixels over a layer, however that has been moved."""
    centres = np.array([[0, 0], [1, 0], [0, 1]]) * cell_px + (cell_px - 1) / 2
    origin, down, across = (np.array(base.data_to_world(centre)) for centre in centres)
    return np.vstack([np.column_stack([down - origin, across - origin, origin]), [0, 0, 1]])


def show_corners(viewer: Viewer, base: Image, corners: Any = None) -> None:
    """(4, 2) x and y, ready to drag. With none, a rectangle in the middle of the image."""
    shape = np.array(base.data.shape[:2])
    points = np.array([[1, 1], [1, 3], [3, 3], [3, 1]]) / 4 * shape if corners is None else corners[:, ::-1]
    size = shape.max() / 55
    layer = Points(points, name="chart corners", size=size, face_color="red", border_color="white", affine=_over(base))
    _show(viewer, "corners", layer)
    layer.mode = "select"


def dragged_corners(viewer: Viewer, base: Image) -> Any:
    """(4, 2) x and y in the pixels of `base`."""
    layer = own_layer(viewer, "corners")
    if layer is None or len(layer.data) != 4:
        raise tr.UsageError("", "the layer of chart corners must hold four points", "Press Find chart to get them")
    return np.array([base.world_to_data(layer.data_to_world(point))[::-1] for point in layer.data])


def show_patches(viewer: Viewer, base: Image, readings: tr.Readings, model: tr.Model | None) -> None:
    """Filled by held-out error, or hollow where there is none. A flagged patch has a red edge."""
    assert readings.outlines is not None
    errors = dict(zip(model.patches.ids, model.patches.de00, strict=True)) if model and model.patches else {}
    de00 = np.array([errors.get(name, np.nan) for name in readings.ids])
    faces = ensure_colormap(_COLORMAP).map(np.nan_to_num(de00) / WORST_SHOWN_DE00)
    faces[np.isnan(de00), 3] = 0
    layer = Shapes(
        list(readings.outlines[..., ::-1]),
        name="patches",
        shape_type="polygon",
        features={"id": readings.ids, "de00": de00.round(2), "flags": [" ".join(flags) for flags in readings.flags]},
        face_color=faces,
        edge_color=["red" if flags else "white" for flags in readings.flags],
        edge_width=float(np.linalg.norm(readings.outlines[0, 1] - readings.outlines[0, 0])) / 12,
        opacity=0.9,
        affine=_over(base),
    )
    layer.editable = False
    _show(viewer, "patches", layer)
    if (corners := own_layer(viewer, "corners")) is not None:
        viewer.layers.move(viewer.layers.index(corners), len(viewer.layers))
        viewer.layers.selection.active = corners


def show_corrected(viewer: Viewer, base: Image, pixels: Any) -> None:
    limits = (0, _full_scale(pixels))
    viewer.add_layer(Image(pixels, name=f"{base.name} corrected", rgb=True, contrast_limits=limits, affine=_over(base)))


def show_difference(viewer: Viewer, base: Image, de00: Any, cell_px: int) -> None:
    limits = (0, WORST_SHOWN_DE00)
    layer = Image(
        de00, name="ΔE00", colormap=_COLORMAP, contrast_limits=limits, opacity=0.7, affine=_over(base, cell_px)
    )
    layer.colorbar.visible = True
    _show(viewer, "difference", layer)


def _show_boxes(viewer: Viewer, base: Image, role: str, rows: Sequence[Mapping[str, Any]], label: str) -> None:
    """Each row has a `box` and a `color`, and the rest are its features. `label` is a format of those."""
    if not rows:
        return
    boxes = [row["box"] for row in rows]
    layer = Shapes(
        [np.array([(top, left), (top + height, left + width)]) - 0.5 for left, top, width, height in boxes],
        name=role,
        features={key: [row[key] for row in rows] for key in rows[0] if key not in ("box", "color")},
        text={"string": label, "color": "darkorange", "anchor": "upper_left"},
        face_color="transparent",
        edge_color=[row["color"] for row in rows],
        edge_width=max(base.data.shape[:2]) / 400,
        affine=_over(base),
    )
    layer.editable = False
    _show(viewer, role, layer)


def show_copies(viewer: Viewer, base: Image, result: tr.Inspection) -> None:
    """A box around each of several copies, and around print that matches none."""
    copies = result.copies if len(result.copies) > 1 else ()
    found = [(copy.box, str(copy.number), copy.verdict, copy.mean_de00) for copy in copies]
    found += [(box, "none", "unjudged", np.nan) for box in result.unmatched]
    rows = [
        {"box": box, "color": _VERDICT_COLORS[verdict], "copy": name, "verdict": verdict, "mean_de00": round(de00, 2)}
        for box, name, verdict, de00 in found
    ]
    _show_boxes(viewer, base, "copies", rows, "{copy}: {verdict}")


def show_faults(viewer: Viewer, base: Image, result: tr.Inspection) -> None:
    rows = [
        {"box": fault.box, "color": "red", "fault": number, "kind": fault.kind, "copy": fault.copy}
        | {"area_mm2": round(fault.area_mm2, 2)}
        for number, fault in enumerate(result.faults, 1)
    ]
    _show_boxes(viewer, base, "faults", rows, "{fault}. {kind}")


def show_edges(viewer: Viewer, base: Image, result: tr.Sharpness) -> None:
    """An edge that was left out is orange, and has its reason."""
    rows = [
        {"box": edge.box, "color": "lime", "label": f"{edge.mtf50:.2f}", "left_out": ""}
        | {name: round(getattr(edge, name), 3) for name in _EDGE_FIGURES}
        for edge in result.edges
    ]
    rows += [
        {"box": edge.box, "color": "orange", "label": "left out", "left_out": edge.reason}
        | dict.fromkeys(_EDGE_FIGURES, np.nan)
        for edge in result.left_out
    ]
    _show_boxes(viewer, base, "edges", rows, "{label}")
