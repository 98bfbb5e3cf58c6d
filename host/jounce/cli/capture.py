"""`jounce capture`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from jounce.cli.data_options import items
from jounce.cli.output import JsonFlag, PortFlag, flag, print_json
from jounce.errors import JounceError


def command(
    port: PortFlag,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE.csv", help="The recording.")
    ],
    seconds: Annotated[float | None, flag("--seconds", "N", "Stop after this long.")] = None,
    subject: Annotated[str, flag("--subject", "S", "Who wears the sensor.")] = "",
    label: Annotated[str, flag("--label", "L", "The true label, until a key changes it.")] = "",
    keys: Annotated[
        list[str] | None, flag("--keys", "A,B", "The labels that the keys 1 to 9 set.")
    ] = None,
    model: Annotated[
        Path | None, flag("--model", "MODEL", "Check the node's decisions, or else run it here.")
    ] = None,
    nodes: Annotated[
        list[str] | None, flag("--nodes", "ID=NAME,...", "The nodes to align, and their sensors.")
    ] = None,
    unit: Annotated[
        str | None, flag("--unit", "UNIT", "Of text lines: g, mg, m/s2, 256/g.")
    ] = None,
    rate: Annotated[float | None, flag("--rate", "HZ", "Of text lines, if it is known.")] = None,
    baud: Annotated[int, typer.Option(metavar="N", min=300, help="Of text lines.")] = 115_200,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing recording.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Record samples and decisions from a node, a base station, or a sketch that prints x,y,z."""
    from jounce.cli.capture_terminal import run_watched
    from jounce.link.capture.run import Capture, CaptureOptions, open_for_capture
    from jounce.model import load_model

    loaded = load_model(model) if model else None
    options = CaptureOptions(
        seconds=seconds,
        subject=subject,
        label=label,
        model=loaded,
        nodes=dict(map(_node, items(nodes))),
        unit=unit,
        rate=rate,
        force=force,
    )
    choices = items(keys) or [*filter(None, [label]), *(loaded.classes if loaded else ())]
    with open_for_capture(port, output, baud, options) as opened:
        result = run_watched(Capture(opened, output, **options), [*dict.fromkeys(choices)], as_json)
    if as_json:
        print_json(asdict(result))
    else:
        print(
            f"Wrote {result.samples:,} samples to {output}, and {result.decisions:,} decisions "
            f"beside it. {result.samples_lost:,} samples were lost."
        )
        if result.windows:
            print(f"Checked {result.windows:,} decisions: {result.mismatches:,} mismatches.")
    result.require_passed()


def _node(pair: str) -> tuple[int, str]:
    node, _, name = (part.strip() for part in pair.partition("="))
    if not (node.isdecimal() and len(node) < 6 and name):
        raise JounceError(f"--nodes takes ID=NAME, as in 1=torso,2=thigh, and not {pair!r}.")
    return int(node), name
