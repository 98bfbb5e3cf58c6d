"""From a blank virtual board, in an empty folder, to a gesture model that runs on it."""

import re

import pytest
from playwright.sync_api import expect

import jounce
from support.studio import eventually
from support.studio_models import PATIENCE_MS, open_tab, train_in_page

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
GESTURES = ["circle", "knock", "shake"]


@pytest.mark.slow
def test_from_a_bare_board_to_a_flashed_gesture_model(tmp_path, serve, visit, axe):
    def click(name, role="button"):
        page.get_by_role(role, name=name).last.click()

    def look_at(sign):
        expect(page.get_by_text(sign).first).to_be_visible(timeout=PATIENCE_MS)
        assert axe(page) == [], sign

    def rest(seconds):
        """By the board's own clock."""
        until_s = server.get("live")["capture"]["now"] + seconds
        eventually(lambda: server.get("live")["capture"]["now"] > until_s)

    page = visit(server := serve(tmp_path))
    click("Choose a board", "link")
    look_at("No firmware yet")
    click("Virtual micro:bit v2")
    click("Flash it")
    look_at("Its calibration is kept")
    page.locator("dialog").get_by_role("button", name="Flash").click()
    look_at("Flashed")

    click("Gestures")
    page.get_by_label("Gestures").fill(", ".join(GESTURES))
    click("Start recording")
    look_at("to go")
    click("Fast-forward")
    look_at("Lost 0 samples")
    expect(page.get_by_role("link", name="Train a model")).to_be_visible()
    marks = [mark.label for mark in jounce.load_labels(tmp_path / "synthetic-gestures.csv")]
    assert marks == GESTURES * 10

    name = train_in_page(page, task="events")
    open_tab(page, "Take it away")
    page.locator("a[href*='flash=']").click()
    expect(page.get_by_role("checkbox", name=name)).to_be_checked()
    page.emulate_media(color_scheme="dark")
    page.locator("dialog").get_by_role("button", name="Flash").click()
    click("Verify it")
    look_at("The board agrees with the host")

    # It has not seen these: each performance differs in its size, speed and noise.
    click("Lie still")
    for digit, gesture in enumerate(GESTURES, 1):
        rest(3)
        page.keyboard.press(str(digit))
        expect(page.locator(".answer strong")).to_have_text(gesture)
    expect(page.locator(".totals")).to_have_text("".join(f"1{each}" for each in GESTURES))
    expect(page.locator(".figures")).to_contain_text(re.compile(r"(\d+) of \1answers agree"))
    assert axe(page) == []

    port = server.get("live")["port"]["name"]
    click("Disconnect")
    look_at("Choose a board")
    assert jounce.verify(tmp_path / "models" / f"{name}.json", port=port).passed
