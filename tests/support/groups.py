"""Random groups of pipelines, and a check of their C against each pipeline alone."""

from dataclasses import dataclass, field, replace

import numpy as np

from jounce.sim.replay import replay
from jounce_codegen import Group, Outputs, PipelineError, generate_c
from jounce_codegen.vocabulary.lowering import FEATURES
from jounce_codegen.vocabulary.signals import SIGNALS
from support import agreement
from support.pipelines import (
    ANSWERS,
    KINDS,
    RANGES_MG,
    SHAPES,
    between,
    pick,
    random_case,
    random_classifier,
    random_head,
    random_sampling,
    stretch,
)

RELATIONS = ("same windows", "same signals", "another range", "another rate", "unrelated")
_MOST_SAMPLES = 2500

# After every push it writes, for each model, a row like that of `agreement.DRIVER`.
_DRIVER = """
#include "model.h"
#include <stdio.h>
#include <stdlib.h>

#define REPORT(name, NAME, background, count) {{                                  \\
    int32_t answer[3] = {{decisions[NAME##_INDEX], 0, (int32_t)(count)}};         \\
    int32_t features[NAME##_FEATURES] = {{0}}, scores[NAME##_CLASSES] = {{0}};    \\
    if (ended >> NAME##_INDEX & 1u) {{                                            \\
        answer[0] = answer[0] < 0 ? (background) : answer[0];                     \\
        answer[1] = name##_confidence(state);                                     \\
        name##_features(state, features);                                         \\
        name##_scores(state, scores);                                             \\
    }}                                                                            \\
    fwrite(answer, sizeof answer, 1, stdout);                                     \\
    fwrite(features, sizeof features, 1, stdout);                                 \\
    fwrite(scores, sizeof scores, 1, stdout);                                     \\
}}

int main(void) {{
    model_state *state = malloc(sizeof *state);
    int16_t sample[MODEL_CHANNELS];
    int decisions[MODEL_MODELS];
    uint8_t bytes[MODEL_CHECKPOINT_BYTES];
    model_init(state);
    while (fread(sample, sizeof sample, 1, stdin) == 1) {{
        const unsigned ended = model_push(state, sample, decisions);
        {reports}
        model_checkpoint(state, bytes);
        fwrite(bytes, sizeof bytes, 1, stdout);
    }}
    free(state);
    return 0;
}}
"""


@dataclass(frozen=True)
class GroupCase:
    seed: int
    relations: tuple
    group: Group = field(repr=False)
    samples: np.ndarray = field(repr=False)


def _related(random, relation, case):
    """A sampling that stands in this relation to the case's, and the recipe to begin with."""
    sampling = case.pipeline.frontend.sampling.model_copy(update={"wake": None})
    changes = {
        "same windows": {},
        "same signals": pick(random, [{"hop": sampling.hop + 1}, {"window": sampling.window + 3}]),
        "another range": {"range_mg": pick(random, RANGES_MG), "other_ranges": ()},
        "another rate": {"rate_millihz": sampling.input_rate_millihz // pick(random, [2, 3, 5])},
    }
    if relation == "unrelated":
        other = random_sampling(random, "states").model_copy(update={"sensors": sampling.sensors})
        return other, None
    return type(sampling).model_validate(vars(sampling) | changes[relation]), case.recipe


def _member(random, like=None):
    ops = [pick(random, SIGNALS) for _ in range(random.integers(3))]
    names = dict.fromkeys(pick(random, FEATURES) for _ in range(between(random, 1, 4)))
    keys = {"filters": random.random() < 0.3, "answer": pick(random, ANSWERS), "like": like}
    seed = int(random.integers(2**32))
    return random_case(seed, pick(random, KINDS), ops, list(names), SHAPES[:3], **keys)


def _twin(random, case):
    """The same front end, learned filters and wake test included, with another classifier."""
    pipeline = case.pipeline
    read = pipeline.frontend.select(range(pipeline.classified))
    seen = pipeline.run(case.samples).features[:, : pipeline.classified]
    classifier = random_classifier(random, pick(random, KINDS), read, seen, len(pipeline.labels))
    head = pipeline.head if pipeline.events else random_head(random)
    return replace(case, pipeline=replace(pipeline, classifier=classifier, head=head, novelty=None))


def random_group(seed, relations=None):
    """Each later pipeline stands in one of the `RELATIONS` to an earlier one, or is its `twin`."""
    random = np.random.default_rng(seed)
    relations = relations or [
        pick(random, [*RELATIONS, "twin"]) for _ in range(random.integers(1, 4))
    ]
    while True:
        try:
            cases = [_member(random)]
            for relation in relations:
                earlier = pick(random, cases)
                cases.append(
                    _twin(random, earlier)
                    if relation == "twin"
                    else _member(random, _related(random, relation, earlier))
                )
            shuffled = (cases[index].pipeline for index in random.permutation(len(cases)))
            group = Group.of(dict(zip(("walk", "walk_2", "int", "falls"), shuffled, strict=False)))
        except PipelineError:
            continue
        spans = [(each.window + each.hop) * each.frontend.sampling.step for each in group]
        if 3 * max(spans) <= _MOST_SAMPLES:
            break
    shapes = random.permutation(SHAPES)[:3].tolist()
    ranges = [each.range_mg for each in group]
    parts = [
        stretch(random, each, int(max(spans)) + 1, group.channels, pick(random, ranges))
        for each in shapes
    ]
    samples = np.clip(np.rint(np.vstack(parts)), -32768, 32767).astype(np.int16)
    return GroupCase(seed, tuple(relations), group, samples)


def _report(prefix, pipeline):
    count = f"{prefix}_count(state)" if pipeline.counter else 0
    return f"REPORT({prefix}, {prefix.upper()}, {len(pipeline.events) or -2}, {count})"


def _row(pipeline):
    return [
        *((name, "i4") for name in ("decisions", "confidences", "count")),
        ("features", "i4", (len(pipeline.feature_names),)),
        ("scores", "i4", (len(pipeline.labels),)),
    ]


def check_host(group, samples, optimize="balanced"):
    """Under ASan and UBSan, each model answers as in NumPy, and a PC can resume from any push."""
    reports = " ".join(map(_report, group.prefixes("model"), group))
    sources = generate_c(group, optimize=optimize) | {"main.c": _DRIVER.format(reports=reports)}
    written = agreement.run([agreement.sanitized(sources)], None, samples.tobytes())
    record = [(name, _row(each)) for name, each in group.named.items()]
    pushes = np.frombuffer(written, [*record, ("checkpoint", "u1", (group.checkpoint_bytes,))])
    ends = np.cumsum([each.checkpoint_bytes for each in group])
    checkpoints = np.split(pushes["checkpoint"], ends[:-1], axis=1)
    for index, (name, pipeline) in enumerate(group.named.items()):
        rows, own = pushes[name], samples[:, group.columns_of(pipeline)]
        decided, expected = rows["decisions"] != -1, pipeline.run(own)
        columns = (rows[key][decided] for key in ("features", "scores", "decisions", "confidences"))
        counts = np.diff(rows["count"], prepend=0)[decided]
        found = Outputs(np.flatnonzero(decided) + 1, *columns, counts)
        agreement.assert_same(found, expected, f"{name}, {optimize}")
        for pushed in {1, len(samples) // 5 + 1, len(samples) // 3 + 2}:
            agreement.check_resumed(pipeline, own, expected, pushed, checkpoints[index])


def check_cpu(group, samples, cpu, optimize="balanced"):
    found = replay(group, samples, cpu, optimize).outputs_by_model
    for name, own, expected in zip(group.names, found, group.run(samples), strict=True):
        agreement.assert_same(own, expected, f"{name}, {cpu.name}, {optimize}")
