"""What the page shows of a running capture."""

import threading
from collections import Counter, deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from jounce.link.capture.feed import Answer, Batch, NodeState
from jounce.link.capture.run import Capture, Update
from jounce.studio.shelf import Shelved
from jounce_codegen import PipelineError

Json = dict[str, Any]
_SHOWN_S = 12


class Monitor:
    """The capture's thread adds each update, and the requests' threads read them."""

    def __init__(self, capture: Capture) -> None:
        self.capture, self._opened_s = capture, capture.port.time_s
        self._count = 0
        self._recent: deque[tuple[float, str, Update]] = deque()
        self._changed = threading.Condition()

    def add(self, update: Update) -> None:
        if not any(update):
            return
        with self._changed:
            now_s = self.capture.port.time_s
            self._recent.append((now_s, self.capture.labels.current, update))
            while self._recent[0][0] < now_s - _SHOWN_S:
                self._recent.popleft()
            self._count += 1
            self._changed.notify_all()

    def wait(self, since: int, seconds: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._count > since, seconds)

    def running(self, offered: Sequence[Shelved]) -> list[str]:
        """The names of those that the first node with models runs."""
        states = dict(self.capture.listener.states)
        if not (node := next((states[e] for e in sorted(states) if states[e].models), None)):
            return []
        names = {}
        for each in reversed(offered):
            with suppress(PipelineError):
                millihz = round(1000 * node.nominal_rate_hz)
                names[each.model.pipeline.with_input_rate(millihz).hash] = each.name
            names[each.model.pipeline.hash] = each.name
        return [names[each.hash] for each in node.models if each.hash in names]

    def to_json(self, since: int) -> Json:
        """The figures so far, and the updates after the first `since`. Times are the port's."""
        with self._changed:
            count, recent = self._count, list(self._recent)
        fresh = recent[max(0, len(recent) - count + since) :]
        capture = self.capture
        states, tally = dict(capture.listener.states), capture.listener.tally
        kept = capture.kept_events.path if capture.kept_events else None
        return {
            "count": count,
            "updates": [_update_json(*each) for each in fresh],
            "now": capture.port.time_s,
            "waited_s": capture.port.time_s - self._opened_s,
            "elapsed_s": capture.elapsed_s,
            "is_hurried": not capture.real_time,
            "nodes": [_node_json(node, states[node]) for node in sorted(states)],
            "models": _models_json(capture, [states[node] for node in sorted(states)]),
            "checked": tally.windows,
            "mismatches": tally.mismatches,
            "events_path": str(kept) if kept else None,
            "notices": list(capture.notices),
            "label": capture.labels.current,
            "keys": [{"label": e, "is_event": e in capture.events} for e in list(capture.keys)],
            "marks": capture.labels.marks[-20:],
            "marked": list(Counter(label for _, label in list(capture.labels.marks)).items()),
            "is_prompted": bool(capture.script.prompts),
            "prompt": _prompt_json(capture),
        }


def _update_json(time_s: float, label: str, update: Update) -> Json:
    return {
        "at": time_s,
        "label": label,
        "batches": [_batch_json(each) for each in update.batches],
        "answers": [_answer_json(each) for each in update.answers],
    }


def _batch_json(batch: Batch) -> Json:
    rows = np.nan_to_num(np.c_[batch.host_times_s, batch.rows]).round(4)
    return {"node": batch.node, "follows": bool(batch.follows), "rows": rows.tolist()}


def _answer_json(answer: Answer) -> Json:
    said = {"model": answer.model, "label": answer.label, "confidence": answer.confidence}
    return said | {"node": answer.node, "age_s": answer.age_s}


def _models_json(capture: Capture, nodes: list[NodeState]) -> list[Json]:
    """A row for each model, with the latest answer of the PC and of each node that runs it."""
    rows: dict[str, Json] = {}
    answers = capture.answers
    times = {each.get("model", ""): each["time"] for each in list(answers.events)}
    for model in [*capture.host_models, *(each for node in nodes for each in node.models)]:
        own, name = answers.of(model.name), model.name
        totals = [*(dict(own.counts) | dict(own.events)).items()]
        row = rows.setdefault(name, {"name": name, "kind": model.kind.title, "answers": []})
        row |= {"totals": totals, "event_time": times.get(name)}
        row["answers"] += map(_answer_json, filter(None, [model.answer]))
    return list(rows.values())


def _node_json(node: int, state: NodeState) -> Json:
    return {
        "id": node,
        "board": state.description.get("device"),
        "sensor": state.description.get("sensor"),
        "model": state.description.get("model"),
        "is_checked": any(each.given for each in state.models),
        "rate_hz": state.rate_hz,
        "samples": state.samples,
        "lost": state.samples_lost,
        "events_lost": state.events_lost,
    }


def _prompt_json(capture: Capture) -> Json | None:
    if not (prompt := capture.prompt):
        return None
    script = capture.script
    times = {"left_s": script.left_s(capture.elapsed_s), "total_s": script.seconds}
    return prompt._asdict() | times | {"text": prompt.text}
