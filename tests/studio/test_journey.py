"""From unlabelled recordings of real cows to C that answers as the PC does, all in a browser."""

import json
import shlex
import zipfile

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import jounce
from support.agreement import DRIVER, STRICT, run
from support.needs import need_data, need_tool
from support.studio import eventually, go_to, saved
from support.studio_models import PATIENCE_MS, download, open_tab, start_training

COWS, CLASSES = ("1219", "3120", "4821"), ("grazing", "walking", "still")
RATE_HZ, BOUT_S = 10, 90
SLIP = (200, 230)
"""The seconds of the last cow's lying still that the labeller takes for walking."""


@pytest.fixture
def herd(tmp_path):
    """For each cow, 90 s of each class, end to end and without the labels."""
    (folder := tmp_path / "herd").mkdir()
    with zipfile.ZipFile(need_data("cows.zip")) as archive:
        for cow in COWS:
            names = (each for each in sorted(archive.namelist()) if f"/s{cow}_" in each)
            rows = pd.concat(pd.read_csv(archive.open(each)) for each in names)
            own = pd.concat(rows[rows.label == each].head(RATE_HZ * BOUT_S) for each in CLASSES)
            own = own.assign(time=np.arange(len(own)) / RATE_HZ)
            own[["time", "x", "y", "z", "subject"]].to_csv(folder / f"cow{cow}.csv", index=False)
    return folder


def label_everything(page):
    """By key, except that two thirds of the second cow are accepted guesses."""
    page.keyboard.press("c")
    page.keyboard.type("".join(f"{name}\n" for name in CLASSES))
    page.keyboard.press("Escape")
    by_hand = [(number * BOUT_S, str(number + 1)) for number in range(len(CLASSES))]
    thirds = [each for at, key in by_hand for each in ((at, key), (at + BOUT_S / 3, "Enter"))]
    slipping = [*by_hand, (SLIP[0], "2"), (SLIP[1], "3")]
    end = (len(CLASSES) * BOUT_S, "Enter")
    for cow, keys in zip(COWS, ([*by_hand, end], thirds, [*slipping, end]), strict=True):
        page.locator(".list").get_by_role("link", name=f"cow{cow}").click()
        expect(page.locator("h1")).to_have_text(f"cow{cow}")
        page.wait_for_selector("#timeline[aria-busy=false]")
        for time_s, key in keys:
            go_to(page, time_s)
            page.keyboard.press(key)
    expect(page.locator("#saved")).to_have_text("Saved")
    page.wait_for_selector("#guesses[aria-busy=false]")
    page.keyboard.press("Shift+A")
    page.get_by_role("radio").last.check()
    page.keyboard.press("Enter")
    expect(page.locator("dialog")).not_to_be_visible()


def answers_of_c(folder, model, recording):
    """The downloaded C, built by this machine's own compiler and fed the recording's samples."""
    (folder / "main.c").write_text(DRIVER)
    run([need_tool("gcc"), "-std=c99", *STRICT, "model.c", "main.c", "-o", "classify"], folder)
    samples = np.rint(1000 * pd.read_csv(recording)[["x", "y", "z"]].to_numpy()).astype(np.int16)
    pushes = np.frombuffer(run([folder / "classify"], folder, samples.tobytes()), np.uint8)
    said = pushes.reshape(len(samples), -1)[:, :4].copy().view(np.int32).ravel()
    return [(*model.classes, "unknown")[each] for each in said if each >= 0]


@pytest.mark.slow
def test_from_unlabelled_recordings_to_c_that_agrees_with_the_pc(
    herd, serve, visit, axe, cli, tmp_path
):
    page = visit(serve(herd))
    page.get_by_role("link", name="Model", exact=True).click()
    page.get_by_role("link", name="Start labelling").click()
    page.wait_for_selector("#timeline[aria-busy=false]")
    label_everything(page)

    start_training(page)
    assert ("accepted",) in saved(herd / f"cow{COWS[1]}.labels.csv", ["source"])
    page.reload()
    expect(page.locator(".run [role=progressbar]")).to_be_visible()
    expect(page.locator(".figures")).to_contain_text("Macro F1 on new wearers", timeout=PATIENCE_MS)
    expect(page.locator(".run")).to_have_count(0, timeout=PATIENCE_MS)
    scores = json.loads((herd / "models/model-1.record.json").read_text())["evaluation"]
    assert (scores["cv"], tuple(scores["per_subject"])) == ("leave one subject out", COWS)
    assert scores["macro_f1"] > 0.6
    expect(page.locator(".figures strong").first).to_have_text(f"{scores['macro_f1']:.2f}")
    expect(page.locator(".figures")).to_contain_text("daysBattery, estimated")
    labels = pd.concat(map(pd.read_csv, herd.glob("*.labels.csv")))
    seconds = (labels.end - labels.start).groupby(labels.source == "accepted").sum()
    share = json.loads((herd / "models/model-1.record.json").read_text())["accepted_share"]
    assert share == pytest.approx(seconds[True] / seconds.sum())
    assert axe(page) == []

    # The command that the page shows trains the very same model.
    model = jounce.load_model(herd / "models/model-1.json")
    _, *words, output = shlex.split(page.locator(".command code").first.inner_text())
    assert (output, cli(*words, tmp_path / "again.json", "--jobs", 1, "--json").json["hash"]) == (
        str(herd / "models/model-1.json"),
        model.hash,
    )

    open_tab(page, "Take it away")
    sources = download(page, "C", tmp_path)
    for recording in herd.glob("cow????.csv"):
        expected = list(model.predict(recording)["label"])
        assert answers_of_c(sources, model, recording) == expected
        assert set(expected) >= set(CLASSES)
    assert "leave one subject out" in download(page, "report", tmp_path).read_text()
    assert axe(page) == []

    # The slip is the longest mistake of its cell, and one key mends it.
    open_tab(page, "Mistakes")
    page.get_by_role("link", name="Labelled walking, answered still").click()
    expect(page.get_by_role("heading", name="Labelled walking, answered still")).to_be_visible()
    assert axe(page) == []
    page.locator(".places a").first.click()
    expect(page.locator("h1")).to_have_text(f"cow{COWS[-1]}")
    page.wait_for_selector("#timeline[aria-busy=false]")
    page.keyboard.press("3")

    def slip_left_s():
        rows = saved(herd / f"cow{COWS[-1]}.labels.csv")
        return sum(end - start for label, start, end in rows if label == "walking") - BOUT_S

    # One odd window may split the slip in two, and then the longer part is mended.
    first = next(e for e in scores["mistakes"] if (e["label"], e["answer"]) == ("walking", "still"))
    assert SLIP[0] <= first["start_s"] < first["end_s"] - 10 <= SLIP[1] - 10
    left_s = SLIP[1] - SLIP[0] - (first["end_s"] - first["start_s"])
    eventually(lambda: slip_left_s() == pytest.approx(left_s, abs=0.2))
    page.get_by_role("link", name="Back to model-1").click()
    expect(page.locator(".models")).to_contain_text(f"have changed in cow{COWS[-1]}.")
    page.keyboard.press("Control+z")
    expect(page.locator(".models")).not_to_contain_text("have changed")
