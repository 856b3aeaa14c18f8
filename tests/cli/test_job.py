import json

from PIL import Image


def test_a_job_from_its_making_to_its_table(cli, tmp_path):
    job, image, table = tmp_path / "job", tmp_path / "grey.png", tmp_path / "entries.csv"
    Image.new("RGB", (40, 40), (119, 119, 119)).save(image)

    def numbers(*flags):
        return [
            entry["number"] for entry in json.loads(cli("job", "run", job, image, "--json", *flags).stdout)["entries"]
        ]

    cli("job", "new", job, "measure", "--region", "card=0,0,8,8")
    assert numbers() == numbers("--anew") == [1]
    cli("job", "change", job, "measure", "--region", "corner=0,0,4,4")
    assert (numbers(), numbers("--anew")) == ([1], [2])
    cli("job", "decide", job, "2", "reject", "--name", "Night shift")
    cli("job", "report", job, "--csv", table)
    assert ["Night shift" in row for row in table.read_text("utf-8").splitlines()] == [False, False, True]
