"""The log of a node with several models, against what each model gives alone."""

import json
from binascii import crc_hqx
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import jounce
from jounce.deploy.firmware.log import days_of_labels
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.link.download import download_port
from jounce.link.log.contents import read_contents
from jounce.link.log.copy import LogCopy
from jounce.link.log.tables import as_files
from jounce.link.virtual_port import VirtualPort
from jounce.model import as_group
from jounce.sim.motion import exercising
from support.images import start
from support.logs import cut_power_again_and_again, shrink_log, worn
from support.models import jolt_model

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")
slow = pytest.mark.slow
FIXTURES = Path(__file__).with_name("fixtures")


@pytest.fixture(scope="module")
def group():
    return as_group({"starter": "starter", "steps": "steps", "jolts": jolt_model()})


def rows_of(folder, name):
    rows = pd.read_csv(folder / "bouts.csv")
    return rows[rows.model == name].reset_index(drop=True)


def runs_of(rows):
    how = {"label": "first", "start": "first", "end": "last"}
    return rows.groupby((rows.label != rows.label.shift()).cumsum()).agg(how)


@pytest.mark.parametrize("board", ["microbit-v2", pytest.param("telosb", marks=slow)])
def test_each_models_rows_are_what_it_alone_makes_of_the_samples(board, group, tmp_path):
    port = worn(board, group.pipelines, log="raw")
    port.board.power_cycle()  # so that the samples begin where the models do
    port.board.run(29)
    result = download_port(port, tmp_path)
    said = {name: each.predict(tmp_path / "recording.csv") for name, each in group.named.items()}
    first = json.loads((tmp_path / "download.json").read_text())["spans"][0]["start_time"]
    began = jounce.load_recording(tmp_path / "recording.csv").start_time
    late_s = (began - datetime.fromisoformat(first)).total_seconds()
    for name in ("starter", "steps"):
        expected, found = group.named[name].bouts(said[name]), runs_of(rows_of(tmp_path, name))
        assert found.label.tolist() == expected.label.tolist()
        assert {"walking", "running"} < set(found.label)
        edges = ["start", "end"]
        np.testing.assert_allclose(found[edges] - late_s, expected[edges], atol=0.15)
    assert rows_of(tmp_path, "steps")["count"].sum() == said["steps"]["count"].sum() > 30
    assert rows_of(tmp_path, "starter")["count"].isna().all()
    np.testing.assert_allclose(
        rows_of(tmp_path, "jolts").end - late_s, said["jolts"].end, atol=0.15
    )
    assert result.models["jolts"].events == {"jolt": len(said["jolts"])}
    assert result.events["jolts.jolt"] > 0
    assert not jounce.load_data(tmp_path).classes  # The node's own labels are not the truth.

    # A given model takes the place of its own answers on the node, and of no other's.
    on_pc = jounce.summary(tmp_path / "recording.csv", model=group.named).days
    for given in (None, "starter", group.named):
        days = jounce.summary(tmp_path, model=given).days
        for column in ("steps", "jolt_events", "walking_s", "steps_walking_s", "running_s"):
            assert days[column].sum() == pytest.approx(on_pc[column].sum(), abs=0.5)


def test_a_second_download_adds_and_an_erase_begins_again(group, tmp_path):
    port = worn("microbit-v2", group.pipelines, 14, log="labels")
    first = download_port(port, tmp_path / "a")
    port.board.run(14)
    second = download_port(port, tmp_path / "a", erase=True)
    assert (second.resumed_bytes > 0, second.gaps) == (True, 0)
    for name in ("starter", "steps"):
        before, after = (sum(each.models[name].seconds.values()) for each in (first, second))
        assert after - before == pytest.approx(15, abs=2)
    files = {each.name: each.read_bytes() for each in (tmp_path / "a").iterdir()}
    port.board.run(5)
    with pytest.raises(jounce.JounceError, match="holds an earlier download"):
        download_port(port, tmp_path / "a", force=True)
    (tmp_path / "a/bouts.csv").unlink()
    assert jounce.download(None, tmp_path / "a").models == second.models
    assert {each.name: each.read_bytes() for each in (tmp_path / "a").iterdir()} == files
    third = download_port(port, tmp_path / "b")
    (total,) = jounce.summary(tmp_path, jobs=1).recordings
    assert total["steps"] == sum(second.counts.values()) + sum(third.counts.values()) > 30


def test_a_log_that_wraps_between_downloads_counts_everything_once(group, tmp_path):
    node = start("microbit-v2", group.pipelines, log="raw", wrap=True, sensor="lsm303agr")
    shrink_log(node, 4)
    (port := VirtualPort(node)).send_away(0)
    for _ in range(4):
        node.run(30)
        result = download_port(port, tmp_path)
    assert LogCopy.read(tmp_path / "log.bin").earlier
    for name in ("starter", "steps"):
        rows = rows_of(tmp_path, name)
        np.testing.assert_allclose(rows.start[1:], rows.end[:-1], atol=0.15)
        assert sum(result.models[name].seconds.values()) == pytest.approx(node.time_s, abs=6)
    assert jounce.summary(tmp_path).recordings[0]["steps"] == sum(result.counts.values())


def test_a_power_cut_between_two_models_writes_leaves_the_second_a_gap(group, tmp_path):
    def motion(seconds):
        return 0, seconds % 1 / 50, 1.9 if seconds % 20 // 0.1 == 100 else 1

    port = worn("microbit-v2", group.pipelines, 28, log="labels", virtual={"motion": motion})
    cut_power_again_and_again(port.board, [5])  # A chunk of one bout is three words.
    port.board.run(8)
    result = download_port(port, tmp_path)
    starter, steps = (sum(result.models[e].seconds.values()) for e in ("starter", "steps"))
    assert (result.gaps, starter - steps) == (1, pytest.approx(20, abs=2))
    described = json.loads((tmp_path / "download.json").read_text())
    covered = [np.diff(each["covered"]).sum() for each in described["models"][:2]]
    assert covered == pytest.approx([starter, steps], abs=0.01)
    assert jounce.summary(tmp_path).recordings[0]["other_s"] == pytest.approx(steps, abs=0.02)


@slow
def test_flashing_saves_the_log_of_several_models(cli, tmp_path):
    port = "--port", "sim://microbit-v2?keep=several"
    flash = "flash", "starter", "steps", "--board", "microbit-v2", "--log", "labels", *port
    assert cli(*flash).status == 0
    cli("verify", "starter", "steps", "--seconds", "8", *port)
    assert "has not been downloaded" in cli(*flash).err
    shown = cli("download", "-o", tmp_path, *port).out
    assert [line.split()[:2] for line in shown.splitlines()].count(["steps", "walking"]) == 1
    cli("verify", "starter", "steps", "--seconds", "8", *port)
    saved = Path(cli("flash", *flash[2:], "--json").json["saved_log"])
    for name in ("starter", "steps"):
        assert rows_of(saved, name).end.max() > rows_of(tmp_path, name).end.max() + 5


@slow
def test_the_stated_capacity_is_that_of_a_simulated_run(tmp_path):
    """With about the 2,000 changes a day that `build` assumes."""
    usual, pair = exercising(0), as_group(["starter", "steps"])

    def motion(seconds):
        return usual(seconds % 2 + (13 if seconds // 43 % 2 else 3))

    port = worn("microbit-v2", pair.pipelines, 5, log="labels", virtual={"motion": motion})
    first = download_port(port, tmp_path)
    port.board.run(2 * 570)
    last = download_port(port, tmp_path)
    days = last.room_bytes / (last.log_bytes - first.log_bytes) * 2 * 570 / 86_400
    changes = [len(runs_of(rows_of(tmp_path, e))) * 86_400 / (2 * 570) for e in pair.names]
    options = FirmwareOptions("microbit-v2", log="labels")
    stated = days_of_labels(pair.pipelines, options, last.room_bytes, changes)
    assert stated == pytest.approx(days, rel=0.25)


def test_a_log_of_format_2_reads_as_it_always_did():
    contents = read_contents(LogCopy.read(FIXTURES / "log2.bin"))
    files = as_files(contents, ZoneInfo("Europe/Berlin"), {})
    assert files == json.loads((FIXTURES / "log2.json").read_text())


@pytest.mark.parametrize(
    "name", [b'"another"', b'"../step"', b'"starter"', b'""       ', b'"=1+1"   ', b'"\\u001b" ']
)
def test_only_a_name_that_a_build_could_give_is_read(name, tmp_path):
    copy = LogCopy.read(FIXTURES / "log2.bin")
    data, place = bytearray(copy.data.replace(b'"counter"', name)), 0
    while place < len(data):
        end = place + 8 + data[place]
        crc = crc_hqx(data[place : place + 2] + data[place + 4 : end], 0xFFFF)
        data[place + 2 : place + 4], place = crc.to_bytes(2, "big"), end + -end % 4
    (tmp_path / "log.bin").write_bytes(replace(copy, data=bytes(data)).pack())
    if name == b'"another"':
        assert list(jounce.download(None, tmp_path).models) == ["starter", "another", "jolts"]
        return
    with pytest.raises(jounce.JounceError, match="names its model is damaged"):
        jounce.download(None, tmp_path)
    assert [each.name for each in tmp_path.iterdir()] == ["log.bin"]
