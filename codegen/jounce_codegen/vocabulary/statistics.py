"""Features made of running totals, which need no buffer of samples."""

from itertools import combinations

from jounce_codegen.errors import require
from jounce_codegen.frontend import Feature
from jounce_codegen.graph.range import INT16_MAX
from jounce_codegen.ops import arithmetic as op
from jounce_codegen.ops.elementary import Angle, SquareRoot
from jounce_codegen.ops.filters import Delay
from jounce_codegen.ops.window import COVARIANCE_LIMIT
from jounce_codegen.vocabulary.channel import CORRELATION_BITS, Channel, Signal
from jounce_codegen.vocabulary.signals import vector_length


def mean(channel: Channel) -> Feature:
    bits = op.excess_bits(channel.sum.bounds.magnitude, INT16_MAX)
    return channel.feature("mean", op.shift(channel.sum, bits), 2**bits / channel.window, "mg")


def variance(channel: Channel) -> Feature:
    return channel.feature("variance", channel.variance, channel.deviation_step**2, "mg^2")


def std(channel: Channel) -> Feature:
    return channel.feature("std", channel.deviation, channel.deviation_step, "mg")


def energy(channel: Channel) -> Feature:
    """The sum of squares, which by Parseval is the mean of the squared FFT magnitudes."""
    bits = op.excess_bits(channel.squares.bounds.magnitude, COVARIANCE_LIMIT)
    return channel.feature("energy", op.shift(channel.squares, bits), 2**bits, "mg^2")


def rms(channel: Channel) -> Feature:
    squares = energy(channel)
    root = SquareRoot(inputs=(squares.node,))
    return channel.feature("rms", root, (squares.step / channel.window) ** 0.5, "mg")


def minimum(channel: Channel) -> Feature:
    return channel.feature("min", channel.least, 1, "mg")


def maximum(channel: Channel) -> Feature:
    return channel.feature("max", channel.most, 1, "mg")


def extent(channel: Channel) -> Feature:
    return channel.feature("range", op.subtract(channel.most, channel.least), 1, "mg")


def avc(channel: Channel) -> Feature:
    """Acceleration vector change: how far the signal travels in a second."""
    change = op.subtract(channel.node, Delay(inputs=(channel.node,), samples=1))
    travel = channel.total(op.Absolute(inputs=(change,)), "travel")
    bits = op.excess_bits(travel.bounds.magnitude, INT16_MAX)
    step = 2**bits * channel.sampling.rate_hz / channel.window
    return channel.feature("avc", op.shift(travel, bits), step, "mg per s")


def correlation(signal: Signal) -> list[Feature]:
    require(len(signal.channels) == 3, "it needs a signal with three axes")
    return [
        correlation_of(a, b, f"{a.name}{b.name[-1]}") for a, b in combinations(signal.channels, 2)
    ]


def correlation_of(a: Channel, b: Channel, name: str) -> Feature:
    products = Channel(name, a.node, a.sampling).total(op.multiply(a.node, b.node), "products")
    node = a.correlation(b, products, a.sum, b.sum)
    return Feature(f"{name}.correlation", node, 2**-CORRELATION_BITS)


def inclination(signal: Signal) -> list[Feature]:
    """The angle between each axis and the window's mean vector."""
    require(len(signal.channels) == 3, "it needs a signal with three axes")
    bits = max(op.excess_bits(c.sum.bounds.magnitude, INT16_MAX * 2 // 3) for c in signal.channels)
    means = [op.shift(channel.sum, bits) for channel in signal.channels]
    return [
        channel.feature(
            "inclination",
            Angle(inputs=(means[axis], vector_length(means[:axis] + means[axis + 1 :]))),
            1 / 128,
            "degrees",
        )
        for axis, channel in enumerate(signal.channels)
    ]
