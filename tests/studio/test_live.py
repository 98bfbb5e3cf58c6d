"""The Live screen, and a first visit, in the browser."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import jounce
from jounce.link.virtual_port import open_virtual_port
from jounce.video.probe import probe
from support.cables import PluggedNode, Sketch, counts_in
from support.studio import eventually, saved

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")


def click(page, name):
    page.get_by_role("button", name=name).last.click()


def choose(page, board):
    page.get_by_role("link", name="Live").click()
    click(page, board)


def test_keys_label_a_recording_which_outlives_its_tab(folder, serve, visit):
    path = folder / "anna-recording.csv"
    (folder / "walk.labels.csv").write_text('start,end,label\n0,10,"sit, upright"\n')
    with Sketch() as sketch:
        page = visit(server := serve(folder, "--port", sketch.port))
        choose(page, sketch.port)
        # The study's own classes are offered, and a comma must not make two of one.
        expect(page.get_by_label("Activities")).to_have_value('"sit, upright"')
        page.get_by_label("Activities").fill('"sit, upright", <b>walk')
        page.get_by_label("Wearer").fill("anna")
        click(page, "Start recording")
        expect(page.get_by_role("button", name="<b>walk")).to_be_visible()
        for keys, label in (("2", "<b>walk"), ("njog 1\n", "jog 1"), ("1", '"sit, upright"')):
            page.keyboard.type(keys)
            eventually(lambda label=label: path.exists() and f",{label}," in path.read_text())
        page.close()
        closed_at = sketch.sent
        eventually(lambda: counts_in(path)[-1] > closed_at + 500)
        page = visit(server)
        page.get_by_role("link", name="Live").click()
        click(page, "Stop recording")
        page.get_by_role("link", name="See it").click()
        page.wait_for_selector("#timeline[aria-busy=false]")
    assert (np.diff(counts_in(path)) == 1).all()
    recording = jounce.load_recording(path)
    assert (recording.subject, set(recording.classes)) == (
        "anna",
        {"<b>walk", "jog 1", "sit, upright"},
    )


@pytest.mark.slow
def test_a_board_on_a_cable_is_checked_filmed_and_unplugged(folder, serve, visit, axe):
    with PluggedNode(open_virtual_port("sim://microbit-v2?model=starter").board) as node:
        node.node.sensor.motion = lambda seconds: (0, 0, 1 + seconds % 1 / 200)
        page = visit(serve(folder, "--port", node.port))
        choose(page, node.port)
        expect(page.locator(".figures")).to_contain_text(re.compile(r"(\d+) of \1answers agree"))
        expect(page.get_by_role("button", name="Model: starter")).to_be_visible()
        expect(page.locator(".answer")).to_contain_text(re.compile(r"stillThe board is \d+% sure"))
        click(page, "Film with")
        page.wait_for_selector("video")
        click(page, "Start recording")
        expect(page.get_by_role("button", name="Filming")).to_be_visible()
        page.keyboard.press("1")
        eventually(lambda: sum(each.stat().st_size for each in folder.glob("*.webm")) > 50_000)
        assert axe(page) == []
        node.unplug()
        expect(page.locator(".outcome")).to_contain_text(re.compile("Lost the port.*Filmed"))
        expect(page.get_by_text("The board cannot be read")).to_be_visible()
        assert axe(page) == []
    (link,) = json.loads((folder / "recording.labels.json").read_text())["videos"]
    assert probe(folder / link["path"]).plays_in_browser
    assert [label for label, _, _ in saved(folder / "recording.labels.csv")] == ["still"]
    page.get_by_role("link", name="See it").click()
    page.wait_for_function("() => document.querySelector('video')?.duration < 600")


@pytest.mark.slow
def test_an_empty_folder_offers_the_demo_and_says_what_comes_next(tmp_path, serve, visit, axe, cli):
    (folder := tmp_path / "empty").mkdir()
    page = visit(serve(folder))
    click(page, "Copy it into this folder")
    expect(page.get_by_text("Next, train a model")).to_be_visible()
    expect(page.get_by_text("1 recording has no labels")).to_be_visible()
    expect(page.get_by_text("jounce demo --recordings")).to_be_visible()
    assert axe(page) == []
    data, watch = jounce.load_data(folder), jounce.load_data("watch")
    assert (len({each.subject for each in data}), set(data.classes)) == (10, set(watch.classes))
    own, theirs = (np.vstack([s.samples for e in d for s in e.segments]) for d in (data, watch))
    np.testing.assert_allclose(own, theirs, atol=1e-5)
    assert cli("demo", "--recordings", "-o", tmp_path / "again").status == 0
    assert cli("demo", "--recordings", "-o", tmp_path / "again").status == 2
    for each in (folder / "demo").iterdir():
        assert (tmp_path / "again" / each.name).read_bytes() == each.read_bytes()
