"""The studio's targets, in headless Chromium, on synthetic recordings and video.

    python bench/studio.py [week] [folder] [frames]

It needs the `test` extra and Chromium. The week is a file of about 2 GB in the temporary folder.
"""

import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from long_recording import ACTIVITIES, RATE_HZ, write
from measuring import print_table

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.studio import BROWSER_FLAGS, Server, go_to, shown_frame, write_recording
from support.videos import numbered, write_video

WEEK_S, LABELS = 7 * 86_400, 10_000

MOVE = """async ([moves, isPan]) => {
  const surface = document.getElementById("timeline");
  const box = surface.getBoundingClientRect();
  const frame = () => new Promise(requestAnimationFrame);
  const [frames, sharp] = [[], []];
  for (const [count, delta, share] of moves) {
    const place = { clientX: box.left + share * box.width, clientY: box.top + 60 };
    let last = await frame();
    let moved = 0;
    for (let step = 0; step < count; step++) {
      surface.dispatchEvent(new WheelEvent("wheel", { ...place, deltaY: delta, shiftKey: isPan }));
      moved = performance.now();
      const now = await frame();
      frames.push(now - last);
      last = now;
    }
    while (surface.ariaBusy !== "false") await frame();
    sharp.push(performance.now() - moved);
  }
  return [frames, sharp];
}"""
"""One wheel event in each frame. After each run of them, the time until all detail is drawn."""


@contextmanager
def browser_page(*flags: str) -> Iterator[Page]:
    with sync_playwright() as playwright:
        path = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=path, args=[*BROWSER_FLAGS, *flags])
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.set_default_timeout(600_000)
        yield page


@contextmanager
def serving(folder: Path, *flags: str) -> Iterator[Server]:
    try:
        yield (server := Server(folder, *flags))
    finally:
        server.kill()


def week(folder: Path) -> None:
    if not (folder / "week.csv").exists():
        write(folder / "week.csv", WEEK_S, RATE_HZ, labelled=False, dates=False)
    edges, names = np.linspace(0, WEEK_S - 1, LABELS + 1).round(2), list(ACTIVITIES)
    rows = (f"{edges[n]},{edges[n + 1]},{names[n % 3]}\n" for n in range(LABELS))
    (folder / "week.labels.csv").write_text("start,end,label\n" + "".join(rows))
    with serving(folder) as server, browser_page() as page:
        server.study()
        page.goto(f"{server.address}#label=week")
        page.wait_for_selector("#timeline[aria-busy=false]")
        zooms, pans = [], []
        for way, share in [(-1, 0.37)] * 12 + [(1, 0.6)] * 12:
            zooms.append(page.evaluate(MOVE, [[[20, 20 * way, share]], False]))
            pans.append(page.evaluate(MOVE, [[[20, 40, share], [20, -40, share]], True]))
        jumps = [page.evaluate(MOVE, [[[1, -way * 4000, 0.8]], False]) for way in (1, -1) * 10]
        results = []
        for name, runs in {
            "Zooming": zooms,
            "Panning": pans,
            "Week to seconds at once": jumps,
        }.items():
            frames, sharp = (np.concatenate(each) for each in zip(*runs, strict=True))
            results.append((name, 1000 / frames.mean(), np.median(sharp), sharp.max()))
        print_table(("A week", "Frames a second", "Sharp after, median ms", "At worst"), results)
        saves_ms = []
        for number in range(10):
            go_to(page, 1000 * number + 20)
            before, started = (folder / "week.labels.csv").stat().st_mtime_ns, time.perf_counter()
            page.keyboard.press("s")
            while (folder / "week.labels.csv").stat().st_mtime_ns == before:
                time.sleep(0.005)
            saves_ms.append(1000 * (time.perf_counter() - started))
        print_table(
            ("An edit is on the disk after, median ms", "At worst"),
            [(np.median(saves_ms), max(saves_ms))],
        )


def folder(top: Path) -> None:
    for number in range(1000):
        write_recording(top / f"subject{number // 20}" / f"{number}.csv", seconds=300, seed=number)
    with browser_page() as page:
        started = time.perf_counter()
        with serving(top) as server:
            times = {"The server answers": time.perf_counter()}
            page.goto(server.address)
            page.wait_for_selector("text=of 1,000 recordings")
            times["All are listed"] = time.perf_counter()
            page.get_by_label("Find a recording").fill("999")
            page.get_by_role("link", name="subject49/999").click()
            page.wait_for_selector("#timeline[aria-busy=false]")
            times["The last is open"] = time.perf_counter()
            server.study()
            times["All have been read"] = time.perf_counter()
    rows = ((what, when - started) for what, when in times.items())
    print_table(("1,000 recordings of 5 minutes", "Seconds after the command"), rows)


def frames(top: Path) -> None:
    random, results = np.random.default_rng(0), []
    times_s = np.r_[0, np.cumsum(random.choice([1 / 60, 1 / 30, 1 / 24, 0.1, 0.4], 249))]
    for name, codec in (("h264.mp4", "libx264"), ("hevc.mov", "libx265")):
        write_recording(top / "walk.csv")
        write_video(top / name, numbered(250, 640, 360), times_s, codec)
        video = {"path": name, "offset_s": 7.3, "drift_ppm": 200}
        (top / "walk.labels.csv").write_text("start,end,label\n")
        (top / "walk.labels.json").write_text(json.dumps({"videos": [video]}))
        with serving(top) as server, browser_page() as page:
            page.goto(f"{server.address}#label=walk")
            page.wait_for_selector("video")
            seeks = steps = 0
            for number, way in np.c_[random.integers(1, 249, 200), random.choice([-1, 1], 200)]:
                within_s = times_s[number] + random.uniform(0.01, 0.98) * np.diff(times_s)[number]
                go_to(page, f"{7.3 + within_s * 1.0002:.5f}")
                seeks += shown_frame(page) == number
                page.keyboard.press("ArrowRight" if way > 0 else "ArrowLeft")
                steps += shown_frame(page) == number + way
        results.append((name, seeks, steps))
    print_table(("At a variable rate", "Right, of 200 seeks", "Of 200 steps"), results)


if __name__ == "__main__":
    parts = {each.__name__: each for each in (week, folder, frames)}
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as data, tempfile.TemporaryDirectory() as cache:
            os.environ["JOUNCE_CACHE"] = cache
            parts[part](Path(data))
