"""From a recording to the integers that a device would be pushed."""

import numpy as np
from numpy.typing import NDArray

from jounce.data.recording import Recording
from jounce.data.resample import resample
from jounce.data.select import listed, with_sensors
from jounce.errors import JounceError, warn

Milligs = NDArray[np.int16]


def milli_g(samples: NDArray[np.float32]) -> Milligs:
    scaled = np.rint(samples * np.float32(1000))
    return np.asarray(np.clip(scaled, -32767, 32767, out=scaled), np.int16)


def matched(
    recording: Recording, sensors: tuple[str, ...], rate_hz: float, gravity: bool | None
) -> Recording:
    name = recording.name or "The recording"
    if None not in (gravity, recording.gravity) and gravity != recording.gravity:
        with_or_without = ("without", "with")
        raise JounceError(
            f"{name} was recorded {with_or_without[not gravity]} gravity, and the model's data "
            f"{with_or_without[bool(gravity)]} it. Use the same kind of acceleration for both."
        )
    if sensors == ("",) and len(recording.sensors) > 1:
        raise JounceError(
            f"{name} has the sensors {listed(recording.sensors)}, and the model takes one. "
            "Choose it with --sensors."
        )
    # A lone sensor with no name stands for any lone sensor.
    if not (len(sensors) == len(recording.sensors) == 1 and "" in sensors + recording.sensors):
        recording = with_sensors(recording, sensors)
    if recording.rate_hz < 0.95 * rate_hz:
        warn(
            f"Data at {recording.rate_hz:.3g} Hz is raised to {rate_hz:g} Hz. It lacks the faster "
            "movement that a sensor at that rate would see."
        )
    return resample(recording, rate_hz)
