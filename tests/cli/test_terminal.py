"""What a person at a terminal sees: grouped help, wrapped lines and progress."""

import io
import re
import time

import pytest

from targetread_cli import console, progress
from targetread_cli.dispatch import COMMANDS
from targetread_cli.help import OPTION_GROUPS


class Terminal(io.StringIO):
    def isatty(self):
        return True


def attach(monkeypatch, *streams):
    screen = Terminal()
    monkeypatch.setenv("TERM", "xterm")
    for stream in streams:
        monkeypatch.setattr(f"sys.{stream}", screen)
    return screen


def wait_for(screen, words):
    deadline = time.monotonic() + 20
    while words not in screen.getvalue():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_the_list_of_commands_is_whole(cli):
    text = cli("--help").stdout.partition("Everyday commands:")[2]
    assert re.findall(r"^  (\w+) ", text, re.MULTILINE) == list(COMMANDS) and "..." not in text


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_a_few_everyday_options_and_then_the_groups(cli, command):
    text = cli(command, *["new"] * (command == "job"), "--help").stdout
    sections = re.findall(r"^(\S.*):\n((?:  .*\n)+)", text[text.index("\nOptions:") :], re.MULTILINE)
    flags = {heading: re.findall(r"^  (?:-o, )?(--[\w-]+)", body, re.MULTILINE) for heading, body in sections}
    assert len(flags.pop("Options")) <= 7
    assert list(flags) == list(OPTION_GROUPS.get(command, {}))
    assert "list[" not in text and "{" not in text


def test_long_lines_are_wrapped_on_a_terminal_only(monkeypatch, capsys):
    def write():
        console.say("word " * 80 + "end")
        console.warn(["folder/" * 60])
        console.say_table(["Name", "L*"], [["name " * 60, "50"]])

    write()
    piped = capsys.readouterr()
    assert (piped.out.count("\n"), piped.err.count("\n")) == (3, 1)
    screen = attach(monkeypatch, "stdout", "stderr")
    write()
    assert max(map(len, screen.getvalue().splitlines())) < 200
    assert [screen.getvalue().count(word) for word in ("word", "/", "name")] == [80, 60, 60]


def test_json_is_one_line_on_a_terminal_too(monkeypatch):
    screen = attach(monkeypatch, "stdout")
    console.say_json({"text": "word " * 80})
    assert screen.getvalue().count("\n") == 1


def test_a_long_job_shows_progress_and_its_results_stay_on_stdout(monkeypatch, capsys):
    screen = attach(monkeypatch, "stderr")
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    with progress.showing("Inspecting") as count:
        wait_for(screen, "Inspecting")
        console.say("PASS")
        count(1, 3)
        wait_for(screen, "1 of 3")
    assert capsys.readouterr().out == "PASS\n" and "PASS" not in screen.getvalue()
    assert screen.getvalue().endswith("\x1b[2K")  # the line is erased


def test_a_job_of_known_size_shows_the_time_left(monkeypatch):
    screen = attach(monkeypatch, "stderr")
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    with progress.showing("Correcting") as count:
        for done in (1, 2):
            count(done, 40)
            wait_for(screen, f"{done} of 40")
    assert re.search(r"2 of 40, about \d+ (s|min) left", screen.getvalue())


def test_a_short_job_shows_no_progress(monkeypatch):
    screen = attach(monkeypatch, "stderr")
    monkeypatch.setattr(progress, "DELAY_SECONDS", 60)
    with progress.showing("Fitting") as count:
        count(1, 2)
    assert screen.getvalue() == ""


def test_a_pipe_gets_no_progress(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    with progress.showing("Fitting"):
        time.sleep(0.05)
    assert capsys.readouterr() == ("", "")
