"""A pipeline as a header and a source file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from jounce_codegen.emit.code import Code, Family, Optimize, c_type
from jounce_codegen.emit.stages import FIELDS, WindowStage, sample_body
from jounce_codegen.emit.text import check_name, class_constants
from jounce_codegen.errors import require
from jounce_codegen.graph.range import Range
from jounce_codegen.heads import Candidates
from jounce_codegen.heads.shares import define_shares, define_winners_share
from jounce_codegen.ops.balance import Balance
from jounce_codegen.ops.filters import Filter
from jounce_codegen.ops.learned import Pool
from jounce_codegen.ops.window import Collector
from jounce_codegen.pipeline import Pipeline
from jounce_codegen.quantities import ACCELERATION
from jounce_codegen.raw import RawCounts


@dataclass(frozen=True)
class Footprint:
    """The measured flash, RAM and cycles of the generated code."""

    chip: str
    """The chip and the compiler, in words."""
    flash_bytes: int
    state_bytes: int
    stack_bytes: int
    worst_push_cycles: int


def generate_c(
    pipeline: Pipeline,
    name: str = "model",
    optimize: Optimize = "balanced",
    remarks: Sequence[str] = (),
    family: Family = "any",
    raw: RawCounts | None = None,
    footprint: Footprint | None = None,
) -> dict[str, str]:
    """The header and the source, by file name, each with the `remarks` at its top.

        Every way to optimize, and every `family`, gives the same answers. `raw` adds the call that
    takes a sensor's own counts. The header states the `footprint`.
    """
    check_name(name)
    choices = get_args(Optimize)
    require(optimize in choices, f"cannot optimize for {optimize!r}: use {', '.join(choices)}")
    frontend, classifier, head = pipeline.frontend, pipeline.classifier, pipeline.head
    sampling, classes = frontend.sampling, len(pipeline.labels)
    feature_names = _constants(pipeline.feature_names)
    code = Code(name, optimize, frontend.nodes, feature_names, classes, family)
    collectors = frontend.nodes_of(Collector)
    range_names = {each: f"{name}_range_{each.count_name}".upper() for each in sampling.ranges}
    limits = [range_names[each.quantity] for each in sampling.layout.vectors for _ in "xyz"]
    parts = {
        "pipeline": pipeline,
        "sampling": sampling,
        "slots": {field: [n for n in collectors if n.field == field] for field in FIELDS},
    }

    body, has_filters = sample_body(code, frontend, limits), bool(frontend.nodes_of(Filter))
    by_hop = {
        "pools": frontend.nodes_of(Pool),
        "weighings": [node.end_hop(code) for node in frontend.nodes_of(Balance)],
    }
    sample_stage = code.render(
        "emit/frontend", "sample_stage", body=body, has_filters=has_filters, **by_hop, **parts
    )
    window = WindowStage(code, frontend)
    lazy = optimize != "size" and bool(window.groups) and classifier.used_features is not None
    code.costly_features = {index for group in window.groups for index in group.features}
    code.definitions += [
        sample_stage,
        code.render("emit/frontend", "window_stage", window=window, lazy=lazy, **parts),
    ]

    full = pipeline.full_score
    code.definitions.append(f"typedef {c_type(Range(0, full + 1).bits if full else 32)} score_t;\n")
    if pipeline.classified < len(feature_names):
        code.classified = "CLASSIFIED"
        about = "/* the features that the classifier reads */"
        code.definitions.append(f"#define CLASSIFIED {pipeline.classified} {about}\n")
    if pipeline.novelty:
        code.outputs = "OUTPUTS"
        about = "/* the classifier's scores: the classes', then one for outliers */"
        code.definitions.append(f"#define OUTPUTS {pipeline.outputs} {about}\n")
    classifier.define(code, pipeline.outputs, lazy)
    if head.reads_every_share:
        define_shares(code, full, for_events=bool(pipeline.events))
    else:
        define_winners_share(code, full)
    head.define(code)
    if pipeline.novelty:
        pipeline.novelty.define(code, full, lazy)
    if pipeline.counter:
        nodes = [each.node for each in frontend.features]
        pipeline.counter.define(code, nodes, refuses=bool(pipeline.novelty))
    if sampling.wake:
        limit = "" if sampling.conversion.is_needed else range_names[ACCELERATION]
        sampling.wake.define(code, sampling.layout, limit)
    push = sampling.conversion.push_in_c(code, limits) if sampling.conversion.is_needed else ""
    balance = frontend.features[-1].node.c(code).text if isinstance(head, Candidates) else ""
    interface = code.render(
        "emit/source", "interface", converting_push=push, lazy=lazy, balance=balance, **parts
    )
    opening = code.render("emit/source", "opening", remarks=remarks)
    block = [raw.in_c(code, sampling.layout)] if raw else []
    header = code.render(
        "emit/header",
        "header",
        remarks=remarks,
        range_names=range_names,
        class_names=class_constants(name, pipeline.labels),
        raw=raw,
        footprint=footprint,
        **parts,
    )
    begin, end = (code.render("emit/source", f"{each}without_library") for each in ("", "end_"))
    pieces = [opening, *code.preamble, begin, *code.definitions, interface, *block, end]
    return {f"{name}.h": header, f"{name}.c": "\n".join(pieces)}


def _constants(names: Sequence[str]) -> list[str]:
    constants: dict[str, None] = {}
    for index, name in enumerate(names):
        constant = "_".join(["F", *re.findall("[A-Z0-9]+", name.upper())])[:100]
        while constant in constants or constant in ("F", "F_CPU"):
            constant += f"_{index}"
        constants[constant] = None
    return list(constants)
