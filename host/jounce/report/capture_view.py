"""Shows a running capture, as a full screen or as a status line."""

from collections import Counter

import numpy as np
from rich.console import Group
from rich.text import Text

from jounce.link.capture.feed import Answer, NodeState
from jounce.link.capture.prompts import Prompt
from jounce.link.capture.run import Capture
from jounce.report.tables import printable
from jounce.wording import counted

_BARS = "▁▂▃▄▅▆▇█"
_COLOURS = ("blue", "red", "green")
_NOTICES_SHOWN = 3


def status_line(capture: Capture) -> str:
    nodes = [_node_line(node, state) for node, state in sorted(capture.listener.states.items())]
    return " | ".join([f"{capture.elapsed_s:.0f} s", *nodes, *_model_lines(capture)])


def event_lines(capture: Capture, first: int) -> list[str]:
    return [
        f"Event: {printable(each['label'])} at {each['time'][11:19]}, {each['confidence']:.0%} sure"
        + (f", from node {each['node']}" if each["node"] else "")
        for each in (capture.recorder.events[first:] if capture.recorder else ())
    ]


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
        lines += [Text(), Text(_node_line(node, state)), *_traces(state, width)]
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
    return f"Node {node}: {figures}" + (f", says {_said(state.answer)}" if state.answer else "")


def _model_lines(capture: Capture) -> list[str]:
    tally, lines = capture.listener.tally, []
    if capture.recorder and capture.recorder.host_answer:
        lines.append(f"The model says {_said(capture.recorder.host_answer)}")
    if capture.recorder and capture.recorder.counts:
        lines.append(f"{capture.recorder.counts.total():,} counted")
    if tally.windows:
        mismatches = counted(tally.mismatches, "mismatch", "mismatches")
        lines.append(f"{counted(tally.windows, 'decision')} checked, {mismatches}")
    return lines


def _said(answer: Answer) -> str:
    return f"{printable(answer.label)} ({answer.confidence:.0%})"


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
