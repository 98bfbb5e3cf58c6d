"""The MicroPython module, in real MicroPythons."""

import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import jounce
from jounce.model import Model, as_group, as_model
from jounce.sim.synthetic import synthetic_samples
from jounce_codegen.quantities import ACCELERATION, ROTATION
from jounce_codegen.raw import RawCounts
from jounce_codegen.vocabulary.lowering import FEATURES
from jounce_codegen.vocabulary.signals import SIGNALS
from support.agreement import MODES
from support.groups import random_group
from support.micropythons import BOARDS, check_module, checkouts, on_the_pc, run_script
from support.models import AWKWARD_LABELS, jolt_model, small_model
from support.needs import need_tool
from support.pipelines import ANSWERS, KINDS, SHAPES, random_case, with_classifier

pytestmark = pytest.mark.filterwarnings("ignore::jounce.JounceWarning")


def export(model, folder, board="pc", source="newest", name="model", **options):
    options |= {"board": board, "micropython": checkouts()[source]}
    return jounce.export(model, folder, name, "micropython", **options)


def with_awkward_labels():
    pipeline = small_model().pipeline
    labels = (
        *AWKWARD_LABELS,
        "unknown",
        "歩く 🚶",
        "a\nb\\",
        "MP_REGISTER_MODULE(a, b);",
        "x" * 200,
    )
    samples = synthetic_samples(pipeline)
    many = with_classifier(pipeline.frontend, samples, classes=len(labels))
    return Model(replace(many, labels=labels))


@pytest.fixture(scope="module")
def steps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("steps")
    export("steps", folder)
    return folder


@pytest.mark.exhaustive("pc-oldest", "rp2040-oldest", "esp32-c3-newest")
@pytest.mark.parametrize("source", ["oldest", "newest"])
@pytest.mark.parametrize("board", BOARDS)
def test_the_command_builds_a_module_that_agrees(board, source, cli, tmp_path):
    options = "--board", board, "--micropython", checkouts()[source], "--name", "walk"
    finished = cli("export", "steps", "--format", "micropython", *options, "-o", tmp_path)
    assert (finished.status, finished.err) == (0, "")
    pipeline = as_model("steps").pipeline
    assert check_module(pipeline, synthetic_samples(pipeline), tmp_path, board, "walk") > 50


@pytest.mark.exhaustive
@pytest.mark.parametrize("number", range(len(KINDS)))
def test_random_pipelines(number, tmp_path):
    """Between them, these use every classifier, signal, feature and kind of answer."""
    ops, names = (list(words)[number :: len(KINDS)] for words in (SIGNALS, FEATURES))
    more = {"filters": number % 2, "answer": ANSWERS[number % 3]}
    case = random_case(number, KINDS[number], ops, names, SHAPES[number % 2 :: 2], **more)
    optimize, source = MODES[number // 3], ("oldest", "newest")[number % 2]
    for board in ("pc", BOARDS[1 + (number + number // 3) % 3]):
        export(Model(case.pipeline), tmp_path, board, source, optimize=optimize)
        check_module(case.pipeline, case.samples, tmp_path, board)


_ASKING_A_GROUP = """
import model
from array import array
while not model.push(0, 0, 1000) & 1 << model.STEPS_INDEX:
    pass
found = [(model.models, model.STEPS_INDEX), model.decision(1) is not None]
model.reset()
found += model.decision(1) is not None, model.count(0), model.count(1)
one = array("h", [0, 0, 0])
for call in ("decision(3)", "confidence(-1)", "count('steps')", "push_buffer(one, one)"):
    try:
        eval("model." + call)
    except Exception as error:
        found.append(type(error).__name__)
print(found)
"""


@pytest.mark.exhaustive
@pytest.mark.parametrize("board", BOARDS)
def test_several_models_in_one_module(board, cli, tmp_path):
    jolt_model().save(tmp_path / "jolts.json")
    given = "starter", "steps", tmp_path / "jolts.json"
    options = "--board", board, "--micropython", checkouts()["oldest"], "--scale", "2000/g"
    finished = cli("export", *given, "--format", "micropython", *options, "-o", tmp_path / "out")
    assert finished.status == 0
    group, raw = as_group(given).pipelines, RawCounts({ACCELERATION: 0.5})
    samples = synthetic_samples(as_model("steps").pipeline)[-1200:]
    assert check_module(group, samples, tmp_path / "out", board) > 50
    assert check_module(group, samples, tmp_path / "out", board, raw=raw) > 50
    assert run_script(_ASKING_A_GROUP, tmp_path / "out", board) == [
        (("starter", "steps", "jolts"), 1),
        *(True, False, None, 0),
        *["ValueError"] * 4,
    ]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_random_groups(seed, tmp_path):
    case = random_group(seed)
    models = {name: Model(each) for name, each in case.group.named.items()}
    export(models, tmp_path, optimize=MODES[seed])
    assert check_module(case.group, case.samples, tmp_path)


def test_events_are_announced_once(tmp_path):
    samples = np.zeros((600, 3), np.int16)
    samples[100::200, 2] = 1900
    export(jolt_model(), tmp_path)
    assert check_module(jolt_model().pipeline, samples, tmp_path) == 3


def test_raw_counts_of_several_sensors_with_gyroscopes_at_another_rate(tmp_path):
    model = small_model(sensors=2, gyroscope=True)
    export(model, tmp_path, scale="16384/g", gyro_scale="131/dps", axes="y,x,z", input_rate=100)
    pipeline = jounce.load_model(tmp_path / "model.json").pipeline
    raw = RawCounts({ACCELERATION: 1000 / 16384, ROTATION: 10 / 131}, (2, 1, 3))
    counts = (synthetic_samples(pipeline).astype(int) * 13).clip(-32768, 32767).astype(np.int16)
    assert check_module(pipeline, counts, tmp_path, raw=raw) > 10
    script = "import model as m; print((m.CHANNELS, m.RATE_MILLIHZ, m.RANGE_MG, m.RANGE_TENTH_DPS))"
    ranges = pipeline.frontend.sampling.ranges
    assert run_script(script, tmp_path) == (12, 100_000, 2000, ranges[ROTATION])


def test_labels_keep_any_text(tmp_path):
    model = with_awkward_labels()
    export(model, tmp_path)
    assert check_module(model.pipeline, synthetic_samples(model.pipeline), tmp_path)


_SATURATING = """
import micropython, model
def answers(high, low):
    model.reset()
    found = [0] * 100
    micropython.heap_lock()
    for i in range(100):
        found[i] = model.push(0, 0, high if i == 50 else low if i == 10 else 0)
    micropython.heap_unlock()
    return [i for i in range(100) if found[i] is not None]
pairs = [(n, -n) for n in (1900, 40000, 65536, 1 << 32, 1 << 64, (1900 << 80) >> 80, 1 << 80 >> 78)]
print([answers(*pair) for pair in pairs])
"""


@pytest.mark.exhaustive
@pytest.mark.parametrize("board", ["pc", "rp2040"])
def test_ints_of_any_size_saturate(board, tmp_path):
    """Only upward jolts count. Wrapping would lose a large one, or turn a downward one up."""
    export(jolt_model(), tmp_path, board)
    *large, small = run_script(_SATURATING, tmp_path, board)
    assert len(large[0]) == 1
    assert large[0][0] >= 50
    assert (large, small) == ([large[0]] * 6, [])


_REFUSING = """
import model
from array import array
samples, room = array("h", [0, 0, 1000] * 96), array("h", [0] * 3)
def outcome(call):
    model.reset()
    try:
        return eval(call)
    except Exception as error:
        left = [model.push(0, 0, 1000) for _ in range(200)]
        return type(error).__name__, [each is None for each in left].index(False)
print([outcome(call) for call in %r])
"""


def test_a_bad_call_raises_and_pushes_nothing(steps):
    wrong_type = [
        *("push(0, 0, 0.98)", "push(0, 0, None)", "push('1', 0, 0)", "push(0, 0)", "push(0,0,0,0)"),
        *("push_buffer(list(samples), room)", "push_buffer(bytes(samples), room)"),
        *("push_buffer(array('f', samples), room)", "push_buffer(array('H', samples), room)"),
        *("push_buffer(samples, bytearray(99))", "push_buffer(samples, None)"),
    ]
    wrong_size = ["push_buffer(samples[1:], room)", "push_buffer(samples, room[1:])"]
    fine = ["push_buffer(memoryview(samples)[3:], room)", "push_buffer(samples[:0], room[:0])"]
    calls = [f"model.{each}" for each in (*wrong_type, *wrong_size, *fine)]
    pipeline = as_model("steps").pipeline
    first = pipeline.run(np.tile(np.int16([0, 0, 1000]), (200, 1))).ends[0] - 1
    assert run_script(_REFUSING % calls, steps) == [
        *[("TypeError", first)] * len(wrong_type),
        *[("ValueError", first)] * len(wrong_size),
        *[0] * len(fine),
    ]


_ORPHANED = """
import gc, sys
from model import push, count
del sys.modules["model"]
for i in range(%d):
    if i %% 50 == 0:
        litter = None
        gc.collect()
        litter = [b"\\xff" * size for size in range(1, 1500, 40)]
    push(0, 0, 700 if i %% 28 < 14 else 1300)
print(count())
"""


@pytest.mark.exhaustive
@pytest.mark.parametrize("board", ["pc", "rp2040"])
def test_it_survives_garbage_collection_even_when_only_its_functions_are_kept(board, tmp_path):
    export("steps", tmp_path, board)
    samples = np.int16([(0, 0, 700 if i % 28 < 14 else 1300) for i in range(1000)])
    expected = as_model("steps").pipeline.run(samples).counts.sum()
    assert run_script(_ORPHANED % len(samples), tmp_path, board) == expected > 0


@pytest.mark.slow
def test_the_user_c_module_builds_into_micropython_beside_another(tmp_path):
    models = {"walk": as_model("steps"), "odd_ones": [with_awkward_labels(), "steps"]}
    for name, model in models.items():
        jounce.export(model, tmp_path / "out", name, "micropython", scale="16384/g", float=True)
    build, source = tmp_path / "build", checkouts()["oldest"]
    features = ["ARRAY", "BUILTINS_BYTEARRAY", "BUILTINS_STR_UNICODE", "GC", "IO", "MICROPYTHON"]
    flags = [*(f"-DMICROPY_PY_{each}=1" for each in features), "-DMICROPY_CPYTHON_COMPAT=1"]
    flags += ["-DMICROPY_PY_BUILTINS_MIN_MAX=1", "-DMICROPY_PY_BUILTINS_SLICE=1"]
    flags += ["-DMICROPY_PY_ARRAY_SLICE_ASSIGN=1"]
    command = [need_tool("make"), "-s", "-C", source / "ports/unix", "VARIANT=minimal", "COPT=-O0"]
    command += [f"BUILD={build}", f"USER_C_MODULES={tmp_path / 'out'}"]
    built = subprocess.run([*command, f"CFLAGS_EXTRA={' '.join(flags)}"], capture_output=True)
    assert built.returncode == 0, built.stderr.decode()[-2000:]
    for name, model in models.items():
        group, program = as_group(model).pipelines, build / "micropython"
        samples = synthetic_samples(group.pipelines[0])
        assert check_module(group, samples, tmp_path, name=name, program=program)


def test_micropythons_cmake_finds_the_user_c_module(steps, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.12)\nproject(port NONE)\n"
        f'include("{checkouts()["oldest"]}/py/usermod.cmake")\n'
        'file(WRITE found "${MICROPY_SOURCE_USERMOD}")\n'
    )
    command = [need_tool("cmake"), f"-DUSER_C_MODULES={steps}/usermod/micropython.cmake", "."]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    found = (tmp_path / "found").read_text().split(";")
    assert found == [f"{steps}/usermod/model.c", f"{steps}/usermod/model.module.c"]


def test_a_module_is_replaced_by_the_same_bytes_but_anothers_file_is_not(steps, tmp_path):
    shutil.copytree(steps, tmp_path, dirs_exist_ok=True)
    export("steps", tmp_path)
    assert (tmp_path / "model.mpy").read_bytes() == (steps / "model.mpy").read_bytes()
    (tmp_path / "model.mpy").write_bytes(b"M\x06\x00\x1f mine")
    with pytest.raises(jounce.JounceError, match="--force"):
        export("steps", tmp_path)


def test_an_export_never_leaves_an_older_module_beside_its_example(steps, tmp_path):
    shutil.copytree(steps, tmp_path, dirs_exist_ok=True)
    with pytest.raises(jounce.JounceError, match=r"model\.mpy would keep an earlier model"):
        jounce.export("starter", tmp_path, format="micropython", force=True)


def test_each_of_micropythons_modules_is_refused_as_a_name(tmp_path):
    listed = subprocess.check_output([on_the_pc(), "-c", "help('modules')"], text=True)
    modules = {each.partition("/")[0] for each in listed.partition("Plus")[0].split()}
    assert {"machine", "time"} <= modules
    for name in (*(m for m in modules if m[0] != "_"), "Time", "utime", "pass", "main", "nlr"):
        with pytest.raises(jounce.JounceError, match="another --name") as raised:
            jounce.export("starter", tmp_path, name, "micropython")
        assert raised.value.code == "name_taken"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--micropython SOURCE", "needs --board"),
        ("--board rp2040 --micropython SOURCE/py", "has no tools/mpy_ld.py"),
        ("--board rp2040 --micropython SOURCE --format c", "is for --format micropython"),
        ("--board rp2040 --micropython SOURCE --cflags=-O2", "bundled compiler"),
        ("--board pc --clock 48MHz", "are for a chip"),
        ("--board atmega328p", "does not run on"),
        ("--board telosb --micropython SOURCE", "does not run on"),
        ("--adapter", "no adapter"),
    ],
)
def test_options_that_cannot_work(options, message, cli, tmp_path):
    given = options.replace("SOURCE", str(checkouts()["newest"])).split()
    given += [] if "--format" in given else ["--format", "micropython"]
    finished = cli("export", "starter", *given, "-o", tmp_path / "out")
    assert finished.status == 2
    assert message in " ".join(finished.err.split())
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("py/mpconfig.h", "_MINOR 29", "_MINOR 22", "holds MicroPython 1.22"),
        ("py/dynruntime.h", "#undef nlr_raise", "#error no", "headers do not compile"),
        ("tools/mpy_ld.py", "import ar_util", "import absent", "linker failed: ModuleNotFound"),
    ],
)
def test_a_checkout_that_cannot_serve(file, old, new, message, tmp_path):
    source = shutil.copytree(checkouts()["newest"], tmp_path / "a b", copy_function=shutil.copyfile)
    (source / file).write_text((source / file).read_text().replace(old, new))
    before = sorted(source.rglob("*"))
    with pytest.raises(jounce.JounceError, match=message) as raised:
        jounce.export(
            jolt_model(), tmp_path / "out", format="micropython", board="pc", micropython=source
        )
    assert raised.value.code == "micropython_unsupported"
    assert sorted(source.rglob("*")) == before
    assert not (tmp_path / "out").exists()


def test_a_pc_that_loads_no_native_modules_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr("platform.machine", lambda: "arm64")
    with pytest.raises(jounce.JounceError, match="on arm64"):
        export("starter", tmp_path)


@pytest.mark.parametrize(
    ("board", "names_source"), [("rp2040", False), ("microbit-v2", True), ("esp32", True)]
)
def test_it_says_so_when_it_writes_only_a_user_c_module(board, names_source, tmp_path):
    options = {"board": board, "micropython": checkouts()["newest"] if names_source else None}
    with pytest.warns(jounce.JounceWarning, match="user C module"):
        files = jounce.export(jolt_model(), tmp_path, format="micropython", **options)
    assert {each.suffix for each in files} == {".h", ".c", ".mk", ".cmake", ".py", ".json"}
