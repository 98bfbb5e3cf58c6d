"""One axis of a signal, and the window statistics that features share."""

from dataclasses import dataclass, replace
from functools import cached_property

from jounce_codegen.frontend import Feature
from jounce_codegen.graph.node import Node
from jounce_codegen.graph.range import INT16_MAX, INT32_MAX
from jounce_codegen.ops import arithmetic as op
from jounce_codegen.ops.elementary import Ratio, SquareRoot
from jounce_codegen.ops.shape import HALF_INT16
from jounce_codegen.ops.window import Buffer, Covariance, Maximum, Minimum, Sum
from jounce_codegen.sampling import Sampling

CORRELATION_BITS = 10


@dataclass(frozen=True)
class Channel:
    """Samples in milli-g."""

    name: str
    node: Node
    sampling: Sampling

    @property
    def window(self) -> int:
        return self.sampling.window

    def feature(self, statistic: str, node: Node, step: float = 1, unit: str = "") -> Feature:
        return Feature(f"{self.name}.{statistic}", node, step, unit)

    def _named(self, node: Node, what: str, unit: str = "") -> Node:
        return node.named(f"{self.name} {what}", unit)

    def total(self, term: Node, what: str) -> Node:
        """The exact sum over the window. A large one is kept as two 32-bit sums."""
        if term.bounds.magnitude * self.window <= INT32_MAX:
            return self._named(Sum(inputs=(term,), samples=self.window), what)
        high = self.total(op.shift(term, 16), f"{what} high")
        low = self.total(op.LowWord(inputs=(term,)), f"{what} low")
        return op.add(op.multiply(high, 1 << 16), low)

    @cached_property
    def sum(self) -> Node:
        return self.total(self.node, "sum")

    @cached_property
    def squares(self) -> Node:
        square = self._named(op.multiply(self.node, self.node), "squared", "mg^2")
        return self.total(square, "squares")

    @cached_property
    def least(self) -> Node:
        return self._named(Minimum(inputs=(self.node,), samples=self.window), "least")

    @cached_property
    def most(self) -> Node:
        return self._named(Maximum(inputs=(self.node,), samples=self.window), "most")

    @cached_property
    def mean(self) -> Node:
        mean = op.saturate(op.divide(self.sum, self.window, 30), self.node.bounds.magnitude)
        return self._named(mean, "level", "mg")

    @cached_property
    def spread_shift(self) -> int:
        """`deviation` is the standard deviation times the window, shifted right by this."""
        return op.excess_bits(self.window * self.node.bounds.span // 2 + 1, INT16_MAX)

    @property
    def deviation_step(self) -> float:
        return float(2**self.spread_shift / self.window)

    @cached_property
    def variance(self) -> Node:
        variance = self.covariance(self, self.squares, self.sum, self.sum)
        return self._named(variance, "variance", f"steps of {self.deviation_step**2:.4g} mg^2")

    @cached_property
    def deviation(self) -> Node:
        root = SquareRoot(inputs=(self.variance,))
        return self._named(root, "deviation", f"steps of {self.deviation_step:.4g} mg")

    def covariance(self, other: "Channel", *sums: Node) -> Node:
        shift = self.spread_shift + other.spread_shift
        return Covariance(inputs=sums, samples=self.window, shift=shift)

    def correlation(self, other: "Channel", *sums: Node) -> Node:
        """From the sum of products and each one's own sum."""
        first, second = sorted((self, other), key=lambda channel: channel.name)
        spreads = op.multiply(first.deviation, second.deviation)
        spreads = spreads.named(f"{first.name} {second.name} spreads")
        return Ratio(inputs=(self.covariance(other, *sums), spreads), bits=CORRELATION_BITS)

    @cached_property
    def buffer(self) -> Node:
        return self._named(Buffer(inputs=(self.node,), samples=self.window), "samples")

    @cached_property
    def narrow(self) -> "Channel":
        """Held within 16.383 g, so that differences fit 16 bits."""
        return replace(self, node=op.saturate(self.node, HALF_INT16))


@dataclass(frozen=True)
class Signal:
    """One channel, or the three axes of a vector."""

    name: str
    channels: tuple[Channel, ...]

    @staticmethod
    def of(name: str, nodes: list[Node], sampling: Sampling) -> "Signal":
        """Every signal is held within 32.767 g."""
        names = [name] if len(nodes) == 1 else [f"{name}.{axis}" for axis in "xyz"]
        return Signal(
            name,
            tuple(
                Channel(each, op.saturate(node, INT16_MAX).named(f"{each} mg"), sampling)
                for each, node in zip(names, nodes, strict=True)
            ),
        )

    @property
    def nodes(self) -> list[Node]:
        return [channel.node for channel in self.channels]

    @property
    def sampling(self) -> Sampling:
        return self.channels[0].sampling
