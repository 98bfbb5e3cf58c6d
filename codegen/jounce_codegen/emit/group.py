"""A group's C: each feed, front end and model in a `Code` of its own, linked into one file."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from jounce_codegen.emit.code import Code, Value, c_type
from jounce_codegen.emit.deciding import define_deciding, may_be_lazy
from jounce_codegen.emit.linker import Linker, declared_in
from jounce_codegen.emit.sharing import Feed, Windowing, feeds_of
from jounce_codegen.emit.stages import (
    channel_limits,
    define_frontend,
    define_signals,
    define_wake,
    feature_constants,
    slots_of,
)
from jounce_codegen.emit.text import class_constants
from jounce_codegen.errors import require
from jounce_codegen.frontend import STARTED, Frontend
from jounce_codegen.graph.node import Node, walk
from jounce_codegen.group import Group
from jounce_codegen.heads import Candidates
from jounce_codegen.ops.filters import Filter
from jounce_codegen.pipeline import Pipeline
from jounce_codegen.raw import RawCounts
from jounce_codegen.state import Member

_MARK: dict[str, Any] = {"key": "mark", "type": "uint32_t", "about": "the total, less its area"}


@dataclass
class _Part:
    """A feed and all that follows it, which keep their state in one struct."""

    code: Code
    name: str
    """Its member of the group's state."""
    feed: Feed
    members: dict[Code, list[Member]] = field(default_factory=dict)
    windowings: dict[Code, Windowing] = field(default_factory=dict)
    starts: list[str] = field(default_factory=list)
    """The routines that set its initial values."""

    def keep(self, code: Code, members: Sequence[Member]) -> None:
        if self.feed.uses_total:
            own = (each for each in members if each.key != "ticks_left")
            members = [replace(each, **_MARK) if each.key == "area" else each for each in own]
        self.members.setdefault(code, []).extend(members)
        if code is not self.code:
            keys = (each.key for each in members if isinstance(each.key, str))
            code.renamed_members |= {key: code.unique(f"{key}_of_{code.name}") for key in keys}


class GroupWriter:
    """A stage that only one model needs is written in that model's code, as if it were alone."""

    def __init__(self, code: Code, group: Group) -> None:
        self._code, self._group, self._linker = code, group, Linker()
        self._models: dict[int, tuple[Code, _Part]] = {}
        self._shared_stages = 0

    def write(self, raw: RawCounts | None, about: Mapping[str, object]) -> str:
        """Fill the group's code, and return the header."""
        code, group = self._code, self._group
        code.define("emit/source", "out_of_line")
        self._linker.take(code)
        parts = [self._write_feed(feed) for feed in feeds_of(group)]
        models = [(*self._models[index], each) for index, each in enumerate(group)]
        totals, periods = _total_channels(parts), _total_periods(parts)
        layout = {"parts": parts, "models": models, "totals": totals, "periods": periods}
        code.add("emit/group", "title", names=group.names)
        code.add("emit/group", "interface", group=group, **layout)
        if raw:
            raw.define(code, group.layout, is_group=True)
        self._linker.take(code)
        header = code.render(
            "emit/group",
            "header",
            group=group,
            slots_of=slots_of,
            class_constants=class_constants,
            **layout,
            **about,
        )
        clashes = [name for name, count in Counter(declared_in(header)).items() if count > 1]
        require(not clashes, f"two of them would define {', '.join(clashes[:1])}: rename one")
        code.preamble, code.definitions = self._linker.link(header)
        return header

    def _write_feed(self, feed: Feed) -> _Part:
        sampling, first = feed.sampling, feed.windowings[0]
        signals: Mapping[Node, Value] = {}
        if len(feed.windowings) == 1:
            code = self._code_for(first, None)
        else:
            code = self._new_code(feed.indices, feed, None)
            code.add("emit/group", "input_sizes", sampling=sampling)
        part = _Part(code, f"{self._group.names[feed.indices[0]]}_part", feed)
        if len(feed.windowings) > 1:
            part.keep(code, feed.state)
            signals = define_signals(code, sampling, feed.handed_on)
        for windowing in feed.windowings:
            own = self._code_for(windowing, code) if signals else code
            part.keep(own, _own_state(windowing.frontend, feed if signals else None))
            self._write_windowing(own, part, windowing, signals)
        for each, members in part.members.items():
            if values := each.render("emit/state", "initial_values", members=members):
                each.add("emit/group", "start", values=values)
                self._linker.take(each)
                part.starts.append(f"{each.name}_start")
        define_wake(code, sampling)
        conversion, push = sampling.conversion, ""
        if feed.uses_total:
            push = conversion.output_in_c(code)
        elif conversion.is_needed:
            push = conversion.push_in_c(code, channel_limits(code, sampling), in_group=True)
        code.add("emit/group", "push", converting_push=push, sampling=sampling, part=part)
        self._linker.take(code)
        return part

    def _write_windowing(
        self, code: Code, part: _Part, windowing: Windowing, signals: Mapping[Node, Value]
    ) -> None:
        frontend, is_shared = windowing.frontend, len(windowing.pipelines) > 1
        part.windowings[code] = windowing
        if code.outer:
            self._linker.take(code.outer)
        if is_shared:
            code.add("emit/group", "window_sizes", frontend=frontend, is_fed=bool(signals))
        # A detector skips most windows, so the others must not measure its features.
        may_skip = (
            may_be_lazy(code, each) or (is_shared and isinstance(each.head, Candidates))
            for each in windowing.pipelines.values()
        )
        lazy = define_frontend(code, frontend, any(may_skip), signals, is_shared)
        stage = {"sampling": frontend.sampling, "slots": slots_of(frontend)}
        code.add("emit/group", "take", takes_signals=bool(signals), mask=windowing.mask, **stage)
        self._linker.take(code)
        deciders = []
        for index, pipeline in windowing.pipelines.items():
            own = self._new_code([index], pipeline.frontend, code) if is_shared else code
            part.keep(own, pipeline.head_state)
            own_lazy = _define_own_window(own, windowing, pipeline, lazy) if is_shared else lazy
            self._write_model(own, part, pipeline, own_lazy, is_shared)
            self._models[index] = own, part
            deciders.append(own.name)
        code.add("emit/group", "decide_all", deciders=deciders)
        self._linker.take(code)

    def _write_model(
        self, code: Code, part: _Part, pipeline: Pipeline, lazy: bool, is_shared: bool
    ) -> None:
        define_deciding(code, pipeline, lazy, f"{code.name}_decide", is_shared)
        place = {"group": self._code.name, "part": part.name, "shared": is_shared}
        code.add("emit/source", "accessors", pipeline=pipeline, lazy=lazy, **place)
        members, has_total = pipeline.state, part.feed.uses_total
        code.add("emit/state", "checkpoint", members=members, in_group=True, has_total=has_total)
        self._linker.take(code)

    def _code_for(self, windowing: Windowing, outer: Code | None) -> Code:
        return self._new_code(list(windowing.pipelines), windowing.frontend, outer)

    def _new_code(self, indices: list[int], work: Frontend | Feed, outer: Code | None) -> Code:
        """The code of one model, or of the work that several share."""
        root, group = self._code, self._group
        self._shared_stages += len(indices) > 1
        # No model's name begins with a number.
        shared, own = f"{root.name}_{self._shared_stages}", group.prefixes(root.name)[indices[0]]
        code = Code(
            shared if len(indices) > 1 else own,
            root.optimize,
            walk(work.signals) if isinstance(work, Feed) else work.nodes,
            () if isinstance(work, Feed) else feature_constants(work),
            len(group.pipelines[indices[0]].labels),
            root.family,
            outer,
        )
        code.nodes_of_file = [node for each in group for node in each.frontend.nodes]
        code.add("emit/group", "title", names=[group.names[index] for index in indices])
        return code


def _total_channels(parts: list[_Part]) -> list[list[tuple[int, str]]]:
    """For each channel of the running total: the range and name of each part, narrowest first."""
    channels: dict[int, list[tuple[int, str]]] = {}
    for part in (each for each in parts if each.feed.uses_total):
        for channel, limit in enumerate(part.feed.sampling.channel_ranges.tolist()):
            channels.setdefault(channel, []).append((limit, part.name))
    return [sorted(each) for each in channels.values()]


def _total_periods(parts: list[_Part]) -> dict[int, list[_Part]]:
    """The parts that use the running total, by the inputs that each output of theirs takes."""
    periods: dict[int, list[_Part]] = {}
    for part in (each for each in parts if each.feed.uses_total):
        periods.setdefault(part.feed.sampling.conversion.output_ticks, []).append(part)
    return periods


def _own_state(frontend: Frontend, feed: Feed | None) -> list[Member]:
    """The members of a front end's state that its feed does not keep for it."""
    if feed is None:
        return frontend.state
    has_own_filters = not set(frontend.nodes_of(Filter)) <= set(feed.signals)
    return [e for e in frontend.state if e not in feed.state or (e == STARTED and has_own_filters)]


def _define_own_window(
    code: Code, windowing: Windowing, pipeline: Pipeline, is_shared_lazily: bool
) -> bool:
    """Add a model's view of a shared window. Returns whether it reads features as it needs them."""
    lazy, places = is_shared_lazily and may_be_lazy(code, pipeline), windowing.places_of(pipeline)
    code.costly_features = set(range(len(places)))
    code.add(
        "emit/group",
        "own_window",
        table=code.table("PLACES", places, "Where its features lie in the shared window."),
        type=c_type(max(each.node.bounds.bits for each in pipeline.frontend.features)),
        lazy=lazy,
        is_shared_lazily=is_shared_lazily,
    )
    return lazy
