"""The user's folder of profiles and jobs, and the other folders that the app may reach."""

import json
import os
import re
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import targetread as tr

Note = dict[str, Any]
"""What the app remembers of one thing, as plain JSON."""

NOTE_VERSION = 1
MAX_NAME_LETTERS = 60
"""Leaves room in the 260 letters that Windows allows a path."""
UPLOADS = "uploads"

_OWN_FOLDERS = {UPLOADS, "samples", "corrected", "removed"}
_UNFIT = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*\ud800-\udfff]')
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def fit_name(text: str, longest: int = MAX_NAME_LETTERS) -> str:
    """The text as a file's name on any system."""
    name = " ".join(_UNFIT.sub(" ", text).split())[:longest].strip(". ")
    return f"_{name}" if _DEVICES.match(name) else name or "Untitled"


class Workspace:
    """Profiles and jobs lie in `folder` as the command writes them. The app's own notes are in `private`."""

    def __init__(self, folder: Path) -> None:
        self.folder = Path(os.path.realpath(folder))
        self.private = self.folder / ".app"
        self._editing = threading.RLock()
        try:
            self.private.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            cause = f"the app cannot keep its files there ({error.strerror})"
            raise tr.OutputError(folder, cause, "Choose a folder that you may write to") from error

    def _note_path(self, key: str) -> Path:
        return self.private / f"{key}.json"

    def recall(self, key: str) -> Note:
        """Empty where there is no note that this release can read."""
        with self._editing, suppress(OSError, ValueError):
            note = json.loads(self._note_path(key).read_bytes())
            if isinstance(note, dict) and note.pop("version", None) == NOTE_VERSION:
                return note
        return {}

    def keep(self, key: str, note: Note) -> None:
        path = self._note_path(key)
        with self._editing:
            path.parent.mkdir(exist_ok=True)
            with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as file:  # for its owner alone
                json.dump({"version": NOTE_VERSION, **note}, file)
            Path(file.name).replace(path)

    @contextmanager
    def editing(self, key: str) -> Iterator[Note]:
        with self._editing:
            yield (note := self.recall(key))
            self.keep(key, note)

    def noted(self, kind: str) -> list[str]:
        """The names of the profiles, corrections or jobs that have a note, the latest first."""
        with self._editing:
            paths = sorted((self.private / kind).glob("*.json"), key=os.path.getmtime, reverse=True)
        return [path.stem for path in paths]

    def unused_name(self, kind: str, wanted: str) -> str:
        """A name that no file or note has, which is then held by an empty note. A correction is only a note."""
        with self._editing:
            files = list(self.private.glob(f"{kind}/*.json"))
            if kind != "corrections":
                files += self.folder.iterdir()
            taken = {name.casefold() for path in files for name in (path.name, path.stem)} | _OWN_FOLDERS
            name = stem = fit_name(wanted.replace(".", " "))
            number = 1
            while name.casefold() in taken:
                name = f"{stem} {(number := number + 1)}"
            self.keep(f"{kind}/{name}", {})
            return name

    def forget(self, key: str) -> None:
        with self._editing:
            self._note_path(key).unlink(missing_ok=True)

    def set_aside(self, key: str, paths: list[Path]) -> None:
        """Move a thing's files and its note to a new folder under "removed". Nothing is deleted."""
        (removed := self.folder / "removed").mkdir(exist_ok=True)
        place = Path(tempfile.mkdtemp(prefix=f"{Path(key).name} ", dir=removed))
        for path in filter(Path.exists, paths):
            path.rename(place / path.name)
        with self._editing, suppress(FileNotFoundError):
            self._note_path(key).rename(place / ".note.json")

    def choose(self, folder: Path) -> None:
        """Let requests reach this folder, and all below it, from now on."""
        with self.editing("chosen") as note:
            note["folders"] = list(dict.fromkeys([os.path.realpath(folder), *note.get("folders", [])]))

    @property
    def chosen(self) -> list[Path]:
        """The latest first."""
        return [Path(folder) for folder in self.recall("chosen").get("folders", [])]

    def reach(self, text: str) -> Path:
        """The file that a request names, whole or from the workspace. Links are followed before it is judged."""
        roots = (self.folder, *self.chosen)
        with suppress(ValueError):  # a null character
            # The name is judged first: on Windows, merely looking at a share's name calls on its host.
            named = Path(os.path.normpath(self.folder / text))
            if any(map(named.is_relative_to, roots)):
                path = Path(os.path.realpath(named))
                if any(map(path.is_relative_to, roots)) and not path.is_relative_to(self.private):
                    return path
        raise tr.UsageError(text, "it is not in a folder that you chose here", "Choose its folder first, or drop it")

    def text_of(self, path: str | os.PathLike[str]) -> str:
        """What `reach` takes. Within the workspace it stays true when the workspace is moved."""
        path = Path(path)
        return path.relative_to(self.folder).as_posix() if path.is_relative_to(self.folder) else str(path)

    def plain(self, message: str) -> str:
        """A message with each path cut down to what the user knows: a dropped file's name, or a chosen folder's."""
        own = rf"{re.escape(str(self.folder))}[/\\]({UPLOADS}[/\\]\w+[/\\]|samples[/\\])?"
        above = (
            rf"{re.escape(f'{one.parent}{os.sep}')}(?={re.escape(one.name)})" for one in self.chosen if one.parent.name
        )
        return re.sub("|".join([own, *above]), "", message)

    def sample(self, name: str) -> str:
        """A sample file, copied in so that it is an ordinary file too."""
        packaged = Path(__file__).parent / "samples"  # in a wheel; a checkout has them at its top
        source = packaged if packaged.is_dir() else Path(__file__).parents[2] / "sample_targets"
        path = self.folder / "samples" / name
        with self._editing:
            if not path.exists():
                path.parent.mkdir(exist_ok=True)
                shutil.copyfile(source / name, path)
        return self.text_of(path)
