"""Several models in one export: its examples, built and run, and its guards."""

import ctypes
import json
import socket
import subprocess
import threading
from functools import cache

import pytest

import jounce
from jounce.link.verify.run import verify_port
from jounce.model import as_group
from support.agreement import run
from support.frameworks import DECLARED, compile_example
from support.models import jolt_model, small_model, synthetic_recording
from support.needs import need_tool
from support.sketches import LibrarySketch, Sketch, for_an_uno, for_the_pc

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")


@cache
def three():
    """States at another rate, counts and events."""
    return {
        "gait": small_model(rate_hz=25),
        "steps": jounce.load_model("steps"),
        "jolts": jolt_model(),
    }


def lines_alone(name, pipeline, samples):
    """What an example should print for one model, from NumPy."""
    outputs, kind = pipeline.run(samples), pipeline.answer_kind
    rows = zip(
        outputs.decisions, outputs.counts.cumsum(), kind.is_news(outputs.decisions), strict=True
    )
    return [
        f"{name}: {pipeline.answers[decision]}" + (f" {total}" if kind.counted else "")
        for decision, total, is_news in rows
        if is_news
    ]


def of_model(name, lines):
    return [each for each in lines if each.startswith(f"{name}: ")]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cmake")
    jounce.export(three(), folder, "wear", "cmake", floating_point=True, scale="16384/g")
    flags = "-DCMAKE_C_FLAGS=-Wall -Wextra -Werror"
    run([need_tool("cmake"), "-S", "example", "-B", "build", flags], folder)
    run(["cmake", "--build", "build"], folder)
    return folder


def test_the_pc_example_says_which_model_said_what(project):
    models = as_group(three())
    ((_, samples),) = models.inputs(synthetic_recording(30))
    text = "".join(f"{x},{y},{z}\n" for x, y, z in samples).encode()
    said = run(["build/wear_classify"], project, text).decode().splitlines()
    expected = {name: lines_alone(name, e.pipeline, samples) for name, e in models.named.items()}
    assert {name: of_model(name, said) for name in expected} == expected
    assert all(expected.values())
    assert len(said) == sum(map(len, expected.values()))


def test_verify_checks_each_model_through_the_adapter(project):
    def serve():
        with listening.accept()[0] as cable:
            subprocess.run([project / "build/wear_verify"], stdin=cable, stdout=cable)

    models = [project / "gait.json", "steps", jolt_model()]
    with socket.create_server(("127.0.0.1", 0)) as listening:
        threading.Thread(target=serve, daemon=True).start()
        port = f"socket://127.0.0.1:{listening.getsockname()[1]}"
        result = jounce.verify(models, synthetic_recording(12), port=port)
    assert result.passed
    assert list(result.models) == list(three())


@pytest.mark.parametrize("example", DECLARED)
def test_the_frameworks_examples_compile_against_their_declarations(example, project):
    ran = compile_example(project, example, "-fsyntax-only", "-DCONFIG_FREERTOS_HZ=100")
    assert (ran.returncode, ran.stderr) == (0, "")


def test_it_holds_credits_the_joint_cost_converted_models_and_floating_point(project):
    header = (project / "wear.h").read_text()
    assert "The model steps was trained on the Oxford" in header
    assert "wear_push_block" in header
    flash_bytes = int(header.split("WEAR_FLASH_BYTES ")[1].split()[0])
    costs = jounce.profile(three(), synthetic_recording(8), "rp2040", battery=False)
    assert flash_bytes == costs.flash_bytes
    assert [each.name for each in project.glob("[!.]*.json")] == ["gait.json"]
    assert jounce.load_model(project / "gait.json").rate_hz == 50
    sources = sorted(project.glob("extras/*.c"))
    run(["gcc", "-shared", "-fPIC", *sources, "-o", "float.so"], project)
    symbols = run(["nm", "float.so"], project).decode()
    assert all(f"wear_{name}_float_scores" in symbols for name in three())


def test_node_prints_each_model_and_answers_verify(pc_core, tmp_path):
    jounce.export(three(), tmp_path, "wear", "arduino", sensor="lis3dh", axes="y,-x,z")
    sketch = Sketch(for_the_pc(tmp_path, pc_core), "lis3dh")
    said = sketch.read(30).decode().splitlines()
    assert {each.split(": ")[1] for each in of_model("gait", said)} <= {*small_model().classes}
    counts = [int(each.split()[-1]) for each in of_model("steps", said)]
    assert counts == sorted(counts)
    assert counts[-1] > 10
    sketch.sensor.motion = lambda time_s: (0, 0, 1.9 if time_s % 2 < 0.1 else 1)
    assert set(of_model("jolts", sketch.read(5).decode().splitlines())) == {"jolts: jolt"}
    verified = verify_port(three(), synthetic_recording(12), sketch, seconds=8)
    assert verified.passed, verified.faults
    assert set(verified.reported.models) == set(three())


def test_classify_takes_a_gyroscope_for_the_one_model_that_needs_it(pc_core, tmp_path):
    models = {"turns": small_model(gyroscope=True, penalty=1), "steps": "steps"}
    jounce.export(models, tmp_path, "wear", "arduino")
    sketch = Sketch(for_the_pc(tmp_path, pc_core, example="Classify"), "mpu6050")
    said = sketch.read(20).decode().splitlines()
    assert {each.split(": ")[1] for each in of_model("turns", said)} <= {*small_model().classes}
    assert {each.split(": ")[0] for each in said} == {"turns", "steps"}
    assert int(of_model("steps", said)[-1].split()[-1]) > 5


def test_a_librarys_sensor_sets_every_models_rate(pc_core, tmp_path):
    models = three()
    jounce.export(models, tmp_path, "wear", "arduino", sensor="lsm9ds1")
    converted = [tmp_path / f"{name}.json" for name in models]
    assert [jounce.load_model(each).rate_hz for each in converted] == [119] * 3
    rows = synthetic_recording(60, rate_hz=119, gyroscope=True).segments[0].samples.astype(float)
    code = for_the_pc(tmp_path, pc_core, macros=("ARDUINO_ARDUINO_NANO33BLE",))
    sketch = LibrarySketch(code, rows, (1, 0x6B))
    assert of_model("gait", sketch.read(5).decode().splitlines())
    verified = verify_port(converted, synthetic_recording(12), sketch, seconds=8)
    assert verified.passed, verified.faults


@pytest.mark.slow
def test_on_an_uno_the_node_keeps_within_the_ram_that_is_estimated(tmp_path):
    models, folder = {"gait": small_model(), "jolts": jolt_model()}, tmp_path / "libraries" / "wear"
    jounce.export(models, folder, "wear", "arduino", sensor="lis3dh", board="atmega328p")
    code, image = for_an_uno(folder)
    sketch = Sketch(code, "lis3dh")
    assert of_model("gait", sketch.read(4).decode().splitlines())
    assert verify_port(models, synthetic_recording(6), sketch).passed
    used = image.ram_bytes + 0x8FF - ctypes.c_int.in_dll(code, "lowest_sp").value
    sketch_text = (folder / "examples/Node/Node.ino").read_text()
    assert 0 <= int(sketch_text.split("needs about ")[1].split()[0]) - used < 150


def test_a_board_that_cannot_hold_them_together_is_refused(tmp_path):
    with pytest.raises(jounce.JounceError, match="The example that reads the sensor needs about"):
        jounce.export(three(), tmp_path, "wear", "arduino", sensor="lis3dh", board="atmega328p")
    assert not list(tmp_path.iterdir())


def test_another_order_is_refused_and_a_stale_link_header_does_not_compile(cli, tmp_path):
    flags = "-o", tmp_path, "--name", "wear"
    assert cli("export", "starter", "steps", *flags, "--adapter").status == 0
    (tmp_path / "main.c").write_text(
        '#include "jounce_adapter.h"\n#include "wear.h"\nstatic wear_state state;\n'
        '#include "wear.link.h"\nconst jounce_model *used = &linked_model;\n'
    )
    run(["gcc", "-Wall", "-Werror", "-c", "main.c"], tmp_path)
    with pytest.raises(jounce.JounceError, match="'WEAR_STARTER_INDEX' from 0 to 1"):
        jounce.export(["steps", "starter"], tmp_path, "wear")
    assert cli("export", "steps", "starter", *flags, "--force").status == 0
    ran = subprocess.run(["gcc", "-c", "main.c"], cwd=tmp_path, capture_output=True, text=True)
    assert "left from an export of other models" in ran.stderr


def test_platformio_names_them_all(tmp_path):
    jounce.export({"gait": small_model(), "jolts": jolt_model()}, tmp_path, "wear", "platformio")
    assert "gait, jolts" in json.loads((tmp_path / "library.json").read_text())["description"]


@pytest.mark.parametrize(
    ("names", "options", "cause"),
    [
        (("library", "b"), {"format": "platformio", "input_rate": 100}, "would be library.json"),
        (("a", "a_float"), {"floating_point": True}, "a and a_float would clash"),
        (("a", "b"), {"input_rate": 25}, "b: The model works at 50 Hz"),
        (("a", "b"), {"gyro_scale": "131/dps"}, "no gyroscope"),
    ],
)
def test_refusals(names, options, cause, tmp_path):
    models = dict(zip(names, (jounce.load_model("starter"), jolt_model()), strict=True))
    with pytest.raises(jounce.JounceError, match=cause):
        jounce.export(models, tmp_path, "wear", **options)
    assert not list(tmp_path.iterdir())
