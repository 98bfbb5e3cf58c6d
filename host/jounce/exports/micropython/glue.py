"""The C that makes a model's functions a MicroPython module's."""

from jounce.exports.scaffold import render
from jounce_codegen import Group
from jounce_codegen.emit.text import string_literal
from jounce_codegen.raw import RawCounts


def glue_source(group: Group, name: str, takes_raw: bool = False) -> str:
    """One source serves as a native module and as a user C module."""
    models = [
        {
            "name": _literal(own),
            "prefix": prefix,
            "labels": [*map(_literal, pipeline.answers)],
            "counts": bool(pipeline.counter),
        }
        for (own, pipeline), prefix in zip(group.named.items(), group.prefixes(name), strict=True)
    ]
    functions = ["push", "push_buffer", "reset", "confidence"]
    functions += ["push_raw", "push_raw_buffer"] if takes_raw else []
    functions += ["count"] if any(each.counter for each in group) else []
    functions += ["decision"] if len(group) > 1 else []
    values = {
        "name": name,
        "NAME": name.upper(),
        "models": models,
        "functions": functions,
        "constants": _constants(group),
        "hash": f"{group.hash:08x}",
        "takes_raw": takes_raw,
    }
    return render("micropython/module.c", values)


def _constants(group: Group) -> dict[str, int]:
    spacings = (RawCounts.pushes_per_decision(each.frontend.sampling) for each in group)
    constants = {
        "CHANNELS": group.channels,
        "RATE_MILLIHZ": group.input_rate_millihz,
        "PUSHES_PER_DECISION": min(spacings),
        **{f"RANGE_{each.count_name.upper()}": limit for each, limit in group.ranges.items()},
    }
    if len(group) == 1:
        return constants | {"UNKNOWN": len(group.pipelines[0].labels)}
    return constants | {f"{own.upper()}_INDEX": index for index, own in enumerate(group.names)}


def _literal(text: str) -> str:
    """MicroPython's build searches sources for its macros, even inside strings."""
    return string_literal(text).replace("MP_", r"MP\137")
