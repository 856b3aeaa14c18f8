import pytest
from playwright.sync_api import expect

from support.app import App

SHOWN = {
    "Profile": ".quality",
    "Correct": ".after image",
    "Check prints": ".banner.fail",
    "Grade captures": ".banner.pass",
    "Measure": "#entry .swatch >> nth=0",
}


@pytest.mark.parametrize("job", SHOWN)
def test_each_sample_is_one_click(user, job):
    user.press(f"Try the sample: {job}")
    expect(user.page.locator(SHOWN[job])).to_be_visible()
    title = user.page.locator("h1").inner_text()
    user.look(f"sample {job}")
    user.page.go_back()
    expect(user.page.locator(".shelves").get_by_text(title, exact=True)).to_be_visible()


def test_the_list_follows_the_folder_and_removing_deletes_nothing(user, app):
    (app.folder / "made outside.json").write_bytes((app.folder / "flatbed.json").read_bytes())
    expect(link := user.page.get_by_role("link", name="made outside")).to_be_visible()
    user.look("home")
    link.click()
    expect(user.page.locator(".quality")).to_have_text("Excellent")
    user.look("profile made outside")
    user.press("Remove")
    user.page.get_by_role("dialog").get_by_role("button", name="Remove").click()
    expect(user.page.locator(".doors")).to_be_visible()
    assert [path.parent.parent.name for path in app.folder.rglob("made outside.json")] == ["removed"]
    user.visit("/profiles/made outside")
    user.look("missing")


def test_first_use_a_lost_server_and_its_return(open_tab, tmp_path):
    with App(tmp_path) as app:
        user = open_tab(app)
        user.look("first use")
        user.visit("/new/correction")
        user.look("correct with no profile")
        app.kill()
        expect(banner := user.page.locator("#connection")).to_contain_text("not running")
        app.start()
        expect(banner).to_contain_text("no key")
        second = open_tab(app)
        expect(banner).to_be_empty()
        second.press("Quit")
        second.page.get_by_role("dialog").get_by_role("button", name="Quit").click()
        assert app.process.wait(60) == 0
        expect(second.page.locator("#connection")).to_contain_text("has quit")
