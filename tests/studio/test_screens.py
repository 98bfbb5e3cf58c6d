"""The questions that the page asks, and whether each screen is accessible."""

import shutil
import tomllib

import pandas as pd
import pytest
from playwright.sync_api import expect

import jounce
from support.studio import eventually, go_to, saved, write_recording
from support.videos import video_of_kind


def click(page, name):
    page.get_by_role("button", name=name).first.click()


def test_a_missing_rate_and_zone_are_asked_for(folder, serve, visit):
    write_recording(folder / "bare.csv", has_times=False, seed=1)
    write_recording(folder / "walk.csv", start_s=1_741_082_400)
    page = visit(serve(folder))
    expect(page.get_by_text("bare needs a rate")).to_be_visible()
    click(page, "Answer")
    page.keyboard.type("quick\n")
    expect(page.locator("dialog")).to_contain_text("--rate takes a number")
    page.get_by_label("Rate, in Hz").fill("25")
    click(page, "Read again")
    expect(page.get_by_role("row", name="bare")).to_contain_text("25 Hz")
    expect(page.get_by_text("walk needs a time zone")).to_be_visible()
    click(page, "Answer")
    page.keyboard.type("Asia/Tokyo\n")
    expect(page.get_by_role("row", name="walk")).to_contain_text("2025-03-04 19:00")
    own = tomllib.loads((folder / "jounce.toml").read_text())["recordings"]
    assert own == {"bare": {"rate": 25}, "walk": {"timezone": "Asia/Tokyo"}}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
def test_wearers_are_named_in_the_page_and_every_command_finds_them(tmp_path, serve, visit, axe):
    for seed, name in enumerate(("herd/Zoë's/mon", "herd/Zoë's/tue", "herd/007/mon", "own")):
        path = write_recording(tmp_path / f"{name}.csv", seed=seed)
    pd.read_csv(path).assign(subject="ann").to_csv(path, index=False)

    def subjects(source=tmp_path, **options):
        return {each.name: each.subject for each in jounce.load_data(source, **options)}

    for name in ("Zoë's", "007"):
        (tmp_path / f"herd/{name}/mon.labels.csv").write_text("start,end,label\n0,10,calm\n")
    page = visit(serve(tmp_path))
    page.get_by_role("link", name="Train", exact=True).click()
    expect(page.locator(".training")).to_contain_text("Nothing says who wore the sensor")
    click(page, "Name the wearers")
    click(page, "its folder")
    assert axe(page) == []
    click(page, "Save")
    expect(page.get_by_role("group", name="Classes").locator(".chip")).to_contain_text("2 wearers")
    page.get_by_role("link", name="Recordings").click()
    named = {"herd/Zoë's/mon": "Zoë's", "herd/Zoë's/tue": "Zoë's", "herd/007/mon": "007"}
    assert subjects() == named | {"own": "ann"}
    assert subjects(tmp_path / "herd/007/mon.csv") == {"mon": "007"}
    assert subjects(include=["007"]) == {"herd/007/mon": "007"}
    assert subjects(path, subject="ben") == {"own": "ann"}
    click(page, "Name the wearers")
    page.get_by_role("textbox", name="herd/007/mon").fill("")
    click(page, "Save")
    expect(page.get_by_text("1 recording does not say")).to_be_visible()


def test_the_first_edit_of_a_zip_asks_for_a_folder(folder, tmp_path, serve, visit):
    (folder / "walk.labels.csv").write_text("start,end,label\n0,5,a\n")
    page = visit(serve(shutil.make_archive(tmp_path / "packed", "zip", folder)), "walk")
    go_to(page, 2)
    page.keyboard.press("s")
    page.get_by_label("Folder").fill(str(tmp_path / "mine"))
    click(page, "Keep them there")
    expect(page.locator("dialog")).to_be_hidden()
    page.keyboard.press("s")
    eventually(lambda: saved(tmp_path / "mine/walk.labels.csv") == [("a", 0, 2), ("a", 2, 5)])


@pytest.mark.slow
def test_an_empty_folder_says_what_to_do_and_finds_new_files(tmp_path, serve, visit, axe):
    page = visit(serve(tmp_path))
    expect(page.get_by_text("No recordings here yet")).to_be_visible()
    assert axe(page) == []
    write_recording(tmp_path / "new.csv")
    click(page, "Rescan")
    expect(page.get_by_role("link", name="new")).to_be_visible()


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_every_screen_passes_axe(scheme, folder, serve, visit, axe):
    write_recording(folder / "bare.csv", has_times=False, seed=1)
    (folder / "walk.labels.csv").write_text("start,end,label\n0,5,a\n5,9,b\n")
    video_of_kind(folder, "plain.mp4")
    page = visit(server := serve(folder))
    page.emulate_media(color_scheme=scheme)
    steps = [
        (lambda: None, "text=needs a rate"),
        (lambda: click(page, "Answer"), "dialog input"),
        (lambda: page.keyboard.press("Escape"), "text=Fine"),
        (lambda: page.get_by_role("link", name="bare").click(), "text=cannot be opened"),
        (lambda: page.get_by_role("link", name="walk").click(), "text=Synchronise it"),
        (lambda: page.keyboard.press("n"), ".selection"),
        (lambda: click(page, "Edit a"), "dialog select"),
        (lambda: click(page, "Cancel"), ".selection"),
        (lambda: click(page, "Synchronise it"), ".verdict"),
        (lambda: click(page, "These are the same"), "text=Offset, in s"),
        (lambda: page.keyboard.press("?"), ".keys"),
        (lambda: page.keyboard.press("Escape"), ".verdict"),
        (server.kill, ".trouble .notice"),
    ]
    for act, sign in steps:
        act()
        page.wait_for_selector(sign)
        assert axe(page) == [], sign
