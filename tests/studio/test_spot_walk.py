"""The walk through spot checks, in a real browser, on synthetic recordings."""

import json
import shlex

import numpy as np
import pytest
from playwright.sync_api import expect

from support.studio import eventually, go_to, saved, shown_frame, write_recording
from support.videos import numbered, write_video

COLUMNS = ("label", "start", "end", "source")


def click(page, name):
    page.get_by_role("button", name=name).first.click()


def start(page, n, seconds=10):
    click(page, "Spot checks")
    page.get_by_label("How many").fill(str(n))
    page.get_by_label("Seconds each").fill(str(seconds))
    click(page, "Start")


def drawn(page, cli):
    """What the command that the page shows gives."""
    click(page, "About these spot checks")
    command = shlex.split(page.locator("dialog code").first.inner_text())
    page.keyboard.press("Escape")
    return cli(*command[1:], "--json").json["stretches"]


def arrive(page, stretches, number, at=None):
    each = stretches[number]
    expect(page.locator(".walk h2")).to_have_text(f"Spot check {number + 1} of {len(stretches)}")
    expect(page.locator("h1")).to_have_text(each["recording"])

    def is_cued():
        minutes, _, seconds = page.locator("#playhead-time").input_value().rpartition(":")
        return minutes and abs(60 * float(minutes) + float(seconds) - (at or each["start"])) < 0.011

    eventually(is_cued)


def on_disk(folder):
    files = sorted(folder.rglob("*.labels.csv"))
    return {(e.name.partition(".")[0], *row) for e in files for row in saved(e, COLUMNS)}


def check(stretch, label, start=None, end=None):
    times = start or stretch["start"], end or stretch["end"]
    return stretch["recording"], label, *times, "spot_check"


def test_the_whole_journey(folder, serve, visit, cli):
    write_recording(folder / "graze.csv", seconds=80, seed=1)
    (folder / "walk.labels.csv").write_text("start,end,label,source\n0,12,still,person\n")
    page, press = visit(serve(folder), "walk"), lambda key: page.keyboard.press(key)
    start(page, 6)
    found = drawn(page, cli)
    assert {each["recording"] for each in found} == {"walk", "graze"}
    arrive(page, found, 0)
    press("1")
    arrive(page, found, 1)
    press("c")
    page.keyboard.type("shaking\n")
    arrive(page, found, 2)
    press("x")
    arrive(page, found, 3)
    go_to(page, cut := round(found[3]["start"] + 2, 2))
    press("s")
    arrive(page, found, 3)
    press("2")
    arrive(page, found, 3, at=cut)
    expect(page.locator("#saved")).to_have_text("Saved")
    page.reload()
    arrive(page, found, 3, at=cut)
    expect(page.locator(".walk")).to_contain_text("2 labelled1 could not be told")
    press("1")
    arrive(page, found, 4)
    press("2")
    arrive(page, found, 5)
    press("Control+z")
    arrive(page, found, 4)
    expect(page.locator(".walk")).to_contain_text("3 labelled")
    press("x")
    arrive(page, found, 5)
    press("Control+z")
    arrive(page, found, 4)
    press("2")
    arrive(page, found, 5)
    click(page, "Back")
    arrive(page, found, 4)
    press("1")
    arrive(page, found, 5)
    press("Shift+2")
    click(page, "All answered")
    expect(page.locator("dialog")).to_contain_text("1 check could not be told, which is 17%")
    wanted = {check(found[n], "still") for n in (0, 4)} | {
        check(found[n], "shaking") for n in (1, 5)
    }
    wanted |= {check(found[3], "shaking", end=cut), check(found[3], "still", start=cut)}
    eventually(lambda: on_disk(folder) == wanted | {("walk", "still", 0, 12, "person")})
    after = cli("suggest", folder, "--spot-check", "--json").json
    assert (after["spot_checks"], after["stretches"][0]) == (5, found[2])


@pytest.mark.slow
def test_the_video_is_cued_and_playing_stops_at_the_end(folder, serve, visit, cli):
    write_video(folder / "side.mp4", list(numbered(240)), np.arange(240) / 4)
    (folder / "walk.labels.csv").write_text("start,end,label\n0,1,a\n")
    (folder / "walk.labels.json").write_text(json.dumps({"videos": [{"path": "side.mp4"}]}))
    page = visit(serve(folder), "walk")
    start(page, 3, seconds=1)
    found = drawn(page, cli)
    for number, each in enumerate(found):
        arrive(page, found, number)
        assert shown_frame(page) == int(4 * each["start"])
        page.keyboard.press(" ")
        arrive(page, found, number, at=each["end"])
        page.keyboard.press("1")


@pytest.mark.slow
def test_editing_keeps_the_source_and_never_spreads_it(folder, serve, visit):
    rows = "0,10,a,person\n10,20,b,spot_check\n30,40,b,spot_check\n"
    (folder / "walk.labels.csv").write_text(f"start,end,label,source\n{rows}")
    page = visit(serve(folder), "walk")
    steps = [
        (5, "m"),
        (15, "m"),
        (5, "Enter"),
        (8, "o Escape"),
        (35, "s 1"),
        (45, "2"),
        (50, "Enter"),
    ]
    for time, keys in steps:
        go_to(page, time)
        for key in keys.split():
            page.keyboard.press(key)
    wanted = [("a", 0, 8, "person"), ("b", 10, 20, "spot_check"), ("b", 30, 35, "spot_check")]
    wanted += [("a", 35, 40, "spot_check"), ("b", 45, 50, "person")]
    eventually(lambda: saved(folder / "walk.labels.csv", COLUMNS) == wanted)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_leaving_and_going_on(scheme, folder, serve, visit, cli, axe):
    (folder / "walk.labels.csv").write_text("start,end,label,track\n0,5,a,jaw\n0,60,b,legs\n")
    page = visit(serve(folder), "walk")
    page.emulate_media(color_scheme=scheme)
    start(page, 0)
    expect(page.locator("dialog")).to_contain_text("-n takes a whole number")
    assert axe(page) == []
    page.get_by_label("How many").fill("3")
    click(page, "Start")
    found = drawn(page, cli)
    arrive(page, found, 0)
    page.keyboard.press("x")
    arrive(page, found, 1)
    assert axe(page) == []
    click(page, "Leave the spot checks")
    go_to(page, 2)
    page.keyboard.press("Shift+2")
    click(page, "Spot checks, 0 of 3")
    assert axe(page) == []
    click(page, "Look again")
    arrive(page, found, 0)
    page.keyboard.press("1")
    wanted = {("a", "jaw", "person"), ("b", "legs", "person"), ("b", "jaw", "person")}
    wanted |= {("a", "jaw", "spot_check")}
    eventually(lambda: {*saved(folder / "walk.labels.csv", ("label", "track", "source"))} == wanted)
    expect(page.locator(".walk")).not_to_contain_text("could not be told")
