"""The first stage of an event detector: where it finds candidates, and how many it can find."""

from dataclasses import replace

import numpy as np
import pytest

from jounce.hardware.boards import BOARDS
from jounce_codegen import Pipeline
from jounce_codegen.classifiers.tree import Tree
from jounce_codegen.classifiers.trees import Forest
from jounce_codegen.errors import PipelineError
from jounce_codegen.frontend import Frontend
from jounce_codegen.heads import Candidates
from jounce_codegen.sampling import Sampling
from jounce_codegen.vocabulary.balance import balance
from jounce_codegen.vocabulary.lowering import build_frontend
from support import agreement
from support.images import check_image

HOP, REACH, AFTER, SPACING = 5, 4, 6, 5
SAMPLING = Sampling(
    input_rate_millihz=25_000, rate_millihz=25_000, range_mg=16_000, window=62, hop=HOP
)


def detector(floor=100, sampling=SAMPLING):
    """It announces every candidate whose window exceeds 50 mg along x."""
    peak = build_frontend(sampling, {}, {"raw": ["max"]}).features[0]
    frontend = Frontend(sampling, (peak, balance(sampling, REACH, AFTER, floor)))
    forest = Forest(trees=(Tree(splits=((0, 50, ~1, ~0),)),))
    return Pipeline(frontend, forest, ("moved", "background"), Candidates(spacing=SPACING))


def shaking(*spans, length=600):
    """Rest, but for a square wave along x in each (first, stop, mg)."""
    samples = np.zeros((length, 3), np.int16)
    for first, stop, mg in spans:
        samples[first:stop, 0] = mg * (-1) ** np.arange(stop - first)
    return samples


def announced(pipeline, samples):
    outputs = pipeline.run(samples)
    return outputs.ends[outputs.decisions == 0]


@pytest.mark.parametrize("length", [4, 15, 30])
@pytest.mark.parametrize("first", range(200, 200 + HOP))
def test_a_movement_is_one_candidate_at_a_fixed_time_after_its_middle(first, length):
    (end,) = announced(detector(), shaking((first, first + length, 300)))
    assert abs(end - (first + length / 2) - (AFTER + 0.5) * HOP) <= HOP


def test_a_jolt_within_a_movement_hardly_moves_its_middle():
    plain, jolted = shaking((200, 230, 300)), shaking((200, 230, 300), (226, 228, 3000))
    assert abs(announced(detector(), jolted) - announced(detector(), plain)) <= HOP


def test_movement_below_the_floor_is_no_candidate():
    assert not len(announced(detector(floor=1000), shaking((200, 230, 90))))


def test_the_balance_is_a_difference_of_sums_of_roots():
    samples = np.random.default_rng(0).normal(0, 300, (400, 3)).astype(np.int16)
    outputs, change = detector().run(samples), np.abs(np.diff(samples, axis=0)).sum(axis=1)
    for end, found in zip(outputs.ends, outputs.features[:, -1], strict=True):
        hops = change[end - 1 - (AFTER + REACH) * HOP : end - 1].reshape(-1, HOP)
        roots = np.sqrt(hops.sum(axis=1) - 100)
        assert abs(found - (roots[REACH : 2 * REACH].sum() - roots[:REACH].sum())) <= REACH


def restless(seed):
    """Noise whose size changes with every hop, from rest to clipping."""
    random = np.random.default_rng(seed)
    sizes = np.repeat(random.choice([0, 30, 1000, 32767], 120), HOP)[:, None]
    return (random.uniform(-1, 1, (len(sizes), 3)) * sizes).astype(np.int16)


def test_no_signal_brings_candidates_closer_than_their_spacing():
    gaps = np.concatenate([np.diff(announced(detector(), restless(seed))) for seed in range(20)])
    assert gaps.min() == SPACING * HOP


@pytest.mark.parametrize("optimize", agreement.MODES)
def test_the_c_agrees_even_when_resumed_from_a_checkpoint(optimize):
    agreement.check_host(detector(), restless(0), optimize)
    agreement.check_pieces(detector(), restless(1))


@pytest.mark.exhaustive("telosb")
@pytest.mark.parametrize("board", BOARDS)
def test_each_board_agrees_where_the_sums_saturate(board):
    assert check_image(detector(), restless(2)[:300], board, "balanced") > 40


def test_parts_that_do_not_fit_together_are_refused():
    pipeline = detector()
    assert Pipeline.from_json(pipeline.to_json()).hash == pipeline.hash
    with pytest.raises(PipelineError, match="need a balance"):
        replace(pipeline, frontend=pipeline.frontend.select([0]))
    with pytest.raises(PipelineError, match="beyond its window"):
        detector(sampling=SAMPLING.model_copy(update={"window": 49}))
    with pytest.raises(PipelineError, match="does not match the hop"):
        replace(pipeline.frontend, sampling=SAMPLING.model_copy(update={"hop": 4}))
