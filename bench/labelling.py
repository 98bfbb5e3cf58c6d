"""The actions that label a study in the studio with suggestions, against labelling it by hand.

    python bench/labelling.py [SEEDS [SET...]]

Every recording loses its labels and its name, and time with no true label is cut out. A scripted
labeller works the real page in Chromium. It presses `j` once, and answers each stretch from the
truth: `a` if the guess is right, and else the class's key. If the activity changes in a stretch, it
first narrows the selection to the longest part, with a click and a key for each edge. Then it
accepts all the guesses.

An action is a key, a chord, a click, or typing a name. The first Space counts, after which the
stretches play by themselves. By hand, the least is one key for each bout, pressed at the exact
moment while it plays. The page also needs a key to open each recording and one to play it. Naming a
class takes two more actions on either side.

After each round of five, the macro F1 by sample is that of the labels with all the guesses. Only
the benchmark knows when that reaches 0.95, so it also reports where the page itself says "enough".
Both counts include the actions that accept the rest. The labeller never errs, and a person does.
"""

import os
import sys
import tempfile
import time
import uuid
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from playwright.sync_api import Page

import jounce
from jounce.data.labels.samples import marks_of_runs
from measuring import print_table
from studio import Server, browser_page, serving
from suggest import answer, f1_of, truths

SETS = ("cows", "motionsense")
LEAST_F1, MOST_SHARE, MOST_STRETCHES = 0.95, 0.2, 150
ROUND, TO_ACCEPT_ALL, TO_NAME = 5, 3, 2
SLIGHT_S = 0.25
"""Less of another activity than this goes unnoticed."""

Truth = dict[str, jounce.Recording]


class Step(NamedTuple):
    stretches: int
    actions: int
    f1: float
    is_enough: bool


class Labeller:
    def __init__(self, page: Page, truth: Truth) -> None:
        self.page, self.truth, self.actions = page, truth, 0
        self.keys: dict[str, str] = {}

    def press(self, key: str) -> None:
        self.page.keyboard.press(key)
        self.actions += 1

    def wait_for_stretch(self) -> None:
        self.page.evaluate("new Promise(requestAnimationFrame)")
        self.page.wait_for_selector(".review.asking[aria-busy=false]")

    def judge(self) -> None:
        page, bar = self.page, self.page.locator(".review")
        start, end = (float(bar.get_attribute(f"data-{e}") or "") for e in ("start", "end"))
        parts = answer(self.truth[page.inner_text("h1")], start, end)
        label, first, last = max(parts, key=lambda each: each.end_s - each.start_s)
        for key, edge, old in (("o", last, end), ("i", first, start)):
            if abs(edge - old) > SLIGHT_S:
                self._click_at(edge)
                self.press(key)
        if bar.locator("strong").inner_text() == f"{label}?":
            self.press("a")
        elif label in self.keys:
            self.press(self.keys[label])
        else:
            self.keys[label] = str(len(self.keys) + 1)
            self.press("c")
            page.keyboard.type(f"{label}\n")
            self.actions += TO_NAME

    def accept_all(self) -> None:
        self.press("Shift+A")
        self.page.get_by_role("radio").last.click()
        self.actions += 1
        self.press("Enter")
        self.page.wait_for_selector("text=/^Accepted/")
        self.page.wait_for_selector("#saved[data-state=Saved]")

    def _click_at(self, time_s: float) -> None:
        surface = self.page.locator("#timeline")
        start, end = (float(surface.get_attribute(f"data-{e}") or "") for e in ("start", "end"))
        width = surface.evaluate("each => each.clientWidth")
        surface.click(position={"x": width * (time_s - start) / (end - start), "y": 60})
        self.actions += 1


def write_study(truth: Truth, folder: Path) -> None:
    for name, recording in truth.items():
        (segment,) = recording.segments
        table = pd.DataFrame(segment.samples, columns=list("xyz"))
        table = table.assign(time=table.index / recording.rate_hz, subject=recording.subject)
        table.round(4).to_csv(folder / f"{name}.csv", index=False)


def saved_labels(folder: Path) -> list[pd.DataFrame]:
    files = folder.glob("*.labels.csv")
    return [pd.read_csv(each).assign(file=each.name.partition(".")[0]) for each in files]


def f1_if_accepted(server: Server, folder: Path, truth: Truth) -> float:
    guesses = pd.DataFrame(server.get("all_guesses", ticket=uuid.uuid4().hex, track=""))
    guesses = guesses.rename(columns={"recording": "file"})
    return f1_of(pd.concat([guesses, *saved_labels(folder)]), truth)


def session(truth: Truth, folder: Path) -> tuple[list[Step], list[float]]:
    """Where each round ended, and how long the guesses took to follow each round's last edit."""
    write_study(truth, folder)
    steps: list[Step] = []
    delays_s = []
    with serving(folder) as server, browser_page() as page:
        server.study()
        page.set_viewport_size({"width": 1280, "height": 720})
        page.goto(f"{server.address}#label=0")
        page.wait_for_selector("#timeline[aria-busy=false]")
        labeller = Labeller(page, truth)
        labeller.press("j")
        labeller.actions += 1  # Space. The script has no need to watch.
        labeller.wait_for_stretch()
        for count in range(1, MOST_STRETCHES + 1):
            if count % ROUND == 0:
                page.wait_for_selector("#guesses[aria-busy=false]")
            labeller.judge()
            answered_s = time.perf_counter()
            labeller.wait_for_stretch()
            if count % ROUND:
                continue
            page.wait_for_selector("#guesses[aria-busy=false]")
            delays_s.append(time.perf_counter() - answered_s)
            f1, is_enough = f1_if_accepted(server, folder, truth), page.is_visible(".enough")
            steps.append(Step(count, labeller.actions + TO_ACCEPT_ALL, f1, is_enough))
            if any(e.f1 >= LEAST_F1 for e in steps) and any(e.is_enough for e in steps):
                break
        labeller.accept_all()
    assert labeller.actions == steps[-1].actions
    assert abs(f1_of(pd.concat(saved_labels(folder)), truth) - steps[-1].f1) < 1e-3
    return steps, delays_s


def main(seeds: int, names: list[str]) -> None:
    warnings.simplefilter("ignore", jounce.JounceWarning)
    rows, shares = [], []
    for name, is_joined, seed in (
        (name, is_joined, seed)
        for name in names
        for is_joined in (False, True)
        for seed in range(seeds)
    ):
        truth = truths(name, seed, is_joined, people=None)
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as cache:
            os.environ["JOUNCE_CACHE"] = cache
            steps, delays_s = session(truth, Path(folder))
        bouts = sum(len(marks_of_runs(each)) for each in truth.values())
        least = bouts + TO_NAME * len(truth["0"].classes)
        reached = next((each for each in steps if each.f1 >= LEAST_F1), None)
        stop = next((each for each in steps if each.is_enough), None)
        shares.append(reached.actions / least if reached else np.inf)
        watched = f"{reached.stretches / 6:.0f}" if reached else "-"
        rows.append(
            [
                f"{name}, joined" if is_joined else name,
                f"{least}; {least + 2 * len(truth) - 1}",
                reached.actions if reached else f"Over {steps[-1].actions}",
                f"{shares[-1]:.2f}",
                f"{stop.actions}; {stop.f1:.3f}" if stop else "Never",
                f"{watched} of {sum(each.end_s for each in truth.values()) / 60:.0f}",
                f"{np.median(delays_s):.1f}; {max(delays_s):.1f}",
            ]
        )
        print(rows[-1][0], *(f"{each.actions}:{each.f1:.3f}" for each in steps), file=sys.stderr)
    headings = [
        "Set",
        "By hand: least; on the page",
        "Actions to 0.95",
        "Share of the least",
        'At "enough": actions; F1',
        "Minutes watched",
        "Refresh, s: median; worst",
    ]
    print_table(headings, rows)
    if max(shares) > MOST_SHARE:
        sys.exit(f"The target is {MOST_SHARE} of the actions.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1, sys.argv[2:] or list(SETS))
