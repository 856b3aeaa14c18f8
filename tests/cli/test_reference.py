import numpy as np

from support.tables import IDS, LAB, LAB_D65, cgats, lines


def test_it_shows_the_patches_and_the_batch(cli, tmp_path):
    (tmp_path / "r.it8").write_text(cgats(header='SERIAL "R000001\x1b[2J"\nMATERIAL "paper"'))
    outcome = cli("reference", tmp_path / "r.it8")
    assert (outcome.status, outcome.stderr) == (0, "")
    assert outcome.stdout.splitlines()[1].split() == ["A1", "38.25", "13.50", "14.75"]
    assert "R000001" in outcome.stdout and "paper" in outcome.stdout and "\x1b" not in outcome.stdout


def test_json(cli, tmp_path):
    (tmp_path / "r.it8").write_text(cgats(body=lines(LAB_D65), header='SERIAL "R1"\nILLUMINANT "D65"'))
    answer = cli("reference", tmp_path / "r.it8", "--json").json
    assert tuple(patch["id"] for patch in answer["patches"]) == IDS
    np.testing.assert_allclose([patch["lab"] for patch in answer["patches"]], LAB, atol=0.05)
    assert answer["target"]["batch"] == "R1" and "D65" in answer["warnings"][0]


def test_an_unusable_file_exits_3(cli, tmp_path):
    (tmp_path / "r.it8").write_text(cgats()[:-40])
    outcome = cli("reference", tmp_path / "r.it8", "--json")
    assert (outcome.status, outcome.stdout) == (3, "")
    assert "r.it8" in outcome.stderr and "cut short" in outcome.stderr
