"""What the pages of a TIFF are: sheets, previews, infrared, or the channels of one picture.

A page that is marked as reduced or as a mask is no sheet, and one that is numbered or marked as a page is one. Of the
rest, a small page is a preview, and a grey one of more than 1 bit and of a colour page's very size is infrared.
"""

import re
from collections.abc import Sequence

from ...errors import InputError
from ...notices import Notice, first_few
from ..metadata.tags import Tag
from ..page import Page

MAX_PREVIEW_SHARE = 0.3
"""Of the largest page's pixels. A pyramid's second level has a quarter, or just over if its sides are rounded up."""
MAX_THUMBNAIL_SIDE = 320
"""Pixels. A small page that is longer, and of another shape than the large ones, is a slip among the sheets."""
MAX_SHAPE_CHANGE = 0.03
"""Of the ratio of a page's sides, which rounding changes in a preview."""

# The bits of the subfile type.
_REDUCED = 1
_OF_DOCUMENT = 2
_MASK = 4

_INFRARED_SOFTWARE = re.compile(r"vuescan|silverfast", re.IGNORECASE)
# How ImageJ, OME-TIFF and tifffile name the axes of a stack, in the first page's description.
_CHANNEL_AXIS = re.compile(r'^channels=(?!1$)\d+$|SizeC="(?!1")\d+"|"axes": "\w*C', re.MULTILINE)
_OTHER_AXIS = re.compile(r'^(frames|slices)=|SizeC="1"|"axes": "[TZ]', re.MULTILINE)


def _is_marked(page: Page, bits: int) -> bool:
    return bool(int(page.tags.number(Tag.SUBFILE_TYPE)) & bits)


def is_reduced(page: Page) -> bool:
    return _is_marked(page, _REDUCED)


def is_thumbnail(page: Page) -> bool:
    return is_reduced(page) and max(_size(page)) <= MAX_THUMBNAIL_SIDE


def _is_numbered(page: Page) -> bool:
    """Whether its writer calls it a page of a document."""
    return _is_marked(page, _OF_DOCUMENT) or Tag.PAGE_NUMBER in page.tags.fields


def _size(page: Page) -> tuple[int, int]:
    return page.height, page.width


def _area(page: Page) -> int:
    return page.height * page.width


def _unmarked(pages: Sequence[Page]) -> list[Page]:
    return [page for page in pages if not is_reduced(page)]


def pictures(pages: Sequence[Page]) -> list[Page]:
    """The large pages, and of those the colour ones if there are any. The first is the file's main picture."""
    full = _unmarked(pages) or pages
    largest = max(map(_area, full))
    large = [page for page in full if _area(page) > MAX_PREVIEW_SHARE * largest]
    return [page for page in large if page.color == "rgb"] or large


def small_pages(pages: Sequence[Page]) -> list[Page]:
    """The colour pages that only their size makes previews. They may as well be a slip among the sheets."""
    large = set(pictures(pages))
    return [page for page in _unmarked(pages) if page.color == "rgb" and page not in large]


def has_infrared_software(page: Page) -> bool:
    """Whether a program wrote it that stores a film scanner's infrared, as a page or as a fourth channel."""
    return bool(_INFRARED_SOFTWARE.search(page.tags.text(Tag.SOFTWARE)))


def _looks_like_preview(page: Page, largest: Page) -> bool:
    same_shape = abs(page.width * largest.height / (page.height * largest.width) - 1) < MAX_SHAPE_CHANGE
    is_small = _area(page) <= MAX_PREVIEW_SHARE * _area(largest)
    return is_small and (same_shape or max(_size(page)) <= MAX_THUMBNAIL_SIDE)


def _candidates(pages: Sequence[Page]) -> dict[int, Page]:
    """By index, the pages that are not marked as a preview or a mask. A preview may have its picture beneath it."""
    found = {}
    for index, page in enumerate(pages):
        if levels := [level for level in (page, *page.subpages) if not _is_marked(level, _REDUCED | _MASK)]:
            found[index] = max(levels, key=_area)
    return found


def sheets(pages: Sequence[Page]) -> dict[int, Page]:
    """By index, the pages that are each a sheet or a capture of their own."""
    candidates = _candidates(pages)
    largest = max(candidates.values(), key=_area, default=pages[0])
    color_sizes = {_size(page) for page in candidates.values() if page.color == "rgb"}

    def is_sheet(page: Page) -> bool:
        looks_like_infrared = page.color == "grey" and page.bits > 1 and _size(page) in color_sizes
        return _is_numbered(page) or not (looks_like_infrared or _looks_like_preview(page, largest))

    return {index: page for index, page in candidates.items() if is_sheet(page)}


def guessed_pages_notes(pages: Sequence[Page]) -> tuple[Notice, ...]:
    """A warning for the pages, larger than thumbnails, that only their looks keep from being sheets."""
    taken = sheets(pages)
    left_out = {index: page for index, page in _candidates(pages).items() if index not in taken}
    numbers = [index + 1 for index, page in left_out.items() if max(_size(page)) > MAX_THUMBNAIL_SIDE]
    if not numbers or any(map(has_infrared_software, pages)):
        return ()
    text = f"These pages look like previews or infrared, and were not read: {first_few(numbers)}."
    return (Notice("pages-passed-over", text, pages=numbers),)


def check_not_channels(name: str, pages: Sequence[Page]) -> None:
    """Refuse grey pages that are, or may well be, the channels of one picture."""
    found = list(sheets(pages).values())
    if len(found) < 2 or any(page.color != "grey" or _size(page) != _size(found[0]) for page in found):
        return
    description = pages[0].tags.text(Tag.DESCRIPTION)
    if _CHANNEL_AXIS.search(description):
        raise InputError(name, "its channels are stored as separate grey pages", "Save them as one RGB image")
    is_explained = _OTHER_AXIS.search(description) or any(map(_is_numbered, found))
    if len(found) == 3 and found[0].bits > 1 and not is_explained:
        cause = "its three grey pages may be the red, green and blue of one picture"
        raise InputError(name, cause, "Save them as one RGB image, or each sheet as a file of its own")
