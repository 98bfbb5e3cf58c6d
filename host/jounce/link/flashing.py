"""Flashing a board without losing its log, or its calibration, which every way of flashing erases.

The calibration is on disk from before the erase until the new firmware has been seen to hold it. A
run that fails in between leaves it there for the next.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal

from jounce.caching import scratch_folder
from jounce.deploy.firmware.build import for_its_sensor
from jounce.deploy.firmware.compile import compile_firmware
from jounce.deploy.firmware.log import log_capacity
from jounce.deploy.firmware.options import FirmwareOptions
from jounce.deploy.firmware.recognition import keeps_log
from jounce.deploy.flash import PluggedBoard, find_plugged
from jounce.deploy.image import Image, check_image, read_image
from jounce.deploy.key import key
from jounce.errors import CheckError, JounceError, Note, warn
from jounce.files import PathLike
from jounce.files.writing import write_file
from jounce.hardware.boards import find_board
from jounce.link.board_notes import calibration_path, is_known_to_log, note_whether_it_logs
from jounce.link.calibration_record import CalibrationRecord
from jounce.link.capture.waiting import save_waiting_events
from jounce.link.kept_board import find_kept
from jounce.link.log.guard import begin_log, save_the_rest
from jounce.link.log.transfer import OPENING_S, NodeLog
from jounce.link.messages import Status, Trait
from jounce.link.opening import is_kept, open_port
from jounce.link.session import NoAnswerError, Session
from jounce.model import ModelsLike, as_group
from jounce.options import keyword_of
from jounce.progress import heartbeat, stage, tell, uncancellable
from jounce.results import Result

_PATIENCE_S = 3.0, 8.0
"""For a board that may be new, before a reset and after. A TelosB may search its log for 6 s."""
_SILENT = "No jounce firmware answers on a serial port."
_BEGIN_THE_LOG = "Run `jounce download --erase` before it is worn."


@dataclass(frozen=True)
class Flashed(Result):
    place: str
    flash_bytes: int
    calibration: Literal["restored", "kept on this computer", "none"]
    clock_set: bool = False
    """Whether the node has begun a log, and knows the time."""
    saved_log: str | None = None
    """The folder that got the old log, if the node had logged more since its download."""
    saved_events: str | None = None
    """The folder that got the events that were waiting on the node."""
    log_samples_s: float | None = None
    log_labels_s: float | None = None
    """About how many seconds of samples and of labels the new log has room for."""
    key: str | None = None
    """The fingerprint of the key that the firmware was built with."""


@dataclass
class _Backup:
    """What was saved from a board before it is flashed."""

    calibration_file: Path
    may_erase_log: bool
    calibration: CalibrationRecord | None = None
    log_folder: str | None = None
    events_folder: str | None = None


def flash(
    model: ModelsLike | None = None,
    *,
    board: str,
    port: str | None = None,
    image: PathLike | None = None,
    forget_calibration: bool = False,
    discard_log: bool = False,
    **options: Any,
) -> Flashed:
    """Build firmware and put it on a board. With no model and no image, it is a recorder.

    `model` may be a list of up to four. The other options are those of `build`.
    """
    chosen, group = FirmwareOptions.of(board, options), None if model is None else as_group(model)
    if image and (group or chosen != FirmwareOptions(board)):
        raise JounceError(
            "An image is already built, so a model or firmware options cannot change it. "
            "Leave out either --image or those.",
            code="conflicting_options",
            option="image",
        )
    fingerprint = key().fingerprint if chosen.encrypts else None
    with scratch_folder() as folder:
        if not image:
            if group and (as_run := for_its_sensor(group, chosen)).converted:
                runs = f", as the model {as_run.hash}" if len(group) == 1 else ""
                tell(f"The node will run at {as_run.rate_hz:g} Hz{runs}")
            with stage(f"Building for the {find_board(board).title}"):
                image = compile_firmware(group.pipelines if group else None, chosen, folder).elf
        flashed = _flash_image(image, board, port, not forget_calibration, discard_log)
    return replace(flashed, key=fingerprint)


def _flash_image(
    image: PathLike, board: str, port: str | None, keep_calibration: bool, discard_log: bool
) -> Flashed:
    """Write an ELF or HEX file to the board at `port`, or to the only one that is plugged in."""
    content = read_image(image)
    check_image(content, find_board(board))
    plugged = find_kept(board, port) if port and is_kept(port) else find_plugged(board, port)
    calibration_file = calibration_path(board, plugged.identity)
    with stage("Saving what the board holds"):
        backup = _back_up(plugged, calibration_file, keep_calibration, discard_log)
    heartbeat()
    with uncancellable():
        with stage(f"Flashing through {plugged.place}"):
            _write(plugged, content, backup)
        flashed = Flashed(
            plugged.place,
            content.flash_bytes,
            "restored" if backup.calibration else "none",
            saved_log=backup.log_folder,
            saved_events=backup.events_folder,
            **asdict(log_capacity(content, find_board(board))),
        )
        return _set_up(plugged, backup, flashed, keeps_log(content))


def _back_up(
    plugged: PluggedBoard, calibration_file: Path, keep_calibration: bool, discard_log: bool
) -> _Backup:
    backup = _Backup(calibration_file, may_erase_log=discard_log)
    if discard_log and not keep_calibration:
        return backup
    with _node_session(plugged, keep_calibration, discard_log) as session:
        if keep_calibration:
            backup.calibration = _back_up_calibration(session, plugged, calibration_file)
        if session and not discard_log:
            backup.may_erase_log, backup.log_folder = _back_up_log(session, plugged)
            if not backup.may_erase_log:
                backup.events_folder = save_waiting_events(session)
    return backup


def _write(plugged: PluggedBoard, content: Image, backup: _Backup) -> None:
    if keeps_log(content):  # The board may take the image even if this fails.
        note_whether_it_logs(plugged.identity, True)
    try:
        if not plugged.write(content):
            _confirm(plugged)
    except JounceError as error:
        if backup.calibration:
            raise error.reworded(
                f"{error} {_where_kept(backup.calibration_file, plugged)}"
            ) from error
        raise
    note_whether_it_logs(plugged.identity, keeps_log(content))


def _set_up(plugged: PluggedBoard, backup: _Backup, flashed: Flashed, has_log: bool) -> Flashed:
    """Restore the calibration and start the log. Each is tried even if the other fails."""
    problems = []
    try:
        if backup.calibration and not _restore(plugged, backup.calibration):
            flashed = replace(flashed, calibration="kept on this computer")
        else:
            backup.calibration_file.unlink(missing_ok=True)
    except JounceError as error:
        kept = _where_kept(backup.calibration_file, plugged)
        problems.append(f"it did not take its calibration. {error} {kept}")
    try:
        if has_log and plugged.serial_port:
            saved_log = _start_log(plugged, backup.may_erase_log) or flashed.saved_log
            flashed = replace(flashed, clock_set=True, saved_log=saved_log)
        elif has_log:
            warn(
                Note(
                    f"With no serial port, the node's clock could not be set. {_BEGIN_THE_LOG}",
                    "clock_not_set",
                )
            )
    except JounceError as error:
        problems.append(f"its log has not begun. {error} {_BEGIN_THE_LOG}")
    if problems:
        old_log = f" Its old log is saved in {flashed.saved_log}." if flashed.saved_log else ""
        raise CheckError(
            f"The board was flashed, but {' Also, '.join(problems)}{old_log}",
            code="flash_incomplete",
        )
    return flashed


def _confirm(plugged: PluggedBoard) -> None:
    """A PC may not mount a micro:bit's drive again. A flash that failed leaves no firmware."""
    doubt = f"The image was copied to {plugged.place}, but no micro:bit confirmed that it took it."
    if plugged.is_plain_folder:
        warn(Note(doubt, "flash_unconfirmed"))
        return
    with _board(plugged) as session:
        if session is None:
            raise CheckError(
                f"{doubt} Mount the drive again, and look for a FAIL.TXT.", code="flash_unconfirmed"
            )


@contextmanager
def _node_session(
    plugged: PluggedBoard, keep_calibration: bool, discard_log: bool
) -> Iterator[Session | None]:
    """Yield a session with the node, or None if the board is no node. Raise if that is unclear."""
    if plugged.serial_port is None and not plugged.is_plain_folder:
        cause = (
            f"Found no serial port for {plugged.place}, so a calibration or a log cannot be kept."
        )
        if not discard_log:
            raise _refusal(cause, "--discard-log")
        warn(Note(cause, "calibration_not_kept"))
    with ExitStack() as stack:
        try:
            session = stack.enter_context(_board(plugged, is_known_to_log(plugged.identity)))
        except JounceError as error:
            flags = {"--forget-calibration": keep_calibration, "--discard-log": not discard_log}
            cause = f"The board may hold a calibration or a log, and could not be asked. {error}"
            raise _refusal(cause, *(flag for flag in flags if flags[flag])) from error
        if session is None and plugged.serial_port and is_known_to_log(plugged.identity):
            cause = "The board kept a log when this PC last saw it, and now it does not answer."
            if not discard_log:
                remedy = "Plug it in again, and run `jounce download`."
                raise _refusal(f"{cause} {remedy}", "--discard-log")
            warn(
                Note(
                    f"{cause} If it holds a calibration, that cannot be kept.",
                    "calibration_not_kept",
                )
            )
        elif session is None and plugged.serial_port:
            tell("No jounce firmware answers, so it is taken for a new board, with no log")
        yield _if_node(session)


def _refusal(cause: str, *flags: str) -> JounceError:
    return JounceError(
        f"Nothing was flashed. {cause} To flash it anyway, add {' and '.join(flags)}.",
        code="flash_would_lose_data",
        option=keyword_of(flags[0]),
    )


def _back_up_log(session: Session, plugged: PluggedBoard) -> tuple[bool, str | None]:
    """Save the rest of the node's log. Returns whether there is a log, and the folder used."""
    try:
        if (log := NodeLog.open(session)) is None:
            return False, None
        note_whether_it_logs(plugged.identity, True)
        return True, save_the_rest(log)
    except JounceError as error:
        raise _refusal(str(error), "--discard-log") from error


def _start_log(plugged: PluggedBoard, may_erase: bool) -> str | None:
    with stage("Starting the log, and setting the clock"), _board(plugged) as session:
        if session is None:
            raise JounceError(_SILENT, code="no_answer")
        return begin_log(session, may_erase)


def _where_kept(saved: Path, plugged: PluggedBoard) -> str:
    later = ", and the next flash puts it back" if plugged.serial_number else ""
    return f"The calibration is kept in {saved}{later}."


def _back_up_calibration(
    session: Session | None, plugged: PluggedBoard, saved: Path
) -> CalibrationRecord | None:
    """Back up the board's calibration. If it has none, use the backup that an earlier run left."""
    try:
        if record := session.read_calibration() if session else None:
            write_file(saved, record.pack())
        elif saved.exists():
            if not plugged.serial_number:
                raise JounceError(
                    f"An earlier flash through {plugged.place} left one, and this board has no "
                    "serial number to show that it is the same board. Calibrate it afterwards.",
                    code="calibration_of_another_board",
                )
            record = CalibrationRecord.unpack(saved.read_bytes())
    except (JounceError, OSError) as error:
        cause = f"The calibration cannot be kept. {error}"
        raise _refusal(cause, "--forget-calibration") from error
    return record


def _restore(plugged: PluggedBoard, record: CalibrationRecord) -> bool:
    """Write the calibration back. Returns False for a base station, which keeps none."""
    with stage("Restoring the calibration"), _board(plugged) as session:
        if session is None:
            raise JounceError(_SILENT, code="no_answer")
        if not _if_node(session):
            return False
        session.write_calibration(record)
        if session.read_calibration() != record:
            raise JounceError("It reads back differently.", code="calibration_not_stored")
    return True


def _if_node(session: Session | None) -> Session | None:
    return None if session and session.identity and session.identity.has(Trait.BASE) else session


@contextmanager
def _board(plugged: PluggedBoard, is_expected: bool = True) -> Iterator[Session | None]:
    """A session with jounce's firmware, or None if none answers even after a reset."""
    tries = zip((None, plugged.restart), _PATIENCE_S, strict=True) if plugged.serial_port else ()
    for restart, patience_s in tries:
        if restart:
            restart()
        with open_port(str(plugged.serial_port)) as port:
            session = Session(port)
            try:
                session.hello(OPENING_S if is_expected else patience_s)
            except NoAnswerError:
                # A node that hears nothing may still say that it keeps a log.
                said = (each.message for each in session.poll(0))
                if any(isinstance(each, Status) and each.log_state for each in said):
                    note_whether_it_logs(plugged.identity, True)
                continue
            yield session
            return
    yield None
