"""Opening HEIC and AVIF, which share one container (ISO/IEC 23008-12). libheif reads that, and decodes only HEIC."""

import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
import pi_heif

from ..arrays import Pixels
from ..notices import Notice
from .boxes import Box, boxes, unread_names
from .hevc import states_limited_range
from .metadata.blocks import with_blocks
from .metadata.declared import from_code_points
from .metadata.directory import parse_exif
from .metadata.orientation import ORIENTATIONS, as_sensed, sensed_shape, upright, with_orientation
from .page import ALPHA, COLOR_CHANNELS, PREMULTIPLIED_ALPHA, Source
from .whole import FIRST_PICTURE_ONLY, THREADS, Claim, check_claim, read_whole, whole_page

_FULL_RANGE = 0x80
_VIDEO_BLACK = 16
_VIDEO_WHITE = 235
_UNCROPPED = Notice("crop-not-applied", "The AVIF asks to be shown cropped, and was read whole.")


def _main_properties(meta: Mapping[bytes, memoryview]) -> list[Box]:
    """The primary item's properties, in the order in which they apply. libheif does not tell its rotation."""
    item = meta[b"pitm"]
    primary = int.from_bytes(item[4 : 8 if item[0] else 6])
    inner = dict(boxes(meta[b"iprp"]))
    properties, links = boxes(inner[b"ipco"]), inner[b"ipma"]
    id_bytes, index_bytes = 4 if links[0] else 2, 2 if links[3] & 1 else 1
    place = 8  # past the version, the flags and the count
    while place < len(links):
        first = place + id_bytes + 1
        end = first + links[first - 1] * index_bytes
        if int.from_bytes(links[place : place + id_bytes]) == primary:
            codes = (int.from_bytes(links[at : at + index_bytes]) for at in range(first, end, index_bytes))
            indices = (code % (1 << 8 * index_bytes - 1) for code in codes)  # the top bit marks it as essential
            return [properties[index - 1] for index in indices if index]
        place = end
    return []


def _orientation(properties: Sequence[Box]) -> int:
    probe = shown = np.arange(6).reshape(2, 3)
    for kind, content in properties:
        if kind == b"irot":
            shown = np.rot90(shown, content[0] & 3)
        elif kind == b"imir":
            shown = np.flip(shown, content[0] & 1)
    return next(each for each in ORIENTATIONS if np.array_equal(upright(probe, each), shown))


def _decode_heic(data: bytes, orientation: int) -> Pixels:
    file = pi_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    return np.array(as_sensed(np.asarray(file), orientation), order="C")


def _decode_avif(data: bytes, claim: Claim) -> Pixels:
    # Under this brand an animation gives only its still picture. Asked for one frame, imagecodecs overruns its array.
    still = b"".join([data[:8], b"avif", memoryview(data)[12:]])
    pixels = np.atleast_3d(imagecodecs.avif_decode(still, numthreads=THREADS))
    # libheif reports grey with alpha as RGBA.
    return pixels[..., [0, 0, 0, 1]] if pixels.shape[2] == 2 and claim.color == "rgb" else pixels


def _is_limited_range(properties: Sequence[Box], every_item: Sequence[Box]) -> bool:
    """By the container, or else by the stream. A picture in tiles leaves the stream's description to those."""
    for kind, content in properties:
        if kind == b"colr" and content[:4] == b"nclx":
            return not content[10] & _FULL_RANGE
    streams = (content for kind, content in (*properties, *every_item) if kind == b"hvcC")
    return states_limited_range(bytes(next(streams, b"")))


def _expanded(decode: Callable[[], Pixels], claim: Claim) -> Pixels:
    """Grey from the 16 to 235 of video to the whole range (ITU-T H.273). The decoders do so only for colour."""
    pixels, top = np.atleast_3d(decode()), 2**claim.bits - 1
    shares = (np.arange(top + 1) / 2 ** (claim.bits - 8) - _VIDEO_BLACK) / (_VIDEO_WHITE - _VIDEO_BLACK)
    table = np.rint(top * shares.clip(0, 1)).astype(pixels.dtype)
    colors = slice(COLOR_CHANNELS[claim.color])
    pixels[..., colors] = table[pixels[..., colors]]
    return pixels


def _attachments(info: Mapping[str, Any], data: memoryview) -> tuple[str, ...]:
    names = {"HDR gain map" if "gainmap" in kind else "auxiliary picture" for kind in info.get("aux", {})}
    names |= {"depth map"} if info.get("depth_images") else set()
    names |= {"HDR gain map"} if b"tmap" in bytes(data) else set()
    return tuple(sorted(names | {f"{block['type'].strip()} item" for block in info.get("metadata", ())}))


def open_heif(name: str, stream: BinaryIO) -> Source:
    data = read_whole(name, stream)
    parts = dict(boxes(data, needed=b"mdat"))
    if b"meta" not in parts:
        raise ValueError("it has no still picture")
    meta = dict(boxes(parts[b"meta"][4:]))
    properties = _main_properties(meta)
    width, height = struct.unpack_from(">4xII", dict(properties).get(b"ispe", bytes(12)))
    check_claim(name, width, height, len(data))
    file = pi_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    info, orientation = file.info, _orientation(properties)
    every_item = boxes(dict(boxes(meta[b"iprp"]))[b"ipco"])
    is_avif = b"av1C" in dict(every_item)
    if not is_avif:  # libheif crops and turns it
        width, height = sensed_shape(file.size, orientation)
    alpha = PREMULTIPLIED_ALPHA if file.premultiplied_alpha and not is_avif else ALPHA
    extras = (alpha,) if file.has_alpha else ()
    claim = Claim(width, height, "rgb" if file.mode.startswith("RGB") else "grey", extras, info["bit_depth"])
    decode = partial(_decode_avif, data, claim) if is_avif else partial(_decode_heic, data, orientation)
    if "chroma" not in info and _is_limited_range(properties, every_item):
        decode = partial(_expanded, decode, claim)
    profile, coded = info.get("icc_profile", b""), info.get("nclx_profile")
    tags = with_blocks(parse_exif(info["exif"] or b""), info.get("xmp", b""), b"", profile)
    several = len(file) > 1 or b"moov" in parts
    page = replace(
        whole_page(name, len(data), claim, decode),
        tags=with_orientation(tags, orientation),
        declared=from_code_points(coded["color_primaries"], coded["transfer_characteristics"]) if coded else None,
        coding="either",
        notes=(FIRST_PICTURE_ONLY,) * several + (_UNCROPPED,) * (is_avif and b"clap" in dict(properties)),
    )
    own = _attachments(info, meta[b"iinf"]) + unread_names(data, b"mdat", (b"meta", b"mdat", b"moov"))
    return Source(name, "heif", (page,), page, own_metadata=own)
