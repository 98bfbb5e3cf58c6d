from dataclasses import fields, replace

import numpy as np
import pytest

from jounce import profile
from jounce.data.write import write_recording
from jounce.errors import JounceError
from jounce.hardware.boards import BOARDS
from jounce.hardware.cpus import MSP430
from jounce.sim import battery
from jounce.sim.battery import estimate_battery
from jounce.sim.replay import replay
from support.acceptance import heavy_model
from support.models import learned_model, synthetic_recording


@pytest.mark.parametrize("cpu", [board.cpu for board in BOARDS.values()])
@pytest.mark.parametrize("optimize", ["size", "balanced", "speed"])
def test_compiled_code_agrees_with_numpy(model, samples, cpu, optimize):
    ran, expected = replay(model.pipeline, samples, cpu, optimize), model.pipeline.run(samples)
    for field in fields(expected):
        np.testing.assert_array_equal(
            getattr(ran.outputs, field.name), getattr(expected, field.name)
        )
    assert ran.push_cycles.argmax() + 1 in expected.ends
    assert sum(ran.cycles_by_function.values()) == ran.push_cycles.sum()
    assert ran.flash_bytes >= sum(ran.sizes.values())


def test_cycles_are_per_second_of_signal(model, recording):
    costs = profile(model, recording, "telosb", battery=False)
    pushes = replay(model.pipeline, model.inputs(recording)[0][1], MSP430).push_cycles
    # Windows of 64 samples end at 64, 96 and so on to 1,472. Each pays for the 32 before its end.
    assert costs.cycles_per_second == round(pushes[32:1472].sum() / (1440 / 50))
    assert sum(costs.cycles_by_function.values()) == pytest.approx(costs.cycles_per_second, abs=9)
    assert costs.worst_push_cycles == pushes.max()
    assert costs.ram_bytes == costs.state_bytes + costs.stack_bytes
    # The same signal at twice the rate, and twice over with a gap between.
    (segment,) = synthetic_recording(rate_hz=100).segments
    twice = replace(recording, rate_hz=100, segments=(segment, replace(segment, start_s=60)))
    again = profile(model, twice, "telosb", battery=False)
    assert again.cycles_per_second == pytest.approx(costs.cycles_per_second, rel=0.02)


def test_a_short_recording_gives_the_cost_of_a_long_one():
    brief, long = (
        profile(heavy_model(8), synthetic_recording(s), "telosb", battery=False) for s in (3, 9)
    )
    assert brief.cpu_share == pytest.approx(long.cpu_share, rel=0.03)


def test_a_model_that_the_board_is_too_slow_for_fails(cli, tmp_path):
    heavy_model(3).save(tmp_path / "model.json")
    write_recording(synthetic_recording(3), tmp_path / "walk.csv")
    paths = tmp_path / "model.json", tmp_path / "walk.csv"
    finished = cli("profile", *paths, "--board", "telosb", "--json")
    assert (finished.status, finished.json["keeps_up"]) == (1, False)
    assert finished.json["cpu_share"] == profile(*paths, "telosb", battery=False).cpu_share > 1


@pytest.mark.slow
def test_the_currents_take_two_lines_unless_more_is_asked(cli, tmp_path, monkeypatch):
    heavy_model(8).save(tmp_path / "model.json")
    write_recording(recording := synthetic_recording(4), tmp_path / "walk.csv")
    monkeypatch.setattr(battery, "_MEASURED_S", 4)
    estimates = estimate_battery(heavy_model(8), recording, "telosb")
    alone = profile(heavy_model(8), recording, "telosb", battery=False).cpu_share
    assert all(alone - 0.02 < each.cpu_share < alone + 0.15 for each in estimates.values())
    monkeypatch.setattr(battery, "estimate_battery", lambda *_: estimates)
    command = "profile", tmp_path / "model.json", tmp_path / "walk.csv", "--board", "telosb"
    bare, usual, full = (cli(*command, *flag).out for flag in (["--no-battery"], [], ["--detail"]))
    assert usual.count("\n") == bare.count("\n") + 3, "the firmware's share, current and days"
    assert f"{1000 * estimates['raw'].mean_current_ma:,.0f} streaming raw" in usual
    for detail in ("radio tx", "model_push"):
        assert (detail in usual, detail in full) == (False, True)


@pytest.mark.slow
def test_battery_life_scaled_by_cycles_is_near_that_of_running_the_model(model, recording):
    heavier = learned_model()
    own, other = (profile(each, recording, "telosb") for each in (model, heavier))
    rows = [
        {"cycles_per_second": each.cycles_per_second, "chosen": each is own}
        for each in (own, other)
    ]
    training = model.training.model_copy(update={"search": {"board": "telosb", "trade_off": rows}})
    found = profile(replace(model, training=training), recording, "telosb").trade_off
    days = [each.battery["labels"].battery_days for each in (own, other)]
    assert days[0] > 1.01 * days[1]
    assert [row["battery_days"] for row in found] == pytest.approx(days, rel=0.002)


def test_a_recording_shorter_than_a_window(model):
    with pytest.raises(JounceError, match="window"):
        profile(model, synthetic_recording(seconds=1), "microbit-v1", battery=False)


def test_a_model_too_large_for_the_board(model, recording, monkeypatch):
    small = replace(BOARDS["microbit-v1"], flash=range(100), reserved_flash_bytes=0)
    monkeypatch.setitem(BOARDS, "microbit-v1", small)
    with pytest.raises(JounceError, match=r"too large for the micro:bit v1.*bytes of flash"):
        profile(model, recording, "microbit-v1", battery=False)


@pytest.mark.slow
def test_streaming_costs_at_least_the_air_time_of_its_samples(model, recording):
    raw, labels, log = estimate_battery(model, recording, "telosb", battery_mah=1200).values()
    payload_ma = 50 * 6 * 32e-6 * 17.4
    assert payload_ma < raw.current_ma_by_state["radio tx"] < 8 * payload_ma
    assert 0.5 < labels.mean_current_ma < raw.mean_current_ma / 2
    assert log.sources.keys() == log.current_ma_by_state.keys() >= {"board", "memory asleep"}
    assert 0.7 < log.log_days * log.changes_per_day * 3 / 2**20 < 1.5
    assert raw.battery_days == pytest.approx(50 / raw.mean_current_ma)


def test_the_command(cli, model, recording, tmp_path):
    model.save(tmp_path / "model.json")
    write_recording(recording, tmp_path / "walk.csv")
    command = "profile", tmp_path / "model.json", tmp_path / "walk.csv", "--board"
    result = cli(*command, "microbit-v1", "--sensor", "lsm303agr", "--json").json
    assert (
        result["flash_bytes"] == profile(model, recording, "microbit-v1", battery=False).flash_bytes
    )
    assert {"ram_bytes", "cycles_per_second", "worst_push_cycles"} < set(result)
    assert set(result["battery"]) == {"raw", "labels", "log", "ble"}
    assert {each["sensor"] for each in result["battery"].values()} == {"lsm303agr"}
    assert "of the TelosB's" in cli(*command, "telosb", "--no-battery").out
    for mistake in (["uno"], ["telosb", "--optimize", "fast"], ["telosb", "--sensor", "mma8653"]):
        finished = cli(*command, *mistake)
        assert (finished.status, finished.out) == (2, "")
        assert "Choose one of" in finished.err
