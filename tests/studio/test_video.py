"""Video in step, in a real browser. Each frame of the synthetic videos shows its own number."""

import json
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from support.needs import need_data
from support.studio import eventually, go_to, saved, shown_frame
from support.videos import KINDS, numbered, video_of_kind, write_video

pytestmark = pytest.mark.slow


def link(folder, *videos):
    fields = [dict(zip(("path", "offset_s", "drift_ppm"), each, strict=False)) for each in videos]
    (folder / "walk.labels.csv").write_text("start,end,label\n0,1,a\n")
    (folder / "walk.labels.json").write_text(json.dumps({"videos": fields}))


def timing(folder, name="walk"):
    path = folder / f"{name}.labels.json"
    videos = json.loads(path.read_text())["videos"] if path.exists() else []
    return [(each["offset_s"], each.get("drift_ppm", 0)) for each in videos]


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


@pytest.mark.parametrize(
    "kind", ["uneven.mp4", "late.mp4", "vp9.webm", "hevc.mov", "interlaced.mts", "dropped.avi"]
)
def test_seeks_and_steps_show_the_right_frame(kind, folder, serve, visit):
    video_of_kind(folder, kind)
    link(folder, (kind, 10, 500))
    page, times_s = visit(serve(folder), "walk"), KINDS[kind][0] - KINDS[kind][0][0]
    random = np.random.default_rng(0)
    for number in random.integers(2, len(times_s) - 2, 4):
        within_s = times_s[number] + random.uniform(0.1, 0.9) * np.diff(times_s)[number]
        go_to(page, f"{10 + within_s * 1.0005:.4f}")
        shown = [shown_frame(page)]
        for key in ("ArrowRight", "ArrowLeft", "ArrowLeft"):
            page.keyboard.press(key)
            shown.append(shown_frame(page))
        assert shown == [number, number + 1, number, number - 1]


def test_chapters_and_a_second_camera_follow_one_playhead(folder, serve, visit):
    frames, times_s = list(numbered(200)), np.arange(200) / 25
    write_video(folder / "GX010093.MP4", frames[:100], times_s[:100])
    write_video(folder / "GX020093.MP4", frames[100:], times_s[:100])
    write_video(folder / "side.mp4", frames, times_s)
    link(folder, ("GX010093.MP4", 10), ("side.mp4", 11))
    page = visit(serve(folder), "walk")
    go_to(page, 13.97)
    shown = [shown_frame(page), shown_frame(page, 1)]
    for key in ("ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
        shown.append(shown_frame(page))
    assert shown == [99, 74, 100, 99]

    def playhead_s():
        return float(page.input_value("#playhead-time").partition(":")[2])

    page.keyboard.press("[")
    page.keyboard.press(" ")
    eventually(lambda: playhead_s() > 14.5)
    page.keyboard.press(" ")
    first, second = shown_frame(page), shown_frame(page, 1)
    assert (first, second) == (pytest.approx((playhead_s() - 10) * 25 - 0.5, abs=0.55), first - 25)
    page.get_by_label("Speed").select_option("16")
    page.keyboard.press(" ")
    expect(page.get_by_text("No video of this moment")).to_be_visible()
    expect(page.locator("#playhead-time")).to_have_value("1:00.000")


def test_marking_moments_gives_the_offset_and_the_drift(folder, serve, visit):
    write_video(folder / "walk.mp4", numbered(250), np.arange(250) / 5, rate=5)
    page = visit(serve(folder), "walk")
    click(page, "Synchronise it")
    expect(page.get_by_text("Not sure, so nothing was changed")).to_be_visible()
    assert timing(folder) == []
    for position_s, time_s, expected in ((2, 7, (5, 0)), (42, 47.04, (4.998, 1000))):
        page.get_by_label("Place in the video").fill(str(position_s))
        page.focus("#timeline")
        go_to(page, time_s)
        click(page, "These are the same moment")
        eventually(lambda expected=expected: timing(folder) == [expected])
        assert shown_frame(page) == 5 * position_s
        click(page, "Mark a second")


def test_labels_made_under_a_wrong_offset_can_follow_the_video(folder, serve, visit):
    write_video(folder / "walk.mp4", numbered(250), np.arange(250) / 5, rate=5)
    link(folder, ("walk.mp4", 0.5))
    page, file = visit(serve(folder), "walk"), folder / "walk.labels.csv"
    shown_frame(page)
    go_to(page, 10)
    page.keyboard.press("1")
    go_to(page, 12)
    click(page, "walk.mp4")
    click(page, "+1 s")
    click(page, "+frame")
    eventually(lambda: timing(folder) == [(1.7, 0)])
    assert saved(file) == [("a", 0, 1), ("a", 10, 12)]
    page.reload()
    click(page, "Move")
    eventually(lambda: saved(file) == [("a", 0, 1), ("a", 11.2, 13.2)])
    page.keyboard.press("Control+z")
    click(page, "Leave")
    expect(page.get_by_text("made before")).to_be_hidden()
    eventually(lambda: saved(file) == [("a", 0, 1), ("a", 10, 12)])


def test_a_real_video_synchronises_by_itself_within_a_drawn_region(tmp_path, serve, visit):
    source = need_data("../video")
    for name in ("s2.csv", "s2.mp4"):
        shutil.copyfile(source / "utd" / name, tmp_path / name)
    (row,) = [e for e in (source / "offsets.csv").read_text().splitlines() if "s2.mp4" in e]
    page = visit(serve(tmp_path), "s2")
    click(page, "Synchronise it")
    click(page, "Stop")
    click(page, "Draw a region")
    box = page.locator(".region.drawing").bounding_box()
    page.mouse.move(box["x"] + 0.2 * box["width"], box["y"] + 5)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + box["height"] - 5, steps=3)
    page.mouse.up()
    expect(page.locator(".verdict.sure")).to_be_visible()
    expect(page.locator(".sync code")).to_contain_text("--region 0.")
    ((offset_s, _),) = eventually(lambda: timing(tmp_path, "s2"))
    assert offset_s == pytest.approx(float(row.split(",")[2]), abs=0.3)
    page.keyboard.type("cwave\n")  # The panel gives way to the classes.
    eventually(lambda: (path := tmp_path / "classes.toml").exists() and "wave" in path.read_text())


def test_a_missing_video_is_named_and_the_labels_still_work(folder, serve, visit):
    link(folder, ("gone.mp4", 0))
    page = visit(serve(folder), "walk")
    expect(page.get_by_text("gone.mp4 cannot be shown")).to_be_visible()
    page.keyboard.press("Delete")
    eventually(lambda: saved(folder / "walk.labels.csv") == [])
    assert timing(folder) == [(0, 0)]
