"""What a recipe's `[filters]` lowers to: the inputs of a bank, and the features pooled from it."""

import math
from collections.abc import Sequence

from jounce_codegen.errors import require
from jounce_codegen.frontend import Feature
from jounce_codegen.graph.node import Node
from jounce_codegen.ops import arithmetic as op
from jounce_codegen.ops.learned import SIGNED_BYTE, FilterBank, Pool, Pooled
from jounce_codegen.sampling import Sampling


def signed_byte(signal: Node, centre: int, shift: int) -> Node:
    """The signal less its centre, in steps of 2**shift, clipped to a signed byte."""
    offset = (1 << shift) // 2 - centre
    return op.saturate(op.shift(op.add(signal, offset) if offset else signal, shift), SIGNED_BYTE)


def require_whole_periods(sampling: Sampling, period: int, stretches: int) -> None:
    window, hop = sampling.window, sampling.hop
    require(
        window % (period * stretches) == hop % period == 0,
        f"filters: with these strides and stretches, the window of {window} samples must be a "
        f"multiple of {period * stretches}, and the hop of {hop} a multiple of {period}",
    )


def pooled_features(
    bank: FilterBank, sampling: Sampling, stretches: int, maxima: bool
) -> Sequence[Feature]:
    """Each filter's mean over each stretch in turn, and then its maximum over the window."""
    require_whole_periods(sampling, bank.period, stretches)
    window, filters = sampling.window, range(bank.length)
    block = math.gcd(window // stretches, sampling.hop)
    # A block of one output needs no maximum beside its sum.
    apart = maxima and block > bank.period
    pool = Pool(inputs=(bank,), samples=window, block=block, maxima=apart, name="filter_blocks")
    blocks = window // stretches // block
    features = [
        Feature(
            f"filter{each + 1}.mean{stretch + 1 if stretches > 1 else ''}",
            Pooled(inputs=(pool,), column=each, first=stretch * blocks, blocks=blocks),
            1 / (blocks * pool.outputs_per_block),
        )
        for stretch in range(stretches)
        for each in filters
    ]
    for each in filters if maxima else ():
        column, every = apart * bank.length + each, window // block
        node = Pooled(inputs=(pool,), column=column, first=0, blocks=every, largest=not apart)
        features.append(Feature(f"filter{each + 1}.max", node, 1))
    return features
