"""A pipeline, or a group of them, as a header and a source file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import get_args

from jounce_codegen.emit.code import Code, Family, Optimize
from jounce_codegen.emit.deciding import define_deciding, may_be_lazy
from jounce_codegen.emit.group import GroupWriter
from jounce_codegen.emit.stages import (
    channel_limits,
    define_frontend,
    define_wake,
    feature_constants,
    slots_of,
)
from jounce_codegen.emit.text import check_name, class_constants
from jounce_codegen.errors import require
from jounce_codegen.group import Group
from jounce_codegen.pipeline import Pipeline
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
    pipelines: Pipeline | Group,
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
    group, about = Group.of(pipelines), {"remarks": remarks, "raw": raw, "footprint": footprint}
    if len(group) > 1:
        code = Code(name, optimize, (), family=family)
        header = GroupWriter(code, group).write(raw, about)
    else:
        (pipeline,) = group
        frontend, classes = pipeline.frontend, len(pipeline.labels)
        code = Code(name, optimize, frontend.nodes, feature_constants(frontend), classes, family)
        header = _write_alone(code, pipeline, raw, about)
    opening = code.render("emit/source", "opening", remarks=remarks)
    begin, end = (code.render("emit/source", f"{each}without_library") for each in ("", "end_"))
    pieces = [opening, *code.preamble, begin, *code.definitions, end]
    return {f"{name}.h": header, f"{name}.c": "\n".join(pieces)}


def _write_alone(
    code: Code, pipeline: Pipeline, raw: RawCounts | None, about: Mapping[str, object]
) -> str:
    """Add all of a lone model to `code`, and return its header."""
    sampling, slots = pipeline.frontend.sampling, slots_of(pipeline.frontend)
    lazy = define_frontend(code, pipeline.frontend, may_be_lazy(code, pipeline), {})
    define_deciding(code, pipeline, lazy)
    define_wake(code, sampling)
    conversion, limits = sampling.conversion, channel_limits(code, sampling)
    push = conversion.push_in_c(code, limits) if conversion.is_needed else ""
    code.add("emit/state", "init", members=pipeline.state)
    code.add("emit/source", "push", converting_push=push, sampling=sampling, slots=slots)
    code.add("emit/source", "accessors", pipeline=pipeline, lazy=lazy)
    code.add("emit/state", "checkpoint", members=pipeline.state)
    if raw:
        raw.define(code, sampling.layout)
    names = class_constants(code.name, pipeline.labels)
    return code.render(
        "emit/header", "header", pipeline=pipeline, class_names=names, slots=slots, **about
    )
