"""Run inside GIMP. `batch` and `on_screen` take the test's folder and the samples', and return what they saw."""

import json
import time
import traceback
from pathlib import Path

from gi.repository import Gegl, Gimp, Gio


def load(path):
    return Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, Gio.File.new_for_path(str(path)))


def call(name, image, mode=Gimp.RunMode.NONINTERACTIVE, **arguments):
    """A procedure's return values, or its error message."""
    procedure = Gimp.get_pdb().lookup_procedure(name)
    config = procedure.create_config()
    config.set_property("run-mode", mode)
    config.set_property("image", image)
    config.set_core_object_array("drawables", image.get_selected_layers())
    for key, value in arguments.items():
        config.set_property(key, Gio.File.new_for_path(str(value)) if isinstance(value, Path) else value)
    result = procedure.run(config)
    if result.index(0) != Gimp.PDBStatusType.SUCCESS:
        return Gimp.get_pdb().get_last_error()
    return [result.index(number) for number in range(1, result.length())]


def stored(layer):
    area = Gegl.Rectangle.new(0, 0, layer.get_width(), layer.get_height())
    return layer.get_buffer().get(area, 1.0, None, Gegl.AbyssPolicy.NONE)


def profile_of(image):
    profile = image.get_color_profile()
    return profile and profile.get_description()


def record(path, script, *arguments):
    """Write what a script returns, or why it failed."""
    try:
        result = script(*arguments)
    except Exception:
        result = {"crash": traceback.format_exc()}
    path.write_text(json.dumps(result))


def batch(work, samples):
    model, seen = work / "command.json", {}

    def corrected(name, image, **options):
        precision = image.get_precision()
        answer = call("targetread-correct", image, **{"model": model} | options)
        for number, layer in enumerate(image.get_layers()):
            (work / f"{name}-{number}.bin").write_bytes(stored(layer))
        seen[name] = {"answer": answer, "same precision": image.get_precision() == precision}
        (work / f"{name}.icc").write_bytes(bytes(image.get_effective_color_profile().get_icc_profile()))

    scan = load(work / "tagged.tif")
    seen["profile"] = call("targetread-profile", scan, reference=samples / "reference.it8", output=work / "é $x.json")
    corrected("tagged", scan, space="prophoto")
    corrected("eight", load(samples / "picture.tif"), white="chart")
    corrected("look", load(samples / "picture.tif"), white="chart", look="natural")
    promoted = load(samples / "scan.tif")
    promoted.convert_precision(Gimp.Precision.FLOAT_LINEAR)
    corrected("linear", promoted)
    corrected("float", load(work / "float.tif"))

    layered = load(samples / "scan.tif")
    top = layered.get_layers()[0].copy()
    layered.insert_layer(top, None, 0)
    top.add_alpha()
    layered.select_rectangle(Gimp.ChannelOps.REPLACE, 10, 20, 30, 40)
    top.edit_clear()
    corrected("layered", layered)
    seen["selection"] = list(Gimp.Selection.bounds(layered))[2:]
    seen["channels"] = len(layered.get_channels())

    for name in ("good", "cast"):
        sheet = load(work / f"{name}.tif")
        seen[name] = call("targetread-check", sheet, master=samples / "picture.tif", model=model)

    chart, page = load(samples / "surround-chart.tif"), samples / "surround-page.tif"
    options = {"reference": samples / "reference.it8", "surround": page, "method": "TE11"}
    seen["surround"] = call("targetread-profile", chart, output=work / "around", **options)
    corrected("inks", load(samples / "surround-inks.tif"), model=work / "flatbed.json")
    pieces = load(samples / "surround-inks.tif")
    pieces.insert_layer(pieces.get_layers()[0].copy(), None, 0)
    call("targetread-correct", pieces, model=work / "flatbed.json")
    call("targetread-correct", load(samples / "picture.tif"), model=work / "evened.json")

    sheet, booklet = load(work / "sheet.tif"), work / "booklet.pdf"
    good = load(samples / "sheet-good.jpg")
    seen["copies"] = [call("targetread-check", good, master=samples / "sheet-master.jpg", copies=n)[0] for n in (1, 2)]
    seen["no page"] = call("targetread-check", sheet, master=booklet)
    seen["pdf"] = call("targetread-check", sheet, master=booklet, **{"master-page": 2})

    picture = load(samples / "picture.tif")
    before = stored(picture.get_layers()[0])
    seen["no chart"] = call("targetread-profile", picture, output=work / "none")
    seen["bad model"] = call("targetread-correct", picture, model=samples / "reference.it8")
    seen["no model"] = call("targetread-correct", picture)
    picture.get_layers()[0].set_lock_content(True)
    seen["locked"] = call("targetread-correct", picture, model=model)
    seen["untouched"] = stored(picture.get_layers()[0]) == before and profile_of(picture) is None
    return seen


def on_screen(work, samples):
    chart, seen = load(work / "checker.tif"), {}
    for turn in ("first", "second"):
        (work / turn).touch()
        seen[turn] = call("targetread-profile", chart, Gimp.RunMode.INTERACTIVE)
        assert isinstance(seen[turn], list), seen[turn]
        (work / "typed.json").rename(work / f"{turn}.json")

    picture = load(samples / "picture.tif")
    Gimp.Display.new(picture)
    before = stored(picture.get_layers()[0])
    call("targetread-correct", picture, model=work / "command.json")
    seen["changed"] = stored(picture.get_layers()[0]) != before and profile_of(picture) is not None
    (work / "corrected").touch()
    deadline = time.monotonic() + 30
    while stored(picture.get_layers()[0]) != before and time.monotonic() < deadline:
        time.sleep(0.3)
    seen["undone"] = stored(picture.get_layers()[0]) == before and profile_of(picture) is None
    return seen
