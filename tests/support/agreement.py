"""Checks that every way to run a pipeline gives NumPy's answers."""

import hashlib
import json
import subprocess
from dataclasses import astuple, fields
from functools import cache
from pathlib import Path

import numpy as np

from jounce.caching import cached_file
from jounce.model.native import NativeProgram, NativeStream
from jounce.sim.replay import replay
from jounce_codegen import Outputs, Pipeline, generate_c
from jounce_codegen.state import initial_memory
from support.needs import need_tool

MODES = ("size", "balanced", "speed")
STRICT = ("-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-pedantic", "-Werror")
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")

# After every push it writes the decision, confidence, count, features, scores and checkpoint. Each
# argument is allocated apart, at its exact size, so that ASan sees any step outside it.
DRIVER = """
#include "model.h"
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    model_state *state = malloc(sizeof *state);
    int16_t sample[MODEL_CHANNELS];
    int32_t answer[3] = {0}, features[MODEL_FEATURES], scores[MODEL_CLASSES];
    uint8_t bytes[MODEL_CHECKPOINT_BYTES];
    model_init(state);
    for (int pushed = 0; fread(sample, sizeof sample, 1, stdin) == 1; pushed++) {
#ifdef MODEL_BACKGROUND
        const int windows = model_windows(state);
        answer[0] = model_push(state, sample);
        if (answer[0] == MODEL_BACKGROUND) return 1;
        if (answer[0] < 0 && model_windows(state) != windows) answer[0] = MODEL_BACKGROUND;
#else
        answer[0] = model_push(state, sample);
#endif
#ifdef MODEL_COUNTS
        answer[2] = (int32_t)model_count(state);
#endif
        if (answer[0] >= 0 || pushed % 7 == 0) {
            answer[1] = model_confidence(state);
            model_features(state, features);
            model_scores(state, scores);
        }
        model_checkpoint(state, bytes);
        fwrite(answer, sizeof answer, 1, stdout);
        fwrite(features, sizeof features, 1, stdout);
        fwrite(scores, sizeof scores, 1, stdout);
        fwrite(bytes, sizeof bytes, 1, stdout);
    }
    free(state);
    return 0;
}
"""


def write_sources(folder, sources):
    for name, text in sources.items():
        (Path(folder) / name).write_text(text, encoding="utf-8")


def run(command, folder, given=b""):
    result = subprocess.run(command, cwd=folder, input=given, capture_output=True)
    assert (result.returncode, result.stderr) == (0, b""), result.stderr.decode(errors="replace")
    return result.stdout


def assert_same(found, expected, where):
    for column in fields(Outputs):
        np.testing.assert_array_equal(
            getattr(found, column.name), getattr(expected, column.name), f"{column.name}, {where}"
        )


@cache
def _gcc():
    return need_tool("gcc"), run([need_tool("gcc"), "--version"], None)


def sanitized(sources):
    """The program, which is built once for the same sources, flags and compiler."""
    (gcc, version), flags = _gcc(), ["-std=c99", *STRICT, *SANITIZERS, "-pipe"]

    def build(program):
        write_sources(program.parent, sources)
        run([gcc, *flags, "model.c", "main.c", "-o", program], program.parent)

    name = hashlib.sha256(repr((sources, flags, version)).encode()).hexdigest()
    program = cached_file("sanitized", name, build)
    program.chmod(0o755)
    return program


def run_sanitized(pipeline, samples, optimize):
    """A record for each push, from the C on this machine under ASan and UBSan."""
    program = sanitized({**generate_c(pipeline, optimize=optimize), "main.c": DRIVER})
    written = run([program], None, samples.tobytes())
    record = [
        ("decisions", "i4"),
        ("confidences", "i4"),
        ("count", "i4"),
        ("features", "i4", (len(pipeline.feature_names),)),
        ("scores", "i4", (len(pipeline.labels),)),
        ("checkpoint", "u1", (pipeline.checkpoint_bytes,)),
    ]
    return np.frombuffer(written, record)


def check_host(pipeline, samples, optimize="balanced"):
    expected, pushes = pipeline.run(samples), run_sanitized(pipeline, samples, optimize)
    decided = pushes["decisions"] >= 0
    columns = (pushes[name][decided] for name in ("features", "scores", "decisions", "confidences"))
    counts = np.diff(pushes["count"], prepend=0)[decided]
    assert_same(Outputs(np.flatnonzero(decided) + 1, *columns, counts), expected, optimize)
    # Between decisions the latest one is described, and before the first there are zeros.
    for name in ("features", "scores", "confidences"):
        rows = getattr(expected, name)
        latest = np.concatenate([np.zeros((1, *rows.shape[1:]), int), rows])[np.cumsum(decided)]
        np.testing.assert_array_equal(pushes[name][::7], latest[::7], f"{name} between decisions")
    for pushed in {1, len(samples) // 5 + 1, len(samples) // 3 + 2}:
        check_resumed(pipeline, samples, expected, pushed, pushes["checkpoint"])


def check_resumed(pipeline, samples, expected, pushed, checkpoints):
    """It gives every decision that rests on no earlier sample, and no other."""
    sampling, stream = (
        pipeline.frontend.sampling,
        pipeline.stream(checkpoints[pushed - 1].tobytes()),
    )
    done, pieces = pushed, []
    # A head whose memory never fades takes that from the first checkpoint that can serve.
    while stream.awaits_checkpoint and done < len(samples):
        pieces.append(stream.push(samples[done : done + 1]))
        stream.follow(checkpoints[done].tobytes())
        done += 1
    assert not any(len(piece.ends) for piece in pieces)
    resumed = stream.push(samples[done:])
    starts = np.arange(len(expected.ends)) * sampling.hop
    first = (
        np.searchsorted(starts, _taken(sampling, samples[:pushed])) + pipeline.head.forgets_after
    )
    ends, *others = (column[first:] for column in astuple(expected))
    assert_same(resumed, Outputs(ends - pushed, *others), f"resumed after {pushed}")


def _taken(sampling, samples):
    """How many samples have reached the signals."""
    if not sampling.wake:
        return int(len(samples) / sampling.step)
    members = sampling.conversion.members(sampling.channels) + sampling.wake.members(
        sampling.layout
    )
    memory, limits = initial_memory(members), sampling.channel_ranges
    converted = sampling.conversion.convert(samples.astype(int).clip(-limits, limits), memory)[0]
    return sampling.wake.taken(converted, sampling.layout, memory).sum()


def check_cpu(pipeline, samples, cpu, optimize="balanced"):
    found = replay(pipeline, samples, cpu, optimize).outputs
    assert_same(found, pipeline.run(samples), f"{cpu.name}, {optimize}")


def check_pieces(pipeline, samples, seed=0, native=False):
    cuts = np.sort(np.random.default_rng(seed).integers(len(samples), size=6))
    stream = NativeStream(NativeProgram(pipeline), details=True) if native else pipeline.stream()
    pieces = [astuple(stream.push(piece)) for piece in np.split(samples, [1, 1, *(cuts + 1)])]
    joined = Outputs(*map(np.concatenate, zip(*pieces, strict=True)))
    assert_same(joined, pipeline.run(samples), "in pieces")


def check_stored(pipeline, samples):
    stored = Pipeline.from_json(json.loads(json.dumps(pipeline.to_json())))
    assert stored.hash == pipeline.hash
    assert generate_c(stored) == generate_c(pipeline)
    assert_same(stored.run(samples), pipeline.run(samples), "after storing")
