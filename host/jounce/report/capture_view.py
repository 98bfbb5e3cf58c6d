"""Shows a running capture, as a full screen or as a status line, and says how it ended."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from rich.console import Group
from rich.text import Text

from jounce.link.capture.destination import MODELS_SUFFIX, decisions_file
from jounce.link.capture.feed import ModelState, NodeState
from jounce.link.capture.outcome import Captured
from jounce.link.capture.prompts import Prompt
from jounce.link.capture.run import Capture
from jounce.report.tables import printable
from jounce.wording import counted

_BARS = "▁▂▃▄▅▆▇█"
_COLOURS = ("blue", "red", "green")
_NOTICES_SHOWN = 3


def status_line(capture: Capture) -> str:
    states = sorted(capture.listener.states.items())
    nodes = [", ".join([_node_line(node, state), *_says(state.models)]) for node, state in states]
    return " | ".join([f"{capture.elapsed_s:.0f} s", *nodes, *_model_lines(capture)])


def event_lines(capture: Capture, first: int) -> list[str]:
    return [
        (f"Event of {each['model']}" if "model" in each else "Event")
        + f": {printable(each['label'])} at {each['time'][11:19]}, {each['confidence']:.0%} sure"
        + (f", from node {each['node']}" if each["node"] else "")
        for each in capture.answers.events[first:]
    ]


def captured_lines(result: Captured, output: Path | None) -> list[str]:
    lines = [_written(result, output)] if output else []
    events = Counter(each["label"] for each in result.events if "model" not in each)
    if totals := result.counts or events:
        lines.append(f"Counted {_totals(totals)}.")
    for name, own in result.models.items():
        totals = own["counts"] or own["events"]
        parts = [counted(own["decisions"], "answer"), totals and f"counted {_totals(totals)}"]
        parts.append(own["windows"] and _checked(own["windows"], own["mismatches"]))
        lines.append(f"{name}: {'; '.join(filter(None, parts))}.")
    if result.events_path:
        lines.append(f"The events are kept in {result.events_path}")
    if result.windows:
        mismatches = counted(result.mismatches, "mismatch", "mismatches")
        lines.append(f"Checked {counted(result.windows, 'decision')}: {mismatches}.")
    return lines


def prompt_line(capture: Capture, prompt: Prompt) -> str:
    parts = prompt.text, prompt.place, f"{capture.script.left_s(capture.elapsed_s):.0f} s"
    return printable("   ".join(filter(None, parts)))


def screen(capture: Capture, typing: str | None, width: int) -> Group:
    label = printable(capture.labels.current) or "(none)"
    title = f"Recording to {printable(capture.path)}" if capture.path else "Not recording"
    lines = [
        Text.assemble((title, "bold"), f"  {capture.elapsed_s:.0f} s"),
        Text.assemble("True label: ", (f" {label} ", "bold reverse")),
    ]
    for node, state in sorted(capture.listener.states.items()):
        says, line = _says(state.models), _node_line(node, state)
        heading = [line, *says] if len(state.models) > 1 else [", ".join([line, *says])]
        lines += [Text(), *map(Text, heading), *_traces(state, width)]
    if not capture.listener.states:
        lines += [Text(), Text(f"Listening on {printable(capture.port.name)}")]
    lines += [Text(), *map(Text, _model_lines(capture))]
    lines += [Text(each, "bold red") for each in event_lines(capture, -_NOTICES_SHOWN)]
    if marks := Counter(label for _, label in capture.labels.marks):
        lines.append(Text("Marked: " + ", ".join(f"{n} {printable(e)}" for e, n in marks.items())))
    lines += [Text(printable(text), "yellow") for text in [*capture.notices][-_NOTICES_SHOWN:]]
    if capture.prompt:
        style = "bold" if capture.prompt.kind == "ready" else "bold reverse"
        lines += [Text(prompt_line(capture, capture.prompt), style), Text("q stop", "dim")]
    elif typing is None:
        choices = [f"{number} {printable(name)}" for number, name in enumerate(capture.keys, 1)]
        lines.append(
            Text("   ".join([*choices, "0 none", "m mark", "n new label", "q stop"]), "dim")
        )
    else:
        lines.append(Text(f"New label, then Enter: {printable(typing)}_"))
    return Group(*lines)


def _node_line(node: int, state: NodeState) -> str:
    samples = counted(state.samples, "sample")
    figures = f"{state.rate_hz:.1f} Hz, {samples}, {state.samples_lost:,} lost"
    return f"Node {node}: {figures}"


def _model_lines(capture: Capture) -> list[str]:
    tally, lines = capture.listener.tally, _says(capture.host_models, "The model")
    for name, own in capture.answers.by_model.items():
        if own.counts:
            lines.append(f"{own.counts.total():,} counted" + (name and f" by {name}"))
    return [*lines, _checked(tally.windows, tally.mismatches)] if tally.windows else lines


def _says(models: Sequence[ModelState], nameless: str = "") -> list[str]:
    said = ((each.name or nameless, each.answer) for each in models if each.answer)
    return [f"{who} says {printable(e.label)} ({e.confidence:.0%})".lstrip() for who, e in said]


def _checked(windows: int, mismatches: int) -> str:
    wrong = counted(mismatches, "mismatch", "mismatches")
    return f"{counted(windows, 'decision')} checked, {wrong}"


def _totals(totals: Mapping[str, int]) -> str:
    return ", ".join(f"{number:,} of {label!r}" for label, number in totals.items())


def _written(result: Captured, output: Path) -> str:
    decisions = counted(result.decisions, "decision")
    apart = sum(each["decisions"] for each in result.models.values())
    places = [decisions_file(output, "")] if result.decisions > apart else []
    places += [output.with_suffix(MODELS_SUFFIX)] if apart else []
    where = " and ".join(map(str, places))
    if result.samples:
        beside = f", and {decisions} {f'to {where}' if apart else 'beside it'}" if places else ""
        return (
            f"Wrote {counted(result.samples, 'sample')} to {output}{beside}. "
            f"Lost {counted(result.samples_lost, 'sample')}."
        )
    if result.decisions:
        return f"Wrote {decisions} to {where}. No samples came."
    return "No event came, so no file was written."


def _traces(state: NodeState, width: int) -> list[Text]:
    """A sparkline per axis. A vector's axes share a scale, and each is centred on its midrange."""
    if not state.recent:
        return []
    traces = []
    for vector in state.layout.vectors:
        quantity = vector.quantity
        rows = np.array(state.recent)[-max(8, width - 18) :, vector.columns]
        middles = (rows.max(axis=0) + rows.min(axis=0)) / 2
        least_span = quantity.ranges[0] / quantity.counts_per_unit / 4
        span = max(least_span, float(np.ptp(rows, axis=0).max()))
        levels = np.clip((rows - middles) / span * 8 + 4, 0, 7).astype(int).T
        for name, value, row, colour in zip(vector.names, rows[-1], levels, _COLOURS, strict=True):
            figure = f"{name} {value:+6.{2 if least_span < 1 else 0}f} {quantity.unit}"
            traces.append(Text.assemble(f"{figure:<17}", ("".join(_BARS[n] for n in row), colour)))
    return traces
