"""Events and counts on virtual boards, over links that lose packets."""

import errno
import os
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

import jounce
from jounce.cli.capture_terminal import Keys
from jounce.link.capture.run import Capture
from jounce.link.messages import EventReport
from jounce.link.session import Session
from jounce.link.virtual_port import VirtualPort
from jounce.sim.air import Air
from support.images import on_the_air, start
from support.logs import wind_on
from support.models import jolt_model

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
FIRST_S = 4
SENSORS = {"telosb": "adxl345", "microbit-v1": "mma8653", "microbit-v2": "lsm303agr"}


def jolting(board, count, every_s=1.0, **options):
    def motion(seconds):
        number, within_s = divmod(seconds - FIRST_S, every_s)
        return [0, seconds % 1 / 50, 1.9 if 0 <= number < count and within_s < 0.1 else 1]

    pipeline = jolt_model().pipeline
    return start(board, pipeline, sensor=SENSORS[board], virtual={"motion": motion}, **options)


@pytest.mark.exhaustive("microbit-v1")
@pytest.mark.parametrize("board", ["telosb", "microbit-v1"])
def test_100_events_arrive_once_through_loss_and_a_minute_with_no_base(board, tmp_path):
    port = on_the_air(board, [jolting(board, 100, link="radio", send="labels")], loss=0.3)
    capture, is_restarted = Capture(port, tmp_path / "a.csv", seconds=115), []

    def switch_the_base():
        port.air.loss = 1 if 20 < port.time_s < 80 else 0.3
        if port.time_s >= 80 and not is_restarted:
            is_restarted.append(port.board.power_cycle())

    events = capture.run(switch_the_base).events
    assert [each["label"] for each in events] == ["jolt"] * 100
    assert np.diff([each["end"] for each in events]) == pytest.approx([1] * 99, abs=0.1)
    assert len(pd.read_csv(tmp_path / "a.decisions.csv")) == 100


def test_an_event_that_waited_for_days_has_its_true_time(tmp_path):
    node = jolting("microbit-v2", 1, link="radio", send="labels")
    node.run(FIRST_S + 2)
    for _ in range(2):
        wind_on(node, ticks=2**32 - 2**28, samples=0)
    before_s = 2 * (2**32 - 2**28) / 32768 + node.time_s - FIRST_S
    (event,) = (
        Capture(on_the_air("microbit-v2", [node]), tmp_path / "a.csv", seconds=3).run().events
    )
    age = datetime.now(UTC) - datetime.fromisoformat(event["time"])
    assert age.total_seconds() == pytest.approx(before_s, abs=600)


def test_on_the_cable_an_event_is_sent_until_the_host_has_it(tmp_path):
    port = VirtualPort(jolting("microbit-v2", 3, send="labels"))

    def serials(seconds):
        arrivals = Session(port).poll(seconds)
        return [each.message.serial for each in arrivals if isinstance(each.message, EventReport)]

    heard = serials(10)
    assert set(heard) == {0, 1, 2}
    assert heard.count(0) > 3
    events = Capture(port, tmp_path / "a.csv", seconds=3).run().events
    # They came before the recording's first sample.
    assert [each["end"] for each in events] == pytest.approx([-7, -6, -5], abs=1)
    assert serials(5) == []


@pytest.mark.slow
def test_events_beyond_the_queue_are_reported_lost(tmp_path):
    port = on_the_air("telosb", [jolting("telosb", 140, 0.7, link="radio", send="labels")])
    capture = Capture(port, tmp_path / "a.csv", seconds=122)

    def cut_the_air():
        port.air.loss = float(FIRST_S + 1.2 < port.time_s < 104)

    with pytest.warns(jounce.JounceWarning, match=r"10 events of node \d+ never came"):
        result = capture.run(cut_the_air)
    assert (len(result.events), result.events_lost) == (130, 10)


@pytest.mark.exhaustive("microbit-v2")
@pytest.mark.parametrize("board", ["telosb", "microbit-v2"])
def test_events_wait_through_a_reset_while_no_pc_reads_the_base_station(board, tmp_path):
    node = jolting(board, 6, link="radio", send="labels")
    port = on_the_air(board, [node])
    port.read(FIRST_S + 8)
    node.reset()
    port.read(4)
    result = Capture(port, tmp_path / "a.csv", seconds=10).run()
    assert (len(result.events), result.events_lost) == (6, 0)
    times = [datetime.fromisoformat(each["time"]).timestamp() for each in result.events]
    assert len(pd.read_csv(tmp_path / "a.decisions.csv").time) == len(times)
    again = Capture(port, tmp_path / "b.csv", seconds=6).run()
    assert (again.events, again.events_lost, again.problem) == ([], 0, None)


def test_an_event_that_cannot_be_stored_stays_on_its_node(tmp_path, monkeypatch):
    def fail(_file):
        raise OSError(errno.EIO, "Input/output error")

    port = on_the_air("microbit-v2", [jolting("microbit-v2", 1, link="radio", send="labels")])
    with monkeypatch.context() as patch, pytest.raises(jounce.JounceError, match="Cannot write"):
        patch.setattr(os, "fsync", fail)
        Capture(port, tmp_path / "a.csv", seconds=10).run()
    assert len(Capture(port, tmp_path / "b.csv", seconds=6).run().events) == 1


def test_a_node_with_no_event_to_report_is_no_error(cli, tmp_path):
    jolt_model().save(tmp_path / "model.json")
    port = f"sim://microbit-v2?send=labels&link=radio&model={tmp_path / 'model.json'}"
    (tmp_path / "rest.csv").write_text(
        "time,x,y,z\n" + "".join(f"{n / 50},0,{n % 7 / 500},1\n" for n in range(2000))
    )
    done = cli(
        "capture",
        "--port",
        f"{port}&play={tmp_path / 'rest.csv'}",
        "-o",
        tmp_path / "a.csv",
        "--seconds",
        5,
        "--json",
    )
    assert (done.status, done.json["events"]) == (0, [])


@pytest.mark.parametrize(
    ("board", "name", "number"),
    [("telosb", "P3.4", 2 * 8 + 4), ("microbit-v1", "P1", 2), ("microbit-v2", "P2", 4)],
)
def test_the_pin_and_the_leds_show_it_for_two_seconds(board, name, number):
    node, seen = jolting(board, 1, alarm_pin=name), []
    for time_s in (3.9, 4.5, 5.9, 6.7):
        node.run_until(time_s)
        seen.append((bool(node.pins.chip_high >> number & 1), bool(node.leds)))
    assert seen == [(False, False), (True, True), (True, True), (False, False)]
    assert node.hazards == []


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("starter", {"alarm_pin": 1}, "trained with --events"),
        (None, {"alarm_pin": 7}, "P0, P1, P2"),
        (None, {"alarm_pin": 0, "sensor": "adxl345"}, "needs P0"),
    ],
)
def test_a_pin_that_cannot_serve_is_refused(model, options, cause, tmp_path):
    model = jounce.load_model(model) if model else jolt_model()
    with pytest.raises(jounce.JounceError, match=cause):
        jounce.build(model, tmp_path, board="microbit-v2", **options)


def test_a_key_marks_an_event_that_training_and_scoring_read(tmp_path):
    port = VirtualPort(jolting("telosb", 3, 3))
    options = {"seconds": 13, "keys": ["resting"], "events": ["jolt"]}
    capture, due = Capture(port, tmp_path / "a.csv", jolt_model(), **options), [4.3, 7.3]
    keys = Keys(capture)

    def press():
        if due and port.time_s > due[0]:
            keys.press("1m"[len(due) - 1])
            due.pop(0)

    result = capture.run(press)
    assert (len(result.events), result.mismatches) == (3, 0)
    assert result.windows > 10
    scores = jounce.evaluate(tmp_path / "a.csv", model=jolt_model()).to_json()["events"]
    assert (scores["found"], scores["missed"], scores["false"]) == (2, 0, 1)


@pytest.mark.slow
def test_a_lost_packet_loses_no_step(tmp_path):
    def walking(seconds):
        return [0.1, 0.2, 1 + 0.3 * np.sin(2 * np.pi * 1.9 * min(seconds, 40)) + seconds % 1 / 200]

    counts = []
    for name, is_lossy in (("whole", False), ("lossy", True)):
        options = {"link": "radio", "send": "labels", "virtual": {"motion": walking}}
        port = on_the_air(
            "telosb", [start("telosb", jounce.load_model("steps").pipeline, **options)]
        )

        def lose(port=port, is_lossy=is_lossy):
            port.air.loss = float(is_lossy and 15 < port.time_s < 30)

        result = Capture(port, tmp_path / f"{name}.csv", seconds=45).run(lose)
        counts.append((result.decisions, sum(result.counts.values())))
    assert counts[1][0] < counts[0][0] - 10
    assert counts[0][1] == counts[1][1] == pytest.approx(76, abs=2)


@pytest.mark.slow
def test_verify_checks_the_count_by_injection_and_live():
    result = jounce.verify(jounce.load_model("steps"), port="sim://telosb")
    assert result.passed
    assert min(result.injected.windows, result.reported.windows) > 20


@pytest.mark.exhaustive
@pytest.mark.parametrize("board", ["microbit-v2", "telosb"])
@pytest.mark.parametrize("read", [0, 1])
def test_an_event_finds_the_one_of_two_base_stations_that_is_read(board, read, tmp_path):
    bases = [start(board, role="base", virtual={"seed": seed}) for seed in (1, 2)]
    air = Air([*bases, jolting(board, 3, link="radio", send="labels")])
    capture = Capture(VirtualPort(bases[read], air), tmp_path / "a.csv", seconds=20)
    air.run(FIRST_S + 3)

    def stop_at_three():
        if len(capture.answers.events) == 3:
            capture.stop()

    assert len(capture.run(stop_at_three).events) == 3


def test_events_after_a_power_cut_are_new_though_the_boot_has_its_old_id(tmp_path):
    node = jolting("microbit-v2", 4, 3, link="radio", send="labels")
    noise = node.image.symbols["boot_random"]
    port, cuts = on_the_air("microbit-v2", [node]), [0, 8.5]

    def cut_the_power():
        if cuts and port.time_s >= cuts[0]:
            cuts.pop(0)
            node.power_cycle()
            node.write_memory(noise.address, bytes(noise.size))

    result = Capture(port, tmp_path / "a.csv", seconds=16).run(cut_the_power)
    assert len(result.events) == 4
