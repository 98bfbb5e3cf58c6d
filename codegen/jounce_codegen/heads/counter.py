"""Counting cycles, such as steps, while the answer is one of the counted classes.

Swings (half cycles) are always tallied, so a bout that is recognised late is still counted from its
start.
"""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from jounce_codegen.emit.code import Code
from jounce_codegen.errors import require
from jounce_codegen.frozen import Stored
from jounce_codegen.graph.node import Node
from jounce_codegen.graph.range import Integers
from jounce_codegen.ops.cycles import SWINGS_MASK, Swings
from jounce_codegen.ops.window import Latest
from jounce_codegen.state import Member, Memory

GAIN_BITS, MOST_WINDOWS = 8, 32
Windows = Annotated[int, Field(ge=1, le=MOST_WINDOWS)]


class Counter(Stored):
    """A cycle counter. Its inputs are the last features, which the classifier does not read."""

    gains: tuple[Annotated[int, Field(ge=0, le=4 << GAIN_BITS)], ...]
    """For each class: the cycles in a swing, in Q8; or 0 if it is not counted."""
    sources: Annotated[tuple[Annotated[int, Field(ge=0, lt=8)], ...], Field(min_length=1)]
    """For each class: the index of the input whose swings are counted."""
    confirm: Windows
    """A bout is confirmed once counted classes have won this many more windows than they lost."""
    lead: Windows
    """A confirmed bout is counted from this many hops before its first window."""
    patience: Annotated[int, Field(ge=0, le=MOST_WINDOWS)] = 0
    """An established bout outlasts a lapse of fewer windows than this, or than twice `confirm`."""

    @property
    def inputs(self) -> int:
        return max(self.sources) + 1

    @property
    def most_confirmed(self) -> int:
        """The cap on a bout's lead in windows. A longer lead outlasts a longer lapse."""
        return max(2 * self.confirm, self.patience)

    @property
    def depth(self) -> int:
        """The most hops that can wait to be counted: a bout's start, or a lapse in it."""
        return self.lead + 2 * self.most_confirmed

    def check(self, features: Sequence[Node], classes: int) -> None:
        require(len(self.gains) == len(self.sources) == classes, "a counter misses a class")
        require(any(self.gains), "a counter counts no class")
        own = features[-self.inputs :]
        require(
            len(features) > self.inputs
            and all(isinstance(n, Latest) and isinstance(n.inputs[0], Swings) for n in own),
            "a counter's sources must be swings, and follow the classifier's features",
        )

    @property
    def members(self) -> list[Member]:
        marks = ((self.depth + 1) * self.inputs,)
        return [
            Member("cycles", "uint32_t", (), "counted so far"),
            Member("part_cycle", "uint8_t", (), "in Q8", 1 << GAIN_BITS - 1, True),
            Member("confirmed", "uint8_t", (), "windows of this bout", 0, True),
            Member("uncounted", "uint8_t", (), "hops that may yet be counted", 0, True),
            Member("swung", "int16_t", marks, "swings by each hop's end, newest first", 0, True),
        ]

    def count(
        self, features: Integers, winners: Integers, answers: Integers, memory: Memory
    ) -> Integers:
        """The cycles that each window adds.

        `winners` are the answers before any smoothing, or "unknown" where the movement is novel.
        Novel movement is never counted, even when a bout follows it.
        """
        earlier = memory["swung"].reshape(-1, self.inputs)[::-1]
        swung = np.vstack([earlier, features[:, -self.inputs :]])
        gains, added = (*self.gains, 0), []
        keys = "part_cycle", "confirmed", "uncounted"
        part, confirmed, uncounted = (int(memory[key]) for key in keys)
        pairs = zip(winners.tolist(), answers.tolist(), strict=True)
        for now, (winner, answer) in enumerate(pairs, len(earlier)):
            uncounted = 0 if winner == len(self.gains) else min(uncounted + 1, self.depth)
            confirmed = (
                min(confirmed + 1, self.most_confirmed) if gains[winner] else max(confirmed - 1, 0)
            )
            uncounted = uncounted if confirmed else min(uncounted, self.lead)
            if gains[winner] and gains[answer] and confirmed >= self.confirm:
                column = swung[:, self.sources[answer]]
                part += (int(column[now] - column[now - uncounted]) & SWINGS_MASK) * gains[answer]
                uncounted = 0
            cycles, part = divmod(part, 1 << GAIN_BITS)
            added.append(cycles)
        memory.update(zip(keys, np.array([part, confirmed, uncounted]), strict=True))
        memory["swung"] = swung[: -len(earlier) - 1 : -1].ravel()
        return np.array(added, np.int64)

    def define(self, code: Code, features: Sequence[Node], refuses: bool) -> None:
        """Add `count_cycles(state, winner, answer)`."""
        slots = [code.slot_of(node) for node in features[-self.inputs :]]
        keys = {"slots": slots, "mask": SWINGS_MASK, "bits": GAIN_BITS, "refuses": refuses}
        code.define("heads/counter", "count", counter=self, **keys)
