"""The part of the firmware's link that answers `verify`, joined into one header and one source."""

import re
from collections.abc import Sequence

from jounce.files import firmware_folder
from jounce.version import __version__
from jounce_codegen import Group, Pipeline

NOTICE = f"/* From jounce {__version__}. This file carries no conditions. */\n"
_PARTS = ("frame", "message", "inject", "adapter")
_OWN_INCLUDE = re.compile(r'^#include "(\w+\.h)"\n', re.MULTILINE)


def link_definition(pipelines: Pipeline | Group, name: str, variable: str = "linked_model") -> str:
    """The C that defines a `jounce_model` for the code exported as `name`, and its `state`."""
    group = Group.of(pipelines)
    if len(group) == 1:
        kind = {"events": "EVENT_", "counts": "COUNTING_"}.get(group.pipelines[0].answer_kind.title)
        return f"JOUNCE_{kind or ''}MODEL({variable}, {name}, {name.upper()}, state);"
    lines, members = [], [f"{variable}_{index}" for index in range(len(group))]
    for member, prefix, (title, each) in zip(
        members, group.prefixes(name), group.named.items(), strict=True
    ):
        count = f"true, {prefix}_count(&state)" if each.counter else "false, 0"
        named = f'{member}, {prefix}, {prefix.upper()}, state, "{title}"'
        lines.append(f"JOUNCE_MEMBER({named}, {len(each.events)}, {count});")
    values, listed = most_values(group), ", ".join(f"&{member}" for member in members)
    lines.append(f"JOUNCE_GROUP({variable}, {name}, {name.upper()}, state, {values}, {listed});")
    return "\n".join(lines)


def most_values(group: Group) -> int:
    """The most features or scores that the link sends for one window."""
    return max(len(listed) for each in group for listed in (each.feature_names, each.labels))


def joined(files: Sequence[str], keeping: str = "") -> str:
    """Concatenate firmware sources, without their includes of each other."""
    text = "\n".join((firmware_folder() / name).read_text(encoding="utf-8") for name in files)
    return _OWN_INCLUDE.sub(lambda line: line[0] if line[1] == keeping else "", text)


def adapter_sources() -> dict[str, str]:
    needed = joined([f"link/jounce_{part}.h" for part in ("model", *_PARTS[:-1])])
    header = joined(["link/jounce_adapter.h"], keeping="jounce_inject.h")
    source = joined([f"link/jounce_{part}.c" for part in _PARTS])
    return {
        "jounce_adapter.h": NOTICE + _OWN_INCLUDE.sub(lambda _: needed, header),
        "jounce_adapter.c": f'{NOTICE}#include "jounce_adapter.h"\n{source}',
    }
