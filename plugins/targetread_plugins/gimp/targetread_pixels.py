"""Moving pixels between GIMP and the `targetread` command, without changing their values.

GIMP's own TIFF export is not used: it may convert the values, and it replaces the scanner's tags.
"""

import html
import re
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gi.repository import Gegl, Gimp, Gio, GLib

_BITS = {Gimp.Precision.U8_NON_LINEAR: 8, Gimp.Precision.U16_NON_LINEAR: 16, Gimp.Precision.FLOAT_NON_LINEAR: 32}
_STRIP_BYTES = 1 << 22
_DEVICE_TAGS = {271: "Exif.Image.Make", 272: "Exif.Image.Model"}
_ASCII, _SHORT, _RATIONAL, _UNDEFINED, _LONG8 = 2, 3, 5, 7, 16

Field = tuple[int, int, bytes]
"""A TIFF field's type, count and value."""


@contextmanager
def scratch_copy(image: Gimp.Image) -> Iterator[Gimp.Image]:
    """A copy that holds the values as a file would. At linear precision, GIMP has taken the tone curve off them."""
    copy = image.duplicate()
    try:
        copy.undo_disable()
        if copy.get_precision() not in _BITS:
            copy.convert_precision(Gimp.Precision.FLOAT_NON_LINEAR)
        yield copy
    finally:
        copy.delete()


def pixel_layers(layers: list[Gimp.Layer]) -> list[Gimp.Layer]:
    """The layers at any depth, but for groups and text."""
    found = []
    for layer in layers:
        if layer.is_group():
            found += pixel_layers(layer.get_children())
        elif not layer.is_text_layer():
            found.append(layer)
    return found


def is_locked(item: Gimp.Item | None) -> bool:
    """Whether its pixels are locked, or those of a group that holds it."""
    return item is not None and (item.get_lock_content() or is_locked(item.get_parent()))


def _numbers(kind: int, *values: int) -> Field:
    return kind, len(values), struct.pack(f"={len(values)}{'H' if kind == _SHORT else 'Q'}", *values)


def _descriptive_fields(image: Gimp.Image) -> dict[int, Field]:
    """The resolution, the device and the profile."""
    _, *resolution = image.get_resolution()
    fields = {282 + n: (_RATIONAL, 1, struct.pack("=II", round(dpi * 100), 100)) for n, dpi in enumerate(resolution)}
    # Asking for one tag would need the bindings of GExiv2, which GIMP does not bring with it everywhere.
    metadata = image.get_metadata().serialize() if image.get_metadata() else ""
    for tag, name in _DEVICE_TAGS.items():
        if match := re.search(f'<tag name="{name}">([^<]+)', metadata):
            text = html.unescape(match[1]).encode() + b"\0"
            fields[tag] = (_ASCII, len(text), text)
    if profile := image.get_color_profile():
        data = bytes(profile.get_icc_profile())
        fields[34675] = (_UNDEFINED, len(data), data)
    return fields


def write_layer(layer: Gimp.Layer, path: Path) -> None:
    """Write a layer of a `scratch_copy` as a plain BigTIFF, a strip at a time."""
    width, height, channels = layer.get_width(), layer.get_height(), 4 if layer.has_alpha() else 3
    bits, buffer = _BITS[layer.get_image().get_precision()], layer.get_buffer()
    rows = max(1, _STRIP_BYTES // (width * channels * bits // 8))
    offsets, sizes = [], []
    with path.open("wb") as stream:
        stream.seek(16)
        for top in range(0, height, rows):
            offsets.append(stream.tell())
            area = Gegl.Rectangle.new(0, top, width, min(rows, height - top))
            # Naming a format here would convert the values through the image's profile.
            sizes.append(stream.write(buffer.get(area, 1.0, None, Gegl.AbyssPolicy.NONE)))
        fields = _descriptive_fields(layer.get_image()) | {
            256: _numbers(_LONG8, width),
            257: _numbers(_LONG8, height),
            258: _numbers(_SHORT, *[bits] * channels),
            262: _numbers(_SHORT, 2),  # RGB
            273: _numbers(_LONG8, *offsets),
            277: _numbers(_SHORT, channels),
            278: _numbers(_LONG8, rows),
            279: _numbers(_LONG8, *sizes),
            296: _numbers(_SHORT, 2),  # inches
            339: _numbers(_SHORT, *[3 if bits == 32 else 1] * channels),  # float or unsigned
        }
        if layer.has_alpha():
            fields[338] = _numbers(_SHORT, 2)  # not premultiplied
        directory = struct.pack("=Q", len(fields))
        for tag, (kind, count, value) in sorted(fields.items()):
            if len(value) > 8:
                position = stream.seek(stream.tell() + stream.tell() % 2)
                stream.write(value)
                value = struct.pack("=Q", position)
            directory += struct.pack("=HHQ8s", tag, kind, count, value)
        position = stream.seek(stream.tell() + stream.tell() % 2)
        stream.write(directory + bytes(8))
        stream.seek(0)
        stream.write((b"II" if sys.byteorder == "little" else b"MM") + struct.pack("=HHHQ", 43, 8, 0, position))


def write_visible(image: Gimp.Image, path: Path) -> None:
    with scratch_copy(image) as copy:
        top, *others = copy.get_layers()
        plain = not (others or top.is_group() or top.has_alpha() or top.get_mask() or top.get_filters())
        write_layer(top if plain else copy.flatten(), path)  # flattening may change the last bit


@contextmanager
def loaded(path: Path) -> Iterator[Gimp.Image]:
    """A TIFF by its loader alone: `Gimp.file_load` would obey a preference to convert the colours."""
    loader = Gimp.get_pdb().lookup_procedure("file-tiff-load")
    config = loader.create_config()
    config.set_property("run-mode", Gimp.RunMode.NONINTERACTIVE)
    config.set_property("file", Gio.File.new_for_path(str(path)))
    result = loader.run(config)
    if result.index(0) != Gimp.PDBStatusType.SUCCESS:
        raise GLib.Error(f"GIMP could not load the corrected pixels: {Gimp.get_pdb().get_last_error()}")
    try:
        yield result.index(1)
    finally:
        result.index(1).delete()


@contextmanager
def one_undo_step(image: Gimp.Image) -> Iterator[None]:
    """Also sets the selection aside, which would confine the change."""
    image.undo_group_start()
    layers = image.get_selected_layers()
    selection = None if Gimp.Selection.is_empty(image) else Gimp.Selection.save(image)
    Gimp.Selection.none(image)
    try:
        yield
    finally:
        if selection:
            image.select_item(Gimp.ChannelOps.REPLACE, selection)
            image.remove_channel(selection)
            image.set_selected_layers(layers)
        image.undo_group_end()
        Gimp.displays_flush()


def replace_pixels(layer: Gimp.Layer, source: Gimp.Image) -> None:
    """The layer's image must have the source's profile already. Then only the precision can change on the way."""
    area, shadow = Gegl.Rectangle.new(0, 0, layer.get_width(), layer.get_height()), layer.get_shadow_buffer()
    source.get_layers()[0].get_buffer().copy(area, Gegl.AbyssPolicy.NONE, shadow, area)
    shadow.flush()
    layer.merge_shadow(True)
    layer.update(0, 0, area.width, area.height)
