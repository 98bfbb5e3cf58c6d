"""The C that makes a model's functions a MicroPython module's."""

from jounce.exports.scaffold import render
from jounce_codegen import Pipeline
from jounce_codegen.emit.text import string_literal
from jounce_codegen.quantities import ACCELERATION, ROTATION
from jounce_codegen.raw import RawCounts


def glue_source(pipeline: Pipeline, name: str, takes_raw: bool = False) -> str:
    """One source serves as a native module and as a user C module."""
    sampling = pipeline.frontend.sampling
    constants = {
        "CHANNELS": sampling.channels,
        "RATE_MILLIHZ": sampling.input_rate_millihz,
        "RANGE_MG": sampling.ranges[ACCELERATION],
        "PUSHES_PER_DECISION": RawCounts.pushes_per_decision(sampling),
        "UNKNOWN": len(pipeline.labels),
    }
    if ROTATION in sampling.ranges:
        constants["RANGE_TENTH_DPS"] = sampling.ranges[ROTATION]
    values = {
        "name": name,
        "NAME": name.upper(),
        "labels": [_literal(each) for each in pipeline.answers],
        "constants": constants,
        "hash": f"{pipeline.hash:08x}",
        "counts": bool(pipeline.counter),
        "takes_raw": takes_raw,
    }
    return render("micropython/module.c", values)


def _literal(text: str) -> str:
    """MicroPython's build searches sources for its macros, even inside strings."""
    return string_literal(text).replace("MP_", r"MP\137")
