"""Jobs that were stored in each version of the format: they open whole, report, and go on."""

import csv
import io
import shutil
from pathlib import Path

import pytest

import targetread as tr

STORED = Path(__file__).parents[1] / "formats" / "job-v1"


@pytest.mark.parametrize(
    ("command", "verdicts"),
    [("inspect", ["pass", "fail", "unjudged"]), ("verify", ["pass", "unjudged"]), ("measure", ["pass", "unjudged"])],
)
def test_a_job_of_version_1(tmp_path, grey, command, verdicts):
    job = tr.Job(shutil.copytree(STORED / command, tmp_path / "job"))
    entries = job.entries()
    assert (job.command, job.customer, [entry.verdict for entry in entries]) == (command, "Bäckerei", verdicts)
    assert [(each.decision, each.name) for each in entries[1].decisions] == [("reject", "Day shift")]
    assert "Bäckerei" in job.page() and job.charts()
    assert [row["entry"] for row in csv.DictReader(io.StringIO(job.table().decode("utf-8-sig")))][-1] == str(
        len(entries)
    )
    assert [entry.number for entry in job.run(grey(tmp_path / "new.tif", 119))] == [len(entries) + 1]
