"""Several models in one image: building, the link, `verify` and `profile`."""

import shutil
from dataclasses import replace
from functools import partial

import pandas as pd
import pytest

import jounce
from jounce.data.write import write_recording
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.deploy.firmware.plan import plan_sensing
from jounce.hardware.boards import BOARDS
from jounce.link.messages import Decision, EventReport, Identity, Member
from jounce.link.node_stream import NodeStream
from jounce.link.session import Session
from jounce.link.verify.run import verify_port
from jounce.link.virtual_port import VirtualPort
from jounce.model import as_group
from jounce.model.group import listed_models
from support import groups
from support.images import check_image, on_the_air, start
from support.models import (
    SMALL_RECIPE,
    jolt_model,
    small_model,
    synthetic_data,
    synthetic_recording,
)
from support.tiers import slow


def three():
    steps = jounce.load_model("steps")
    return {"moves": small_model(), "steps": steps, "jolts": jolt_model()}


def node_of(models, board="microbit-v2", **options):
    return start(board, as_group(models).pipelines, **options)


@pytest.mark.parametrize("port", ["sim://microbit-v1", "sim://rp2040", *slow("sim://telosb")])
def test_each_model_answers_as_it_does_alone(port):
    recording = synthetic_recording(20)
    result = jounce.verify(three(), recording, port=port)
    assert result.passed
    assert list(result.models) == list(three())
    for name, model in three().items():
        alone = model.predict(recording)
        said = result.decisions[result.decisions.model == name].reset_index()[alone.columns]
        assert len(alone)
        pd.testing.assert_frame_equal(said, alone, check_dtype=False, check_categorical=False)


@pytest.mark.slow
@pytest.mark.parametrize("board", ["microbit-v1", "telosb"])
def test_over_a_lossy_radio(board):
    models = [small_model(), jolt_model()]
    port = f"sim://{board}?link=radio&ack=no&loss=0.01"
    reported = jounce.verify(models, synthetic_recording(60), port=port).reported
    assert (reported.mismatches, reported.faults) == (0, [])
    assert reported.samples_lost
    assert all(each["windows"] > 10 for each in reported.models.values())


@pytest.mark.parametrize("seed", slow(*range(6)))
def test_random_groups_in_every_image(seed):
    case, board = groups.random_group(seed), list(BOARDS)[seed % 3]
    try:
        assert check_image(case.group, case.samples, board, "balanced") >= len(case.group)
    except jounce.JounceError as error:
        assert "too large" in str(error)
        assert check_image(case.group, case.samples, "microbit-v2", "balanced") >= len(case.group)


def test_some_of_a_boards_models_in_any_order():
    models = three() | {"turns": small_model(gyroscope=True)}
    port = VirtualPort(node_of(models, sensor="mpu6050"))
    result = verify_port([jolt_model(), small_model()], synthetic_recording(10), port)
    assert result.passed
    assert set(result.models) == {"moves", "jolts"}


def test_a_model_that_the_board_lacks_is_named():
    with pytest.raises(jounce.CheckError, match=r"runs moves \(\w+\), steps .*starter is"):
        verify_port(["steps", "starter"], None, VirtualPort(node_of(three())))


def test_a_fault_in_one_model_is_laid_at_its_door():
    board = node_of(three())
    table = next(each for name, each in board.image.symbols.items() if "LAYER_2_TABLE" in name)
    board.write_memory(table.address, b"\xff\x9f")
    result = verify_port(three(), synthetic_recording(10), VirtualPort(board))
    assert [name for name, each in result.models.items() if each["mismatches"]] == ["steps"]
    with pytest.raises(jounce.CheckError, match=r"at sample \d+ of steps"):
        result.require_passed()


def test_only_a_group_speaks_version_2():
    for models, version, members in ((three(), 2, 3), (small_model(), 1, 0)):
        (session := Session(VirtualPort(node_of(models)))).hello()
        said = [each.message for each in session.poll(0)]
        assert {each.version for each in said if isinstance(each, Identity)} == {version}
        assert len({each for each in said if isinstance(each, Member)}) == members


def test_changes_and_events_by_radio_name_their_model():
    def motion(seconds):
        return [0, 0, 1.9 if 20 < seconds < 20.1 else 1]

    node = node_of(three(), link="radio", send="changes", virtual={"motion": motion})
    session, stream, heard = Session(on_the_air("microbit-v2", [node])), NodeStream(), []
    while session.port.time_s < 30:
        heard += [e for arrival in session.poll(0.5) for e in stream.feed(arrival.message)]
    names = [each.name for each in stream.members]
    events = [each for each in heard if isinstance(each, EventReport)]
    assert [(names[e.model], stream.labels[e.decision]) for e in events] == [("jolts", "jolt")]
    decisions = [each for each in heard if isinstance(each, Decision)]
    assert {names[each.model] for each in decisions} == {"moves", "steps"}
    # Every decision would be about 90.
    assert len(decisions) < 20
    assert (names[decisions[0].model], stream.labels[decisions[0].decision]) == ("moves", "still")


def test_a_name_from_a_board_cannot_be_a_path():
    assert Member(1, 3, 1, 2, 0, 2, 4, b"../x").name == "model_2"


def test_the_leds_show_the_first_model_of_states():
    def running(seconds):
        return synthetic.segments[0].samples[-400:][int(50 * seconds) % 400].tolist()

    synthetic = synthetic_recording()
    lit = []
    for models in (small_model(), [jolt_model(), small_model(), "starter"]):
        node = node_of(models, "telosb", virtual={"motion": running})
        node.run(8)
        lit.append(node.leds)
    assert lit[0] == lit[1]
    assert any(lit[0])


def test_a_logging_node_samples_as_slowly_as_all_its_models_allow():
    slow_model = jolt_model().pipeline
    sampling = slow_model.frontend.sampling.model_copy(
        update={"input_rate_millihz": 25_000, "rate_millihz": 25_000}
    )
    at_25 = jounce.Model(
        replace(slow_model, frontend=replace(slow_model.frontend, sampling=sampling))
    )
    options = FirmwareOptions("microbit-v2", log="labels")
    for other, conversions_hz in ((at_25, 25), (at_25.with_input_rate(50), 50)):
        plan = plan_sensing(as_group(["starter", other]).pipelines, options)
        assert plan.rate_millihz == 25_000
        assert plan.setups[-1].rate_millihz == 1000 * conversions_hz


def test_the_commands(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small_model(rate_hz=25).save("My Moves (2).json")
    write_recording(synthetic_recording(15), "walk.csv")
    models = "starter", "My Moves (2).json"
    built = cli("build", *models, "--board", "microbit-v1", "-o", "out", "--json").json
    assert list(built["models"]) == ["my_moves_2"]
    assert jounce.load_model(built["models"]["my_moves_2"]).rate_hz == 50
    for recording in ([], ["walk.csv"]):
        port = f"sim://microbit-v1?elf={built['elf']}"
        checked = cli("verify", *models, *recording, "--port", port, "--json").json
        assert (checked["passed"], list(checked["models"])) == (True, ["starter", "my_moves_2"])
    profile = "walk.csv", "--board", "rp2040", "--json"
    together, alone = (
        cli("profile", *models, *profile).json,
        cli("profile", "starter", *profile).json,
    )
    assert together["models"]["starter"]["flash_bytes"] == alone["flash_bytes"]
    apart = sum(each["flash_bytes"] for each in together["models"].values())
    assert alone["flash_bytes"] < together["flash_bytes"] < apart


def test_a_short_recording_gives_the_steady_cost_or_an_error():
    def cycles(seconds):
        recording = synthetic_recording(seconds, classes=("still",))
        return jounce.profile(["steps", "starter"], recording, "rp2040").cycles_per_second

    # Their hops are 0.64 s and 1.28 s. Both decide in the last 0.64 s of their first window.
    assert cycles(3.3) == pytest.approx(cycles(12), rel=0.02)
    brief = synthetic_recording(2.6)
    with pytest.raises(jounce.JounceError, match="every model's window and hop"):
        jounce.profile(["steps", "starter"], brief, "rp2040")
    with pytest.raises(jounce.JounceError, match="one window of 'steps'"):
        jounce.verify([jolt_model(), "steps"], synthetic_recording(2.4), port="sim://rp2040")


@pytest.mark.parametrize(
    "write", [jounce.export, *slow(partial(jounce.build, board="microbit-v1"))]
)
def test_a_converted_file_never_outlives_the_code_beside_it(write, tmp_path):
    for rate_hz in (25, 50, 25):
        model = small_model(rate_hz=rate_hz)
        write({"starter": "starter", "moves": model}, tmp_path)
        assert jounce.load_model(tmp_path / "moves.json").hash == model.with_input_rate(50).hash
    assert not (tmp_path / "starter.json").exists()


def test_a_node_is_not_built_for_models_that_silence_each_other(tmp_path):
    def worn_on(sensor):
        recordings = (replace(each, sensors=(sensor,)) for each in synthetic_data())
        return jounce.train(jounce.Dataset(tuple(recordings)), SMALL_RECIPE)

    models = {"a": worn_on("wrist"), "b": worn_on("thigh")}
    with pytest.raises(jounce.JounceError, match="would never run 'a', 'b'"):
        jounce.build(models, tmp_path / "out", board="microbit-v2")
    assert not (tmp_path / "out").exists()


def test_a_built_in_model_owes_nothing_to_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "steps").mkdir()
    (tmp_path / "mine").mkdir()
    small_model().save("mine/steps.json")
    assert as_group(["steps", "mine/steps.json"]).names == ("steps", "mine")
    assert as_group(listed_models("steps,\nmine/steps.json,", tmp_path)).names == ("steps", "mine")


def test_names(tmp_path):
    paths = [tmp_path / "a" / "model.json", tmp_path / "Gänge" / "model.json", tmp_path / "歩.json"]
    for path, model in zip(paths, three().values(), strict=True):
        path.parent.mkdir(exist_ok=True)
        model.save(path)
    with pytest.raises(jounce.JounceError, match="the name '1' is not"):
        as_group({1: "starter", 2: "steps"})
    assert as_group(paths).names == ("a", "gange", "events")
    assert as_group([small_model(), "starter", small_model(rate_hz=25)]).names == (
        "states",
        "starter",
        "states_3",
    )


@pytest.mark.parametrize(
    ("models", "message"),
    [(["starter"] * 2, "the same model"), (["starter"] * 5, "one to 4"), (["starter", "x"], "x")],
)
def test_what_is_refused_writes_nothing(cli, tmp_path, models, message):
    refused = cli("build", *models, "--board", "telosb", "-o", tmp_path / "out")
    assert refused.status == 2
    assert message in refused.err
    assert not (tmp_path / "out").exists()


def test_a_converted_model_never_replaces_its_source(cli, tmp_path):
    small_model(rate_hz=25).save(path := tmp_path / "moves.json")
    shutil.copy(path, tmp_path / "copy")
    assert cli("build", "starter", path, "--board", "telosb", "-o", tmp_path, "--force").status == 2
    assert path.read_bytes() == (tmp_path / "copy").read_bytes()
