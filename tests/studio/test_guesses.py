"""Suggestions on the Label screen, in a real browser, on real cows whose labels are withheld."""

import json
import shlex
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from sklearn.metrics import f1_score

import jounce
from support.needs import need_data
from support.studio import eventually, go_to, mark, samples, saved, write_recording

RATE_HZ, KEYS = 10, {"grazing": "1", "still": "2", "walking": "3"}
COLUMNS = ("label", "start", "end", "source")
INK = """([selector, time]) => {
  const surface = document.getElementById("timeline"), canvas = surface.firstChild;
  const [start, end] = [+surface.dataset.start, +surface.dataset.end];
  const y = document.querySelector(selector).getBoundingClientRect().top + 9;
  const x = (canvas.width * (time - start)) / (end - start);
  const top = y - surface.getBoundingClientRect().top;
  const { data } = canvas.getContext("2d").getImageData(x - 7, top, 14, 1);
  return [...data].filter((_, index) => index % 4 === 3);
}"""
"""The opacity of 14 pixels near the top of a row."""


@pytest.fixture(scope="module")
def cows():
    """For three cows, up to 40 s of each of 24 bouts, shuffled and joined, with the true labels."""
    with warnings.catch_warnings(action="ignore"):
        data = jounce.load_data(need_data("cows.zip"))
    bouts = pd.DataFrame(
        (each.subject, each.classes[part.labels[0]], part.samples[: 40 * RATE_HZ])
        for each in data
        for part in each.segments
        if part.labels.min() >= 0
    ).sample(frac=1, random_state=0)
    found = {}
    for name, subject in zip(["ada", "bea", "cleo"], bouts[0].value_counts().index, strict=False):
        own = bouts[bouts[0] == subject].groupby(1).head(8).sample(frac=1, random_state=0)
        table = pd.DataFrame(np.vstack(own[2].tolist()), columns=list("xyz"))
        truth = np.repeat(own[1].tolist(), own[2].map(len).tolist())
        found[name] = table.assign(time=table.index / RATE_HZ, subject=name, truth=truth)
    return found


@pytest.fixture
def herd(cows, tmp_path):
    (folder := tmp_path / "herd").mkdir()
    for name, table in cows.items():
        table.drop(columns="truth").round(4).to_csv(folder / f"{name}.csv", index=False)
    styles = (
        f'[classes.{name}]\nkey = "{key}"\ncolour = "#3b82f6"\n' for name, key in KEYS.items()
    )
    (folder / "classes.toml").write_text("".join(styles))
    return folder


@pytest.fixture
def taught(herd, cows):
    """Bea has her true labels, and the others none."""
    runs = cows["bea"].groupby((cows["bea"]["truth"] != cows["bea"]["truth"].shift()).cumsum())
    labels = runs.agg(start=("time", "min"), end=("time", "max"), label=("truth", "first"))
    labels.assign(end=labels["end"] + 0.1).round(1).to_csv(herd / "bea.labels.csv", index=False)
    return herd


def settled(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    expect(page.locator("#saved")).to_have_text("Saved")
    page.wait_for_selector("#guesses[aria-busy=false]")


def offered(page):
    """The recording, start, end and guess of what the bar asks about."""
    page.evaluate("new Promise(requestAnimationFrame)")
    bar = page.wait_for_selector(".review.asking[aria-busy=false]")
    start, end = (float(bar.get_attribute(f"data-{edge}")) for edge in ("start", "end"))
    guess = page.inner_text(".review strong")
    return page.inner_text("h1"), start, end, None if guess == "What is this?" else guess[:-1]


def on_disk(folder, name="ada"):
    return sorted(saved(folder / f"{name}.labels.csv", COLUMNS) or [], key=lambda row: row[1])


def true_label(cows, name, start, end):
    return cows[name]["truth"][round(start * RATE_HZ) : round(end * RATE_HZ)].mode()[0]


def click_guess(page, share):
    row, surface = (page.locator(each).bounding_box() for each in ("#guesses", "#timeline"))
    page.mouse.click(surface["x"] + share * surface["width"], row["y"] + row["height"] / 2)


def select_range(page, start, end):
    for time, key in ((start, "i"), (end, "o")):
        go_to(page, time)
        page.keyboard.press(key)


def shown_command(page, cli):
    return cli(*shlex.split(page.inner_text("dialog code"))[1:], "--json").json["stretches"]


def test_from_no_labels_to_a_labelled_study(herd, cows, serve, visit, cli, axe):
    page, given, verdicts = visit(serve(herd), "ada"), set(), []
    page.keyboard.press("j")
    for number in range(20):
        name, start, end, guess = offered(page)
        if number == 10:
            page.click(".tally")
            first = shown_command(page, cli)[0]
            assert (name, start, end, guess) == tuple(
                first[key] for key in ("recording", "start", "end", "label")
            )
            page.keyboard.press("Escape")
            expect(page.locator(".why")).to_have_text(first["reason"])
            assert axe(page) == []
        label = true_label(cows, name, start, end)
        verdicts += [guess == label] * bool(guess or "novel" in page.inner_text(".why"))
        page.keyboard.press("a" if guess == label else KEYS[label])
        given.add((name, label, start, end, "accepted" if guess == label else "person"))
    offered(page)
    settled(page)
    # Guesses have been on the screen all along, and only the answers are on the disk.
    assert {(name, *row) for name in cows for row in on_disk(herd, name)} == given
    assert 0 < sum(verdicts) < len(verdicts)
    expect(page.locator(".tally")).to_have_text(f"{sum(verdicts)} of {len(verdicts)} right")

    page.keyboard.press("Shift+A")
    page.get_by_role("radio").last.check()
    assert axe(page) == []
    page.keyboard.press("Enter")
    expect(page.locator(".review p")).to_have_text("Every recording is labelled.")
    settled(page)
    rows = {(name, *row) for name in cows for row in on_disk(herd, name)}
    assert given < rows
    assert {row[-1] for row in rows - given} == {"accepted"}
    labelled = []
    for name, table in cows.items():
        labels, starts, ends, _ = map(np.array, zip(*on_disk(herd, name), strict=True))
        assert [0, *ends] == pytest.approx([*starts, len(table) / RATE_HZ], abs=0.011)
        labelled += labels[starts.searchsorted(table["time"] + 0.05) - 1].tolist()
    assert f1_score(pd.concat(cows.values())["truth"], labelled, average="macro") > 0.85
    page.keyboard.press("Control+z")
    eventually(lambda: {(name, *row) for name in cows for row in on_disk(herd, name)} == given)


def test_bouts_are_accepted_and_corrected_by_key(taught, serve, visit, cli, tmp_path):
    cli("suggest", taught, "-o", tmp_path / "guesses.csv")
    table = pd.read_csv(tmp_path / "guesses.csv").query("file == 'ada.csv'")
    first, second, third = table[["start", "end", "label"]].head(3).itertuples(index=False)
    page = visit(serve(taught), "ada")
    settled(page)
    assert not (taught / "ada.labels.csv").exists()
    page.keyboard.press("a")
    assert offered(page) == ("ada", *second)
    other = next(name for name in KEYS if name != second.label)
    page.keyboard.press(KEYS[other])
    assert offered(page)[1] == third.start
    settled(page)
    accepted = (first.label, first.start, first.end, "accepted")
    assert on_disk(taught) == [accepted, (other, second.start, second.end, "person")]
    expect(page.locator(".tally")).to_have_text("1 of 2 right")
    page.keyboard.press("Control+z")
    expect(page.locator(".tally")).to_have_text("1 of 1 right")
    eventually(lambda: on_disk(taught) == [accepted])
    # A label that a person changes is theirs.
    go_to(page, first.end / 2)
    for key in ("Escape", "Enter", KEYS[changed := min(KEYS.keys() - {first.label})]):
        page.keyboard.press(key)
    eventually(lambda: on_disk(taught) == [(changed, first.start, first.end, "person")])


def test_guesses_follow_edits_and_look_unlike_labels(folder, serve, visit):
    """Synthetic: a minute of stillness, and a minute of shaking."""
    times, values = samples(240)
    table = pd.DataFrame(
        values[np.argsort(times // 10 % 2, kind="stable")][3000:9000], columns=list("xyz")
    )
    table.assign(time=times[:6000]).to_csv(folder / "walk.csv", index=False)
    (folder / "walk.labels.csv").write_text("start,end,label\n1,9,still\n")
    page = visit(serve(folder), "walk")
    settled(page)
    label, sure, doubtful, under_label = (
        page.evaluate(INK, each)
        for each in ([".head.track", 7], ["#guesses", 27], ["#guesses", 90], ["#guesses", 7])
    )
    assert min(label) == max(label) > 0
    assert min(sure) == 0 < 2 * max(doubtful) < max(sure)
    assert max(under_label) == 0
    select_range(page, 70, 80)
    page.keyboard.press("c")
    page.keyboard.type("shaking\n")
    settled(page)
    click_guess(page, 0.9)
    assert offered(page) == ("walk", 80, 120, "shaking")
    page.get_by_role("button", name="Guesses").click()
    page.reload()
    page.wait_for_selector("#timeline[aria-busy=false]")
    expect(page.locator("#guesses, .review")).to_have_count(0)


def test_a_range_is_accepted_around_labels_and_undone_at_once(taught, serve, visit):
    (taught / "ada.labels.csv").write_text("start,end,label\n100,120,licking\n")
    page = visit(serve(taught), "ada")
    settled(page)
    select_range(page, 50, 300)
    page.keyboard.press("a")
    settled(page)
    _, starts, ends, _ = zip(*on_disk(taught), strict=True)
    assert [50, *ends] == [*starts, 300]
    assert [row for row in on_disk(taught) if row[3] != "accepted"] == [
        ("licking", 100, 120, "person")
    ]
    assert len(starts) > 3
    expect(page.locator(".tally")).to_have_text("None judged yet")
    page.keyboard.press("Control+z")
    eventually(lambda: on_disk(taught) == [("licking", 100, 120, "person")])


def test_accepting_gives_way_to_a_label_that_the_page_has_not_seen(taught, serve, visit):
    page = visit(server := serve(taught), "ada")
    settled(page)
    theirs = {"name": "ada", "edits": [{"add": [mark("licking", 0.5, 1.5)]}]}

    def overtake(route):
        server.post("labels", **theirs)
        route.continue_()

    page.route("**/api/labels", overtake, times=1)
    page.keyboard.press("a")
    expect(page.locator(".toast")).to_contain_text("Changed outside this tab")
    expect(page.get_by_role("button", name="Put back")).to_have_count(0)
    assert on_disk(taught) == [("licking", 0.5, 1.5, "person")]


def test_similar_stretches_are_labelled_together(herd, cows, serve, visit, cli, axe):
    truth = cows["ada"]["truth"]
    start = round(truth.eq("grazing").rolling(200).sum().idxmax() / RATE_HZ) - 15
    page = visit(serve(herd), "ada")
    select_range(page, start, start + 8)
    page.keyboard.press("k")
    expect(page.locator(".similar small").last).not_to_be_empty()
    found = [(e["recording"], e["start"], e["end"]) for e in shown_command(page, cli)]
    expect(page.locator(".similar strong")).to_have_text(["The example", *(e[0] for e in found)])
    assert [true_label(cows, *each) for each in found[:5]].count("grazing") >= 4
    assert axe(page) == []
    expect(page.locator(".similar :checked")).to_have_count(1)
    page.get_by_role("button", name="Tick all").click()
    page.get_by_role("checkbox").nth(2).uncheck()
    page.get_by_label("Class", exact=True).fill("Grazing")
    page.get_by_role("button", name="Look closer").nth(3).click()
    expect(page.locator(".review")).to_have_attribute("data-start", f"{found[2][1]:g}")
    expect(page.locator("h1")).to_have_text(found[2][0])
    page.keyboard.press("k")
    page.get_by_role("button", name="Label the ticked").click()
    settled(page)
    wanted = {("ada", start, start + 8), found[0], *found[2:]}
    assert {(name, *row) for name in cows for row in on_disk(herd, name)} == {
        (name, "grazing", a, b, "accepted") for name, a, b in wanted
    }
    page.keyboard.press("Control+z")
    eventually(lambda: not any(on_disk(herd, name) for name in cows))


def test_spot_checks_stay_blind(taught, serve, visit):
    (taught / "ada.labels.csv").write_text("start,end,label,source\n0,200,still,accepted\n")
    page, asked = visit(serve(taught), "ada"), []
    settled(page)
    assert page.evaluate(INK, [".head.track", 150]) != page.evaluate(INK, [".head.track", 230])
    page.get_by_role("button", name="Spot checks").click()
    page.get_by_role("button", name="Start").click()
    page.wait_for_selector(".walk")
    page.on("request", lambda each: "ticket=" in each.url and asked.append(each.url))
    page.wait_for_selector("text=plays the marked stretch")
    page.keyboard.press("1")
    expect(page.locator(".walk")).to_contain_text("1 labelled")
    page.get_by_role("link", name="ada").click()
    expect(page.locator("h1")).to_have_text("ada")
    page.wait_for_selector("#timeline[aria-busy=false]")
    for key in "fajk":
        page.keyboard.press(key)
    page.wait_for_selector("#timeline[data-start='0'][aria-busy=false]")
    assert page.evaluate(INK, [".head.track", 150]) == page.evaluate(INK, [".head.track", 230])
    expect(page.locator("#guesses, .review")).to_have_count(0)
    # Nor may guesses be seen, or accepted, over the checks that are still to come.
    page.get_by_role("button", name="Leave the spot checks").click()
    for key in ("a", "Shift+A", "j", "k"):
        page.keyboard.press(key)
    expect(page.locator(".review")).to_contain_text("hidden until the spot checks are over")
    expect(page.locator("#guesses")).to_have_count(0)
    assert asked == []
    page.get_by_role("button", name="Finish or end them").click()
    page.get_by_role("button", name="End here").click()
    settled(page)
    expect(page.get_by_role("button", name="Spot checks, 1 of 1")).to_be_visible()
    assert asked


def test_a_stretch_has_its_video_cued_and_can_be_skipped_or_undone(tmp_path, serve, visit):
    """A real video of gestures, which begins 18.54 s into its recording."""
    for name in ("s1.csv", "s1.mp4"):
        shutil.copy(need_data(f"../video/utd/{name}"), tmp_path)
    (tmp_path / "s1.labels.csv").write_text("start,end,label\n0,20,before\n180,999,after\n")
    video = {"path": "s1.mp4", "offset_s": 18.54, "drift_ppm": 0}
    (tmp_path / "s1.labels.json").write_text(json.dumps({"videos": [video]}))
    page, seen = visit(serve(tmp_path), "s1"), []

    def video_s():
        return page.evaluate("document.querySelector('video')?.currentTime ?? -99") + 18.54

    for _ in range(7):
        page.keyboard.press("j")
        _, start, end, _ = offered(page)
        assert all(end <= a or start >= b for a, b in seen)
        seen.append((start, end))
        eventually(lambda: abs(video_s() - seen[-1][0]) < 0.1)
    for key in "]]]] ":
        page.keyboard.press(key)
    eventually(lambda: abs(video_s() - end) < 0.1 and page.is_visible("[title^=Play]"))
    page.keyboard.press("1")
    following = offered(page)
    eventually(lambda: video_s() > following[1] + 1)
    page.keyboard.press("Control+z")
    eventually(lambda: offered(page)[1:3] == (start, end) and len(on_disk(tmp_path, "s1")) == 2)


def test_the_server_has_the_guards_of_the_command(folder, serve):
    write_recording(folder / "other.csv")
    server = serve(folder)
    for like, code in (("walk", "bad_value"), ("nobody:1-5", "no_such_recording")):
        answer = server.request("GET", "stretches", ticket=like, track="", n=5, like=like)
        assert (answer.status_code, answer.json()["code"]) == (409, code)
    table = pd.read_csv(folder / "other.csv").set_index("time")
    table.add_prefix("hip_").join(table.add_prefix("leg_")).to_csv(folder / "other.csv")
    server.post("rescan")
    answer = server.request("GET", "all_guesses", ticket="mixed", track="")
    assert answer.json()["code"] == "different_sensors"
