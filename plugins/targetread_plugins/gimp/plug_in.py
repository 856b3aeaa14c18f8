#!/usr/bin/env python3
"""targetread's entries under Colors in GIMP 3.

GIMP's Python has no NumPy, so all colour work is done by the `targetread` command in the Python that installed this.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

import gi

gi.require_version("Gegl", "0.4")
gi.require_version("Gimp", "3.0")
gi.require_version("GimpUi", "3.0")
sys.dont_write_bytecode = True  # uninstalling removes only what installing wrote

import targetread_pixels as pixels  # noqa: E402
from gi.repository import Gegl, Gimp, GimpUi, GLib, GObject  # noqa: E402

MENU = "<Image>/Colors/targetread"
FLAGS = GObject.ParamFlags.READWRITE
OPEN, SAVE = Gimp.FileChooserAction.OPEN, Gimp.FileChooserAction.SAVE
GIMPS_ARGUMENTS = ("run-mode", "image", "drawables")
UNSTATED = "unstated"
UNSET = (("edition", UNSTATED), ("look", "none"))
"""The choices that stand for leaving an option out."""
SPACES = {
    "srgb": "sRGB",
    "adobe-rgb": "Adobe RGB (1998)",
    "prophoto": "ProPhoto RGB",
    "eci-rgb": "eciRGB v2",
    "display-p3": "Display P3",
}

Config: TypeAlias = Gimp.ProcedureConfig
Outcome = tuple[str, list[Any]]
"""What to tell the user, and what to return to a script."""


class Refusal(Exception):
    """A message for the user."""


def _labels(config: Config) -> dict[str, str]:
    """The dialog's name for each option, by the library's keyword."""
    arguments = config.get_procedure().get_arguments()
    return {argument.name.replace("-", "_"): argument.nick.replace("_", "") for argument in arguments}


def targetread(config: Config, *arguments: str | Path) -> Any:
    """Run the command, keeping the progress bar alive, and return its JSON answer."""
    # -E and -P keep GIMP's PYTHONPATH and PYTHONHOME, and the current folder, out of that Python.
    start = ["-E", "-P", "-X", "utf8", "-c", f"from targetread_cli.main import main; main({_labels(config)!a})"]
    try:
        python = os.fsdecode(Path(__file__).with_name("python.txt").read_bytes())
        process = subprocess.Popen(
            [python, *start, *map(str, arguments), "--json"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise Refusal(f"targetread could not be started ({error}). Run `targetread plugin install gimp`.") from error
    while True:
        try:
            answer, complaint = process.communicate(timeout=0.2)
            break
        except subprocess.TimeoutExpired:
            Gimp.progress_pulse()
    try:
        return json.loads(answer)
    except ValueError:
        raise Refusal(complaint.strip().removeprefix("Error: ") or "targetread stopped without an answer.") from None


def _path(config: Config, name: str) -> list[str]:
    """The chosen file, or nothing."""
    file = config.get_property(name)
    if file is not None and not file.get_path():
        raise Refusal(f"The {name} is not a local file. Copy it to this computer.")
    return [] if file is None else [file.get_path()]


def _needed(config: Config, name: str) -> str:
    if not (chosen := _path(config, name)):
        raise Refusal(f"Choose the {name} file.")
    return chosen[0]


def _options(config: Config, *names: str) -> list[str]:
    """Those that are set, as flags of the same names."""
    values = {name: config.get_property(name) for name in names}
    texts = {
        name: value.strip() if isinstance(value, str) else "".join(_path(config, name))
        for name, value in values.items()
    }
    return [f"--{name}={text}" for name, text in texts.items() if text and (name, text) not in UNSET]


def _switches(config: Config, *names: str) -> list[str]:
    return [f"--{name}" for name in names if config.get_property(name)]


def _with_warnings(text: str, warnings: list[str]) -> str:
    return "\n\n".join([text, *dict.fromkeys(warnings)]).strip()


def _visible(image: Gimp.Image, folder: Path) -> Path:
    """Named after the image, since messages and reports quote the name."""
    file = image.get_file() or image.get_imported_file()
    path = folder / f"{Path(file.get_basename()).stem if file else 'Untitled'}.tif"
    pixels.write_visible(image, path)
    return path


def make_profile(image: Gimp.Image, config: Config, folder: Path) -> Outcome:
    name = _needed(config, "output")
    reference = _path(config, "reference")
    answer = targetread(
        config,
        "profile",
        _visible(image, folder),
        *reference,
        "-o",
        name,
        *_options(config, "edition", "chart", "corners", "method", "surround"),
    )
    errors = answer["held_out"]
    summary = f"{answer['method']}: held-out ΔE00 mean {errors['mean_de00']:.2f}, max {errors['max_de00']:.2f}."
    return _with_warnings("\n".join([summary, "Wrote:", *answer["files"]]), answer["warnings"]), [errors["mean_de00"]]


def _surround_note(image: Gimp.Image, whole: bool) -> str:
    """GIMP gives every image a resolution, so the command cannot tell a missing one."""
    _, across, _ = image.get_resolution()
    note = f"The model has a surround. It needs the uncropped scan at the scanner's resolution, here {across:.0f} ppi."
    if whole:
        return note
    return f"{note} Each layer was corrected by itself, so light that came from outside a layer stays in it."


def correct(image: Gimp.Image, config: Config, folder: Path) -> Outcome:
    """Every layer, since the profile that is assigned afterwards is the whole image's."""
    model, layers = _needed(config, "model"), pixels.pixel_layers(image.get_layers())
    if not layers:
        raise Refusal("This image has no layer of pixels to correct.")
    if locked := [layer.get_name() for layer in layers if pixels.is_locked(layer)]:
        raise Refusal(f"The pixels of the layer {locked[0]!r} are locked. Unlock them, and try again.")
    sources = [folder / f"layer {number}.tif" for number in range(1, len(layers) + 1)]
    with pixels.scratch_copy(image) as copy:
        for layer, source in zip(pixels.pixel_layers(copy.get_layers()), sources, strict=True):
            pixels.write_layer(layer, source)
    options = _options(config, "space", "white", "look")
    answer = targetread(config, "apply", model, *sources, "-o", folder / "out", *options)
    if answer["failures"]:
        raise Refusal(answer["failures"][0]["error"])
    with pixels.one_undo_step(image):
        for layer, source in zip(layers, sources, strict=True):
            with pixels.loaded(folder / "out" / source.name) as corrected:
                image.set_color_profile(corrected.get_effective_color_profile())
                pixels.replace_pixels(layer, corrected)
    whole = [(layer.get_width(), layer.get_height()) for layer in layers] == [(image.get_width(), image.get_height())]
    return _with_warnings(_surround_note(image, whole) if answer["surround"] else "", answer["warnings"]), []


def check_print(image: Gimp.Image, config: Config, folder: Path) -> Outcome:
    _needed(config, "master")
    options = _options(config, "master", "master-profile", "model", "limits", "report")
    options += _switches(config, "by-paper", "same-material")
    options += [f"--{name}={number}" for name in ("master-page", "copies") if (number := config.get_property(name))]
    answer = targetread(config, "inspect", _visible(image, folder), *options)
    (sheet,) = answer["samples"]
    text = f"{sheet['verdict'].capitalize()}.\n{sheet['reason']}"
    if (mean := sheet["mean_de00"]) is not None:
        text += f"\nMean ΔE00 {mean:.2f}."
    return _with_warnings(text, sheet["warnings"]), [sheet["verdict"], -1.0 if mean is None else float(mean)]


def _add_file(procedure: Gimp.Procedure, name: str, label: str, tip: str, action: Any = OPEN) -> None:
    procedure.add_file_argument(name, label, tip, action, True, None, FLAGS)


def _add_choice(procedure: Gimp.Procedure, name: str, label: str, tip: str, options: dict[str, str]) -> None:
    choice = Gimp.Choice.new()
    for number, (key, text) in enumerate(options.items()):
        choice.add(key, number, text, "")
    procedure.add_choice_argument(name, label, tip, choice, next(iter(options)), FLAGS)


def _add_error(procedure: Gimp.Procedure, tip: str) -> None:
    procedure.add_double_return_value("mean-de00", "Mean ΔE00", tip, -1, 1000, -1, FLAGS)


def _declare_profile(procedure: Gimp.Procedure) -> None:
    _add_file(procedure, "reference", "Re_ference", "The chart's reference file; a ColorChecker needs none")
    _add_file(procedure, "output", "Save _as", "NAME, for NAME.json, NAME.icc, NAME.ti3 and NAME.html", SAVE)
    editions = {UNSTATED: "Not known", "after-2014": "November 2014 or later", "before-2014": "Before November 2014"}
    _add_choice(procedure, "edition", "ColorChecker mad_e", "Chooses the published values, with no reference", editions)
    procedure.add_string_argument("chart", "Char_t", "A chart's name or layout file; empty for any", "", FLAGS)
    corners = "X,Y,X,Y,X,Y,X,Y in pixels, for a chart that is not found; else empty"
    procedure.add_string_argument("corners", "Cor_ners", corners, "", FLAGS)
    procedure.add_string_argument("method", "_Method", "A fitting method", "auto", FLAGS)
    _add_file(procedure, "surround", "S_urround scan", "Optional: a flatbed's scan of the page with holes")
    _add_error(procedure, "The held-out error")


def _declare_correct(procedure: Gimp.Procedure) -> None:
    _add_file(procedure, "model", "_Model", "A model (.json) or any RGB ICC profile")
    _add_choice(procedure, "space", "Color s_pace", "The space of the result", SPACES)
    whites = {"absolute": "As measured", "chart": "The chart's white is pure white"}
    _add_choice(procedure, "white", "_White", "The chart's white is best for pictures to look at", whites)
    looks = {"none": "None: clip what does not fit", "natural": "Natural"}
    _add_choice(procedure, "look", "Loo_k", "Natural eases highlights and vivid colours into the space", looks)


def _declare_check(procedure: Gimp.Procedure) -> None:
    _add_file(procedure, "master", "_Master", "A scan of the approved sheet, or the artwork: RGB, CMYK or PDF")
    _add_file(procedure, "model", "Scanner mo_del", "Optional: a model (.json) or any RGB ICC profile")
    procedure.add_string_argument("limits", "L_imits", "The name of a set of limits, or a file", "print", FLAGS)
    _add_file(procedure, "report", "Re_port", "Optional: an HTML page to write", SAVE)
    procedure.add_int_argument("master-page", "PDF pa_ge", "From 1; 0 for a PDF of one page", 0, 100_000, 0, FLAGS)
    _add_file(procedure, "master-profile", "Press pro_file", "Optional: the artwork's profile, in place of its own")
    procedure.add_boolean_argument("by-paper", "Pho_tographed", "Take the light from the bare paper", False, FLAGS)
    same = "The print is of the material of the scanner's chart"
    procedure.add_boolean_argument("same-material", "S_ame material as the chart", same, False, FLAGS)
    procedure.add_int_argument("copies", "Copi_es", "How many the sheet must have; 0 for any", 0, 100_000, 0, FLAGS)
    procedure.add_string_return_value("verdict", "Verdict", "pass, fail or unjudged", "", FLAGS)
    _add_error(procedure, "Against the master; -1 when unjudged")


@dataclass(frozen=True)
class Entry:
    label: str
    blurb: str
    declare: Callable[[Gimp.Procedure], None]
    work: Callable[[Gimp.Image, Config, Path], Outcome]


ENTRIES = {
    "targetread-profile": Entry(
        "Make Profile from Chart",
        "Find the color chart in this image and profile the device",
        _declare_profile,
        make_profile,
    ),
    "targetread-correct": Entry(
        "Correct with Model", "Correct this image with a device's model", _declare_correct, correct
    ),
    "targetread-check": Entry("Check Print against Master", "Judge this scan of a print", _declare_check, check_print),
}


def _confirmed(procedure: Gimp.Procedure, config: Config, title: str) -> bool:
    """GIMP keeps the values from one run to the next."""
    GimpUi.init("targetread")
    dialog = GimpUi.ProcedureDialog.new(procedure, config, title)
    names = [argument.name for argument in procedure.get_arguments() if argument.name not in GIMPS_ARGUMENTS]
    # GIMP 3.0 checks a typed name as if for the dialog's last file field, so one to be written must come last.
    dialog.fill(sorted(names, key=lambda name: name in ("output", "report")))
    try:
        return dialog.run()
    finally:
        dialog.destroy()


def _run(procedure: Gimp.Procedure, mode: Gimp.RunMode, image: Gimp.Image, _: Any, config: Config, entry: Entry) -> Any:
    if mode == Gimp.RunMode.INTERACTIVE and not _confirmed(procedure, config, entry.label):
        return procedure.new_return_values(Gimp.PDBStatusType.CANCEL, None)
    Gegl.init(None)
    Gimp.progress_init(entry.label)
    try:
        with TemporaryDirectory(prefix="targetread-") as folder:
            try:
                message, values = entry.work(image, config, Path(folder))
            except (Refusal, OSError, GLib.Error) as error:
                failure = GLib.Error(getattr(error, "message", str(error)).replace(folder + os.sep, ""))
                return procedure.new_return_values(Gimp.PDBStatusType.EXECUTION_ERROR, failure)
    finally:
        Gimp.progress_end()
    if message:
        Gimp.message(message.replace(folder + os.sep, ""))
    result = procedure.new_return_values(Gimp.PDBStatusType.SUCCESS, None)
    result.truncate(1)
    for value in values:
        result.append(GObject.Value(type(value), value))
    return result


class Targetread(Gimp.PlugIn):
    def do_set_i18n(self, name: str) -> bool:
        return False

    def do_query_procedures(self) -> list[str]:
        return list(ENTRIES)

    def do_create_procedure(self, name: str) -> Gimp.Procedure:
        entry = ENTRIES[name]
        procedure = Gimp.ImageProcedure.new(self, name, Gimp.PDBProcType.PLUGIN, _run, entry)
        procedure.set_image_types("RGB*")
        masks = Gimp.ProcedureSensitivityMask
        procedure.set_sensitivity_mask(masks.DRAWABLE | masks.DRAWABLES | masks.NO_DRAWABLES)
        procedure.set_menu_label(f"{entry.label}...")
        procedure.set_documentation(entry.blurb, None, name)
        procedure.add_menu_path(MENU)
        entry.declare(procedure)
        return procedure


if __name__ == "__main__":
    Gimp.main(Targetread.__gtype__, sys.argv)
