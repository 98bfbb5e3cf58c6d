"""Flash and cycles of the generated code, against peers built by the same compiler.

    python bench/generated_code.py [features] [forests] [fft] [products]

Every entry is built at -Oz, -Os and -O2, and is credited with its best. It needs HAPT and the
`bench` extra. CMSIS-DSP's source is fetched with pip, as the package cmsisdsp.
"""

import re
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import emlearn
import m2cgen
import micromlgen
import numpy as np
from sklearn.ensemble import RandomForestClassifier

import jounce
from jounce.caching import cache_folder
from jounce.hardware.boards import BOARDS
from jounce.hardware.cpus import CORTEX_M0 as M0
from jounce.hardware.cpus import MSP430, Cpu
from jounce.sim.bare import TooLargeError
from jounce.sim.replay import replay
from jounce.training.classifiers.trees import forest_from
from jounce_codegen import Pipeline, generate_c
from jounce_codegen.emit.code import Code
from jounce_codegen.ops.spectrum import sines
from jounce_codegen.packed import PackedLayer
from measuring import HAPT_SIX, LEVELS, Figures, call_on_rows, print_table

np.seterr(all="warn", under="ignore")  # Importing emlearn changes this.

RATE_HZ, HOP = 50, 64
# The bare CPUs have no C library, and the peers use little of one.
CPUS = [board.cpu for board in BOARDS.values()]
LIBC = {
    **dict.fromkeys(("stdio.h", "stdlib.h"), ""),
    "math.h": '#define NAN __builtin_nanf("")\n',
    "string.h": "#include <stddef.h>\n#define memcpy __builtin_memcpy\n"
    "#define memset __builtin_memset\n",
}
OUR_FOREST = """#include "model.c"
int classify(window_t *window) {
    score_t scores[MODEL_CLASSES];
    score(window, scores);
    return winner(scores, MODEL_CLASSES);
}"""
ONE_LAYER = """uint8_t out[16];
void run(const uint8_t *in) { %s }
int total(const uint8_t *in) {
    int sum = 0;
    run(in);
    for (int i = 0; i < 16; i++) sum += out[i];
    return sum;
}"""
PLAIN_LAYER = """
    for (int i = 0; i < 16; i++) {
        int sum = 99;
        for (int k = 0; k < 36; k++) sum += WEIGHTS[i][k] * in[k];
        sum >>= 5;
        out[i] = sum < 0 ? 0 : sum > 255 ? 255 : sum;
    }"""
BEST_OF = """
int classify(const %s *x) {
    %s votes[6] = {0};
    %s
    int best = 0;
    for (int i = 1; i < 6; i++) best = votes[i] > votes[best] ? i : best;
    return best;
}"""


@cache
def hapt() -> jounce.Dataset:
    return jounce.load_data("hapt", classes=HAPT_SIX)


@cache
def basic() -> jounce.Model:
    return jounce.train(hapt(), "basic")


def signal() -> np.ndarray:
    return basic().inputs(hapt().recordings[0])[0][1][: 280 * HOP]


@cache
def feature_peers() -> dict[str, Figures]:
    source = {"features.c": (Path(__file__).parent / "peers" / "features.c").read_text()}
    peers = {}
    for name, defined in (
        ("float32 C", ["-DFLOATING"]),
        ("plain integer C, each window afresh", ["-DAFRESH"]),
        ("plain integer C, each length found once", []),
    ):
        runs = [
            call_on_rows(M0, source, "push", signal(), [level, *defined], "float" in name)
            for level in LEVELS.values()
        ]
        peers[name] = min(runs, key=lambda run: run.mean)
    return peers


def baseline_cycles_per_second() -> float:
    """The float32 features, and emlearn's fastest form of the 10 x 8 forest."""
    forest = min(run.mean for run in forest_forms(10, 8, M0)["emlearn inline"])
    return feature_peers()["float32 C"].mean * RATE_HZ + forest * RATE_HZ / HOP


def features() -> None:
    ours = {mode: replay(basic().pipeline, signal(), M0, mode) for mode in LEVELS}
    cycles = {mode: run.push_cycles.mean() * HOP for mode, run in ours.items()}
    rows = [
        (name, run.flash, run.mean * HOP, f"{run.mean * HOP / min(cycles.values()):.1f} times")
        for name, run in feature_peers().items()
    ]
    rows += [
        (f"jounce, {mode}, with its forest", run.flash_bytes, cycles[mode], "")
        for mode, run in ours.items()
    ]
    print_table(("The `basic` features on the M0", "Flash", "Cycles a window", "Over ours"), rows)


@cache
def forest_forms(trees: int, depth: int, cpu: Cpu) -> dict[str, list[Figures]]:
    transformer = jounce.Features("basic").fit(hapt())
    values, labels, people = transformer.examples(hapt())
    targets, held_out = np.unique(labels, return_inverse=True)[1], people.astype(int) % 5 == 0
    forest = RandomForestClassifier(trees, max_depth=depth, random_state=0)
    forest.fit(values[~held_out], targets[~held_out])
    rows, frontend = values[held_out][::4], transformer.frontend_
    pipeline = Pipeline(frontend, forest_from(forest, frontend, "hard"), tuple("abcdef"))
    forms: dict[str, list[Figures]] = {}
    for mode, level in LEVELS.items():
        sources = generate_c(pipeline, optimize=mode, family=cpu.family)
        sources = {"model.h": sources["model.h"], "model.inc": sources["model.c"]}
        sources["main.c"] = OUR_FOREST.replace("model.c", "model.inc")
        words = rows.astype(np.int16 if cpu == MSP430 else np.int32)
        entries = [(f"jounce, {mode}", sources, words), *_forest_peers(forest, rows, cpu)]
        for name, files, given in entries:
            try:
                run = call_on_rows(cpu, files, "classify", given, [level], given.dtype.kind == "f")
            except TooLargeError:
                continue
            forms.setdefault(name, []).append(run)
            agreement = np.mean(run.results == pipeline.scores(rows).argmax(axis=1))
            assert agreement == 1 if "jounce" in name else agreement > 0.9, name
    return forms


def _forest_peers(
    forest: RandomForestClassifier, rows: np.ndarray, cpu: Cpu
) -> Iterator[tuple[str, dict[str, str], np.ndarray]]:
    include = Path(emlearn.includedir)
    headers = LIBC | {f"eml_{n}.h": (include / f"eml_{n}.h").read_text() for n in _EMLEARN_HEADERS}
    inline = emlearn.convert(forest, method="inline", dtype="int16_t").save(name="f")
    call = "int classify(const int16_t *x) { return f_predict(x, 23); }"
    yield "emlearn inline", {"main.c": inline + call}, rows.astype(np.int16)
    # Its own vote is in floats. An integer one around its trees is smaller, and runs on an MSP430.
    table = emlearn.convert(forest, method="loadable", dtype="int16_t").save(name="f")
    vote = (
        "for (int t = 0; t < f.n_trees; t++)"
        " votes[f.leaves[eml_trees_predict_tree(&f, f.tree_roots[t], x, 23)]]++;"
    )
    source = table.replace("EmlTrees f =", "static const EmlTrees f =")
    source += BEST_OF % ("int16_t", "int", vote)
    yield "emlearn table", {**headers, "main.c": source}, rows.astype(np.int16)
    if cpu == M0:  # The compiler has no floating point for the MSP430.
        source = m2cgen.export_to_c(forest).replace("double", "float")
        source += BEST_OF % ("float", "float", "score((float *)x, votes);")
        yield "m2cgen, in float32", {**LIBC, "main.c": source}, rows.astype(np.float32)
        method = re.search(r"int predict\(.*return classIdx;\s*}", micromlgen.port(forest), re.S)[0]
        source = "#include <stdint.h>\n" + method.replace("predict", "classify")
        yield "micromlgen", {"main.c": source}, rows.astype(np.float32)


_EMLEARN_HEADERS = ("trees", "common", "log")


def forests() -> None:
    rows, verdicts = [], []
    for trees, depth in ((10, 8), (30, 10)):
        for cpu in (M0, MSP430):
            forms, case = forest_forms(trees, depth, cpu), f"{trees} x {depth}, {cpu.name}"
            for name, runs in sorted(forms.items()):
                quickest = min(runs, key=lambda run: run.mean)
                least = min(run.flash for run in runs)
                rows.append((case, name, least, quickest.mean, quickest.cycles.max()))
            ours, theirs = (
                [run for name in forms if name.startswith(maker) for run in forms[name]]
                for maker in ("jounce", "emlearn")
            )
            flash = min(run.flash for run in ours) / min(run.flash for run in theirs)
            cycles = min(run.mean for run in theirs) / min(run.mean for run in ours)
            verdicts.append((case, f"{flash:.2f}", f"{cycles:.2f} times fewer"))
    print_table(("Forest", "Converter", "Least flash", "Fewest mean cycles", "Worst case"), rows)
    print_table(("Forest", "Flash over emlearn's smallest", "Cycles against its fastest"), verdicts)


def _cmsis_sources() -> dict[str, str]:
    folder = cache_folder("bench")
    archive = folder / "cmsisdsp-1.10.3.tar.gz"
    if not archive.exists():
        pip = ["-m", "pip", "download", "-q", "--no-deps", "--no-binary", "cmsisdsp", "-d", folder]
        subprocess.run([sys.executable, *pip, "cmsisdsp==1.10.3"], check=True, capture_output=True)
    units = r"[rc]fft_(init_|radix4_)?q15|bitreversal2?|shift_q15|common_tables|const_structs"
    wanted = re.compile(rf"[^/]+/(?:\w*Include/(.+\.h)|Source/\w+/(arm_(?:{units})\.c))")
    with tarfile.open(archive) as tar:
        found = ((wanted.fullmatch(member.name), member) for member in tar)
        return {m[1] or m[2]: tar.extractfile(each).read().decode() for m, each in found if m}


def fft() -> None:
    blocks = signal()[:, 0].reshape(-1, 64)[::10] * 8
    cmsis = LIBC | _cmsis_sources()
    cmsis["main.c"] = """#include "dsp/transform_functions.h"
        void fft(q15_t *samples) {
            arm_rfft_instance_q15 plan;
            q15_t bins[128];
            arm_rfft_init_64_q15(&plan, 0, 1);
            arm_rfft_q15(&plan, samples, bins);
        }"""
    flags = ["-D__GNUC_PYTHON__", "-Wno-implicit-function-declaration"]
    entries: dict[str, list[Figures]] = {"CMSIS-DSP `arm_rfft_q15`": []}
    for mode, level in LEVELS.items():
        code = Code("model", mode, [], [], 2, M0.family)
        code.define("ops/spectrum", "spectrum", points=64, sines=sines(64).tolist())
        call = "int32_t power[33]; void fft(const int16_t *x) { spectrum64(power, x, 64, 1); }"
        ours = {"main.c": "\n".join(["#include <stdint.h>", *code.definitions, call])}
        entries[f"jounce, {mode}, with the bins' powers"] = [
            call_on_rows(M0, ours, "fft", blocks, [level])
        ]
        entries["CMSIS-DSP `arm_rfft_q15`"].append(
            call_on_rows(M0, cmsis, "fft", blocks, [level, *flags])
        )
    rows = [
        (name, min(run.flash for run in runs), min(run.mean for run in runs))
        for name, runs in entries.items()
    ]
    print_table(("A 64-point FFT on the M0", "Flash", "Cycles"), rows)


def products() -> None:
    """A layer of 16 outputs and 36 inputs, with its shift and its limits."""
    random, rows = np.random.default_rng(0), []
    inputs = random.integers(256, size=(20, 36)).astype(np.uint8)
    for name, reach in (("A plain loop", 12), ("jounce, 8 bits", 12), ("jounce, 4 bits", 7)):
        weights = random.integers(-reach, reach + 1, (16, 36))
        layer = PackedLayer(weights=weights.tolist(), biases=[99] * 16, shift=5)
        wanted = layer.apply(inputs).sum(axis=1).tolist()
        row: list[object] = [name]
        for cpu in CPUS:
            runs = []
            for mode, level in LEVELS.items():
                source = _layer_source(layer, mode, cpu, is_plain=name == "A plain loop")
                check = call_on_rows(cpu, {"main.c": source}, "total", inputs, [level])
                assert [each & 0xFFFF for each in check.results] == wanted
                runs.append(call_on_rows(cpu, {"main.c": source}, "run", inputs, [level]))
            row.append(min(run.mean for run in runs) / weights.size)
        rows.append(row)
    print_table(("Cycles a product", *(cpu.name for cpu in CPUS)), rows)


def _layer_source(layer: PackedLayer, mode: str, cpu: Cpu, is_plain: bool) -> str:
    if is_plain:
        table = ",".join("{" + ",".join(map(str, row)) + "}" for row in layer.weights)
        definitions, body = [f"static const int8_t WEIGHTS[16][36] = {{{table}}};"], PLAIN_LAYER
    else:
        code = Code("model", mode, [], [], 2, cpu.family)
        body = f"{layer.define(code, 'layer')}, in, out);"
        definitions = ["#define JOUNCE_MSP430_MULTIPLIER", *code.preamble, *code.definitions]
    return "\n".join(["#include <stdint.h>", *definitions, ONE_LAYER % body])


if __name__ == "__main__":
    for part in (features, forests, fft, products):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
