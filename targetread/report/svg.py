"""A small drawing as SVG. Text stays text, and nothing is shared between drawings, so threads can draw at once."""

import base64
import re
from collections.abc import Iterable, Sequence
from xml.etree import ElementTree

Size = tuple[int, int]
"""Width and height, in the units of a page that is 900 wide."""
Point = Sequence[float]

FONT_SIZE = 12
LETTER_WIDTH = 6.6
"""A little over the mean in the usual sans-serif faces, so that room is left for a label."""
INK = "#222222"

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def address(kind: str, data: bytes) -> str:
    """A picture as a data: address, so that a page needs no other file."""
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def stroke(points: Iterable[Point], *, closed: bool = False) -> str:
    """The part of a path that joins the points."""
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points) + ("Z" if closed else "")


class Drawing:
    def __init__(self, size: Size) -> None:
        self.width, self.height = size
        self._root = ElementTree.Element("svg", xmlns="http://www.w3.org/2000/svg")
        self._root.attrib |= {
            "viewBox": f"0 0 {self.width} {self.height}",
            "width": str(self.width),
            "height": str(self.height),
            "font-family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif",
            "font-size": str(FONT_SIZE),
            "stroke-linejoin": "round",
        }

    def _add(self, tag: str, **attributes: str | float) -> ElementTree.Element:
        named = {name.rstrip("_").replace("_", "-"): str(value) for name, value in attributes.items()}
        return ElementTree.SubElement(self._root, tag, named)

    def path(self, data: str, *, fill: str = "none", **style: str | float) -> None:
        """`style` has SVG's attributes, with underscores for hyphens."""
        if data:
            self._add("path", d=data, fill=fill, **style)

    def box(self, left: float, top: float, width: float, height: float, fill: str) -> None:
        self.path(f"M{left:.1f} {top:.1f}h{width:.1f}v{height:.1f}h{-width:.1f}Z", fill=fill)

    def image(self, picture: str, width: float, height: float) -> None:
        """A picture, by its address, as large as it fits from the top left corner."""
        self._add("image", href=picture, width=width, height=height)

    def text(self, x: float, y: float, words: str, anchor: str = "middle", degrees: float = 0, fill: str = INK) -> None:
        """`y` is the middle of the letters, and `anchor` is "start", "middle" or "end"."""
        place = f"translate({x:.1f} {y:.1f})" + (f" rotate({degrees:g})" if degrees else "")
        element = self._add("text", transform=place, dy="0.35em", text_anchor=anchor, fill=fill)
        element.text = _NOT_XML.sub("", words)

    def address(self) -> str:
        return address("svg+xml", ElementTree.tostring(self._root, encoding="unicode").encode())
