"""Actions, the search box and files with several EDIDs, in a real Chromium."""

import pytest
from playwright.sync_api import expect

from support.browser import chromium, page_url
from support.daemon import PATIENCE, running_daemon, socket_folder
from support.edids import make_edid

ACTIONS = b"""
version = 1
[vcp]
b0 = { access = "momentary", choices = [1, 2] }
01 = { access = "momentary", choices = [0, 2] }
"""


@pytest.fixture(scope="module")
def page():
    expect.set_options(timeout=PATIENCE * 1000)
    with chromium() as browser, socket_folder() as folder:
        under = ["env", f"XDG_RUNTIME_DIR={folder}"]
        config = "[devices.desk]\n[devices.shelf]\n"
        with running_daemon("--web", "127.0.0.1:0", config=config, under=under) as daemon:
            page = browser.new_page()
            page.goto(page_url(daemon))
            expect(page.locator("#name")).to_have_text("desk")
            yield page


def load(page, name, data):
    page.set_input_files("#file", {"name": name, "mimeType": "text/plain", "buffer": data})


def test_every_choice_of_an_action_can_be_sent(page):
    load(page, "actions.toml", ACTIONS)
    # In MCCS, 1 stores the settings and 2 restores them, and a degauss of 0 is ignored.
    for button, message in [
        ("Settings: store", "set settings (b0) to store"),
        ("Settings: restore", "set settings (b0) to restore"),
        ("Degauss", "set degauss (01) to 2"),
    ]:
        page.get_by_role("button", name=button, exact=True).click()
        expect(page.locator("#messages li").last).to_contain_text(message)


def test_the_down_arrow_leads_from_the_search_box_to_the_list(page):
    page.fill("#filter", "shelf")
    page.keyboard.press("ArrowDown")
    expect(page.get_by_role("link", name="shelf")).to_be_focused()


def test_a_files_name_picks_one_of_its_edids(page):
    left, right = (make_edid(name=name).hex() for name in (b"Left", b"Right"))
    both = f"{left}\n\nand also\n{right}\n".encode()
    load(page, "log.txt", both)
    expect(page.locator("#toast")).to_contain_text("as in FILE#1")
    load(page, "log.txt#2", both)
    expect(page.locator("#identity")).to_contain_text("Right")
    load(page, "bug#7.txt", left.encode())
    expect(page.locator("#identity")).to_contain_text("Left")
