"""The Model screen: training in a child process, the models that are kept, and downloads."""

import io
import json
import shlex
import signal
import zipfile
from pathlib import Path
from urllib.parse import parse_qs, urlparse

import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

import jounce
from jounce.cli.flag_group import items
from jounce.data.write import write_recording
from jounce.studio.project import command_line
from support.models import jolt_model, small_model, synthetic_data, synthetic_recording
from support.studio import Server, eventually, mark, samples
from support.studio import write_recording as write_samples
from support.studio_models import download, open_tab
from support.videos import video_of_kind

QUICK = {"board": "rp2040", "search": "quick"}
AWKWARD = 'a, "b" $(c)'


def write_study(folder):
    """Three synthetic wearers, and a model that was trained on them elsewhere."""
    (folder / "models").mkdir(parents=True)
    for each in synthetic_data():
        write_recording(each, folder / f"p{each.subject}.csv")
    small_model().save(folder / "models/old.json")
    return folder


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path / "my study")


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """For tests that change no model."""
    folder = write_study(tmp_path_factory.mktemp("models") / "my study")
    labels = jounce.load_labels(folder / "p1.csv")
    labels.add_video(video_of_kind(folder, "plain.mp4").name, 0)
    labels.save()
    yield folder, (server := Server(folder))
    server.kill()


def ended(server):
    def state():
        run = server.get("training")
        return run and run["state"] not in ("running", "stopping") and run

    return eventually(state, 300)


def refusal(server, route, **fields):
    answer = server.request("POST", route, **fields)
    assert answer.status_code == 409
    return answer.json()["code"]


def files_of(folder):
    return {e.relative_to(folder): e.read_bytes() for e in folder.rglob("*") if e.is_file()}


@pytest.mark.parametrize(
    ("name", "settings", "code"),
    [
        ("OLD", {}, "name_taken"),
        ("../up", {}, "bad_value"),
        ("p1.labels", {}, "bad_value"),
        ("nul", {}, "bad_value"),
        ("new", {"flash": "lots"}, "bad_value"),
        ("new", {"board": "abacus"}, "board_unknown"),
        ("new", {"task": "events"}, "no_classes"),
        ("new", {"task": "counts", "classes": ["walking"], "totals": "../x.csv"}, "no_totals"),
    ],
)
def test_a_bad_form_starts_nothing(shared, name, settings, code):
    folder, server = shared
    before = files_of(folder.parent)
    assert refusal(server, "train", name=name, settings=QUICK | settings) == code
    assert (server.get("training"), files_of(folder.parent)) == (None, before)


def test_the_command_keeps_names_as_text(shared, monkeypatch):
    folder, server = shared
    settings = QUICK | {"task": "events", "classes": [AWKWARD, "d"], "false_alarms": "1/day"}
    words = shlex.split(server.post("train_plan", name="new one", settings=settings)["train"])
    assert items([words[words.index("--events") + 1]]) == [AWKWARD, "d"]
    assert (words[2], words[-1]) == (str(folder), str(folder / "models/new one.json"))
    monkeypatch.setattr("sys.platform", "win32")
    assert command_line("a&b", 'c"d', "e\\ f\\", "g.csv") == r'jounce "a&b" "c""d" "e\ f\\" g.csv'


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("what", "name", "choices", "file"),
    [
        ("c", "old", {"name": "walk"}, "walk.c"),
        ("arduino", "old", {"sensor": "mpu6050"}, "examples/Node/Node.ino"),
        ("firmware", "old", {"board": "microbit-v2", "log": "labels"}, "firmware.hex"),
        ("c", "old steps", {"board": "esp32-s3"}, "model.c"),
        ("c", "old", {"format": "micropython", "board": "esp32", "name": "m"}, "m_example.py"),
        ("arduino", "starter old", {"board": "esp32", "sensor": "m5stack"}, "src/model.h"),
        ("labels", "", {"format": "audacity"}, "p1.txt"),
        ("labels", "old", {"format": "csv"}, "p2.predicted.csv"),
        ("summary", "old", {}, "budget.csv"),
    ],
)
def test_a_download_is_what_its_command_writes(
    shared, cli, tmp_path, monkeypatch, what, name, choices, file
):
    (folder, server), request = shared, {"what": what, "names": name.split(), "choices": choices}
    before, made = files_of(folder), server.post("take", **request)
    answer = server.request("GET", "taken", id=made["id"])
    assert answer.headers["content-disposition"].startswith("attachment")
    monkeypatch.chdir(tmp_path)
    assert cli(*shlex.split(server.post("take_command", **request))[1:]).status == 0
    with zipfile.ZipFile(io.BytesIO(answer.content)) as archive:
        assert {Path(e) for e in archive.namelist() if e[-1] != "/"} == files_of(tmp_path).keys()
        path = f"{made['name'].removesuffix('.zip')}/{file}"
        assert archive.read(path) == (tmp_path / path).read_bytes()
    assert files_of(folder) == before


def test_downloaded_labels_find_their_video_from_anywhere(shared):
    folder, server = shared
    made = server.post("take", what="labels", names=[], choices={"format": "boris"})
    with zipfile.ZipFile(io.BytesIO(server.get("taken", id=made["id"]))) as archive:
        project = json.loads(archive.read(f"labels/{made['files'][0]}"))
    assert project["observations"]["p1"]["file"]["1"] == [str(folder / "plain.mp4")]


@pytest.mark.parametrize(("version", "end"), [(2, "}"), (1, ", ")], ids=["newer", "cut short"])
def test_a_record_that_cannot_be_read_is_not_overwritten(study, serve, version, end):
    text = f'{{"format": {version}, "model": "{small_model().hash}", "settings": null{end}'
    (path := study / "models/old.record.json").write_text(text)
    server = serve(study)
    assert path.name in server.get("models")["models"][0]["problems"]["record"]
    assert (refusal(server, "model_score", name="old"), path.read_text()) == ("damaged_file", text)


def test_a_download_takes_no_path_or_program(shared):
    _, server = shared
    assert (
        refusal(server, "take", what="c", names=["old"], choices={"cc": "sh"}) == "unknown_option"
    )
    assert refusal(server, "take", what="c", names=["../old"], choices={}) == "no_such_model"
    assert server.request("GET", "taken", id="../x").json()["code"] == "no_download"


def test_a_counter_needs_only_totals_and_takes_no_labels_from_paths(tmp_path, serve, cli):
    for seed, name in enumerate(("bag/one", "hand/two")):
        write_samples(tmp_path / f"{name}.csv", seed=seed)
    (tmp_path / "totals.csv").write_text("file,count\nbag/one.csv,60\nhand/two.csv,60\n")
    server = serve(tmp_path)
    (totals,) = server.get("models")["totals"]
    settings = QUICK | {"task": "counts", "classes": ["steps"], "totals": totals}
    words = shlex.split(server.post("train_plan", name="new", settings=settings)["train"])
    assert cli(*words[1:], "--recipe", "basic", "--json").json["counted"] == ["steps"]


def test_nothing_is_trained_through_a_link_out_of_the_folder(study, serve, tmp_path):
    (study / "p3.csv").rename(tmp_path / "p3.csv")
    (study / "p3.csv").symlink_to(tmp_path / "p3.csv")
    assert refusal(serve(study), "train", name="new", settings=QUICK) == "unreadable_recording"
    plan = serve(study, "--exclude", "p3.csv").post("train_plan", name="new", settings=QUICK)
    assert "--exclude p3.csv" in plan["train"]


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_training_ends_with_the_server(study, serve, ending):
    server, before = serve(study), files_of(study)
    server.post("train", name="new", settings={"board": "rp2040"})
    assert refusal(server, "train", name="other", settings=QUICK) == "busy"
    eventually(lambda: "Training" in server.get("training")["progress"]["stage"])
    children = psutil.Process(server.process.pid).children(recursive=True)
    server.process.send_signal(ending)

    def is_gone(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    eventually(lambda: children and all(map(is_gone, children)))
    assert files_of(study) == before


@pytest.mark.slow
def test_a_stopped_search_offers_its_best_and_takes_no_other_file(study, serve, visit):
    page = visit(server := serve(study))
    server.post("train", name="new", settings={"board": "rp2040"})
    page.get_by_role("link", name="Model", exact=True).click()
    eventually(lambda: "windows" in server.get("training")["progress"]["stage"], 300)
    page.get_by_role("button", name="Stop", exact=True).click()
    assert ended(server)["state"] == "stopped"
    assert refusal(server, "train", name="other", settings=QUICK) == "busy"
    taken = study / "models/new.json"
    assert not taken.exists()
    taken.write_text("The user's own.")
    page.reload()
    page.get_by_role("button", name="Keep it").click()
    expect(page.locator("h1")).to_have_text("new-2")
    assert taken.read_text() == "The user's own."
    model = jounce.load_model(study / "models/new-2.json")
    assert jounce.evaluate(synthetic_recording(seed=7), model=model).macro_f1 > 0.9
    scoring = server.post("model_score", name="new-2")["commands"]["evaluate"]
    assert f"--trials {model.training.search['trials']} " in scoring


@pytest.mark.slow
def test_a_failure_is_shown_and_the_form_comes_back(study, serve, visit, axe):
    page = visit(server := serve(study))
    page.goto(f"{server.root}/#model&new")
    page.get_by_label("Flash").fill("lots")
    expect(page.locator(".launch")).to_contain_text("--flash takes bytes")
    assert axe(page) == []
    page.get_by_label("Flash").fill("4k")
    page.get_by_label("running").uncheck()
    page.get_by_label("gyroscope").check()
    expect(page.locator(".launch code")).to_contain_text("--drop running")
    page.get_by_role("button", name="Train", exact=True).click()
    expect(page.locator(".run")).to_contain_text("no gyroscope", timeout=120_000)
    page.reload()
    page.get_by_role("button", name="Back to the form").click()
    expect(page.locator(".launch")).to_contain_text("no gyroscope")
    expect(page.get_by_label("Flash")).to_have_value("4k")
    expect(page.get_by_label("running")).not_to_be_checked()
    assert [each.name for each in (study / "models").iterdir()] == ["old.json"]


@pytest.mark.slow
def test_a_model_from_elsewhere_is_scored_compared_and_deleted(study, serve, visit, axe, tmp_path):
    small_model(seed=1).save(study / "models/other.json")
    page = visit(server := serve(study))
    page.goto(f"{server.root}/#model=old")
    page.get_by_role("button", name="Score it").click()
    assert ended(server)["state"] == "done"
    expect(page.locator(".figures")).to_contain_text("Macro F1, optimistic")

    report = server.request("GET", "model_file", name="old", part="report")
    assert report.headers["content-type"] == "application/octet-stream"
    assert report.headers["content-disposition"].startswith("attachment")
    data = jounce.load_data(study)
    assert (len(data), [each for each in data.passed_over if not each.is_expected]) == (3, [])

    def changed(*marks):
        server.post("labels", name="p2", edits=[{"add": marks}])
        return next(e["changed"] for e in server.get("models")["models"] if e["name"] == "old")

    assert changed(mark("still", 1, 2, source="spot_check")) == []
    assert changed(mark("running", 3, 4)) == ["p2"]
    # Other samples under the same labels.
    replaced = pd.read_csv(study / "p1.csv", dtype=str)
    replaced.assign(x=replaced.y, y=replaced.x).to_csv(study / "p1.csv", index=False)
    server.post("rescan")
    server.study()
    assert changed() == ["p1", "p2"]

    open_tab(page, "Take it away")
    assert (
        download(page, "model", tmp_path).read_bytes() == (study / "models/old.json").read_bytes()
    )
    page.get_by_label("Compare with").select_option("other")
    flash = json.loads((study / "models/old.record.json").read_text())["profile"]["flash_bytes"]
    expect(page.get_by_role("row", name="Flash")).to_contain_text(f"{round(flash / 1024, 1):g} KB")
    assert axe(page) == []
    page.get_by_role("link", name="Back to old").click()
    page.get_by_role("button", name="Delete this model").click()
    page.get_by_role("button", name="Delete", exact=True).click()
    expect(page.locator("h1")).to_have_text("other")
    assert [each.name for each in (study / "models").iterdir()] == ["other.json"]


@pytest.mark.slow
def test_a_missed_event_and_a_false_alarm_lead_to_their_places(tmp_path, serve, visit):
    times, values = samples(seconds=9.9)
    values[(times >= 6) & (times < 6.1), 2] = 1.9
    (tmp_path / "models").mkdir()
    rows = (f"{time:.2f},{x},{y},{z}\n" for time, (x, y, z) in zip(times, values, strict=True))
    (tmp_path / "desk.csv").write_text("".join(["time,x,y,z\n", *rows]))
    (tmp_path / "desk.labels.csv").write_text("start,end,label\n1.9,2.1,jolt\n")
    jolt_model().save(tmp_path / "models/jolts.json")
    page = visit(server := serve(tmp_path))
    server.post("model_score", name="jolts")
    page.goto(f"{server.root}/#model=jolts&tab=mistakes")
    for name, time_s in (("Missed jolt", 2), ("A false jolt", 6.3)):
        page.get_by_role("link", name=name).click(timeout=120_000)
        page.wait_for_selector("#timeline[aria-busy=false]")
        (start,) = parse_qs(urlparse(page.url).fragment)["from"]
        assert float(start) == pytest.approx(time_s, abs=0.4)
        expect(page.locator("#playhead-time")).to_have_value(f"0:0{float(start):.3f}")
        page.get_by_role("link", name="Back to jolts").click()


def test_models_of_read_only_data_are_not_taken_for_its_labels(study, serve, tmp_path):
    with zipfile.ZipFile(packed := tmp_path / "study.zip", "w") as archive:
        for each in study.glob("*.csv"):
            archive.write(each, each.name)
    server = serve(packed)
    assert refusal(server, "train", name="new", settings=QUICK) == "no_folder"
    server.post("folder", path=str(tmp_path / "kept"))
    (study / "models").rename(tmp_path / "kept/models")
    server.post("rescan")
    assert {row["state"] for row in server.study()["rows"].values()} == {"ready"}
    assert [each["name"] for each in server.get("models")["models"]] == ["old"]
