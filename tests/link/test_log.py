"""A node's log, from the virtual boards' flash to the files of a download."""

import json
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import jounce
from jounce.hardware.boards import BOARDS
from jounce.link.download import download_port
from jounce.link.log.contents import read_contents
from jounce.link.log.copy import LogCopy
from jounce.link.log.tables import as_files
from jounce.link.messages import LogState, Status
from jounce.link.node_stream import Block, NodeStream
from jounce.link.port import PortLostError
from jounce.link.session import Session
from jounce.link.virtual_port import VirtualPort
from jounce.progress import watching
from support.images import start
from support.logs import (
    SECTOR,
    Numbering,
    contents_of,
    cut_power_again_and_again,
    numbered_runs,
    shrink_log,
    skip_to,
    starter,
    worn,
)
from support.models import jolt_model, small_model

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
slow = pytest.mark.slow
EVERY_BOARD = ["microbit-v2", *(pytest.param(e, marks=slow) for e in BOARDS if e != "microbit-v2")]
FIXTURES = Path(__file__).with_name("fixtures")


def joined(rows):
    """A bout with a count is cut at each write, and a download brings several."""
    rows = rows.assign(seconds=rows.end - rows.start)
    rows = rows.assign(confidence=rows.confidence * rows.seconds)
    how = {"label": "first", "start": "first", "end": "last"}
    how |= dict.fromkeys(("confidence", "seconds", "count"), "sum")
    bouts = rows.groupby((rows.label != rows.label.shift()).cumsum()).agg(how)
    return bouts.assign(confidence=bouts.confidence / bouts.seconds)


def heard(port, seconds):
    stream, session = NodeStream(), Session(port)
    session.hello()
    arrivals = [*session.poll(0), *session.poll(seconds)]
    return [event for each in arrivals for event in stream.feed(each.message)]


@pytest.mark.parametrize(
    ("board", "sensor", "gyroscope"),
    [pytest.param("telosb", "adxl345", False, marks=slow), ("microbit-v2", "mpu6050", True)],
)
def test_the_samples_are_those_that_the_node_also_sent(board, sensor, gyroscope):
    random = np.random.default_rng(0)

    def motion(seconds):
        """Rest, and then leaps from one end of the range to the other."""
        return random.normal(0, [0.004, 0.2, 30][int(seconds) % 3], 6) * [1, 1, 1, 99, 99, 99]

    options = {"sensor": sensor, "gyroscope": gyroscope, "range": 16, "link": "serial"}
    port = worn(board, log="raw", virtual={"motion": motion}, **options)
    sent = np.vstack([each.rows for each in heard(port, 9) if isinstance(each, Block)])
    kept = np.vstack([each.rows for each in contents_of(port).samples])
    assert len(sent) > 400
    assert sent.max() > 15_000
    assert sent[8:].tobytes() in kept.tobytes()


@pytest.mark.parametrize("board", EVERY_BOARD)
def test_bouts_and_counts_are_what_predict_makes_of_the_samples(board, tmp_path):
    model, port = (
        jounce.load_model("steps"),
        worn(board, jounce.load_model("steps").pipeline, log="raw"),
    )
    port.board.power_cycle()  # so that the samples begin where the model does
    port.board.run(29)
    result = download_port(port, tmp_path)
    contents = read_contents(LogCopy.read(tmp_path / "log.bin"))
    outputs = model.pipeline.run(np.vstack([each.rows for each in contents.samples]))
    said = model.predict(tmp_path / "recording.csv")
    expected, rows = model.bouts(said), pd.read_csv(tmp_path / "bouts.csv")
    found = joined(rows)
    assert found.label.tolist() == expected.label.tolist()
    assert found.label.unique().tolist() == ["other", "walking", "running"]
    np.testing.assert_allclose(found[["start", "end"]], expected[["start", "end"]], atol=0.15)
    np.testing.assert_allclose(found.confidence, expected.confidence, atol=0.01)
    assert found["count"].sum() == sum(result.counts.values()) == outputs.counts.sum() > 30
    assert result.seconds == pytest.approx(model.time_per_activity(said), abs=0.3)
    assert not jounce.load_data(tmp_path).classes  # The node's own labels are not the truth.


def test_events_have_their_clock_times(tmp_path):
    def motion(seconds):
        return 0, seconds % 1 / 50, 1.9 if seconds > 9 and seconds % 5 < 0.1 else 1

    port = worn("microbit-v2", jolt_model().pipeline, 30, log="labels", virtual={"motion": motion})
    assert download_port(port, tmp_path).events == {"jolt": 5}
    ends = pd.to_datetime(pd.read_csv(tmp_path / "bouts.csv").end_time)
    after_s = np.array([each.timestamp() for each in ends]) - port.board.start_unix_s
    assert after_s - [10, 15, 20, 25, 30] == pytest.approx(0.25, abs=0.25)


@pytest.mark.slow
@slow
def test_a_rest_is_measured_to_its_ends_and_a_power_cut_loses_under_ten_minutes(tmp_path):
    random, felt = np.random.default_rng(0), []

    def feel(seconds):
        if not 40 < seconds < 1300:
            return list(random.normal(0, 0.5, 3))
        felt.append(random.normal([0.3, -0.5, 0.8], [0.006, 0.012, 0.002]))
        return list(felt[-1])

    port = worn("microbit-v2", starter(), log="labels", sensor="mma8451")
    port.board.sensor.feel = feel
    port.board.run_until(3 * 570 + 560)
    port.board.power_cycle()
    assert sum(download_port(port, tmp_path).seconds.values()) > 1700
    still, mg = pd.read_csv(tmp_path / "still.csv"), 1000 * np.array(felt[:15_000])
    assert [*still.start, still.end[1]] == pytest.approx([39, 1239, 1299], abs=1)
    first = {
        name: still.filter(like=name).iloc[0].tolist() for name in ("mean", "sd", "min", "max")
    }
    assert first["mean"] == pytest.approx(mg.mean(axis=0), abs=0.7)
    assert first["sd"] == pytest.approx(mg.std(axis=0), abs=0.3)
    assert first["min"] + first["max"] == pytest.approx([*mg.min(axis=0), *mg.max(axis=0)], abs=1)
    summary = jounce.summary(tmp_path, tmp_path / "days")
    assert (summary.failed, summary.days.worn_s.sum()) == ([], pytest.approx(1710, abs=4))


@pytest.mark.parametrize("board", EVERY_BOARD)
def test_power_cuts_in_writing_and_erasing_invent_nothing(board):
    motion = Numbering()
    node = start(
        board, log="raw", wrap=True, sensor="adxl345", rate=100, virtual={"motion": motion}
    )
    shrink_log(node, 4)
    most = 9 if board == "telosb" else 330
    cuts_s = cut_power_again_and_again(node, np.random.default_rng(1).integers(1, most, 14))
    node.run(3)
    runs = numbered_runs(contents_of(VirtualPort(node)), motion)
    assert len(runs) >= 2
    assert motion.times_s[runs[-1][0]] > cuts_s[-1]
    for _, last in runs[:-1]:
        assert (
            min(cut_s - motion.times_s[last] for cut_s in cuts_s if cut_s > motion.times_s[last])
            < 3
        )


@pytest.mark.parametrize(
    ("board", "sensor", "rate_hz", "seconds"),
    [
        ("microbit-v1", "mma8653", 50, 60),
        pytest.param("microbit-v2", "mpu6050", 200, 36, marks=slow),
        pytest.param("microbit-v2", "lsm303agr", 200, 36, marks=slow),
    ],
)
def test_a_log_that_wraps_keeps_the_latest_and_erasing_costs_no_sample(
    board, sensor, rate_hz, seconds
):
    motion = Numbering()
    options = {"sensor": sensor, "rate": rate_hz, "virtual": {"motion": motion}}
    node = start(board, log="raw", wrap=True, **options)
    shrink_log(node, 8 if board == "microbit-v1" else 4)
    (port := VirtualPort(node)).send_away(seconds)
    contents = contents_of(port)
    ((first, last),) = numbered_runs(contents, motion)
    assert motion.times_s[first] > 8
    assert motion.times_s[last] > seconds
    times_s = np.concatenate([each.times for each in contents.samples]) - node.start_unix_s
    assert np.abs(times_s - motion.times_s[first : last + 1]).max() < 0.2
    assert not contents.spans[0].uncertain


@slow
def test_a_telosb_waits_out_the_slowest_erase():
    motion = Numbering()
    port = worn("telosb", log="raw", wrap=True, virtual={"motion": motion})
    node = port.board
    node.storage.sector_erase_s, node.storage.memory[1 << 16 : 2 << 16] = 3, 0
    skip_to(node, block=0, used=SECTOR - 800)
    node.run(12)
    assert node.power_states()["memory writing"] > 3
    assert len(numbered_runs(contents_of(port), motion)) == 1
    assert node.resets == ["power"]


def test_a_full_log_stops_and_says_so(tmp_path):
    motion = Numbering()
    node = start("microbit-v1", log="raw", virtual={"motion": motion})
    shrink_log(node, 3)
    (port := VirtualPort(node)).send_away(30)
    node.power_cycle()
    assert node.power_states()["LED lit"] > 0.02
    assert [e for e in heard(port, 2) if isinstance(e, Status)][-1].log_state == LogState.FULL
    with pytest.warns(jounce.JounceWarning, match="filled its log"):
        assert download_port(port, tmp_path / "a", erase=True).full
    ((first, _),) = numbered_runs(read_contents(LogCopy.read(tmp_path / "a/log.bin")), motion)
    assert motion.times_s[first] < 2
    erased_s = node.time_s
    node.run(4)
    result = download_port(port, tmp_path / "b")
    assert (result.full, result.uncertain_s, result.samples) == (
        False,
        0,
        pytest.approx(50 * (node.time_s - erased_s), abs=9),
    )


def test_tired_cells_are_reported_and_the_log_goes_on_with_new_ones(tmp_path):
    motion = Numbering()
    port = worn("telosb", seconds=4, log="raw", virtual={"motion": motion})
    port.board.storage.supply_is_low = True
    assert [e for e in heard(port, 5) if isinstance(e, Status)][-1].log_state == LogState.FAILING
    port.board.storage.supply_is_low = False
    port.board.run(4)
    assert len(numbered_runs(contents_of(port), motion)) == 2


@pytest.mark.parametrize("reset", ["power_cycle", "reset"])
def test_the_time_after_a_reset_is_uncertain_until_the_clock_is_set(reset, tmp_path):
    port = worn("microbit-v1", starter(), 20, log="labels")
    download_port(port, tmp_path)
    getattr(port.board, reset)()
    port.board.run(20)
    download_port(port, tmp_path)
    port.board.run(20)
    result = download_port(port, tmp_path)
    spans = json.loads((tmp_path / "download.json").read_text())["spans"]
    assert [each["uncertain"] for each in spans] == [False, True, False]
    assert result.uncertain_s == pytest.approx(18, abs=2)
    assert result.resumed_bytes > 0
    assert pd.read_csv(tmp_path / "bouts.csv").uncertain.diff().abs().sum() == 2


def test_a_download_resumes_and_erases_only_what_it_has_checked(tmp_path, monkeypatch):
    port, read = worn("microbit-v2", seconds=60, log="raw"), VirtualPort.read
    pulled_s = port.time_s + 1.3

    def until_pulled(own, seconds):
        if own.time_s > pulled_s:
            raise PortLostError("Lost the port.")
        return read(own, seconds)

    with monkeypatch.context() as patch, pytest.raises(PortLostError, match="goes on from"):
        patch.setattr(VirtualPort, "read", until_pulled)
        download_port(port, tmp_path, erase=True)
    assert [each.name for each in tmp_path.iterdir()] == ["log.part"]
    port.board.run(12)

    def spoil(progress):
        if progress.stage == "Checking the copy":
            content = (tmp_path / "log.part").read_bytes()
            (tmp_path / "log.part").write_bytes(content[:5000] + b"?!" + content[5002:])

    with pytest.raises(jounce.CheckError, match="differs from the log"), watching(spoil):
        download_port(port, tmp_path, erase=True)
    result = download_port(port, tmp_path, erase=True)
    assert (result.resumed_bytes, result.erased) == (4096, True)
    assert len(jounce.load_recording(tmp_path / "recording.csv").segments[0].samples) >= 3000
    port.board.run(3)
    before = {each.name: each.read_bytes() for each in tmp_path.iterdir()}
    for force in (False, True):
        with pytest.raises(jounce.JounceError, match="holds an earlier download"):
            download_port(port, tmp_path, force=force)
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == before
    assert download_port(port, tmp_path / "later").samples < 400


def test_a_log_from_other_firmware_is_kept_and_read_by_its_own_names(tmp_path):
    old, new = (
        worn("telosb", starter(), 15, log="labels"),
        worn("telosb", small_model().pipeline, log="labels"),
    )
    download_port(old, tmp_path / "a")
    new.board.storage.memory[:] = old.board.storage.memory
    new.board.power_cycle()
    new.board.run(10)
    with pytest.warns(jounce.JounceWarning, match="other firmware"):
        download_port(new, tmp_path / "b")
    assert (tmp_path / "a/bouts.csv").read_text() == (tmp_path / "b/bouts.csv").read_text()


def test_a_log_of_format_1_reads_as_it_always_did():
    contents = read_contents(LogCopy.read(FIXTURES / "log1.bin"))
    files = as_files(contents, ZoneInfo("Europe/Berlin"), {})
    expected = json.loads((FIXTURES / "log1.json").read_text())
    assert {name: files[name] for name in expected} == expected


def test_damage_to_a_copy_leaves_out_data_and_never_changes_it():
    copy, random = LogCopy.read(FIXTURES / "log1.bin"), np.random.default_rng(0)
    whole = {each.rows.tobytes() for each in read_contents(copy).samples}
    for place in random.integers(len(copy.data), size=150):
        data = bytearray(copy.data)
        data[place] ^= random.integers(1, 256)
        try:
            found = read_contents(LogCopy(**vars(copy) | {"data": bytes(data)}))
        except jounce.JounceError as error:
            assert "names its model" in str(error)
        else:
            assert {each.rows.tobytes() for each in found.samples} <= whole


def test_the_command(cli, tmp_path):
    port = "sim://microbit-v2?model=starter&log=labels&away=40&clock_ppm=-250"
    result = cli("download", "--port", port, "-o", tmp_path, "--timezone", "Asia/Tokyo", "--json")
    assert (result.json["samples"], result.json["gaps"]) == (0, 0)
    assert sum(result.json["seconds"].values()) == pytest.approx(39, abs=2)
    bouts = pd.read_csv(tmp_path / "bouts.csv")
    assert len(bouts) == result.json["bouts"] > 3
    assert bouts.start_time.str.endswith("+09:00").all()
    finished = cli("download", "--port", "sim://microbit-v2", "-o", tmp_path / "b")
    assert (finished.status, "keeps no log" in finished.err) == (2, True)
    assert not (tmp_path / "b").exists()


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (None, {"log": "labels"}, "--log labels needs a model"),
        (None, {"link": "ble"}, "--link ble needs a model"),
        ("starter", {"link": "none"}, "Add --log"),
        ("starter", {"wrap": True}, "--wrap is for a log"),
        ("starter", {"link": "ble", "send": "raw"}, "needs --link radio"),
        ("starter", {"link": "ble", "board": "telosb"}, "no Bluetooth"),
        (None, {"log": "raw", "role": "base"}, "keeps no log"),
        (None, {"log": "raw", "wrap": True, "rate": 100}, "MMA8653FC would lose samples"),
    ],
)
def test_options_that_do_not_go_together(model, options, cause, tmp_path):
    with pytest.raises(jounce.JounceError, match=cause):
        jounce.build(
            model and jounce.load_model(model), tmp_path, **{"board": "microbit-v1", **options}
        )
