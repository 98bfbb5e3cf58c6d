"""Several pipelines in one file of C: each answers as it does alone, and shares what it can."""

import re
from dataclasses import replace

import numpy as np
import pytest

import jounce
from jounce.hardware.cpus import CORTEX_M0, CPUS
from jounce.sim.replay import replay
from jounce.sim.synthetic import synthetic_samples
from jounce_codegen import Group, PipelineError, generate_c
from jounce_codegen.emit.linker import declared_in
from jounce_codegen.quantities import ACCELERATION
from jounce_codegen.raw import RawCounts
from jounce_codegen.vocabulary.lowering import build_frontend
from support import agreement, groups, misra
from support.needs import need_tool
from support.pipelines import random_samples, sampling_of, with_classifier
from support.tiers import slow

SIGNALS = {"low": {"op": "butterworth", "of": "raw", "cutoff_hz": 3, "passes": "low", "order": 4}}
FEATURES = {"low": ["mean", "std", "skewness"]}


def pipeline_of(seed=0, window=32, hop=16, kind="network", **sampling):
    chosen = sampling_of(window, hop, **sampling)
    samples = random_samples(np.random.default_rng(0), chosen)
    return with_classifier(build_frontend(chosen, SIGNALS, FEATURES), samples, kind, seed=seed)


def costs(pipelines, samples):
    run = replay(pipelines, samples, CORTEX_M0)
    return np.array([run.flash_bytes, run.state_bytes, run.push_cycles.sum()])


@pytest.mark.parametrize("relation", [*groups.RELATIONS, "twin"])
def test_each_way_of_sharing(relation):
    case = groups.random_group(1, [relation, relation])
    groups.check_host(case.group, case.samples)


@pytest.mark.parametrize("seed", slow(*range(9)))
def test_random_groups(seed):
    case = groups.random_group(seed)
    groups.check_host(case.group, case.samples, agreement.MODES[seed % 3])


@pytest.mark.slow
@pytest.mark.parametrize("cpu", CPUS.values(), ids=CPUS)
def test_every_cpu_agrees(cpu):
    """The input goes far beyond the narrower ranges, while the running total serves all three."""
    members = {
        "narrow": pipeline_of(0, 8, 4, rates=(100, 25), range_mg=100),
        "wide": pipeline_of(1, 8, 4, "hard", rates=(100, 25), range_mg=16000),
        "fast": pipeline_of(2, 8, 8, "packed", rates=(50, 50), range_mg=2000),
    }
    samples = np.random.default_rng(0).integers(-32768, 32768, (400, 3)).astype(np.int16)
    samples[::3] //= 64
    groups.check_cpu(Group.of(members), samples, cpu)


@pytest.mark.parametrize("windows", [(32, 16), (48, 24)], ids=["features", "signals"])
def test_equal_nodes_are_computed_once(windows):
    first, second = pipeline_of(0), pipeline_of(1, *windows)
    group = Group.of({"a": first, "b": second})
    samples = synthetic_samples(group)
    apart = costs(first, samples) + costs(second, samples)
    # The filters take most of the cycles of either.
    assert (costs(group, samples) < [0.85, 1, 0.75] * apart).all()


def test_a_kernel_is_defined_once():
    models = {name: jounce.load_model(name).pipeline for name in ("starter", "steps")}
    source = generate_c(Group.of(models))["model.c"]
    for kernel in ("square_root", "ratio", "normalise", "to_shares", "smooth", "ROOTS"):
        assert {name for name in declared_in(source) if name.endswith(kernel)} == {kernel}
        assert len(re.findall(rf"^\w.* {kernel}[(\[]", source, re.MULTILINE)) == 1


def test_a_label_that_looks_like_c_stays_text(tmp_path):
    labels = ("score(", "state->left", '"/* SMOOTHING', "\n#include <x>", "window_t */")
    five = with_classifier(pipeline_of().frontend, synthetic_samples(pipeline_of()), classes=5)
    group = Group.of({"a": replace(five, labels=labels), "b": pipeline_of(1)})
    main = """#include "model.h"
        #include <stdio.h>
        int main(void) { for (int i = 0; i < 5; i++) printf("%s|", model_a_labels[i]); }"""
    program = agreement.sanitized(generate_c(group) | {"main.c": main})
    assert agreement.run([program], tmp_path).decode() == "|".join([*labels, ""])


def test_a_block_of_raw_counts():
    group = Group.of({"a": pipeline_of(0, 8, 2), "b": pipeline_of(1, 8, 3)})
    raw, counts = RawCounts({ACCELERATION: 0.5}, (2, -1, 3)), synthetic_samples(group)[:60]
    main = """#include "model.h"
        #include <stdio.h>
        int main(void) {
            static model_state state;
            int16_t counts[60 * MODEL_CHANNELS];
            int decisions[MODEL_MOST_DECISIONS(60)][MODEL_MODELS];
            model_init(&state);
            const int count = (int)fread(counts, 6, 60, stdin);
            const int rows = model_push_block(&state, counts, count, decisions);
            return fwrite(decisions, sizeof *decisions, (size_t)rows, stdout) == 0;
        }"""
    program = agreement.sanitized(generate_c(group, raw=raw) | {"main.c": main})
    rows = np.frombuffer(agreement.run([program], None, counts.tobytes()), "i4").reshape(-1, 2)
    for found, expected in zip(rows.T, group.run(raw.convert(counts, group.layout)), strict=True):
        assert found[found >= 0].tolist() == expected.decisions.tolist() != []


@pytest.mark.slow
@pytest.mark.parametrize("relations", [["twin", "same signals"], ["another range", "another rate"]])
def test_misra_and_cpp(relations, tmp_path):
    group = groups.random_group(3, relations).group
    raw = RawCounts(dict.fromkeys(group.layout.quantities, 0.061))
    agreement.write_sources(tmp_path, generate_c(group, raw=raw))
    agreement.run([need_tool("g++"), *agreement.STRICT, "-xc++", "-c", "model.c"], tmp_path)
    found = misra.findings(tmp_path / "model.c")
    assert found
    assert [each for each in found if not misra.is_a_deviation(*each)] == []


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({name: pipeline_of(index) for index, name in enumerate("abcde")}, "up to 4"),
        ({"a": pipeline_of(), "b": pipeline_of().with_input_rate(100_000)}, "the same model"),
        ({"a": pipeline_of(), "B b": pipeline_of(1)}, "'B b'"),
        ({"a": pipeline_of(), "b": pipeline_of(1, sensors=("hip", "arm"))}, "does not name"),
    ],
)
def test_what_cannot_run_together(members, message):
    with pytest.raises(PipelineError, match=message):
        Group.of(members)


def test_names_that_would_clash_in_c():
    first = replace(pipeline_of(), labels=("window", "b", "c"))
    with pytest.raises(PipelineError, match="MODEL_A_CLASS_WINDOW"):
        generate_c(Group.of({"a": first, "a_class": pipeline_of(1)}))


def test_models_of_different_sensors_each_take_their_own():
    members = {
        "arm": pipeline_of(0, sensors=("arm",), gyro_range=5000),
        "both": pipeline_of(1, sensors=("hip", "arm")),
    }
    group = Group.of(members)
    assert [group.columns_of(each) for each in group] == [[6, 7, 8, 9, 10, 11], [0, 1, 2, 6, 7, 8]]
    groups.check_host(group, synthetic_samples(group)[:300])
