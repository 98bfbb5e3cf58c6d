"""What a user can say about a capture."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypedDict

from jounce.options import Option, names, number, pairs, switch, whole


def _nodes(value: Any) -> dict[int, str]:
    form = "ID=NAME, as in 1=torso,2=thigh"
    nodes = pairs(form)(value)
    if not all(str(node).isdecimal() and len(str(node)) < 6 for node in nodes):
        raise ValueError(form)
    if not (isinstance(value, Mapping) or all(nodes.values())):
        raise ValueError(form)
    return {int(node): name for node, name in nodes.items()}


class CaptureOptions(TypedDict, total=False):
    seconds: Annotated[float | None, Option("N", "Stop after this long.", number(unit="seconds"))]
    subject: Annotated[str, Option("S", "Who wears the sensor.", default="")]
    label: Annotated[str, Option("L", "The true label, until a key changes it.", default="")]
    keys: Annotated[
        Sequence[str], Option("A,B", "The labels that the keys 1 to 9 set.", names, is_list=True)
    ]
    events: Annotated[
        Sequence[str], Option("A,B", "The events that the first keys mark.", names, is_list=True)
    ]
    prompt_seconds: Annotated[
        float | None,
        Option("N", "Ask for each of --keys in turn, for this long.", number(1, 3600, "seconds")),
    ]
    prompt_repeats: Annotated[
        int | None, Option("N", "Ask for each of --events this many times.", whole(1, 1000))
    ]
    watch: Annotated[bool, switch("Record no samples. Events are kept in the state folder.")]
    nodes: Annotated[
        Mapping[int, str] | None,
        Option("ID=NAME,...", "The nodes to align, and their sensors.", _nodes, is_list=True),
    ]
    gyroscope: Annotated[bool, switch("Text lines, or a virtual recorder, have a gyroscope too.")]
    unit: Annotated[str | None, Option("UNIT", "The unit of text lines: g, mg, m/s2, 256/g.")]
    gyro_unit: Annotated[str | None, Option("UNIT", "Their gyroscope's: deg/s, rad/s, 131/dps.")]
    rate: Annotated[float | None, Option("HZ", "The rate of text lines, if known.", number())]
    columns: Annotated[str | None, Option("ROLES", "Which of their values is which: time,x,y,z.")]
    force: Annotated[bool, switch("Replace an existing recording.")]
