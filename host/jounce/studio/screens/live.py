"""The Live screen: choosing a board, following it, and recording from it."""

import time
from typing import Annotated, Any, Literal

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field

from jounce.deploy.firmware.options import FirmwareOptions
from jounce.errors import JounceError
from jounce.hardware.boards import BOARDS
from jounce.link.capture.options import CaptureOptions
from jounce.link.capture.prompts import Script
from jounce.link.capture.run import Capture
from jounce.options import checked, schema_of
from jounce.studio.live import tasks
from jounce.studio.live.connection import Choice, Connection
from jounce.studio.live.film import finish_interrupted, interrupted_films
from jounce.studio.live.ports import Offered, offered_port, offered_ports
from jounce.studio.live.take import Take, free_path
from jounce.studio.screens.screen import Json, Screen
from jounce.studio.workspace import Workspace

_WAIT_S = 0.2
"""How long a request waits for news from the board."""
_READING = "unit", "gyro_unit", "rate", "columns", "gyroscope", "nodes"
Label = Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f]*$")]


class Labelling(BaseModel):
    """The options of `capture` that the page may set for a recording, as they were typed."""

    model_config = ConfigDict(extra="forbid")

    subject: Label = ""
    keys: list[Label] = []
    events: list[Label] = []
    prompt_seconds: str = ""
    prompt_repeats: str = ""


class LiveScreen(Screen):
    def __init__(self, studio: Workspace) -> None:
        super().__init__(studio)
        self._connection = Connection()
        if notes := interrupted_films(studio.project):
            finish_interrupted(studio.project, notes)
            studio.rescan()

    def close(self) -> None:
        self._connection.close()

    def get_ports(self) -> Json:
        """What there is to choose from."""
        reading = schema_of(CaptureOptions)["properties"]
        return {
            "ports": [_port_json(each) for each in offered_ports(self._studio.project)],
            "boards": [
                {"name": name, "title": each.title, "range_g": each.sensor_range_g}
                for name, each in BOARDS.items()
            ],
            "models": [each.to_json() for each in self._studio.shelf.offered()],
            "reading": {name: reading[name] for name in _READING},
            "firmware": schema_of(FirmwareOptions)["properties"],
        }

    def get_live(self, id: str = "", since: int = 0) -> Json:
        """It answers as soon as the capture with this id has had more than `since` updates."""
        connection = self._connection
        connection.keep_watching()
        if (monitor := connection.monitor) and monitor[0].id == id:
            monitor[1].wait(since, _WAIT_S)
        elif not monitor:
            time.sleep(_WAIT_S / 4)
        choice, watching, task = connection.choice, connection.watching, connection.task
        capture = None
        if monitor := connection.monitor:
            activity, shown = monitor
            capture = shown.to_json(since if activity.id == id else 0) | {"id": activity.id}
        return {
            "port": _port_json(choice.port) if choice else None,
            "models": list(choice.models) if choice else [],
            "options": choice.options if choice else {},
            "watching": watching.to_json() if watching else None,
            "task": task.to_json() if task else None,
            "file": connection.take.path.name if connection.take else None,
            "capture": capture,
        }

    def get_running(self) -> list[str]:
        """The offered models that the board runs, in its order, at their own rates or at its."""
        monitor = self._connection.monitor
        return monitor[1].running(self._studio.shelf.offered()) if monitor else []

    def post_connect(self, port: str, models: list[str], options: dict[str, str | bool]) -> None:
        if unknown := options.keys() - {*_READING, "baud"}:
            raise JounceError(f"The studio cannot set {min(unknown)!r:.40}.", "unknown_option")
        given: dict[str, Any] = {name: value for name, value in options.items() if value}
        if "nodes" in given:
            given["nodes"] = [each.strip() for each in str(given["nodes"]).split(",")]
        checked(CaptureOptions, {name: given[name] for name in given if name != "baud"})
        chosen = offered_port(self._studio.project, port)
        self._connection.choose(Choice(chosen, self._studio.shelf.sources(models), given))

    def post_disconnect(self) -> None:
        self._connection.choose(None)

    def post_record(self, name: str, labelling: Labelling) -> None:
        options = labelling.model_dump(exclude_defaults=True)
        parsed = checked(CaptureOptions, options)
        seconds, repeats = parsed.get("prompt_seconds"), parsed.get("prompt_repeats")
        Script(labelling.keys, seconds, labelling.events, repeats)
        port = self._connection.chosen().port
        is_made_up = port.is_virtual and "play=" not in port.name
        take = Take(self._studio.project, f"synthetic-{name.strip()}" if is_made_up else name)
        self._connection.record(take, options, self._rescan)

    def post_press(self, label: Label) -> None:
        self._capture().press(label)

    def post_hurry(self, is_on: bool) -> None:
        """Let a virtual board run as fast as it can."""
        take = self._connection.take
        if not (self._capture().script.prompts and take and not take.films):
            raise JounceError("Only prompts can be hurried, and not while filming.", "cannot_hurry")
        self._capture().real_time = not (is_on and self._connection.chosen().port.is_virtual)

    def post_film(
        self,
        task: str,
        film: str,
        format: Literal["webm", "mp4"],
        number: int,
        age_s: float,
        data: Base64Bytes,
        is_last: bool,
    ) -> None:
        """A part of a video that began `age_s` before it was sent."""
        start_s, connection = time.perf_counter() - age_s, self._connection
        current, take = connection.task, connection.take
        if not (take and current and current.id == task and current.kind == "record"):
            raise JounceError("The recording has ended.", "not_recording")
        take.add_film(film, f".{format}", number, data, start_s, is_last)

    def post_stop(self, task: str) -> None:
        if (current := self._connection.task) and current.id == task:
            current.cancel.set()

    def post_flash(self, models: list[str], board: str, options: dict[str, str | bool]) -> None:
        tasks.flash(self._connection, self._studio.shelf.sources(models), board, options)

    def post_verify(self) -> None:
        tasks.verify(self._connection)

    def post_calibrate(self, quick: bool) -> None:
        tasks.calibrate(self._connection, quick)

    def post_download(self, name: str, erase: bool) -> None:
        project = self._studio.project
        folder = project.shown(free_path(project, name))
        tasks.download(self._connection, folder, erase, self._rescan)

    def _rescan(self) -> None:
        if not self._connection.is_closing:
            self._studio.rescan()

    def _capture(self) -> Capture:
        if not (monitor := self._connection.monitor):
            raise JounceError("The board is not being read.", "not_recording")
        return monitor[1].capture


def _port_json(port: Offered) -> Json:
    return port._asdict() | {"is_virtual": port.is_virtual, "is_blank": port.is_blank}
