"""The manual's examples run, and its links lead somewhere."""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest

import targetread as tr

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r'(?:\]\(|<img src=")(?!https?:)([^)#"]*)#?([^)"]*)')


def examples(page):
    return EXAMPLE.findall(page.read_text(encoding="utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run_in_order(page, cli, samples, tmp_path, monkeypatch):
    shutil.copytree(samples, tmp_path / "sample_targets")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    names = {}
    for language, text in examples(page):
        if language == "python":
            exec(text, names)
            continue
        for line in text.replace("\\\n", " ").splitlines():
            words, stdin = shlex.split(line, comments=True), ""
            if "|" in words:
                assert words[0] == "echo"
                words, stdin = words[words.index("|") + 1 :], " ".join(words[1 : words.index("|")])
            if words:
                assert words[0] == "targetread", line
                outcome = cli(*words[1:], stdin=stdin)
                assert outcome.status == ("# exits 1" in line), f"{line}\n{outcome.stderr}"


@pytest.mark.parametrize("name", [name for name in tr.__all__ if ">>>" in (getattr(tr, name).__doc__ or "")])
@pytest.mark.slow
def test_the_docstrings_examples_run(name, samples, tmp_path, monkeypatch):
    for folder in (tmp_path, tmp_path / "sample_targets"):
        shutil.copytree(samples, folder, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    thing, runner = getattr(tr, name), doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for test in doctest.DocTestFinder().find(thing, name, globs=vars(inspect.getmodule(thing)) | {"tr": tr}):
        runner.run(test)
    assert runner.tries and not runner.failures


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    broken = []
    for name, anchor in LINK.findall(page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        if not target.exists():
            broken.append(name)
        elif anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            if anchor not in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]:
                broken.append(f"{name}#{anchor}")
    assert broken == []
