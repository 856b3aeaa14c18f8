"""The annotations and form fields that print, made part of their page (ISO 32000-1, 12.5 and 12.7)."""

from typing import Any

import pikepdf

from .pdf_layers import Layers
from .pdf_objects import dictionaries

_HIDDEN, _PRINT = 2, 4
_DRAWN_BY_RENDERERS = ("/Square", "/Circle", "/Ink", "/Highlight", "/Underline", "/StrikeOut", "/Squiggly")
"""The kinds that PDFium and Ghostscript both draw from their geometry, when they come with no appearance."""
_NO_MARK = ("/Link", "/Popup", "/Widget")
"""With no appearance, these are only a place to click."""


def flatten_annotations(document: pikepdf.Pdf, page: pikepdf.Page, layers: Layers) -> list[str]:
    """Leave only those that a renderer has to draw itself. Returns the kinds that would print and cannot be drawn."""
    printing = [
        annotation
        for annotation in dictionaries(page.obj.get("/Annots"))
        if int(annotation.get("/F", 0)) & (_PRINT | _HIDDEN) == _PRINT and layers.prints(annotation.get("/OC"))
    ]
    _draw_fields(document, page, [annotation for annotation in printing if annotation.get("/Subtype") == "/Widget"])
    bare = [annotation for annotation in printing if "/AP" not in annotation]
    page.obj.Annots = pikepdf.Array([annotation for annotation in printing if "/AP" in annotation])
    document.flatten_annotations("print")
    drawn = [annotation for annotation in bare if annotation.get("/Subtype") in _DRAWN_BY_RENDERERS]
    for annotation in drawn:
        annotation.F = _PRINT  # or one that only prints would be missing from PDFium's view
        if "/OC" in annotation:
            del annotation.OC
    page.obj.Annots = pikepdf.Array(drawn)
    kinds = {str(annotation.get("/Subtype")) for annotation in bare}
    return sorted(kind.lstrip("/") for kind in kinds.difference(_DRAWN_BY_RENDERERS, _NO_MARK))


def _draw_fields(document: pikepdf.Pdf, page: pikepdf.Page, widgets: list[Any]) -> None:
    """Give an appearance to each field that has none, or to all where the form says that theirs are out of date."""
    for form in dictionaries(document.Root.get("/AcroForm")):
        outdated = form.get("/NeedAppearances") is True
        page.obj.Annots = pikepdf.Array([widget for widget in widgets if outdated or "/AP" not in widget])
        form.NeedAppearances = True
        document.generate_appearance_streams()
