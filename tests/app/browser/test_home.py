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


def test_the_keyboard_alone_corrects_the_sample(user, app):
    def tab_to(name):
        for _ in range(60):
            user.page.keyboard.press("Tab")
            if user.page.get_by_role("button", name=name).evaluate("(one) => one === document.activeElement"):
                return user.page.keyboard.press("Enter")
        pytest.fail(f"Tab never reaches {name}")

    tab_to("Try the sample: Correct")
    expect(user.page.locator(".after image")).to_be_visible()
    tab_to("Correct and save")
    expect(user.page.locator("#announcer")).to_contain_text("1 image corrected")
    assert (app.folder / "corrected" / user.page.locator("h1").inner_text() / "picture.tif").exists()


def test_a_tab_without_the_key_is_told_what_to_do(user):
    user.page.context.clear_cookies()
    user.page.reload()
    expect(user.page.locator("h1")).to_contain_text("no key")
    user.look("refused")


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
