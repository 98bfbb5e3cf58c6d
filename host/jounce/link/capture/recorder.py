"""Decides which file each sample and answer goes to, and under which label."""

from bisect import bisect
from collections import ChainMap, Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from jounce.data.axes import Remap
from jounce.data.find.entries import DECISIONS_SUFFIX, NODES_SUFFIX
from jounce.data.read.formats.description import start_fields
from jounce.errors import Note
from jounce.files.spreadsheet import protect_text
from jounce.link.capture.align import Aligner
from jounce.link.capture.destination import clear_destination
from jounce.link.capture.feed import Answer, Batch, NodeState
from jounce.link.capture.files import GrowingRecording, GrowingTable
from jounce.link.capture.host_model import HostModel
from jounce.link.capture.live_check import LiveCheck
from jounce.model.suitability.notes import Source
from jounce_codegen import Pipeline

_RATE_TOLERANCE = 0.05


class Labels:
    """The true label over the host's time. A marked event is the label of one sample."""

    def __init__(self, first: str) -> None:
        self._changes_s: list[float] = []
        self._labels = [first]
        self.marks: list[tuple[float, str]] = []
        self._marked: dict[int | None, int] = {}

    @property
    def current(self) -> str:
        return self._labels[-1]

    def set(self, label: str, time_s: float) -> None:
        self._labels.append(label)  # First, since another thread may be reading.
        self._changes_s.append(time_s)

    def mark(self, label: str, time_s: float) -> None:
        self.marks.append((time_s, label))

    def of(self, batch: Batch, file: int | None) -> list[str]:
        """Each mark goes on the first sample of the file that comes at its time or later."""
        labels, done = [], self._marked.get(file, 0)
        for time_s in batch.host_times_s.tolist():
            is_marked = done < len(self.marks) and self.marks[done][0] <= time_s
            state = self._labels[bisect(self._changes_s, time_s)]
            labels.append(self.marks[done][1] if is_marked else state)
            done += is_marked
        self._marked[file] = done
        return labels


class Recorder:
    """Writes a capture's files. `sensors` names the nodes that are in the main file.

    If there are several nodes, each has a file of its own too.
    With no path it writes nothing, but still aligns the nodes and runs the model.
    """

    def __init__(
        self,
        path: Path | None,
        sensors: Mapping[int, str],
        states: Mapping[int, NodeState],
        subject: str,
        labels: Labels,
        pipeline: Pipeline | None,
        notice: Callable[[Note], None],
        clock: Callable[[], float],
        check: LiveCheck | None = None,
    ) -> None:
        self.decisions = 0
        self.has_run_model = False
        self.events: list[dict[str, Any]] = []
        self.counts: Counter[str] = Counter()
        self.host_answer: Answer | None = None
        self.latest_s: tuple[float, float] | None = None
        """The time of the main file's latest sample: in that file, and by the port's clock."""
        self._path, self._sensors, self._states = path, sensors, states
        self._subject, self._labels, self._pipeline = subject, labels, pipeline
        self._notice, self._clock, self._check = notice, clock, check
        self._recordings: dict[int | None, GrowingRecording] = {}
        self._origins_s: dict[int | None, float] = {}
        self._aligner: Aligner | None = None
        self._model = HostModel(pipeline) if pipeline else None
        self._answers: GrowingTable | None = None
        if path:
            headings = ("start", "end", "label", "confidence", "node")
            self._answers = GrowingTable(path.with_suffix(DECISIONS_SUFFIX), headings)
            clear_destination(path)

    @property
    def failure(self) -> str | None:
        tables = [self._answers, *(each.table for each in self._recordings.values())]
        return next((table.failure for table in tables if table and table.failure), None)

    def take(self, item: Batch | Answer) -> list[Answer]:
        """Returns the answers of the model, where the PC runs it."""
        if isinstance(item, Answer):
            self._answer(item)
            return []
        state = self._states[item.node]
        if list(self._sensors) == [item.node]:
            self._record(None, item)
            self._judge(item, state.rate_hz, _source_of(state))
            return [] if state.runs_model else self._classify(item, state.nominal_rate_hz)
        self._record(item.node, item)
        if item.node not in self._sensors:
            if self._path:
                text = f"Node {item.node} is kept apart, in {_file_of(item.node, self._path)}."
                self._notice(Note(text, "node_apart"))
            return []
        rate_hz = self._pipeline.input_rate_millihz / 1000 if self._pipeline else None
        self._aligner = self._aligner or Aligner(self._sensors, rate_hz or state.nominal_rate_hz)
        if not (aligned := self._aligner.take(item)):
            return []
        self._record(None, aligned)
        self._judge(aligned, rate_hz or 0, Source())
        return self._classify(aligned, rate_hz or 0)

    def has_stored_answers(self) -> bool:
        return self._answers is None or self._answers.sync()

    def close(self) -> None:
        if self._answers:
            self._answers.close()
        for recording in self._recordings.values():
            recording.close()

    def _record(self, node: int | None, batch: Batch) -> None:
        if self._path is None:
            self._origins_s.setdefault(node, batch.times_s[0])
            return
        if node not in self._recordings:
            sensors = self._sensors if node is None else {node: ""}
            age = timedelta(seconds=self._clock() - batch.host_times_s[0])
            start = start_fields((datetime.now(UTC) - age).astimezone())
            each = {n: {"name": s, **self._states[n].description} for n, s in sensors.items()}
            facts = self._states[batch.node].description if len(each) == 1 else {"nodes": each}
            layout = replace(batch.layout, sensors=tuple(sensors.values()))
            self._recordings[node] = GrowingRecording(
                _file_of(node, self._path), layout, self._subject, ChainMap(facts, start)
            )
            self._origins_s[node] = batch.times_s[0]
        self._recordings[node].append(batch, self._origins_s[node], self._labels.of(batch, node))
        if node is None:
            self.latest_s = batch.times_s[-1] - self._origins_s[None], batch.host_times_s[-1]

    def _judge(self, batch: Batch, rate_hz: float, source: Source) -> None:
        if self._check:
            self._check.take(batch, self._origins_s[None], rate_hz, source)

    def _classify(self, batch: Batch, rate_hz: float) -> list[Answer]:
        if not (self._model and self._pipeline):
            return []
        if len(batch.layout.sensors) != len(self._pipeline.sensors):
            return []
        for lacking in set(self._pipeline.layout.quantities) - set(batch.layout.quantities):
            self._notice(
                Note(
                    f"The model takes a {lacking.instrument}, and the samples have none.",
                    "model_not_run",
                )
            )
            return []
        wanted_hz = self._pipeline.input_rate_millihz / 1000
        if abs(rate_hz / wanted_hz - 1) > _RATE_TOLERANCE:
            self._notice(
                Note(
                    f"The model takes {wanted_hz:g} Hz, and the samples come at {rate_hz:.3g} Hz. "
                    "Label the file afterwards with `jounce predict`.",
                    "model_not_run",
                )
            )
            return []
        self.has_run_model = True
        answers = list(self._model.take(batch))
        for answer in answers:
            self.host_answer = answer
            self._answer(answer)
        return answers

    def _answer(self, answer: Answer) -> None:
        """Times count from the first sample of the file that holds its window."""
        key = None if list(self._sensors) == [answer.node] else answer.node
        origin_s = self._origins_s.get(key)
        if origin_s is None:
            origin_s = self._origins_s.setdefault(key, answer.start_s)
        if self._check and key is None:
            self._check.take_answer(answer, origin_s)
        times = (f"{each - origin_s:z.4f}" for each in (answer.start_s, answer.end_s))
        cells = protect_text(answer.label), f"{answer.confidence:.3f}", answer.node or "host"
        time = ""
        if answer.age_s is not None:
            announced = (datetime.now(UTC) - timedelta(seconds=answer.age_s)).astimezone()
            time = announced.isoformat(timespec="seconds")
        more = {"count": answer.count, "time": time or None, "id": answer.event_id}
        if table := self._answers:
            if not self.decisions:
                table.headings += tuple(name for name in more if more[name] is not None)
            more["count"] = answer.count or 0
            table.append([(*times, *cells, *(more[each] for each in table.headings[5:]))])
        self.decisions += 1
        if answer.count:
            self.counts[answer.label] += answer.count
        if time:
            self.events.append(
                {
                    "label": answer.label,
                    "node": answer.node,
                    "end": round(float(answer.end_s - origin_s), 4),
                    "time": time,
                    "confidence": round(answer.confidence, 3),
                }
            )


def _source_of(state: NodeState) -> Source:
    """A node's own --axes turns its samples. A sketch's are turned when the file is read."""
    if not (axes := state.description.get("axes")):
        return Source(state.scale, for_unit="Capture again with")
    return Source(axes=str(Remap(tuple(axes))), for_axes="Flash the node with", times="none")


def _file_of(node: int | None, main_file: Path) -> Path:
    return main_file if node is None else main_file.with_suffix(NODES_SUFFIX) / f"{node}.csv"
