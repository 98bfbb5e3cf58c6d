"""A group's C: each feed, front end and model in a `Code` of its own, linked into one file."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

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


@dataclass
class _Part:
    """A feed and all that follows it, which keep their state in one struct."""

    code: Code
    name: str
    """Its member of the group's state."""
    columns: list[int]
    members: dict[Code, list[Member]] = field(default_factory=dict)
    windowings: dict[Code, Windowing] = field(default_factory=dict)
    starts: list[str] = field(default_factory=list)
    """The routines that set its initial values."""

    def keep(self, code: Code, members: Sequence[Member]) -> None:
        self.members.setdefault(code, []).extend(members)
        if code is not self.code:
            keys = (each.key for each in members if isinstance(each.key, str))
            code.renamed_members |= {key: code.unique(f"{code.name}_{key}") for key in keys}


class GroupWriter:
    """A stage that only one model needs is written in that model's code, as if it were alone."""

    def __init__(self, code: Code, group: Group) -> None:
        self._code, self._group, self._linker = code, group, Linker()
        self._models: dict[int, tuple[Code, _Part]] = {}
        self._shared_stages = 0

    def write(self, raw: RawCounts | None, about: Mapping[str, object]) -> str:
        """Fill the group's code, and return the header."""
        code, group = self._code, self._group
        parts = [self._write_feed(feed) for feed in feeds_of(group)]
        models = [(*self._models[index], each) for index, each in enumerate(group)]
        code.add("emit/group", "interface", group=group, parts=parts, models=models)
        if raw:
            raw.define(code, group.layout, is_group=True)
        self._linker.take(code)
        header = code.render(
            "emit/group",
            "header",
            group=group,
            parts=parts,
            models=models,
            slots_of=slots_of,
            class_constants=class_constants,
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
            code = self._shared_code(feed.indices, walk(feed.signals), None, None)
            code.add("emit/group", "input_sizes", sampling=sampling)
        part = _Part(code, f"{self._group.names[feed.indices[0]]}_part", feed.columns)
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
        conversion, limits = sampling.conversion, channel_limits(code, sampling)
        push = conversion.push_in_c(code, limits, in_group=True) if conversion.is_needed else ""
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
        deciders = {}
        for index, pipeline in windowing.pipelines.items():
            own = self._model_code(index, code) if is_shared else code
            part.keep(own, pipeline.head_state)
            own_lazy = _define_own_window(own, windowing, pipeline, lazy) if is_shared else lazy
            self._write_model(own, part, pipeline, own_lazy, is_shared)
            self._models[index], deciders[index] = (own, part), own.name
        code.define("emit/source", "out_of_line")
        code.add("emit/group", "decide_all", deciders=deciders, group=self._code.name)
        self._linker.take(code)

    def _write_model(
        self, code: Code, part: _Part, pipeline: Pipeline, lazy: bool, is_shared: bool
    ) -> None:
        define_deciding(code, pipeline, lazy, f"{code.name}_decide", is_shared)
        place = {"group": self._code.name, "part": part.name, "shared": is_shared}
        code.add("emit/source", "accessors", pipeline=pipeline, lazy=lazy, **place)
        code.add("emit/state", "checkpoint", members=pipeline.state, storage="static ")
        self._linker.take(code)

    def _code_for(self, windowing: Windowing, outer: Code | None) -> Code:
        first, *others = windowing.pipelines
        if not others:
            return self._model_code(first, outer)
        frontend = windowing.frontend
        return self._shared_code([first, *others], frontend.nodes, frontend, outer)

    def _model_code(self, index: int, outer: Code | None) -> Code:
        pipeline, root = self._group.pipelines[index], self._code
        name, frontend = self._group.prefixes(root.name)[index], pipeline.frontend
        features, classes = feature_constants(frontend), len(pipeline.labels)
        code = Code(name, root.optimize, frontend.nodes, features, classes, root.family, outer)
        code.add("emit/group", "title", names=[self._group.names[index]])
        return code

    def _shared_code(
        self, indices: list[int], nodes: list[Node], frontend: Frontend | None, outer: Code | None
    ) -> Code:
        """Its name ends in a number, as no model's name begins with one."""
        self._shared_stages += 1
        root, features = self._code, feature_constants(frontend) if frontend else ()
        name = f"{root.name}_{self._shared_stages}"
        code = Code(name, root.optimize, nodes, features, family=root.family, outer=outer)
        code.add("emit/group", "title", names=[self._group.names[index] for index in indices])
        return code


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
