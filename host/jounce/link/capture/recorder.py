"""Decides which file each sample and answer goes to, and under which label."""

from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from jounce.data.axes import Remap
from jounce.data.find.entries import NODES_SUFFIX
from jounce.data.read.formats.description import start_fields
from jounce.errors import Note
from jounce.link.capture.align import Aligner
from jounce.link.capture.answers import Answers
from jounce.link.capture.destination import clear_destination
from jounce.link.capture.feed import Answer, Batch, NodeState
from jounce.link.capture.files import GrowingRecording
from jounce.link.capture.given import GivenModel
from jounce.link.capture.host_model import HostModel
from jounce.link.capture.labels import Labels
from jounce.link.capture.live_check import LiveCheck
from jounce.link.port import Port
from jounce.model.suitability.notes import Source


class Recorder:
    """Writes a capture's files. `sensors` names the nodes that are in the main file.

    If there are several nodes, each has a file of its own too.
    With no path it writes nothing, but still aligns the nodes and runs the models.
    """

    def __init__(
        self,
        path: Path | None,
        sensors: Mapping[int, str],
        states: Mapping[int, NodeState],
        subject: str,
        labels: Labels,
        given: Sequence[GivenModel],
        notice: Callable[[Note], None],
        port: Port,
    ) -> None:
        self.answers = Answers(path)
        on_nodes = {e.name for state in states.values() for e in state.models if not e.given}
        self.host_models = [HostModel(each, on_nodes, notice) for each in given]
        self.latest_s: tuple[float, float] | None = None
        """The time of the main file's latest sample: in that file, and by the port's clock."""
        self._path, self._sensors, self._states = path, sensors, states
        self._subject, self._labels, self._notice, self._port = subject, labels, notice, port
        self._checks = {e: LiveCheck(e, path.name if path else port.name, notice) for e in given}
        self._recordings: dict[int | None, GrowingRecording] = {}
        self._origins_s: dict[int | None, float] = {}
        self._aligner: Aligner | None = None
        if path:
            clear_destination(path)

    @property
    def failure(self) -> str | None:
        tables = [*self.answers.tables, *(each.table for each in self._recordings.values())]
        return next((table.failure for table in tables if table.failure), None)

    def take(self, item: Batch | Answer) -> list[Answer]:
        """Returns the answers of the models that the PC runs."""
        state = self._states[item.node or 0]
        if isinstance(item, Answer):
            self._answer(item, next((e.given for e in state.models if e.name == item.model), None))
            return []
        if list(self._sensors) == [item.node]:
            self._record(None, item)
            return self._give_to_models(item, state, _source_of(state))
        self._record(item.node, item)
        if item.node not in self._sensors:
            if self._path:
                text = f"Node {item.node} is kept apart, in {_file_of(item.node, self._path)}."
                self._notice(Note(text, "node_apart"))
            return []
        rates_hz = (each.given.shared.input_rate_millihz / 1000 for each in self.host_models)
        rate_hz = next(rates_hz, state.nominal_rate_hz)
        self._aligner = self._aligner or Aligner(self._sensors, rate_hz)
        if not (aligned := self._aligner.take(item)):
            return []
        self._record(None, aligned)
        return self._give_to_models(aligned, NodeState(nominal_rate_hz=rate_hz), Source())

    def has_stored_answers(self) -> bool:
        return all(each.sync() for each in self.answers.tables)

    def close(self) -> None:
        for table in self.answers.tables:
            table.close()
        for recording in self._recordings.values():
            recording.close()

    def _record(self, node: int | None, batch: Batch) -> None:
        if self._path is None:
            self._origins_s.setdefault(node, batch.times_s[0])
            return
        if node not in self._recordings:
            sensors = self._sensors if node is None else {node: ""}
            age = timedelta(seconds=self._port.time_s - batch.host_times_s[0])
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

    def _give_to_models(self, batch: Batch, state: NodeState, source: Source) -> list[Answer]:
        """Judge the main file's samples for each model, and run those that their node does not."""
        answers = []
        for host in self.host_models:
            on_node = state.running(host.given)
            named = replace(source, model=(on_node or host.state).name)
            self._checks[host.given].take(batch, self._origins_s[None], state.rate_hz, named)
            for answer in () if on_node else host.take(batch, state.nominal_rate_hz):
                self._answer(answer, host.given)
                answers.append(answer)
        return answers

    def _answer(self, answer: Answer, given: GivenModel | None) -> None:
        """Times count from the first sample of the file that holds its window."""
        key = None if list(self._sensors) == [answer.node] else answer.node
        origin_s = self._origins_s.setdefault(key, answer.start_s)
        if given and key is None:
            self._checks[given].take_answer(answer, origin_s)
        self.answers.add(answer, origin_s)


def _source_of(state: NodeState) -> Source:
    """A node's own --axes turns its samples. A sketch's are turned when the file is read."""
    if not (axes := state.description.get("axes")):
        return Source(state.scale, for_unit="Capture again with")
    return Source(axes=str(Remap(tuple(axes))), for_axes="Flash the node with", times="none")


def _file_of(node: int | None, main_file: Path) -> Path:
    return main_file if node is None else main_file.with_suffix(NODES_SUFFIX) / f"{node}.csv"
