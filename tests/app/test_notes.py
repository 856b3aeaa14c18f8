import shutil
from pathlib import Path

from targetread_app.workspace import Workspace


def test_a_note_of_version_1_is_recalled(tmp_path):
    workspace = Workspace(tmp_path)
    shutil.copy(Path(__file__).parents[1] / "formats" / "app-note-v1.json", workspace.private / "chosen.json")
    assert workspace.chosen == [Path("scans")]
