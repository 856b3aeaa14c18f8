"""Each guard, against an app that the tests start."""

import os
import re
import shutil
import subprocess
from urllib.parse import urlsplit

import psutil
import pytest

import targetread as tr
from support.app import COMMAND, App


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with App(tmp_path_factory.mktemp("app") / "Bücher 色卡") as running:
        yield running


@pytest.fixture
def outside(tmp_path, samples):
    return shutil.copy(samples / "sheet-good.jpg", tmp_path)


def test_the_key_is_traded_for_a_cookie_that_scripts_and_other_sites_do_not_get(app):
    answer = app.bare("GET", app.entrance)
    assert (answer.status, answer.headers["Location"]) == (303, "/")
    assert {"httponly", "samesite=strict"} <= set(answer.headers["Set-Cookie"].lower().split("; "))
    assert app.entrance.partition("=")[2] not in app.cookie
    assert app.get("/").status == 200


@pytest.mark.parametrize(
    "line", ["GET /", "GET /?key=wrong", "GET /?key=é", "GET /pulse", "GET /ticket", "POST /folders", "PUT /uploads"]
)
def test_nothing_answers_without_the_cookie(app, line):
    assert app.bare(*line.split(), headers={"Origin": app.origin}).status == 403
    assert app.bare(*line.split(), headers={"Origin": app.origin, "Cookie": app.cookie + "x"}).status == 403


@pytest.mark.parametrize("host", ["other.example:{}", "127.0.0.1.other.example:{}", "localhost:{}", "127.0.0.1"])
def test_another_hosts_name_is_refused_even_with_the_key(app, host):
    answer = app.ask("GET", app.entrance, headers={"Host": host.format(app.port)})
    assert answer.status == 400 and "Set-Cookie" not in answer.headers


@pytest.mark.parametrize("origin", ["http://other.example", "http://127.0.0.1:1", "null", None])
def test_another_origin_changes_nothing_even_with_the_cookie(app, tmp_path, origin):
    headers = {"Cookie": app.cookie} | ({"Origin": origin} if origin else {})
    assert app.bare("POST", "/folders/choose", f"path={app.folder}&new=made".encode(), headers).status == 403
    assert not (app.folder / "made").exists()


@pytest.mark.skipif(os.name == "nt", reason="Wine does not list a process's sockets")
def test_it_listens_on_loopback_alone(app):
    sockets = psutil.Process(app.process.pid).net_connections()
    assert [tuple(one.laddr) for one in sockets if one.status == "LISTEN"] == [("127.0.0.1", app.port)]


@pytest.mark.parametrize("target", ["/", "/new/profile", "/new/inspect", "/new/measure"])
def test_pages_allow_no_inline_script_and_name_nothing_outside(app, target):
    answer = app.get(target)
    policy = answer.headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
    assert answer.headers["Cross-Origin-Resource-Policy"] == "same-origin"
    assert all(re.match("#|/[^/]|/$", address) for address in re.findall(r'(?:src|href)="([^"]*)', answer.text))


def test_a_ticket_serves_once(app):
    ticket = "/?" + urlsplit(app.bare("GET", app.entrance.replace("/?", "/ticket?")).json["ticket"]).query
    assert [app.bare("GET", ticket).status for _ in range(2)] == [303, 403]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_only_its_user_can_read_the_key(app):
    assert (app.folder / ".app" / "running.json").stat().st_mode & 0o077 == 0


def test_a_second_start_names_the_running_app(app):
    second = subprocess.run(
        [*COMMAND, app.folder, "--no-browser"], input="", capture_output=True, text=True, timeout=60
    )
    assert (second.returncode, second.stdout.split()[-1]) == (0, app.address)


def test_a_port_in_use_is_wrong_usage(app, cli, tmp_path):
    outcome = cli("app", tmp_path, "--port", app.port, "--no-browser")
    assert outcome.status == 2 and str(app.port) in outcome.stderr


def test_too_large_an_upload_or_form_is_refused(app):
    assert app.ask("PUT", "/uploads?name=huge.tif", headers={"Content-Length": str(5 << 30)}).status == 413
    assert app.ask("PUT", "/uploads?name=huge.tif", headers={"Transfer-Encoding": "chunked"}).status == 411
    assert app.post("/folders", path="x" * (1 << 20)).status == 413
    assert not list(app.folder.rglob("huge.tif"))


@pytest.mark.parametrize("name", ["../../up.tif", "..\\..\\up.tif", "/up.tif", "C:up.tif"])
def test_an_uploads_name_leads_nowhere(app, name):
    path = app.folder / app.upload(name, b"pixels").json["path"]
    assert (path.parent.parent, path.name, path.read_bytes()) == (app.folder / "uploads", "up.tif", b"pixels")


def test_a_file_is_reached_only_once_its_folder_is_chosen(app, outside, tmp_path):
    for name in (outside, os.path.relpath(outside, app.folder)):
        assert app.get("/picture", file=name).status == 400
        assert app.post("/new/profile", images=name).status == 400
        assert app.post("/new/inspect", master=name).status == 400
    assert "sheet-good" not in app.post("/folders", path=tmp_path).text
    assert app.get("/picture", file=outside).status == 400  # to list a folder is not to choose it
    app.post("/folders/choose", path=tmp_path)
    assert app.get("/picture", file=outside).headers["Content-Type"] == "image/jpeg"


@pytest.mark.skipif(os.name == "nt", reason="a link needs a privilege on Windows")
def test_a_link_does_not_lead_out(app, outside):
    (app.folder / "link.jpg").symlink_to(outside)
    (app.folder / "link.icc").symlink_to(outside)
    assert app.get("/picture", file="link.jpg").status == 400
    assert app.get("/profiles/link/files/icc").status == 400
    (app.folder / "link.icc").unlink()


def test_a_choice_is_not_taken_as_a_path(app, tmp_path):

    tr.copy_limits("fadgi", limits := tmp_path / "own.toml")
    assert app.post("/new/verify", limits=limits).status == 400
    assert app.post("/new/verify", limits="fadgi").status == 200


@pytest.mark.parametrize(
    "target", ["/static/..%2fguard.py", "/profiles/.app%2frunning/files/json", "/profiles/..", "/jobs/..", "/jobs/.app"]
)
def test_an_address_leads_to_no_other_file(app, target):
    assert app.get(target).status in (403, 404)
