"""Captures with several models: on one node, on several nodes, and on the PC."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jounce
from jounce.link.capture.run import Capture
from jounce.link.capture.waiting import save_waiting_events
from jounce.link.port import Port
from jounce.link.session import Session
from jounce.link.virtual_port import VirtualPort
from jounce.model import as_group
from jounce.report.capture_view import captured_lines, event_lines, status_line
from support.images import on_the_air, start
from support.models import jolt_model, small_model

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
JOLTS_S = 3, 5, 7


def motion(seconds):
    """Synthetic: two steps a second, and three jolts."""
    is_jolt = any(0 <= seconds - each < 0.1 for each in JOLTS_S)
    step = np.sin(4 * np.pi * seconds)
    return 0.2 * step, 0.1 * step**2, 1.9 if is_jolt else 1 + 0.35 * step


@cache
def models():
    return {"posture": small_model(), "steps": jounce.load_model("steps"), "jolts": jolt_model()}


def node(**options):
    virtual = {"motion": motion, "seed": options.get("node_id", 0)}
    return start("microbit-v2", as_group(models()).pipelines, virtual=virtual, **options)


def said(folder, stem="a"):
    files = (folder / f"{stem}.models").iterdir()
    return {each.name.partition(".")[0]: pd.read_csv(each) for each in files}


class Sketch(Port):
    name, time_s = "the sketch", 0.0

    def __init__(self, rate_hz, scale=1):
        self.rate_hz, self.scale = rate_hz, scale

    def read(self, timeout_s):
        rows = (motion(self.time_s + n / self.rate_hz) for n in range(self.rate_hz))
        text = "".join("{:.3f},{:.3f},{:.3f}\n".format(*self.scale * np.array(e)) for e in rows)
        self.time_s += 1
        return text.encode()

    def write(self, data):
        pass

    def close(self):
        pass


@pytest.mark.parametrize("given", [(), ("steps",), ("jolts", "steps", "posture")])
def test_each_model_has_its_own_file_and_check(given, tmp_path):
    chosen = {name: models()[name] for name in given} or None
    capture = Capture(VirtualPort(node()), tmp_path / "a.csv", chosen, seconds=12, label="walk")
    answers = [answer for update in capture for answer in update.answers]
    result, tables = capture.result(), said(tmp_path)
    assert (result.problem, result.mismatches, result.counts) == (None, 0, {})
    assert {name for name, own in result.models.items() if own["windows"]} == set(given)
    for name, table in tables.items():
        assert table.label.tolist() == [each.label for each in answers if each.model == name]
    for name in ("posture", "steps"):
        alone = models()[name].predict(tmp_path / "a.csv")
        assert tables[name].label.tolist()[: len(alone)] == alone.label.tolist()
    assert sum(result.models["steps"]["counts"].values()) == tables["steps"]["count"].sum() > 0
    assert [(e["model"], e["label"]) for e in result.events] == [("jolts", "jolt")] * 3
    assert list(tables["jolts"].columns[5:]) == ["time", "id"]
    assert "posture says" in status_line(capture)
    assert event_lines(capture, 0)[0].startswith("Event of jolts: jolt")
    assert "jolts: 3 answers; counted 3 of 'jolt'" in "".join(captured_lines(result, None))
    (recording,) = jounce.load_data(tmp_path)
    assert recording.classes == ("walk",)
    hashes = json.loads((tmp_path / "a.json").read_text())["models"]
    assert hashes == {name: each.hash for name, each in as_group(models()).named.items()}


@pytest.mark.slow
@pytest.mark.parametrize("send", ["raw", "labels", "changes"])
def test_two_nodes_through_loss_and_a_reboot(send, tmp_path):
    nodes = [node(link="radio", send=send, node_id=number) for number in (1, 2)]
    port = on_the_air("microbit-v2", nodes, loss=0.2, repeat=0.05)
    capture = Capture(port, tmp_path / "a.csv", models(), seconds=24)
    for _ in capture:
        if 18 < port.time_s < 18.1:
            nodes[1].reset()
    result, tables = capture.result(), said(tmp_path)
    assert (result.mismatches, result.events_lost, result.nodes[1]["restarts"]) == (0, 0, 0)
    assert result.nodes[2]["restarts"] > 0
    assert all(bool(each["windows"]) == (send == "raw") for each in result.models.values())
    for name, table in tables.items():
        assert set(table.label) <= set(models()[name].pipeline.answers)
        assert set(table.node) == {1, 2}
    assert tables["jolts"].node.value_counts().to_dict() == {1: 3, 2: 3}
    assert tables["steps"]["count"].min() >= 0
    assert tables["steps"].groupby("node")["count"].sum().between(15, 50).all()


def test_the_pc_runs_each_model_as_it_would_alone(tmp_path):
    result = Capture(Sketch(50), tmp_path / "a.csv", models(), seconds=12, rate=50).run()
    for name, table in said(tmp_path).items():
        lone = Capture(Sketch(50), tmp_path / f"{name}.csv", models()[name], seconds=12, rate=50)
        assert "models" not in lone.run().to_json()
        alone = pd.read_csv(tmp_path / f"{name}.decisions.csv")
        assert table.drop(columns="time", errors="ignore").equals(alone.filter(regex="^(?!time)"))
    assert [bool(each["decisions"]) for each in result.models.values()] == [True] * 3


def test_a_model_that_the_pc_cannot_run_is_named_and_the_others_run():
    given = {"slow": small_model(rate_hz=25), "fast": small_model()}
    result = Capture(Sketch(25), None, given, seconds=5, rate=25).run()
    assert (list(result.models), bool(result.problem)) == (["slow"], True)
    assert "The model fast takes 50 Hz" in result.warnings[0]


def test_a_model_that_the_node_lacks_runs_apart_from_its_namesake(tmp_path):
    given = {"posture": jounce.load_model("starter"), "steps": models()["steps"]}
    result = Capture(VirtualPort(node()), tmp_path / "a.csv", given, seconds=5).run()
    assert "does not run 'posture'" in result.problem
    assert result.models["steps"]["windows"] > 0 == result.models["posture"]["windows"]
    assert set(said(tmp_path)["posture_host"].node) == {"host"}
    assert set(said(tmp_path)["posture"].node) == {1}


def test_the_warning_names_the_model_that_the_samples_do_not_suit():
    given = {"activity": "starter", "jolts": jolt_model()}
    result = Capture(Sketch(50, scale=2), None, given, seconds=60, rate=50, unit="g").run()
    (warning,) = (each for each in result.warnings if each.code == "unsuitable_recording")
    assert "does not suit the model activity." in warning


def test_events_that_are_kept_or_saved_are_under_their_model():
    watched, flashed = node(), node()
    result = Capture(VirtualPort(watched), None, watch=True, seconds=9).run()
    assert result.events_path.name == "jolts.decisions.csv"
    assert pd.read_csv(result.events_path).label.tolist() == ["jolt"] * 3
    flashed.run(9)
    flashed.uart_read()
    (session := Session(VirtualPort(flashed))).hello()
    folder = Path(save_waiting_events(session))
    assert said(folder, "waiting")["jolts"].id.nunique() == 3


def test_the_models_files_are_replaced_only_by_force(cli, tmp_path):
    (folder := tmp_path / "a.models").mkdir()
    (folder / "old.decisions.csv").write_text("start,end,label,confidence,node\n")
    (folder / "notes.txt").write_text("mine")
    flags = ["--port", "sim://microbit-v2", "-o", tmp_path / "a.csv", "--seconds", 4, "--json"]
    flags += ["--model", "starter", "--model", "steps"]
    assert cli("capture", *flags).json["error"]["code"] == "output_in_the_way"
    assert list(cli("capture", *flags, "--force").json["models"]) == ["starter", "steps"]
    names = sorted(each.name for each in folder.iterdir())
    assert names == ["notes.txt", "starter.decisions.csv", "steps.decisions.csv"]
