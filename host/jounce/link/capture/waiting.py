"""Saving the events that wait on a node, before flashing erases them."""

from jounce.link.capture.run import Capture
from jounce.link.messages import EventReport, Trait
from jounce.link.session import Session
from jounce.state import dated_folder

_QUIET_S = 1.5
"""A node sends its oldest event every second."""
_LONGEST_S = 30


def save_waiting_events(session: Session) -> str | None:
    """Save the events that wait on the node. Returns their folder, or None if there were none."""
    if not (session.identity and session.identity.has(Trait.EVENTS)):
        return None
    port, until_s = session.port, session.port.time_s + _QUIET_S
    while not any(isinstance(each.message, EventReport) for each in session.poll(0.1)):
        if port.time_s > until_s:
            return None
    folder = dated_folder("events")
    latest_s = port.time_s
    with Capture(port, folder / "waiting.csv", seconds=_LONGEST_S) as capture:
        for update in capture:
            if capture.recorder is None or any(each.is_event for each in update.answers):
                latest_s = port.time_s
            if port.time_s > latest_s + _QUIET_S:
                capture.stop()
    capture.result()  # It raises if they could not be written.
    return str(folder)
