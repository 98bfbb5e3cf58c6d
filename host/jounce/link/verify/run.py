"""Chooses the ways in which a board can be verified, and runs them."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from jounce.data.options import split_reading
from jounce.data.recording import Recording
from jounce.errors import CheckError, JounceError, Note, warn
from jounce.files import PathLike
from jounce.hardware.tuning import Tuning
from jounce.link.messages import Identity, Mode, Trait
from jounce.link.opening import open_port, with_build_options
from jounce.link.port import Port
from jounce.link.running import require_run_by
from jounce.link.session import NoAnswerError, Session
from jounce.link.verify.inject import check_by_injection
from jounce.link.verify.live import LiveCheck
from jounce.link.verify.tally import Tally
from jounce.link.virtual_port import SCHEME, VirtualPort
from jounce.model import ModelGroup, ModelsLike, as_group
from jounce.model.predict import tabulate, told_apart
from jounce.progress import stage, tell
from jounce.results import Result
from jounce.sim.profile import as_recording
from jounce.sim.synthetic import samples_per_decisions, synthetic_samples
from jounce.wording import listed
from jounce_codegen import Group, Pipeline

_LIVE_DECISIONS = 10
_CHECKPOINT_S = 4
_NO_SENSOR = "The node finds no sensor. Check its wiring, or give a recording to inject."
_ONLY_BY_INJECTION = "This board runs the model on injected samples alone. Leave out --seconds."


class _Signal(NamedTuple):
    stretches: Sequence[tuple[float, NDArray[np.int16]]]
    """Each one's start in seconds, and its samples, which have no gap."""
    rate_hz: float


@dataclass(frozen=True)
class Verification(Result):
    """The result of `verify`. A method of checking that did not apply is None."""

    injected: Tally | None
    """The check of features, scores and labels, on samples sent over the cable."""
    reported: Tally | None
    """The check of labels on the node's own samples. On a virtual board, of those samples too."""
    decisions: pd.DataFrame = field(default_factory=pd.DataFrame, compare=False, repr=False)
    """The board's decisions, as `Model.predict` gives them: on injected samples, else as heard."""

    @property
    def _ways(self) -> list[Tally]:
        return [way for way in (self.injected, self.reported) if way]

    @property
    def windows(self) -> int:
        return sum(way.windows for way in self._ways)

    @property
    def windows_skipped(self) -> int:
        return sum(way.windows_skipped for way in self._ways)

    @property
    def mismatches(self) -> int:
        return sum(way.mismatches for way in self._ways)

    @property
    def samples_lost(self) -> int:
        return sum(way.samples_lost for way in self._ways)

    @property
    def samples_dropped(self) -> int:
        return sum(way.samples_dropped for way in self._ways)

    @property
    def decisions_missed(self) -> int:
        return sum(way.decisions_missed for way in self._ways)

    @property
    def faults(self) -> list[str]:
        return [fault for way in self._ways for fault in way.faults]

    @property
    def models(self) -> dict[str, dict[str, int]]:
        """On a board with several models: each one's `windows` and `mismatches`, by its name."""
        totals: dict[str, Counter[str]] = {}
        for way in self._ways:
            for name, own in way.models.items():
                totals.setdefault(name, Counter()).update(own)
        return {name: dict(total) for name, total in totals.items()}

    @property
    def _unchecked(self) -> list[str]:
        return [name for name, own in self.models.items() if not own["windows"]]

    @property
    def passed(self) -> bool:
        """Whether all agreed. A method that was tried and compared no window is a failure."""
        fewest_windows = min((way.windows for way in self._ways), default=0)
        return fewest_windows > 0 and not (self.mismatches or self.faults or self._unchecked)

    def _json(self) -> dict[str, Any]:
        totals = "windows", "windows_skipped", "mismatches", "samples_lost", "samples_dropped"
        return {
            **{
                key: getattr(self, key) for key in (*totals, "decisions_missed", "faults", "passed")
            },
            **({"models": self.models} if self.models else {}),
            "injected": self.injected and asdict(self.injected),
            "reported": self.reported and asdict(self.reported),
            "decisions": self.decisions.to_dict("records"),
        }

    def require_passed(self) -> None:
        if self.mismatches:
            first = next(example for way in self._ways for example in way.examples)
            raise CheckError(
                f"The board disagrees with the host: {first}. "
                "Build and flash again; if it stays, the compiler or a driver is at fault.",
                code="mismatch",
            )
        if self.faults:
            raise CheckError(" ".join(self.faults), code="board_fault")
        if self._unchecked:
            raise CheckError(
                f"No window of {listed(self._unchecked)} could be compared. Give a recording with "
                "more movement, or listen for longer with --seconds.",
                code="nothing_compared",
                option="",
            )
        if not self.passed:
            raise CheckError(
                "No window of the node's own samples could be compared. Check its sensor, and "
                "that its packets get through, or listen for longer with --seconds."
                if self.reported and not self.reported.windows
                else "The model scored no window of the recording. Give one with more movement.",
                code="nothing_compared",
                option="",
            )


def verify(
    model: ModelsLike,
    recording: Recording | PathLike | None = None,
    *,
    port: str,
    seconds: float | None = None,
    **options: Any,
) -> Verification:
    """Compare a board with the host, exactly. Without a recording, a synthetic signal stands in.

    `model` may be a list, of all or some of the models that the board runs.
    `seconds` is how long to listen to a node's own samples, by default for ten decisions.
    `cc` and `cflags` build a virtual chip. The other options say how to read the recording.
    """
    reading, tuning = split_reading(options)
    if (chosen := Tuning.of(**tuning)) and not port.startswith(SCHEME):
        raise JounceError(
            f"--cc, --cflags and --clock are for {SCHEME} ports. Leave them out.",
            code="conflicting_options",
            option="port",
        )
    group = as_group(model)
    recording = None if recording is None else as_recording(recording, group, reading)
    longest = max((rows for _, rows in group.inputs(recording)), key=len) if recording else None
    for name, pipeline in group.pipelines.named.items():
        if longest is not None and not holds_window(pipeline, longest):
            whose = f" of {name!r}" if len(group) > 1 else ""
            text = f"The recording is shorter than one window{whose}. Give a longer one."
            raise JounceError(text, "too_short")
    if seconds is not None and not 0 < seconds < math.inf:
        raise JounceError(
            f"--seconds cannot be {seconds:g}. Give a positive number.",
            code="bad_value",
            option="seconds",
        )
    with open_port(with_build_options(port, chosen), group.pipelines) as opened:
        return verify_port(group, recording, opened, seconds)


def verify_port(
    model: ModelsLike | ModelGroup,
    recording: Recording | None,
    port: Port,
    seconds: float | None = None,
) -> Verification:
    """`verify`, on a port that is already open."""
    models = as_group(model)
    if isinstance(port, VirtualPort):
        result = _verify_virtual(models, recording, port, seconds)
        for hazard in port.nodes[0].hazards if port.nodes[0].sensors else ():
            warn(
                Note(
                    f"The image could fail on a real board: {hazard}. Build it again.",
                    "image_hazard",
                )
            )
        return result

    with Session(port) as session:
        board = _greet(session)
        if board is None or board.has(Trait.BASE):
            _require_one_sensor(models.pipelines)
            if recording is not None:
                raise JounceError(
                    "The radio takes no samples, so the recording cannot be checked. "
                    "Leave it out, or connect the node by its own cable.",
                    code="needs_cable",
                    option="port",
                )
            heard = _listen(session, models.pipelines, seconds, is_lossy=True)
            return Verification(None, heard.tally, heard.decisions)
        group, signal = _for_board(session, board, models, recording)
        is_sampler = bool(board.board_id or board.sensor_id) and len(group.sensors) == 1
        if seconds is not None and not is_sampler:
            raise JounceError(_ONLY_BY_INJECTION, code="conflicting_options", option="seconds")
        result = _inject(session, group, signal)
        wants_own_samples = recording is None or seconds is not None
        if not (is_sampler and (board.sensor_id or wants_own_samples)):
            return result
        if not board.sensor_id:
            return replace(result, reported=Tally(faults=[_NO_SENSOR]))
        # Injected samples wait for a slow model. Only the sensor's show whether it keeps up.
        _resume_sampling(session)
        return replace(result, reported=_listen(session, group, seconds).tally)


def _for_board(
    session: Session, board: Identity, models: ModelGroup, recording: Recording | None
) -> tuple[Group, _Signal]:
    """The models at the rate that the board was built for, and their input."""
    millihz = require_run_by(board, session.members, models.pipelines).group.input_rate_millihz
    if millihz != models.pipelines.input_rate_millihz:
        these = "these models" if len(models) > 1 else "this model"
        tell(f"The board runs {these} converted to {millihz / 1000:g} Hz")
        converted = (replace(e, pipeline=e.pipeline.with_input_rate(millihz)) for e in models)
        models = replace(models, models=tuple(converted))
    if recording is None:
        return models.pipelines, _Signal([(0, synthetic_samples(models.pipelines))], models.rate_hz)
    matched = models.matched(recording)
    return models.pipelines, _Signal(models.inputs(matched), matched.rate_hz)


def _verify_virtual(
    models: ModelGroup,
    recording: Recording | None,
    port: VirtualPort,
    seconds: float | None,
) -> Verification:
    if seconds is not None and len(models.pipelines.sensors) > 1:
        raise JounceError(_ONLY_BY_INJECTION, code="conflicting_options", option="seconds")
    node = port.nodes[0]
    cable = VirtualPort(node, port.air, port.name)
    with Session(cable) as session:
        board = session.hello()
        if board.has(Trait.BASE):
            raise JounceError(
                "That image is a base station's. Name a node's.", code="bad_image", option="port"
            )
        if port.air and not board.has(Trait.RADIO):
            raise JounceError(
                "That image does not use the radio. Build it with --link radio.",
                code="bad_image",
                option="port",
            )
        group, signal = _for_board(session, board, models, recording)
        result = _inject(session, group, signal)
        if len(group.sensors) > 1:
            _resume_sampling(session)  # so that its hazards are those of a node at work
            return result
        if port.air and board.has(Trait.RAW):
            # The packets of several nodes collide.
            is_lossy = bool(port.air.loss or port.air.corrupt or port.nodes[1:])
            check = LiveCheck(Session(port), group, is_lossy, node)
            node.reset()  # so that it leaves the cable at once
            port.board.uart_read()
        else:
            if port.air:
                warn(
                    Note(
                        "The node sends no samples by radio, so it is checked over its cable.",
                        "checked_by_cable",
                    )
                )
            check = LiveCheck(session, group, virtual=node)
            _resume_sampling(session)
        if node.sensors:
            samples = np.vstack([rows for _, rows in signal.stretches])
            length = max(len(samples), round((seconds or 0) * signal.rate_hz))
            samples = require_run_by(board, session.members, group).as_pushed(samples)
            check.replay(node.sensor, np.resize(samples, (length, samples.shape[1])))
        else:
            check.listen(1)
    return replace(result, reported=check.tally)


def _greet(session: Session) -> Identity | None:
    """The board's identity, or None for a stock base station, which only forwards packets."""
    try:
        return session.hello()
    except NoAnswerError:
        if not session.poll(0):
            raise
        return None


def _inject(session: Session, group: Group, signal: _Signal) -> Verification:
    usable = [each for each in signal.stretches if any(holds_window(e, each[1]) for e in group)]
    tally, answers = Tally(), []
    with stage("Injecting samples", sum(len(rows) for _, rows in usable)):
        for start_s, rows in usable:
            with stage("", weight=len(rows)):
                answers.append((start_s, check_by_injection(session, group, rows, tally)))
    names = {each.model_hash: each.name for each in session.members}
    tables = {
        names[each.hash]: tabulate(each, [(s, given[i]) for s, given in answers], signal.rate_hz)
        for i, each in enumerate(group)
    }
    return Verification(tally, None, told_apart(tables))


def _resume_sampling(session: Session) -> None:
    session.set_mode(Mode.RAW)
    session.hello()


def _listen(
    session: Session,
    group: Group,
    seconds: float | None,
    is_lossy: bool = False,
) -> LiveCheck:
    needed = max(samples_per_decisions(each, _LIVE_DECISIONS) for each in group)
    waits = 1 + any(each.head_needs_checkpoint for each in group)
    seconds = seconds or waits * _CHECKPOINT_S + needed * 1000 / group.input_rate_millihz
    check = LiveCheck(session, group, is_lossy)
    tell(f"Listening for {seconds:.0f} s; move the node")
    check.listen(seconds)
    return check


def _require_one_sensor(group: Group) -> None:
    if len(group.sensors) > 1:
        raise JounceError(
            "A model over several sensors is verified by injection, which the radio does not "
            "take. Connect a node by its own cable.",
            code="needs_cable",
            option="port",
        )


def holds_window(pipeline: Pipeline, rows: NDArray[np.int16]) -> bool:
    return len(rows) >= pipeline.window * pipeline.frontend.sampling.step
