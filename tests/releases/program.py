"""A user's program, written against the released names, flags and JSON keys alone.

Run by a release's own Python, it stores that release's files and answers for test_releases.py:

    python tests/releases/program.py tests/releases/VERSION
"""

import json
import lzma
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import targetread as tr

SAMPLES = Path(__file__).parents[2] / "sample_targets"
PROBES = np.random.default_rng(0).uniform(0, 1, (20, 3))
STORED = ("auto.json", "TB20.json", "scan.ti3", "scan.csv", "grid.layout.json", "print.toml", "fadgi.toml")

COMMANDS = {
    "1.0.0": [
        "reference samples/reference.it8",
        "read samples/scan.tif samples/reference.it8 --chart it8 -o scan.ti3",
        "profile samples/scan.tif samples/reference.it8 -o made --chart it8 --method TB20 --white chart",
        "fit scan.ti3 -o TB20.json --method TB20",
        "compare scan.ti3 --study li-li",
        "export TB20.json -o scanner.icc",
        "apply TB20.json samples/picture.tif -o corrected --space prophoto --depth 16",
        "inspect samples/sheet-cast.jpg --master samples/sheet-master.jpg --csv sheets.csv",
        "verify samples/scan.tif samples/reference.it8 --chart it8 --model TB20.json --csv captures.csv",
        "chart -o grid --lattice 27",
    ],
    "1.1.0": [
        "inspect samples/labels.jpg --master samples/label.pdf",
        "verify samples/scan.tif samples/reference.it8 --chart it8 --patches --csv patches.csv",
        "measure samples/picture.tif --model TB20.json --region sky=10,10,20,20 --csv regions.csv",
    ],
}
"""By the release that first took them."""


def keys_of(value, path=""):
    """Every key, as "samples[].cast.name", with the type of what it holds."""
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in keys_of(item, f"{path}.{name}")}
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, f"{path}[]")} | {f"{path}: list"}
    if value is None or ".fields." in path:  # a warning's figures come and go with the warning
        return set()
    return {f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"}


def through_the_command(line, run):
    """`run` takes the arguments, and gives the exit status and what was printed."""
    words = line.split()
    status, printed = run(*words, "--json")
    table = Path(words[words.index("--csv") + 1]).read_text("utf-8-sig") if "--csv" in words else ""
    columns = [name for name in table.partition("\n")[0].strip().split(",") if not name.startswith("check: ")]
    return {"status": status, "keys": sorted(keys_of(json.loads(printed))), "columns": columns}


def through_python():
    """Figures that no later release may change."""
    readings = tr.read_chart("samples/scan.tif", reference="samples/reference.it8", chart="it8")
    readings.save("scan.csv")
    model = tr.fit(readings, "TB20")
    made = tr.profile("samples/scan.tif", "samples/reference.it8", output="py", chart="it8", method="TB11")
    batch = tr.correct_batch(model, ["samples/picture.tif"], "batch", space="adobe-rgb")
    seen = []
    (sheet,) = tr.inspect_run(["samples/sheet-cast.jpg"], "samples/sheet-master.jpg", on_result=seen.append)
    (capture,) = tr.verify("samples/scan.tif", "samples/reference.it8", model=model, chart="it8")
    tr.write_report([sheet], "sheet.html")
    return {
        "words": [made.model.method, *(file.name for file in made.files), sheet.verdict, sheet.cast.name, len(seen)],
        "lab": model.to_lab(readings.rgb[::24]).round(3).tolist(),
        "levels": tr.load_image(batch.corrections[0].output).pixels.mean(axis=(0, 1)).round(3).tolist(),
        "de00": [round(figure, 3) for figure in (model.held_out.mean_de00, capture.mean_de00)],
    }


def _store(folder):
    def run(*arguments):
        done = subprocess.run([Path(sys.executable).with_name("targetread"), *arguments], capture_output=True)
        return done.returncode, done.stdout

    shutil.copytree(SAMPLES, "samples")
    lines = [line for release, own in COMMANDS.items() if release <= tr.__version__ for line in own]
    answers = {"commands": {line: through_the_command(line, run) for line in lines}, "python": through_python()}
    tr.fit(tr.load_readings("scan.ti3").select(np.arange(0, 288, 3))).save("auto.json")
    for name in ("print", "fadgi"):
        tr.copy_limits(name, f"{name}.toml")
    answers["probed"] = {name: tr.load_model(name).to_lab(PROBES).round(6).tolist() for name in STORED[:2]}
    answers["readings"] = tr.load_readings("scan.ti3").rgb.sum(axis=0).round(6).tolist()
    folder.mkdir(exist_ok=True)
    (folder / "answers.json").write_text(json.dumps(answers, indent=1, ensure_ascii=False) + "\n", "utf-8")
    for name in STORED:
        (folder / f"{name}.xz").write_bytes(lzma.compress(Path(name).read_bytes()))


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        _store(target)
