"""Each format's examples, built by other compilers and, where they can be, run."""

import json
import re
import socket
import subprocess
import threading
from dataclasses import replace
from pathlib import Path

import m2cgen
import numpy as np
import pytest
from platformio.package.manifest.parser import ManifestParserFactory
from platformio.package.manifest.schema import ManifestSchema
from sklearn.ensemble import RandomForestClassifier

import jounce
from jounce.deploy.adapter import adapter_sources
from jounce_codegen import generate_c
from jounce_codegen.heads import Average
from support.agreement import run, write_sources
from support.frameworks import DECLARED, compile_example
from support.models import (
    SMALL_RECIPE,
    learned_model,
    small_model,
    synthetic_data,
    synthetic_recording,
)
from support.needs import need_path, need_tool
from support.releases import stored_models

UNO = ["-mmcu=atmega328p", "-Os", "-ffunction-sections", "-fdata-sections", "-DF_CPU=16000000L"]


def samples_of(model, seconds=12):
    return model.inputs(synthetic_recording(seconds))[0][1]


def trained(kind, unknown_rate=0, **keys):
    recipe = SMALL_RECIPE | {"classifier": {"kind": kind, **keys}}
    return jounce.train(synthetic_data(), recipe, unknown_rate=unknown_rate)


@pytest.fixture(scope="module")
def cmake_example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cmake") / "with space"
    jounce.export(small_model(), folder, "walk", "cmake")
    run(
        [need_tool("cmake"), "-S", "example", "-B", "build", "-DCMAKE_C_FLAGS=-Wall -Werror"],
        folder,
    )
    run(["cmake", "--build", "build"], folder)
    return folder


def test_the_cmake_example_classifies(cmake_example):
    samples = samples_of(small_model())
    lines = "".join(f"{x},{y},{z}\n" for x, y, z in samples).encode()
    said = run(["build/walk_classify"], cmake_example, lines).decode().split()
    assert said == small_model().predict(synthetic_recording(12)).label.tolist()


@pytest.mark.parametrize("line", ["x,y,z", "0.1,-0.2,0.97", "20,1,2,3", "1,2", "1,2,40000"])
def test_the_cmake_example_stops_at_a_line_that_is_no_sample(line, cmake_example):
    lines = f"1, 2 ,3\r\n\n{line}\n"
    program = cmake_example / "build/walk_classify"
    ran = subprocess.run(program, input=lines, capture_output=True, text=True)
    assert (ran.returncode, ran.stderr[:28]) == (1, "Line 3 is not 3 whole number")


def test_verify_checks_a_board_of_ones_own_through_the_adapter(cmake_example):
    def serve():
        with listening.accept()[0] as cable:
            subprocess.run([cmake_example / "build/walk_verify"], stdin=cable, stdout=cable)

    with socket.create_server(("127.0.0.1", 0)) as listening:
        threading.Thread(target=serve, daemon=True).start()
        result = jounce.verify(
            small_model(), port=f"socket://127.0.0.1:{listening.getsockname()[1]}"
        )
    assert result.passed
    assert result.windows > 60


def test_the_cmake_target_cross_compiles_and_registers_with_esp_idf(cmake_example):
    cross = ["-DCMAKE_SYSTEM_NAME=Generic", f"-DCMAKE_C_COMPILER={need_tool('arm-none-eabi-gcc')}"]
    flags = "-DCMAKE_C_FLAGS=-mcpu=cortex-m0plus -mthumb --specs=nosys.specs"
    for arguments in (["-S", "example", "-B", "arm", *cross, flags], ["--build", "arm"]):
        subprocess.run(["cmake", *arguments], cwd=cmake_example, check=True, capture_output=True)
    (cmake_example / "idf.cmake").write_text(
        'set(ESP_PLATFORM 1)\nfunction(idf_component_register)\nmessage(STATUS "${ARGV}")\n'
        "endfunction()\ninclude(CMakeLists.txt)"
    )
    assert b"SRCS;walk.c;INCLUDE_DIRS;." in run(["cmake", "-P", "idf.cmake"], cmake_example)


@pytest.fixture(scope="module")
def arduino_core(tmp_path_factory):
    root = need_path("/usr/share/arduino/hardware/arduino/avr", "arduino-core-avr")
    folder, core = tmp_path_factory.mktemp("core"), root / "cores" / "arduino"
    # Debian's avr-gcc lacks a constant that its core uses.
    flags = [*UNO, f"-I{core}", f"-I{root}/variants/standard", "-DDECIMAL_DIG=9", "-DARDUINO=10819"]
    run([need_tool("avr-gcc"), *flags, "-w", "-c", *core.glob("*.c")], folder)
    run(["avr-g++", *flags, "-w", "-std=gnu++11", "-c", *core.glob("*.cpp")], folder)
    run(["avr-ar", "rcs", "core.a", *folder.glob("*.o")], folder)
    return flags, folder / "core.a"


@pytest.mark.parametrize(
    ("format", "sketch"),
    [
        ("arduino", "Classify/Classify.ino"),
        ("arduino", "Verify/Verify.ino"),
        ("platformio", "classify/src/main.cpp"),
        ("platformio", "verify/src/main.cpp"),
    ],
)
def test_the_sketches_build_for_an_uno(format, sketch, arduino_core, tmp_path):
    flags, core = arduino_core
    jounce.export(small_model(), tmp_path, "walk", format)
    sketch = tmp_path / "examples" / sketch
    strict = [*flags, "-Isrc", "-Wall", "-Wextra", "-Werror", "-c"]
    run(["avr-gcc", *strict, "-std=gnu11", "src/walk.c", *sketch.parent.glob("*.c")], tmp_path)
    run(["avr-g++", *strict, "-std=gnu++11", "-xc++", sketch], tmp_path)
    run(["avr-gcc", *UNO, "-Wl,--gc-sections", *tmp_path.glob("*.o"), core], tmp_path)
    symbols = run(["avr-nm", "a.out"], tmp_path).decode()
    assert re.search(r"^0000\w+ t THRESHOLDS$", symbols, re.MULTILINE), "it is not in flash"
    manifest = ManifestParserFactory.new_from_dir(str(tmp_path)).as_dict()
    assert ManifestSchema().load_manifest(manifest)["name"] == "walk"


def test_the_sketch_for_a_gyroscope_builds_for_an_uno(arduino_core, tmp_path):
    flags, core = arduino_core
    wire = need_path(
        "/usr/share/arduino/hardware/arduino/avr/libraries/Wire/src", "arduino-core-avr"
    )
    jounce.export(small_model(gyroscope=True, penalty=1), tmp_path, "walk", "arduino")
    flags, sketch = [*flags, "-Isrc", f"-I{wire}", "-c"], "examples/Classify/Classify.ino"
    run(["avr-gcc", *flags, "-w", "src/walk.c", wire / "utility/twi.c"], tmp_path)
    run(["avr-g++", *flags, "-w", "-std=gnu++11", wire / "Wire.cpp"], tmp_path)
    run(["avr-g++", *flags, "-Wall", "-Werror", "-std=gnu++11", "-xc++", sketch], tmp_path)
    run(["avr-gcc", *UNO, "-Wl,--gc-sections", *tmp_path.glob("*.o"), core], tmp_path)
    assert b"twi_readFrom" in run(["avr-nm", "a.out"], tmp_path)


@pytest.mark.parametrize(("model", "fits"), [("starter", True), ("steps", False)])
def test_with_no_board_named_the_compiler_refuses_a_sketch_that_overruns_an_uno(
    model, fits, tmp_path
):
    root = need_path("/usr/share/arduino/hardware/arduino/avr", "arduino-core-avr")
    jounce.export(model, tmp_path, "walk", "arduino", sensor="lis3dh")
    folders = root / "cores/arduino", root / "variants/standard", root / "libraries/Wire/src", "src"
    command = [need_tool("avr-g++"), *(f"-I{each}" for each in folders), "-E", "-xc++"]
    for chip, fits_it in (("atmega328p", fits), ("atmega2560", True)):
        arguments = [*command, f"-mmcu={chip}", "-Os", "examples/Node/Node.ino"]
        ran = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)
        assert (ran.returncode == 0, "bytes of RAM" not in ran.stderr) == (fits_it, fits_it)


ON_AVR = """#include <avr/interrupt.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>
#include <stdlib.h>
#include "model.h"
static const int16_t samples[][3] PROGMEM = {%s};
static void print(const char *text) {
    for (; *text; UDR0 = *text++) while (!(UCSR0A & 1 << UDRE0)) {}
}
int main(void) {
    static model_state state;
    int16_t sample[3]; int32_t scores[MODEL_CLASSES]; char text[12];
    UCSR0B = 1 << TXEN0;
    model_init(&state);
    for (unsigned i = 0; i < sizeof samples / sizeof *samples; i++) {
        memcpy_P(sample, samples[i], sizeof sample);
        const int decision = model_push(&state, sample);
        if (decision < 0) continue;
        model_scores(&state, scores);
        print("<"); print(model_labels[decision]); print(" ");
        print(ltoa(scores[1], text, 10)); print(">\\n");
    }
    cli(); sleep_mode();
}"""


@pytest.mark.exhaustive
@pytest.mark.parametrize("kind", ["forest", "network", "svm", "learned"])
def test_an_avr_gives_the_same_answers(kind, tmp_path):
    model = learned_model() if kind == "learned" else trained(kind)
    samples = samples_of(model)
    jounce.export(model, tmp_path)
    rows = ",".join("{{{},{},{}}}".format(*row) for row in samples)
    write_sources(tmp_path, {"main.c": ON_AVR % rows})
    run([need_tool("avr-gcc"), *UNO, "-std=c99", "main.c", "model.c"], tmp_path)
    command = [need_tool("simavr"), "-m", "atmega328p", "-f", "16000000", "a.out"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    outputs = model.pipeline.run(samples)
    wanted = [
        f"{model.classes[d]} {s[1]}" for d, s in zip(outputs.decisions, outputs.scores, strict=True)
    ]
    assert re.findall("<(.*)>", ran.stdout + ran.stderr) == wanted


def scores_from_c(folder, source, function, features, classes):
    main = f"""#include <stdio.h>
        int main(void) {{
            double in[{features.shape[1]}], out[{classes}];
            while (fread(in, sizeof in, 1, stdin)) {{
                {function}(in, out);
                fwrite(out, sizeof out, 1, stdout);
            }}
        }}"""
    write_sources(folder, {"main.c": f"{source}\n{main}"})
    run([need_tool("gcc"), "main.c", "-lm"], folder)
    return np.frombuffer(run(["./a.out"], folder, features.astype(float).tobytes())).reshape(
        -1, classes
    )


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("keys", "tolerance"),
    [
        ({"kind": "forest"}, 0),
        ({"kind": "forest", "vote": "soft"}, 0),
        ({"kind": "boosted"}, 0),
        ({"kind": "network", "updates": 200}, 20),
        ({"kind": "packed", "updates": 200}, None),
        ({"kind": "svm", "kernel": "linear"}, 0),
        ({"kind": "svm"}, 0),
    ],
)
@pytest.mark.parametrize("unknown_rate", [0, 0.02])
def test_the_floating_point_classifier_agrees(keys, tolerance, unknown_rate, tmp_path):
    model = trained(**keys, unknown_rate=unknown_rate)
    jounce.export(model, tmp_path, "walk", floating_point=True)
    outputs, source = (
        model.pipeline.run(samples_of(model, 30)),
        (tmp_path / "walk_float.c").read_text(),
    )
    found = scores_from_c(tmp_path, source, "walk_float_scores", outputs.features, 3)
    # A packed network's scores move in steps of its gain, and each of two layers rounds.
    tolerance = 2 * model.pipeline.classifier.gain if tolerance is None else tolerance
    assert np.abs(found - outputs.scores).max() <= tolerance


def test_a_forest_agrees_with_m2cgens_own_conversion_of_it(tmp_path):
    features = jounce.Features(SMALL_RECIPE).fit(synthetic_data())
    x, y, _ = features.examples(synthetic_data())
    y[::3] = np.roll(y, 40)[::3]
    forest = RandomForestClassifier(7, max_depth=5, random_state=0).fit(x, y)
    recording, model = synthetic_recording(60), jounce.from_estimator(forest, features)
    theirs = scores_from_c(
        tmp_path, m2cgen.export_to_c(forest), "score", features.transform(recording), 3
    )
    ours = model.pipeline.run(model.inputs(recording)[0][1]).scores / (7 * 255)
    np.testing.assert_allclose(ours, theirs, atol=1 / 255)


def test_the_command_and_its_refusals(cli, tmp_path):
    smoothed = replace(small_model().pipeline, head=Average(smoothing=3))
    jounce.Model(smoothed).save(tmp_path / "m.json")
    trained("knn").save(tmp_path / "knn.json")
    out = "-o", tmp_path / "out"
    written = json.loads(cli("export", tmp_path / "m.json", *out, "--name", "walk", "--json").out)
    assert written["files"] == [str(tmp_path / "out" / name) for name in ("walk.h", "walk.c")]
    before = (tmp_path / "out" / "walk.c").read_bytes()
    for model, *mistake in (
        ("m.json", "--format", "rust"),
        ("m.json", "--optimize", "fast"),
        ("m.json", "--name", "../up"),
        ("knn.json", "--name", "walk", "--float"),
    ):
        finished = cli("export", tmp_path / model, *out, *mistake)
        assert (finished.status, finished.err.count("\n")) == (2, 1)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["walk.c", "walk.h"]
    assert (tmp_path / "out" / "walk.c").read_bytes() == before


@pytest.mark.exhaustive("speed")
@pytest.mark.parametrize("optimize", ["size", "balanced", "speed"])
def test_freestanding_it_needs_no_c_library(optimize, tmp_path):
    for model in stored_models().values():
        write_sources(tmp_path, generate_c(model.pipeline, optimize=optimize) | adapter_sources())
        flags = ["-mcpu=cortex-m0", "-mthumb", "-Os", "-ffreestanding", "-nostdlib", "-r"]
        sources = ["model.c", "jounce_adapter.c"]
        run([need_tool("arm-none-eabi-gcc"), *flags, *sources, "-lgcc", "-o", "all.o"], tmp_path)
        assert run(["arm-none-eabi-nm", "--undefined-only", "all.o"], tmp_path) == b""


def test_public_data_keeps_its_credit(tmp_path):
    watch = jounce.train("watch", SMALL_RECIPE)
    for model, credit in ((jounce.load_model("starter"), "CC BY 4.0"), (watch, "Burns et al.")):
        for path in jounce.export(model, tmp_path):
            text = " ".join(path.read_text().replace("*", "").split())
            assert credit in text
            assert "carries no conditions" not in text


@pytest.mark.parametrize("example", DECLARED)
def test_the_frameworks_examples_compile_against_their_declarations(example, cmake_example):
    ran = compile_example(cmake_example, example, "-fsyntax-only", "-DCONFIG_FREERTOS_HZ=100")
    assert (ran.returncode, ran.stderr) == (0, "")


def test_esp_idf_refuses_a_tick_that_would_miss_samples(cmake_example):
    ran = compile_example(cmake_example, "esp-idf/main/main.c", "-E", "-DCONFIG_FREERTOS_HZ=50")
    assert ran.returncode
    assert "Set CONFIG_FREERTOS_HZ to 1000" in ran.stderr


# From Espressif's tables of pins: the flash's, USB's and strapping pins, and those not brought out.
@pytest.mark.parametrize(
    ("chip", "unusable"),
    [
        ("ESP32", {0, 2, 5, *range(6, 13), 15, 16, 17}),
        ("ESP32S3", {0, 3, 19, 20, *range(22, 38), 43, 44, 45, 46}),
        ("ESP32C3", {2, 8, 9, *range(11, 20)}),
        ("ESP32H2", {2, 3, 6, 7, 8, 9, *range(15, 23), 25, 26, 27}),
    ],
)
def test_esp_idf_puts_i2c_on_pins_that_the_chip_can_spare(chip, unusable, cmake_example):
    flags = "-E", "-DCONFIG_FREERTOS_HZ=1000", f"-DCONFIG_IDF_TARGET_{chip}=1"
    source = compile_example(cmake_example, "esp-idf/main/main.c", *flags).stdout
    pins = {int(each) for each in re.findall(r"\.s(?:da|cl)_io_num = (\d+)", source)}
    assert len(pins - unusable) == 2


def test_it_is_a_zephyr_module(cmake_example):
    assert (cmake_example / "zephyr/module.yml").read_text().split() == [
        *("name:", "jounce_walk", "build:", "cmake:", "zephyr")
    ]
    stand_ins = "".join(
        f'function(zephyr_{name})\nmessage(STATUS "${{ARGV}}")\nendfunction()\n'
        for name in ("library_named", "library_sources", "include_directories")
    )
    (cmake_example / "zephyr.cmake").write_text(stand_ins + "include(zephyr/CMakeLists.txt)")
    _, source, headers = run(["cmake", "-P", "zephyr.cmake"], cmake_example).decode().splitlines()
    assert Path(source[3:]).samefile(Path(headers[3:], "walk.c"))
