"""`jounce test` passes a good model, and fails each bad one with the case that names the cause."""

from dataclasses import replace
from itertools import count
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import jounce
from jounce.acceptance import target
from jounce.data.labels.samples import with_marks
from jounce.data.recording import TimedLabel
from jounce.deploy.firmware.compile import compile_firmware
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.hardware.boards import CHIPS
from jounce.link.chip_port import ChipPort
from jounce.link.port import PortLostError
from jounce.link.virtual_port import VirtualPort
from jounce.model import load_model
from jounce.sim.board import open_board
from jounce.sim.chip import VirtualChip
from jounce.sim.parts.scheduler import Alarm
from support.acceptance import failed, others
from support.images import start
from support.models import (
    AWKWARD_LABELS,
    SMALL_RECIPE,
    jolt_model,
    learned_model,
    small_model,
    synthetic_data,
    synthetic_recording,
)

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")


@pytest.mark.parametrize("port", [None, "sim://rp2040", "sim://telosb"])
def test_a_good_model_passes_with_the_scores_of_evaluate(port, folder, cli):
    model, data, report = folder / "good.json", folder / "data", folder / "report.xml"
    flags = ["--at-least", "macro_f1=0.9,running.recall=90%", "--flash", "8k", "--baseline", model]
    finished = cli(
        "test", model, data, *flags, "--junit", report, "--json", *["--port", port] * bool(port)
    )
    assert finished.status == 0
    assert (
        finished.json["scores"]["macro_f1"] == jounce.evaluate(data, model=small_model()).macro_f1
    )
    suite = ElementTree.parse(report).find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("7", "0")
    assert [case.get("name") for case in suite.iter("testcase")] == [
        *("p0", "p1", "p2", "macro_f1 at least 0.9", "running.recall at least 0.9"),
        *("timeline macro F1", "flash"),
    ]


def test_swapped_labels_fail_their_floors(folder, cli):
    swap, floors = "walking=running,running=walking", "still.f1=0.9,walking.recall=0.9"
    report = folder / "report.xml"
    flags = ["--rename", swap, "--at-least", floors, "--junit", report]
    finished = cli("test", folder / "good.json", folder / "data", *flags)
    assert finished.status == 1
    cases = ElementTree.parse(report).iter("testcase")
    failures = [each.get("name") for each in cases if each.find("failure") is not None]
    assert failures == ["walking.recall at least 0.9"]


def test_a_board_whose_labels_are_swapped_is_not_scored(monkeypatch):
    swapped = replace(small_model().pipeline, labels=("still", "running", "walking"))
    monkeypatch.setattr(target, "open_port", lambda *_: VirtualPort(start("microbit-v1", swapped)))
    verdict = jounce.test(small_model(), others(), port="COM3")
    assert failed(verdict) == [("board", "runs this model", "")]


def test_a_worse_model_fails_and_the_recordings_are_named():
    weak = SMALL_RECIPE | {"classifier": {"kind": "forest", "trees": 1, "depth": 1}}
    worse = jounce.train(synthetic_data(), weak)
    calm = replace(synthetic_recording(18, classes=("still",)), name="calm")
    data = jounce.Dataset((*others(2), calm))
    verdict = jounce.test(worse, data, baseline=small_model())
    assert failed(verdict) == [("baseline", "timeline macro F1", "")]
    assert sorted(verdict.worse) == ["synthetic 0", "synthetic 1"]
    assert jounce.test(small_model(), data, baseline=worse).passed


def test_a_warning_about_the_baseline_says_so():
    seen = jounce.train(others(), SMALL_RECIPE)
    with pytest.warns(jounce.JounceWarning, match="The baseline was trained on"):
        jounce.test(small_model(), others(), baseline=seen)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["flash", "ram", "cpu"])
def test_a_broken_budget_fails_that_limit_alone(name):
    limits = {"flash": "8k", "ram": "1k", "cpu": "1%", name: "0.001%" if name == "cpu" else 100}
    verdict = jounce.test(small_model(), others(1), port="sim://esp32-c3", **limits)
    assert failed(verdict) == [("budget", name, "")]
    assert "ESP32-C3" in verdict.failures[0].message


@pytest.mark.parametrize(
    ("query", "flags"), [("optimize=speed", {}), ("cflags=-O0", {"clock": 48, "board": "rp2040"})]
)
def test_the_budget_is_that_of_the_build_that_the_port_names(query, flags):
    usual = jounce.profile(small_model(), synthetic_recording(), "rp2040").flash_bytes
    port = f"sim://rp2040?{query}"
    verdict = jounce.test(small_model(), others(1), port=port, flash=usual, **flags)
    assert failed(verdict) == [("budget", "flash", "")]


def test_one_corrupted_weight_in_the_image_is_a_mismatch(tmp_path):
    elf = compile_firmware(learned_model().pipeline, FirmwareOptions("microbit-v1"), tmp_path).elf
    port, data = f"sim://microbit-v1?elf={elf}", others(1)
    assert jounce.test(learned_model(), data, port=port).passed
    node, image = open_board("microbit-v1", elf), bytearray(elf.read_bytes())
    table = node.image.symbols["LAYER_2_TABLE"]
    image[image.index(node.read_memory(table.address, table.size))] ^= 0x10
    elf.write_bytes(image)
    verdict = jounce.test(learned_model(), data, port=port, at_least={"macro_f1": 0.5})
    assert failed(verdict) == [("recording", "synthetic 0", "mismatch")]
    assert "on the board" in verdict.failures[0].message


class Failing(ChipPort):
    """Something happens to the chip once, in the second recording."""

    def __init__(self, mishap):
        super().__init__(VirtualChip(small_model().pipeline, CHIPS["rp2040"]), "COM3")
        self.mishap, self.writes_left = mishap, 330

    def write(self, data):
        self.writes_left -= 1
        if self.writes_left == 0 and self.mishap == "reset":
            self.chip.reset()
        if self.writes_left <= 0 and self.mishap == "unplugged":
            raise PortLostError("Lost the port.")
        if self.writes_left > 0 or self.mishap != "silent":
            super().write(data)


@pytest.mark.parametrize(
    ("mishap", "third"), [("reset", "passed"), ("silent", "skipped"), ("unplugged", "skipped")]
)
def test_it_says_what_befell_the_board(mishap, third, monkeypatch):
    monkeypatch.setattr(target, "open_port", lambda *_: Failing(mishap))
    verdict = jounce.test(small_model(), others(), port="COM3", at_least={"macro_f1": 0.1})
    assert failed(verdict) == [("recording", "synthetic 1", mishap)]
    assert [case.status for case in verdict.cases] == ["passed", "failed", third, "skipped"]
    assert verdict.scores == {}


@pytest.mark.parametrize("is_always_hit", [True, False])
def test_answers_that_the_cable_damaged_are_asked_again_or_not_scored(is_always_hit, monkeypatch):
    port, reads = Failing("nothing"), count()

    def read(seconds):
        sent = ChipPort.read(port, seconds)
        is_hit = len(sent) > 40 and port.writes_left < 320 and (is_always_hit or not next(reads))
        return sent[:12] + bytes([sent[12] ^ 0x10]) + sent[13:] if is_hit else sent

    monkeypatch.setattr(port, "read", read)
    monkeypatch.setattr(target, "open_port", lambda *_: port)
    verdict = jounce.test(small_model(), others(1), port="COM3")
    if is_always_hit:
        assert (failed(verdict), verdict.scores) == ([("recording", "synthetic 0", "damaged")], {})
    else:
        assert verdict.passed
        assert verdict.scores == jounce.test(small_model(), others(1)).scores


def test_code_that_crashes_at_once_fails_the_boards_case():
    verdict = jounce.test(small_model(), others(1), port="sim://rp2040", cflags="-mcpu=cortex-m4")
    assert failed(verdict) == [("board", "runs this model", "")]


def test_recordings_too_short_for_a_window_pass_nothing():
    with pytest.raises(jounce.JounceError, match="as long as the model's window"):
        jounce.test(jolt_model(), synthetic_recording(0.1), at_most={"false_per_hour": 1})


def test_a_counter_may_not_drop_a_class_of_the_baselines():
    steps = load_model("steps")
    renamed = [f"{each}!" if each in steps.counted else each for each in steps.classes]
    other = replace(steps, pipeline=replace(steps.pipeline, labels=tuple(renamed)))
    data = synthetic_recording(classes=steps.classes)
    verdict = jounce.test(other, data, baseline=steps, tolerance=1)
    assert ("baseline", "classes counted", "") in failed(verdict)
    assert "Give --totals" in verdict.failures[-1].message, "nothing gives the true count"


def test_progress_names_each_recording():
    reports = []
    jounce.test(small_model(), others(), progress=reports.append)
    assert any("3 of 3" in each.stage for each in reports)


def test_our_own_firmwares_reset_is_named(monkeypatch):
    node = start("microbit-v1", small_model().pipeline)
    monkeypatch.setattr(target, "open_port", lambda *_: VirtualPort(node))

    alarms = []

    def reset_in_the_second(progress):
        if "2 of" in progress.stage and not alarms:
            alarms.append(Alarm(node.scheduler, node.reset))
            alarms[0].after(0.3)

    verdict = jounce.test(small_model(), others(), port="COM3", progress=reset_in_the_second)
    assert failed(verdict) == [("recording", "synthetic 1", "reset")]


def test_events_are_scored_from_the_boards_announcements():
    rows = np.random.default_rng(0).normal([0, 0, 1], 0.005, (1500, 3))
    rows[[250, 500, 1000], 2] = 1.9
    marks = [TimedLabel("jolt", at, at) for at in (5, 10, 15, 25)]
    data = with_marks(jounce.from_array(rows, 50, unit="g"), marks, "the test")
    floors, ceilings = {"jolt.recall": 0.5, "precision": 0.7}, {"false": 1, "missed": 1}
    verdict = jounce.test(
        jolt_model(), data, port="sim://stm32l4", at_least=floors, at_most=ceilings
    )
    assert [name for _, name, _ in failed(verdict)] == [
        "precision at least 0.7",
        "missed at most 1",
    ]
    assert [verdict.scores[name] for name in ("recall", "false", "missed")] == [0.5, 1, 2]


def test_counts_are_scored_from_the_boards_total():
    phase = 2 * np.pi * 0.9 * np.arange(3000) / 50
    rows = np.column_stack([0 * phase, 0.1 * np.sin(phase), 1 + 0.3 * np.sin(2 * phase)])
    walk, steps = replace(jounce.from_array(rows, 50, unit="g"), name="walk"), load_model("steps")
    for total, fails in ((108, []), (130, [("floor", "mean_error at most 0.05", "")])):
        asked = {"totals": {"walk": total}, "at_most": {"mean_error": "5%"}}
        assert failed(jounce.test(steps, walk, port="sim://atmega328p", **asked)) == fails


def test_verify_returns_the_boards_decisions():
    recording = synthetic_recording()
    decisions = jounce.verify(small_model(), recording, port="sim://nrf52840").decisions
    pd.testing.assert_frame_equal(decisions, small_model().predict(recording))


def test_awkward_names_stay_text_in_the_report(tmp_path):
    names = [*AWKWARD_LABELS, "bell\a"]
    data = jounce.Dataset(tuple(replace(synthetic_recording(4), name=name) for name in names))
    jounce.test(small_model(), data, junit=tmp_path / "a.xml")
    written = [case.get("name") for case in ElementTree.parse(tmp_path / "a.xml").iter("testcase")]
    assert written == [*AWKWARD_LABELS, "bell\ufffd"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--at-least", "macrof1=0.9"], "knows no score 'macrof1'"),
        (["--at-least", "flying.recall=0.9"], "Its classes: "),
        (["--at-least", "macro_f1=90"], "write macro_f1=90%"),
        (["--at-least", "macro_f1=nan"], "--at-least"),
        (["--at-most", "macro_f1=0.9"], "for --at-least"),
        (["--baseline", "steps"], "of its own kind"),
        (["--clock", "8MHz"], "needs --board"),
    ],
)
def test_a_mistake_is_no_failed_test(flags, cause, folder, cli):
    report = folder / "a.xml"
    finished = cli("test", folder / "good.json", folder / "data", "--junit", report, *flags)
    assert finished.status == 2
    assert cause in finished.err.splitlines()[-1]
    assert cause in ElementTree.parse(report).find(".//error").get("message")


def test_a_floor_on_a_class_that_the_data_lacks_fails():
    calm = synthetic_recording(10, classes=("still",))
    verdict = jounce.test(small_model(), calm, at_least={"running.recall": 0.5})
    assert "nothing to measure" in verdict.failures[0].message
