"""The Label screen: signals, labels, classes and spot checks."""

from typing import Annotated

from pydantic import Field

from jounce.labelling.change_points import nearest_change
from jounce.studio.classes import Style, change_classes
from jounce.studio.editing import Edit, mark_json
from jounce.studio.screens.screen import Json, Screen
from jounce.studio.signals import Signal, clock_pieces
from jounce.studio.spot_checks import spot_checks

Count = Annotated[int, Field(ge=1, le=10_000)]


class LabelScreen(Screen):
    def post_classes(self, edits: list[dict[str, Style | None]], project: str = "") -> None:
        self._studio.require_own(project)
        change_classes(self._studio.project, {name: e[name] for e in edits for name in e})

    def get_recording(self, name: str, gyroscope: bool = False) -> Json | None:
        main = self._studio.study.opened(name)
        if not (opened := self._studio.study.gyroscope(name) if gyroscope else main):
            return None
        self._studio.jobs.result("prepare", opened.id, opened.signal.prepare)
        recording, layout = opened.recording, opened.recording.layout
        return {
            "id": opened.id,
            "rate_hz": recording.rate_hz,
            "end_s": recording.end_s,
            "shift_s": opened.first_stamp_s - main.first_stamp_s,
            "sensors": recording.sensors,
            "channels": [each.rpartition(".")[2] for each in layout.names],
            "clock": clock_pieces(recording),
            "clock_speed": recording.timekeeping.clock_speed,
            "has_date": recording.start_time is not None,
        }

    def get_trace(
        self, name: str, start: float, end: float, points: Count, gyroscope: bool = False
    ) -> bytes:
        return self._signal(name, gyroscope).trace(start, end, points)

    def get_spectrogram(
        self, name: str, start: float, end: float, points: Count, sensor: int = 0
    ) -> bytes:
        sensor %= len(self._studio.study.opened(name).recording.sensors)
        return self._signal(name, False).spectrogram(start, end, points, sensor)

    def get_snap(self, name: str, time: float, reach: float) -> float:
        return nearest_change(self._studio.study.opened(name).recording, time, reach)

    def get_labels(self, name: str) -> Json:
        marks, links, revision = self._studio.study.opened(name).labels.current()
        return {
            "marks": [mark_json(each) for each in marks],
            "videos": {self._studio.videos.id_of(path): links[path].model_dump() for path in links},
            "revision": revision,
        }

    def post_labels(self, name: str, edits: list[Edit], project: str = "") -> Json:
        self._studio.require_own(project)
        before, after = self._studio.study.opened(name).labels.apply(
            edits, self._studio.videos.path_of
        )
        return {"before": before, "after": after, **(self._studio.study.state_of(name) or {})}

    def post_checks(self, track: str, n: str, seconds: str, seed: str) -> Json:
        """Draw spot checks. The fields come as they were typed."""
        study, options = self._studio.study, {"n": n, "seconds": seconds, "seed": seed}
        study.require_loaded()
        key = ascii([study.id, track, options])
        return self._studio.jobs.result("checks", key, lambda: spot_checks(study, track, options))

    def _signal(self, name: str, gyroscope: bool) -> Signal:
        return (
            (gyroscope and self._studio.study.gyroscope(name)) or self._studio.study.opened(name)
        ).signal
