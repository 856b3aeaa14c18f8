"""darktable styles: XML, in which each module's settings are the bytes of a C structure.

The structures written here are those of darktable 4.2. A style states their versions, so later releases upgrade them.
"""

import base64
import math
import struct
import zlib
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from defusedxml.ElementTree import parse

LOOK_MODULES = {"agx", "basecurve", "channelmixerrgb", "filmicrgb", "sigmoid"}
"""Those that darktable turns on by itself and that change colour. channelmixerrgb is "color calibration"."""

_PROFILE_FILE, _LINEAR_REC2020 = 0, 4


def read_modules(path: Path) -> list[Element]:
    """The modules of an exported style; none if there is no such file."""
    return parse(path).findall("style/plugin") if path.is_file() else []


def raw_levels(modules: Sequence[Element]) -> tuple[float, float] | None:
    """The sensor's black and white levels, as darktable takes them."""
    for module in modules:
        if module.findtext("operation") == "rawprepare":
            text = module.findtext("op_params", "")
            data = zlib.decompress(base64.b64decode(text[4:])) if text.startswith("gz") else bytes.fromhex(text)
            *blacks, white = struct.unpack_from("=5H", data, offset=16)  # after the four sides of the crop
            return sum(blacks) / 4, white
    return None


def _module(operation: str, version: int, settings: bytes) -> Element:
    module = Element("plugin")
    fields = {"num": 0, "module": version, "operation": operation, "op_params": settings.hex(), "enabled": 1}
    for tag, value in (
        fields | {"blendop_params": "", "blendop_version": 0, "multi_priority": 0, "multi_name": ""}
    ).items():
        SubElement(module, tag).text = str(value)
    return module


def input_profile(file_name: str) -> Element:
    return _module(
        "colorin", 7, struct.pack("=i512s4i512x", _PROFILE_FILE, file_name.encode(), 0, 0, 0, _LINEAR_REC2020)
    )


def white_balance(red: float, green: float, blue: float) -> Element:
    return _module("temperature", 3, struct.pack("=4f", red, green, blue, math.nan))


def exposure(stops: float) -> Element:
    """Manual, with no black correction and no compensation for the camera's exposure bias."""
    return _module("exposure", 6, struct.pack("=i4fi", 0, 0, stops, 50, -4, 0))


def style_bytes(name: str, description: str, modules: Sequence[Element], history: Sequence[Element]) -> bytes:
    """A style that turns `modules` on, and turns off those in `history` that would change the colours."""
    root = Element("darktable_style", version="1.0")
    info, body = SubElement(root, "info"), SubElement(root, "style")
    SubElement(info, "name").text = name
    SubElement(info, "description").text = description
    looks = [module for module in history if module.findtext("operation") in LOOK_MODULES]
    for number, module in enumerate([*modules, *looks]):
        changed = {"num": str(number), "enabled": str(int(number < len(modules)))}
        copy = SubElement(body, "plugin")
        for field in module:
            SubElement(copy, field.tag).text = changed.get(field.tag, field.text)
    return tostring(root, encoding="UTF-8", xml_declaration=True)
