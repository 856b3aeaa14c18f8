"""Reading a report's plots back."""

import base64
import re
from xml.etree import ElementTree

import numpy as np


def elements(address, tag):
    """Those of one kind in the SVG picture at a data: address."""
    return list(ElementTree.fromstring(base64.b64decode(address.partition(",")[2])).iterfind(f"{{*}}{tag}"))


def points(path):
    """(n, 2) the corners of a path of straight lines."""
    return np.array(re.findall(r"[ML](-?[\d.]+) (-?[\d.]+)", path.get("d")), float)
