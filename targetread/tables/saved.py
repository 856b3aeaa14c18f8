"""What our own .ti3 and CSV files hold, in both directions."""

from ..arrays import Floats
from .readings import Readings
from .table import Cell

VERSION = 1
VERSION_KEYWORD = "TARGETREAD_VERSION"
ORIGIN_KEYWORD = "COLOR_ORIGIN"
"""Says "measured", "published", "nominal" or "scanned" in any table."""
DETAILS = "TARGETREAD_DETAILS"
"""The CSV column that holds the other keywords, as a JSON object of lists."""

_RGB, _XYZ = ("RGB_R", "RGB_G", "RGB_B"), ("XYZ_X", "XYZ_Y", "XYZ_Z")
_SPREAD = ("STDEV_R", "STDEV_G", "STDEV_B")
_OUTLINE = tuple(f"OUTLINE_{axis}{corner}" for corner in "1234" for axis in "XY")


def describe(readings: Readings) -> dict[str, list[str]]:
    """The keywords for all that is not per patch."""
    capture, target = readings.capture, readings.target
    single = {
        VERSION_KEYWORD: str(VERSION),
        ORIGIN_KEYWORD: target.origin,
        "DESCRIPTOR": target.description,
        "MATERIAL": target.material,
        "SERIAL": target.batch,
        "CHART": readings.chart,
        "CAPTURE_DEVICE": capture.device,
        "CAPTURE_SOFTWARE": capture.software,
        "EMBEDDED_PROFILE": capture.embedded_profile,
    }
    corners = [] if readings.corners is None else readings.corners.reshape(-1, 8).tolist()
    repeated = {
        "IMAGE": readings.images,
        "CHART_CORNERS": [" ".join(f"{value:.3f}" for value in page) for page in corners],
        "GREY_PATCH": readings.greys,
        "SETTING_NAME": capture.settings.keys(),
        "SETTING_VALUE": capture.settings.values(),
        "RAW_DECODING_NAME": capture.raw_decoding.keys(),
        "RAW_DECODING_VALUE": capture.raw_decoding.values(),
        "WARNING": readings.warnings,
    }
    return {name: [text] for name, text in single.items() if text} | {
        name: list(texts) for name, texts in repeated.items() if texts
    }


def patch_columns(readings: Readings, *, derived: bool = False) -> dict[str, list[Cell]]:
    """The columns for all that is per patch. `derived` adds those that only a person needs."""

    def named(names: tuple[str, ...], values: Floats | None, factor: int = 1) -> dict[str, list[Cell]]:
        if values is None:
            return {}
        return dict(zip(names, (values.reshape(-1, len(names)) * factor).T.tolist(), strict=True))

    return {
        "SAMPLE_ID": list(readings.ids),
        **named(_XYZ, readings.xyz, 1),
        **named(_RGB, readings.rgb.astype(float), 100),
        **named(("LAB_L", "LAB_A", "LAB_B"), readings.lab if derived else None),
        "FLAGS": [" ".join(flags) or "ok" for flags in readings.flags],
        **named(_SPREAD, readings.spread, 100),
        **({} if readings.pages is None else {"IMAGE_NUMBER": (readings.pages + 1).tolist()}),
        **named(("CENTER_X", "CENTER_Y"), readings.centers if derived else None),
        **named(_OUTLINE, readings.outlines),
    }
