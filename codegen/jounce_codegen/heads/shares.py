"""Shares: each class's probability for a window, out of 255, from any classifier's scores."""

import math

import numpy as np

from jounce_codegen.emit.code import Code
from jounce_codegen.graph.range import Integers
from jounce_codegen.ops.elementary import decay, define_decay, ratio

WHOLE_SHARE = 255
LOG2_Q8 = 256 / math.log(2)
"""The factor from natural log odds to scores, which are log2 odds in Q8."""
_GAIN_BITS = 22


def _gain(full_score: int) -> int:
    return (WHOLE_SHARE << _GAIN_BITS) // full_score


def shares(scores: Integers, full_score: int | None) -> Integers:
    """The share of a unanimous vote, or the softmax of scores that are log2 of odds in Q8."""
    if full_score is not None:
        return (scores * _gain(full_score) + (1 << (_GAIN_BITS - 1))) >> _GAIN_BITS
    odds = decay(scores.max(axis=1, keepdims=True) - scores)
    return np.minimum(ratio(odds, odds.sum(axis=1, keepdims=True), 8), WHOLE_SHARE)


def define_shares(code: Code, full_score: int | None, for_events: bool) -> None:
    """Add `winner` and `to_shares`. Votes for events need no winner."""
    if full_score is None or not for_events:
        code.define("heads/shares", "winner")
    _define_scale(code, full_score)
    if full_score is None:
        code.define("heads/shares", "of_odds")
    else:
        code.define("heads/shares", "of_votes", bits=_GAIN_BITS)


def define_winners_share(code: Code, full_score: int | None) -> None:
    """Add `winner` and `winners_share`."""
    code.define("heads/shares", "winner")
    _define_scale(code, full_score)
    if full_score is None:
        code.define("heads/shares", "winner_of_odds")
    else:
        code.define("heads/shares", "winner_of_votes", bits=_GAIN_BITS)


def _define_scale(code: Code, full_score: int | None) -> None:
    if full_score is None:
        define_decay(code)
        code.define("ops/elementary", "ratio")
    else:
        keys = {"full_score": full_score, "gain": _gain(full_score), "bits": _GAIN_BITS}
        code.define("heads/shares", "share_of_a_vote", **keys)
