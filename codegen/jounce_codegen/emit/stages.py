"""The front end's C: what is done for each sample, and for each window."""

import re
from collections.abc import Iterable, Mapping, Sequence

from jounce_codegen.emit.code import Code, Value
from jounce_codegen.emit.statements import Body
from jounce_codegen.emit.window import WindowStage
from jounce_codegen.frontend import Frontend
from jounce_codegen.graph.node import Node, walk
from jounce_codegen.ops.arithmetic import Input
from jounce_codegen.ops.balance import Balance
from jounce_codegen.ops.filters import Filter
from jounce_codegen.ops.learned import Pool
from jounce_codegen.ops.window import Collector
from jounce_codegen.quantities import Quantity
from jounce_codegen.sampling import Sampling

FIELDS = ("sum", "least", "most", "last", "buffer")
"""The arrays of the state struct in which each collector has a slot."""


def slots_of(frontend: Frontend) -> dict[str, list[Collector]]:
    collectors = frontend.nodes_of(Collector)
    return {field: [node for node in collectors if node.field == field] for field in FIELDS}


def range_constants(name: str, quantities: Iterable[Quantity]) -> dict[Quantity, str]:
    return {each: f"{name}_range_{each.count_name}".upper() for each in quantities}


def channel_limits(code: Code, sampling: Sampling) -> list[str]:
    """The constant at which each channel saturates."""
    names = range_constants(code.name, sampling.ranges)
    return [names[each.quantity] for each in sampling.layout.vectors for _ in "xyz"]


def feature_constants(frontend: Frontend) -> list[str]:
    constants: dict[str, None] = {}
    for index, feature in enumerate(frontend.features):
        constant = "_".join(["F", *re.findall("[A-Z0-9]+", feature.name.upper())])[:100]
        while constant in constants or constant in ("F", "F_CPU"):
            constant += f"_{index}"
        constants[constant] = None
    return list(constants)


def define_wake(code: Code, sampling: Sampling) -> None:
    if sampling.wake:
        limit = "" if sampling.conversion.is_needed else channel_limits(code, sampling)[0]
        sampling.wake.define(code, sampling.layout, limit)


def define_signals(code: Code, sampling: Sampling, handed_on: Sequence[Node]) -> dict[Node, Value]:
    """Add `compute_signals`, for signals that several front ends read. Returns how they do."""
    body, nodes = Body(code, handed_on, {}), walk(handed_on)
    _declare_inputs(code, body, sampling, nodes)
    for node in handed_on:
        body.write(f"signals->{code.name_of(node)} = {body.value(node).text};")
    has_filters = any(isinstance(node, Filter) for node in nodes)
    code.add("emit/group", "signals", nodes=handed_on, body=body.text, has_filters=has_filters)
    return {n: Value(f"signals->{code.name_of(n)}", n.bounds.bits) for n in handed_on}


def define_frontend(
    code: Code,
    frontend: Frontend,
    may_be_lazy: bool,
    signals: Mapping[Node, Value],
    is_shared: bool = False,
) -> bool:
    """Add `take_sample`, `end_hop` and `open_window`. Returns whether features are lazy.

    `signals` have been computed already. The window of a front end that `is_shared` has another
    name, since each of its models has a window of its own too.
    """
    parts = {"sampling": frontend.sampling, "slots": slots_of(frontend)}
    own_filters = set(frontend.nodes_of(Filter)) - set(walk(signals))
    sample_stage = code.render(
        "emit/frontend",
        "sample_stage",
        body=_sample_body(code, frontend, signals),
        has_filters=bool(own_filters),
        takes_signals=bool(signals),
        pools=frontend.nodes_of(Pool),
        weighings=[node.end_hop(code) for node in frontend.nodes_of(Balance)],
        **parts,
    )
    window = WindowStage(code, frontend)
    lazy = may_be_lazy and bool(window.groups)
    code.costly_features = {index for group in window.groups for index in group.features}
    window_stage = code.render(
        "emit/frontend",
        "window_stage",
        window=window,
        lazy=lazy,
        features=frontend.features,
        shared="shared_" if is_shared else "",
    )
    code.definitions += [sample_stage, window_stage]
    return lazy


def _declare_inputs(code: Code, body: Body, sampling: Sampling, nodes: Iterable[Node]) -> None:
    limits = channel_limits(code, sampling)
    for node in nodes:
        if isinstance(node, Input):
            sample = Value(f"sample[{node.channel}]", 16)
            if not sampling.conversion.is_needed:
                code.define("ops/arithmetic", "saturate", bits=16)
                sample = Value.call("saturate16", 16, sample, limits[node.channel])
            body.declare(node, sample)


def _sample_body(code: Code, frontend: Frontend, signals: Mapping[Node, Value]) -> str:
    collectors = frontend.nodes_of(Collector)
    body = Body(code, [node.inputs[0] for node in collectors], signals)
    if not signals:
        _declare_inputs(code, body, frontend.sampling, frontend.nodes)
    # In the graph's order a value is used up soon after it is made, which spares registers.
    order = {node: index for index, node in enumerate(frontend.nodes)}
    for collector in sorted(collectors, key=lambda node: order[node.inputs[0]]):
        body.write(collector.gather(code, body.value(collector.inputs[0])))
    return body.text
