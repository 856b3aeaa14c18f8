"""The controls of each screen, under the library's keywords."""

from dataclasses import dataclass, replace

from .forms import Field, Form

_CHARTS = {
    "": "Find out which",
    "it8": "IT8 or Kodak Q-60",
    "colorchecker24": "ColorChecker Classic or Passport",
    "colorchecker-sg": "ColorChecker SG",
    "passport-video": "ColorChecker Passport Video",
    "spydercheckr24": "SpyderCheckr 24",
    "spydercheckr48": "SpyderCheckr 48",
    "colorgauge": "ColorGauge",
    "golden-thread": "Golden Thread",
    "q13-grey": "Q-13 grey scale",
    "q13-color": "Q-13 colour strip",
    "qpcard202": "QPcard 202",
    "media-wedge": "Fogra Media Wedge",
    "hutchcolor": "HutchColor HCT",
    "iso12641-2": "ISO 12641-2 Advanced",
}
_EDITIONS = {"": "Not known", "after-2014": "After November 2014", "before-2014": "Before November 2014"}
_LIGHTS = {"": "Work it out", "A": "Tungsten (A)", "D50": "Warm daylight (D50)", "D65": "Daylight (D65)"}
_SPACES = {
    "": "sRGB",
    "adobe-rgb": "Adobe RGB",
    "display-p3": "Display P3",
    "eci-rgb": "eciRGB v2",
    "prophoto": "ProPhoto RGB",
    "lab": "Lab",
}
_FORMATS = {"": "As the original", "tiff": "TIFF", "png": "PNG", "jpeg": "JPEG", "jp2": "JPEG 2000, lossless"}
_STANDARDS = {
    "fadgi": "FADGI, reflective originals",
    "fadgi-transparency": "FADGI, transparencies",
    "metamorfoze": "Metamorfoze",
    "iso-19264": "ISO 19264-1",
    "iso-12647-7": "ISO 12647-7, a proof's control strip",
    "iso-12647-7-chart": "ISO 12647-7, a proof's full chart",
}
_CHART_WIDTH = "Between the centres of the first and last patch of its first row. It gives the image's true scale."
_MASTER_KINDS = {"": "Work it out", "artwork": "Artwork", "scan": "A scan of an approved sheet"}

_REFERENCE = Field(
    "reference",
    "Reference",
    "file",
    "The maker's file of this chart's colours. An IT8 needs one; a ColorChecker does not.",
    flag="",
)
_CHART = Field("chart", "Chart", "choice", choices=_CHARTS, tucked=True)
_LAYOUT = Field("layout", "Layout", "file", "For a chart that is not in the list.", tucked=True, instead_of="chart")
_EDITION = Field("edition", "ColorChecker made", "choice", choices=_EDITIONS, tucked=True)
_FLAT = Field("flat", "Flat field", "file", "A capture of a blank card, to even out the light.", tucked=True)
_MODEL = Field("model", "Profile", "profile", "Of the scanner or camera. With none, images are taken as they are.")
_LIMITS_FILE = Field(
    "own_limits", "Limits file", "file", "Your own, or a customer's.", tucked=True, instead_of="limits"
)

NAME = Field("name", "Name", "text", "Such as the device and the chart's material.")
SOURCES = Field("sources", "Images", "sources", "A folder is read where it lies, with its subfolders.", needed=True)

PROFILE = Form(
    Field(
        "images",
        "Scan or photo of the chart",
        "files",
        "Made with every automatic correction off.",
        needed=True,
        flag="",
    ),
    _REFERENCE,
    _CHART,
    _EDITION,
    Field("light", "Light", "choice", "For a camera's RAW file.", _LIGHTS, tucked=True),
    _FLAT,
    Field("surround", "Surround", "file", "A flatbed's scan of the printed surround page.", tucked=True),
    _LAYOUT,
    Field("fixed_light", "The light never changes", "flag", "As on a copy stand.", tucked=True),
    Field("method", "Method", "hidden"),
    Field("corners", "Place by hand", "hidden"),
)

CORRECTION = Form(
    Field("model", "Profile", "profile", needed=True, flag=""),
    replace(SOURCES, flag=""),
    Field("white", "White", "choice", choices={"chart": "Pure white, to look at", "absolute": "As measured, to keep"}),
    Field("look", "Look", "choice", choices={"": "Exact", "natural": "Natural: ease highlights"}),
    Field("exposure", "Exposure", "stops"),
    Field("white_balance", "White balance", "choice", choices={"": "The chart's", "as-shot": "As shot (RAW)"}),
    Field("neutral", "Neutral spot", "hidden", instead_of="white_balance"),
    Field("space", "Colour space", "choice", "The preview is always in sRGB.", _SPACES, tucked=True),
    Field("format", "File format", "choice", choices=_FORMATS, tucked=True),
    Field("depth", "Depth", "choice", choices={"": "As the original", "8": "8 bits", "16": "16 bits"}, tucked=True),
    _FLAT,
    Field("copy_others", "Copy other files unchanged", "flag", "Such as greyscale pages and sidecars.", tucked=True),
    Field("output", "Save in", "folder", needed=True),
)

JOB_DETAILS = Form(
    Field("title", "Job name", "text"),
    Field("customer", "Customer", "text"),
    Field("notes", "Notes", "notes", "They go into the report.", tucked=True),
)
EXAMPLE = Field("example", "An image to draw on", "file", "It is measured first. Later ones must be framed alike.")
WATCHED = Field("folder", "Folder to watch", "folder", needed=True)


@dataclass(frozen=True)
class JobKind:
    """How the app presents the jobs of one command."""

    title: str
    purpose: str
    noun: str
    """For one of its images."""
    options: str = ""
    """The name of the library's class of options. Empty for jobs that only the command makes."""
    form: Form = Form()  # noqa: RUF009 (a form never changes)


JOB_KINDS = {
    "inspect": JobKind(
        "Check prints",
        "Hold each printed sheet against the artwork or an approved sheet.",
        "sheet",
        "InspectOptions",
        Form(
            Field(
                "master",
                "Master",
                "file",
                "The artwork as a PDF or image, or a scan of an approved sheet.",
                needed=True,
            ),
            Field("ignore", "Areas to ignore", "areas", "Drag over whatever may differ, such as a batch code."),
            _MODEL,
            Field("master_kind", "The master is", "choice", choices=_MASTER_KINDS, tucked=True),
            Field("master_page", "Page of the PDF", "count", tucked=True),
            Field("copies", "Copies on a sheet", "count", "Then a missing one fails the sheet.", tucked=True),
            Field("master_profile", "Press profile", "file", "For CMYK artwork that has none.", tucked=True),
            Field("printer_profile", "Printer profile", "file", "For RGB artwork.", tucked=True),
            Field("limits", "Limits", "choice", choices={"": "The usual", "casts": "Casts alone"}, tucked=True),
            _LIMITS_FILE,
            _FLAT,
            Field("same_material", "The profile was made on this material", "flag", tucked=True),
            Field("by_paper", "Even out the light by the paper", "flag", "For photos of sheets.", tucked=True),
        ),
    ),
    "verify": JobKind(
        "Grade captures",
        "Grade the day's chart by FADGI, Metamorfoze or ISO 19264, and see any drift.",
        "capture",
        "VerifyOptions",
        Form(
            Field("limits", "Standard", "choice", choices=_STANDARDS),
            _REFERENCE,
            _MODEL,
            Field(
                "grade", "Lowest grade that passes", "text", "As the standard names it, such as 4 stars.", tucked=True
            ),
            replace(_CHART, choices=_CHARTS | {"white-sheet": "A white sheet, for even light"}),
            _EDITION,
            Field("chart_width", "Chart width, mm", "number", _CHART_WIDTH, tucked=True),
            _LIMITS_FILE,
            _FLAT,
            _LAYOUT,
        ),
    ),
    "measure": JobKind(
        "Measure",
        "Draw regions once, and get their Lab from every image as a table.",
        "image",
        "MeasureOptions",
        Form(
            Field("regions", "Regions", "regions", "Drag over each part to measure.", flag="--region"),
            _MODEL,
            Field("each_chart", "Use the chart in each image", "flag", "For light that changes.", tucked=True),
            replace(_REFERENCE, tucked=True, flag=None),
            _CHART,
            _EDITION,
            Field("chart_width", "Chart width, mm", "number", _CHART_WIDTH, tucked=True),
            Field("mask", "Mask", "file", "In place of regions: one colour for each.", tucked=True),
            _FLAT,
        ),
    ),
    "apply": JobKind("Correct", "Correct each image that arrives.", "image"),
}
