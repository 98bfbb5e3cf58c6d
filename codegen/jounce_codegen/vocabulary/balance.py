"""The feature by which an event detector finds its candidates."""

from jounce_codegen.frontend import Feature
from jounce_codegen.graph.node import Node
from jounce_codegen.graph.range import INT16_MAX
from jounce_codegen.ops import arithmetic as op
from jounce_codegen.ops.balance import Balance
from jounce_codegen.ops.filters import Delay
from jounce_codegen.sampling import Sampling
from jounce_codegen.vocabulary.lowering import channels_of

_CHANGE_S, _MOST_SAMPLES = 0.04, 8
"""Change is measured over about this long. Over a shorter time, it would be mostly noise."""


def movement(sampling: Sampling) -> Node:
    """The absolute change of acceleration, summed over every axis of every sensor."""
    samples = min(max(1, round(_CHANGE_S * sampling.rate_hz)), _MOST_SAMPLES)
    changes = (
        op.Absolute(inputs=(op.subtract(axis, Delay(inputs=(axis,), samples=samples)),))
        for axis in channels_of(sampling, {}, ("raw",))
    )
    return op.saturate(op.add(*changes), INT16_MAX).named("movement mg")


def balance(sampling: Sampling, reach: int, after: int, floor: int) -> Feature:
    node = Balance(
        inputs=(movement(sampling),),
        samples=sampling.window,
        hop=sampling.hop,
        reach=reach,
        after=after,
        floor=floor,
        name="movement_weights",
    )
    return Feature("movement.balance", node, 1)
