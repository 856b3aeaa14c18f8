"""A PDF master is what would print, whichever renderer draws it."""

import errno
import os
import sys
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from pikepdf import Array, Dictionary, Name

import targetread as tr
from simulator.press import press_profile
from targetread.prints.master import ghostscript, pdf
from targetread.prints.master.pdf_page import printed_page

CELL = 20  # points; each case of a test marks one cell of a strip
PRINT, HIDDEN, NO_VIEW = 4, 2, 32


@pytest.fixture(autouse=True)
def coarse(monkeypatch):
    monkeypatch.setattr(pdf, "RENDER_DPI", 72)


class Strip:
    def __init__(self, cells):
        self.document = pikepdf.new()
        self.page = self.document.add_blank_page(page_size=(CELL * cells, CELL))
        self.page.Resources = Dictionary(Properties={}, XObject={}, ColorSpace={}, ExtGState={"/O": {"/op": True}})
        self.page.Annots = []

    def paint(self, cell, operators):
        placed = f"q {CELL} 0 0 {CELL} {CELL * cell} 0 cm {operators} Q\n"
        self.page.contents_add(self.document.make_stream(placed.encode("latin-1")))

    def form(self, **entries):
        return self.document.make_stream(b"0 0 1 1 re f", Subtype=Name.Form, BBox=[0, 0, 1, 1], **entries)

    def layer(self, state=None, **entries):
        usage = {"Usage": {"/Print": {"/PrintState": Name(state)}}} if state else {}
        return self.document.make_indirect(Dictionary(Type=Name.OCG, Name="Layer", **usage, **entries))

    def annotate(self, cell, kind, flags, **entries):
        rect = [CELL * cell, 0, CELL * (cell + 1), CELL]
        self.page.Annots.append(self.document.make_indirect(Dictionary(Subtype=kind, F=flags, Rect=rect, **entries)))
        return self.page.Annots[-1]

    def spot(self, cell, name, key, before=""):
        tint = Dictionary(FunctionType=2, Domain=[0, 1], C0=[0] * 4, C1=[0.5, 0, 0, 1], N=1)
        self.page.Resources.ColorSpace[f"/{key}"] = Array([Name.Separation, name, Name.DeviceCMYK, tint])
        self.paint(cell, f"{before} /{key} cs 1 scn 0 0 1 1 re f")

    def save(self, path):
        with Path(path).open("wb") as stream:
            self.document.save(stream)
        return path


def by_plates(page):
    return np.max(list(ghostscript.separate(page, press_profile())[0].values()), axis=0)


RENDERERS = {
    "pdfium": lambda page: 255 - pdf.render_page(page).pixels.min(axis=2),
    "ghostscript": lambda page: 255 - ghostscript.simulate(page).pixels.min(axis=2),
    "plates": by_plates,
}


@pytest.fixture(params=["pdfium", "plates", pytest.param("ghostscript", marks=pytest.mark.slow)])
def ink(request):
    return RENDERERS[request.param]


def marked(amounts):
    """For each cell, whether anything is printed away from its edges."""
    return [bool(amounts[3:-3, left + 3 : left + CELL - 3].max() > 100) for left in range(0, amounts.shape[1], CELL)]


def test_layers_print_by_their_print_state(tmp_path, ink):
    strip = Strip(9)
    screen_only, print_only, hidden, plain = strip.layer("/OFF"), strip.layer("/ON"), strip.layer(), strip.layer()
    step = strip.layer("/ON", GTS_Metadata={"/GTS_ProcStepsGroup": Name.Structural})
    groups = [screen_only, print_only, hidden, plain, step]
    strip.document.Root.OCProperties = Dictionary(OCGs=groups, D=Dictionary(OFF=[print_only, hidden]))
    memberships = [
        Dictionary(Type=Name.OCMD, OCGs=[plain, screen_only], P=Name.AllOn),
        Dictionary(Type=Name.OCMD, OCGs=[plain, screen_only]),
        Dictionary(Type=Name.OCMD, VE=[Name.And, plain, [Name.Not, print_only]]),
        Dictionary(Type=Name.OCMD, VE=[Name.Or, hidden, [Name.Not, step]]),
    ]
    for cell, layer in enumerate([*groups, *memberships]):
        strip.page.Resources.Properties[f"/L{cell}"] = layer
        strip.paint(cell, f"/OC /L{cell} BDC 0 0 1 1 re f EMC")
    page = printed_page(strip.save(tmp_path / "a.pdf"), None)
    assert marked(ink(page)) == [False, True, False, True, False, False, True, False, True]
    assert [warning.code for warning in page.warnings] == ["processing-step-left-out"]


@pytest.mark.parametrize("state", ["/ON", "/OFF"])
def test_a_layer_holds_for_every_kind_of_content(tmp_path, ink, state):
    strip = Strip(11)
    layer, resources = strip.layer(state), strip.page.Resources
    strip.document.Root.OCProperties = Dictionary(OCGs=[layer], D={})
    picture = {"Subtype": Name.Image, "Width": 1, "Height": 1, "BitsPerComponent": 8, "ColorSpace": Name.DeviceGray}
    black = Dictionary(FunctionType=2, Domain=[0, 1], C0=[0], C1=[0.1], N=1)
    resources.Properties.L = layer
    resources.XObject = Dictionary(
        Form=strip.document.make_stream(b"/A BMC EMC 0 0 1 1 re f", Subtype=Name.Form, BBox=[0, 0, 1, 1]),
        Picture=strip.document.make_stream(b"\0", **picture),
        OwnForm=strip.form(OC=layer),
        OwnPicture=strip.document.make_stream(b"\0", OC=layer, **picture),
    )
    resources.Shading = {
        "/S": Dictionary(ShadingType=2, ColorSpace=Name.DeviceGray, Coords=[0, 0, 1, 0], Function=black)
    }
    resources.Font = {"/F": Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)}
    within = [
        "/Form Do",
        "/Picture Do",
        "BI /W 1 /H 1 /BPC 8 /CS /G ID \0 EI",
        "0 0 1 1 re W n /S sh",
        "BT /F 1 Tf (M) Tj ET",
        "/Artifact BMC EMC 0.2 w 0 0.5 m 0.9 0.5 l S",
        "/Span <</MCID 0>> BDC 0 w 0 0 1 1 re B* EMC",
    ]
    contents = [*(f"/OC /L BDC {operators} EMC" for operators in within), "/OwnForm Do", "/OwnPicture Do"]
    nested = b"/B BMC /OC /L BDC /A BMC EMC 0 0 1 1 re f EMC EMC"
    own = {"Subtype": Name.Form, "BBox": [0, 0, 1, 1], "Resources": {"/Properties": {"/L": layer}}}
    resources.XObject.Layered = strip.document.make_stream(nested, **own)
    for cell, operators in enumerate([*contents, "/Layered Do"]):
        strip.paint(cell, operators)
    strip.annotate(10, Name.Stamp, PRINT, AP={"/N": strip.form()}, OC=layer)
    assert marked(ink(printed_page(strip.save(tmp_path / "a.pdf"), None))) == [state == "/ON"] * 11


def test_annotations_and_fields_print_by_their_flags(tmp_path, ink):
    strip = Strip(10)
    for cell, flags in enumerate([PRINT, 0, PRINT | HIDDEN, PRINT | NO_VIEW]):
        strip.annotate(cell, Name.Stamp, flags, AP={"/N": strip.form()})
    strip.annotate(4, Name.Square, PRINT | NO_VIEW, IC=[0, 0, 0])
    strip.annotate(5, Name.FreeText, PRINT, Contents="M")
    states = {"/N": {"/Yes": strip.form()}}
    fields = [
        strip.annotate(6, Name.Widget, PRINT, FT=Name.Tx, T="lot", V="M", DA="/Helv 16 Tf 0 g"),
        strip.annotate(7, Name.Widget, 0, FT=Name.Tx, T="note", V="M", DA="/Helv 16 Tf 0 g"),
        strip.annotate(8, Name.Widget, PRINT, FT=Name.Btn, T="on", V=Name.Yes, AS=Name.Yes, AP=states),
        strip.annotate(9, Name.Widget, PRINT, FT=Name.Btn, T="off", V=Name.Off, AS=Name.Off, AP=states),
    ]
    font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
    strip.document.Root.AcroForm = Dictionary(Fields=fields, DR={"/Font": {"/Helv": font}})
    page = printed_page(strip.save(tmp_path / "a.pdf"), None)
    assert marked(ink(page)) == [True, False, False, True, True, False, True, False, True, False]
    assert [(one.code, one.fields) for one in page.warnings] == [("annotation-left-out", {"kinds": ["FreeText"]})]


@pytest.mark.parametrize(
    "boxes",
    [
        {"/CropBox": [20, 0, 60, 20]},
        {"/TrimBox": [60, 20, 20, 0], "/CropBox": [0, 0, 80, 20]},
        {"/TrimBox": [0, 0, 0, 0], "/MediaBox": [20, 0, 60, 20], "/ArtBox": [0, 0, 5, 5]},
        {"/TrimBox": [20, -50, 60, 70]},
    ],
)
def test_the_page_is_its_trim_box_or_what_that_defaults_to(tmp_path, ink, boxes):
    strip = Strip(4)
    strip.paint(1, "0 0 1 1 re f")
    for name, box in boxes.items():
        strip.page.obj[name] = box
    amounts = ink(printed_page(strip.save(tmp_path / "a.pdf"), None))
    assert (amounts.shape, marked(amounts)) == ((20, 40), [True, False])


def test_a_user_unit_scales_the_page_and_a_rotation_turns_it(tmp_path, ink):
    strip = Strip(2)
    strip.paint(0, "0 0 1 1 re f")
    strip.page.UserUnit, strip.page.Rotate = 3, 90
    page = printed_page(strip.save(tmp_path / "a.pdf"), None)
    amounts = ink(page)
    assert (amounts.shape, page.dpi, amounts[30, 30] > 200, amounts[90, 30]) == ((120, 60), 72, True, 0)


@pytest.mark.parametrize(
    "entries",
    [{"/MediaBox": [0, 0, 14400, 14400]}, {"/UserUnit": 500}, {"/TrimBox": [99, 0, 200, 20]}, {"/UserUnit": 0}],
)
def test_a_page_that_no_sheet_could_be_is_refused(tmp_path, entries):
    strip = Strip(1)
    for name, value in entries.items():
        strip.page.obj[name] = value
    with pytest.raises(tr.InputError, match=r"mm|off the page"):
        printed_page(strip.save(tmp_path / "a.pdf"), None)


@pytest.mark.parametrize("count", [12, pytest.param(70, marks=pytest.mark.slow)])
def test_any_number_of_spot_colours_have_their_plates(tmp_path, count):
    strip = Strip(count)
    for cell in range(count):
        strip.spot(cell, Name(f"/Ink {cell}"), f"Under{cell}")
        strip.spot(cell, Name(f"/Ink {count - 1 - cell}"), f"Over{cell}")
    page = printed_page(strip.save(tmp_path / "a.pdf"), None)
    plates, alternates = ghostscript.separate(page, press_profile())
    assert [marked(plates[f"Ink {count - 1 - cell}"]) for cell in range(count)] == np.eye(count, dtype=bool).tolist()
    assert not plates["black"].any()
    assert np.allclose(list(alternates.values()), [0.5, 0, 0, 1], atol=0.01)
    assert all(marked(RENDERERS["ghostscript"](page)))


@pytest.mark.slow
def test_spot_colours_that_are_mixed_have_their_plates_over_several_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(ghostscript, "MAX_SPOTS", 1)
    strip = Strip(1)
    mixing = strip.document.make_stream(b"{0}", FunctionType=4, Domain=[0, 1] * 3, Range=[0, 1] * 4)
    strip.page.Resources.ColorSpace.N = [Name.DeviceN, [Name.A, Name.B, Name.C], Name.DeviceCMYK, mixing]
    strip.paint(0, "/N cs 0.2 0.4 0.6 scn 0 0 1 1 re f")
    plates, _ = ghostscript.separate(printed_page(strip.save(tmp_path / "a.pdf"), None), press_profile())
    assert [plates[name][9, 9] for name in ("cyan", *"ABC")] == pytest.approx([0, 51, 102, 153], abs=1)


@pytest.mark.parametrize("overprint", ["", "/O gs"])
def test_a_die_line_is_left_out_and_knocks_nothing_out(tmp_path, ink, overprint):
    strip = Strip(4)
    strip.paint(1, "0 0 1 1 re f")
    for cell, name in enumerate(["/CutContour", "/Die-line 2", "/Cutlass Grey", "/Stanze"]):
        strip.spot(cell, Name(name), f"S{cell}", overprint)
    page = printed_page(strip.save(tmp_path / "a.pdf"), None, inks=["stanze"])
    assert marked(ink(page)) == [False, True, True, True]
    ((code, names),) = [(warning.code, sorted(warning.fields["names"])) for warning in page.warnings]
    assert (code, names) == ("die-line-left-out", ["CutContour", "Die-line 2"])


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such file name")
def test_names_need_not_be_utf_8_or_fit_for_a_file(tmp_path):
    names = {b"/Gr#fcn": "Grün", b"/Bl#c3#a5": "Blå", b"/50#25#2f#22": '50%/"', b"/black": "black (spot)"}
    strip = Strip(len(names))
    for cell, name in enumerate(names):
        strip.spot(cell, pikepdf.Object.parse(name), f"Key{cell}__")
    path = strip.save(tmp_path / os.fsdecode(b"\xe9tiquette.pdf"))
    with path.open("rb") as stream, pikepdf.open(stream) as document:
        document.pages[0].contents_coalesce()
        document.save(tmp_path / "plain.pdf", compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.all)
    path.write_bytes((tmp_path / "plain.pdf").read_bytes().replace(b"Key0__", b"Gr#fcn"))
    plates, _ = ghostscript.separate(printed_page(path, None), press_profile())
    assert [marked(plates[name]) for name in names.values()] == np.eye(len(names), dtype=bool).tolist()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on the size of files")
@pytest.mark.parametrize("room", [100, 30_000])
def test_a_temporary_folder_without_room_is_named_as_the_cause(tmp_path, monkeypatch, room):
    import resource

    monkeypatch.setattr(pdf, "RENDER_DPI", 3000)
    page = printed_page(Strip(4).save(tmp_path / "a.pdf"), None)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(tr.InputError, match="temporary folder") as caught:
            ghostscript.simulate(page)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.__cause__.errno == errno.EFBIG
