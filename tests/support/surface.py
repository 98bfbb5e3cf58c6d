"""What programs can lean on: flags, JSON keys and C declarations.

Each function gives a flat table of facts. The pinned table must stay a part of today's.
"""

import re
from pathlib import Path

import typer

import jounce
from jounce.cli.main import application
from jounce.deploy.firmware.options import FirmwareOptions

FORMATS = ("c", "arduino", "platformio", "cmake")
_MEASURED = ("FLASH_BYTES", "RAM_BYTES", "STACK_BYTES", "PUSH_CYCLES")


def broken(pinned, today):
    """The pinned facts that no longer hold. A command may come to require less, but never more."""

    def holds(key, value):
        return set(today[key]) <= set(value) if key.endswith(" requires") else today[key] == value

    return [key for key, value in pinned.items() if key not in today or not holds(key, value)]


def flags(command=None, title="jounce"):
    command = command or typer.main.get_command(application())
    facts = {f"{title} requires": [each.opts[0] for each in command.params if each.required]}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for position, each in enumerate(arguments):
        facts[f"{title} {each.name.upper()}"] = position
    for each in command.params:
        for spelling in (*each.opts, *each.secondary_opts) if each not in arguments else ():
            facts[f"{title} {spelling}"] = "switch" if each.is_flag else "value"
            if (default := _default_of(each, title)) is not None:
                facts[f"{title} {spelling} default"] = str(default)
    for name, subcommand in getattr(command, "commands", {}).items():
        facts |= flags(subcommand, f"{title} {name}")
    return facts


def _default_of(flag, title):
    """Some defaults follow other flags. What counts is the value when no other is given."""
    if flag.default is None and title.split()[-1] in ("build", "flash"):
        return None if flag.required else getattr(FirmwareOptions("telosb"), flag.name, None)
    return flag.default


def json_types(path, value):
    """The JSON type at each path. Items of a list are at `[]`, and values of an object at `.*`."""
    kinds = {bool: "boolean", str: "text", list: "list", dict: "object", type(None): "null"}
    facts = {path: kinds.get(type(value), "number")}
    if isinstance(value, list) and value:
        facts |= json_types(f"{path}[]", value[0])
    elif isinstance(value, dict):
        for key, each in [*value.items(), *(("*", each) for each in [*value.values()][:1])]:
            facts |= json_types(f"{path}.{key}", each)
    return facts


def c_names(model, folder):
    """The files of each export, and what the two headers declare."""
    facts, asked = {}, {"adapter": True, "scale": "16384/g"}
    for kind in FORMATS:
        for path in jounce.export(model, Path(folder, kind), "walk", kind, **asked):
            facts[f"{kind}: {path.relative_to(Path(folder, kind)).as_posix()}"] = True
    for header in ("walk.h", "jounce_adapter.h"):
        text = Path(folder, "c", header).read_text(encoding="utf-8")
        text = re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)
        for name, value in re.findall(r"^#define (\w+(?:\(.*?\))?)(.*)", text, re.MULTILINE):
            facts[f"#define {name}"] = name.endswith(_MEASURED) or value.strip(" \\")
        for name, value in re.findall(r"^ +(WALK_\w+) = (-?\d+)", text, re.MULTILINE):
            facts[f"enum {name}"] = int(value)
        for name in re.findall(r"^} (\w+);", text, re.MULTILINE):
            facts[f"typedef {name}"] = True
        for declaration in re.findall(r"^(?:extern c|void|int|uint|bool)[^;{]*;", text, re.M):
            facts[" ".join(declaration.split())] = True
    return facts
