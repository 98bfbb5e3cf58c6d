"""Findings as warnings: what seems to be wrong, since when, and the flag that mends it."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from jounce.data.axes import Axes, Remap, followed_by
from jounce.data.calendar.wall_clock import WallClock
from jounce.data.read.units import PER_G, Scale
from jounce.data.recording import Recording
from jounce.errors import Note
from jounce.model.suitability.epochs import epoch_s, epochs_of
from jounce.model.suitability.findings import Finding, gravity_in, is_calm
from jounce.model.suitability.reference import Reference
from jounce.wording import listed
from jounce_codegen.layout import ChannelLayout

CODE = "unsuitable_recording"
_GYRO_UNITS = {"rad/s": math.pi / 180, "deg/s": 180 / math.pi, "mdps": 1000}
"""How many times too large each unit's values seem: read as deg/s, or deg/s read as rad/s."""

Times = Literal["file", "joined", "none"]
"""Times count within one `file`, as those of `--axes` do, or over several that are `joined`. A
node's `--axes` takes `none`."""
SensorFindings = tuple[str, Reference, Sequence[Finding]]
"""A sensor's name, which is empty if the model takes only one, and what was found in it."""


@dataclass(frozen=True)
class Source:
    """How the samples were read, and so which flag would mend them."""

    scale: Scale | None = None
    """None if no flag sets it."""
    axes: str = ""
    clock: WallClock | None = None
    times: Times = "file"
    for_axes: str = "Read it with"
    for_unit: str = "Read it with"
    model: str = ""
    """The model's name, if several take these samples."""

    @staticmethod
    def of(recording: Recording) -> "Source":
        origin, clock = recording.origin, WallClock.of(recording)
        scale = Scale(recording.unit, origin.per_g, origin.zero) if origin else None
        # While day and month may be the other way round, a date could mislead.
        clock = None if recording.timekeeping.other_start else clock
        return Source(scale, origin.axes if origin else "", clock)


def note_on(sensors: Sequence[SensorFindings], source: Source, basis: str = "") -> Note:
    """One warning for a recording."""
    sentences = [f"It does not suit {f'the model {source.model}'.strip()}{basis}."]
    for name, reference, findings in sensors:
        which = f"the sensor {listed([name])}" if name else "the sensor"
        sentences += [f"{_when(e, source.clock)}, {_what(e, reference, which)}" for e in findings]
    found = [(name, each) for name, _, findings in sensors for each in findings]
    flags = _unit_flags([each for _, each in found], len(sensors), source.scale)
    turned = [(name, each) for name, each in found if each.axes]
    if source.times == "none":
        turned = [(name, replace(e, start_s=0)) for name, e in turned if e.end_s == math.inf]
    if source.times == "joined" and any(each.is_partial for _, each in turned):
        sentences.append("`jounce predict` on each file gives the --axes that mends it.")
    elif turned:
        best, other = (_axes_flag(turned, source.axes, choice) for choice in (0, -1))
        flags["axes"] = best if other == best else f"{best} (or, nearly as likely, {other})"
    how = source.for_axes if "axes" in flags else source.for_unit
    remedy = f"{how} {' '.join(flags.values())}" if flags else "Its answers may be wrong."
    return Note(" ".join([*sentences, remedy]), CODE, next(iter(flags), ""))


def unit_for_gravity(recording: Recording) -> str:
    """If a recording seems to lack gravity only because it is read too small, the right unit."""
    layout, scale = ChannelLayout(recording.sensors[:1]), Source.of(recording).scale
    (epochs,) = epochs_of(recording, layout, epoch_s(recording.rate_hz), ["none"])
    lengths = epochs.length_g[is_calm(epochs)]
    if not scale or 2 * len(lengths) <= len(epochs):
        return ""
    low, high = np.quantile(lengths, [0.1, 0.9])
    return _unit(scale, gravity_in(epochs)) if high < 1.5 * low else ""


def _unit_flags(findings: Sequence[Finding], sensors: int, scale: Scale | None) -> dict[str, str]:
    """A unit holds for all of a file, so it mends only what is wrong with all of it."""
    flags = {}
    for option, kind in (("unit", "scale"), ("gyro_unit", "gyro_scale")):
        factors = [each.amount for each in findings if each.kind == kind and not each.is_partial]
        if scale and len(factors) == sensors and max(factors) < 3 * min(factors):
            factor = float(np.median(factors))
            if unit := _unit(scale, factor) if kind == "scale" else _gyro_unit(factor):
                flags[option] = f"--{option.replace('_', '-')} {unit}"
    return flags


def _axes_flag(turned: Sequence[tuple[str, Finding]], given: str, choice: int) -> str:
    remaps = (
        Remap(each.axes[choice], sensor, round(each.start_s, 1), round(each.end_s, 1))
        for sensor, each in turned
    )
    return f"--axes={shlex.quote(followed_by(given, remaps))}"


def _gyro_unit(factor: float) -> str:
    return next((unit for unit, own in _GYRO_UNITS.items() if 0.25 < factor / own < 4), "")


def _what(finding: Finding, reference: Reference, sensor: str) -> str:
    if finding.kind == "scale":
        return (
            f"{sensor} seems to have another scale: gravity reads "
            f"{finding.amount * reference.gravity_g:,.3g} g, and not {reference.gravity_g:.2g} g."
        )
    if finding.kind == "gyro_scale":
        how = "fast" if finding.amount > 1 else "slowly"
        times = float(f"{max(finding.amount, 1 / finding.amount):.1g}")
        return f"{sensor} seems to have another scale: it turns {times:,.0f} times too {how}."
    if finding.kind == "turned":
        how = "upside down" if _is_upside_down(finding.axes[0], reference) else "another way round"
        return f"{sensor} seems to be worn {how}."
    if finding.kind == "unknown":
        placement = f"{sensor} seems to have another placement, or " * bool(reference.centres)
        return (
            f'the model answers "unknown" for {finding.amount:.0%} of the movement: {placement}'
            "the activities are not those that it was trained on."
        )
    return (
        f"{sensor} seems to have another placement, or the activities are others: the movement is "
        "unlike the training data."
    )


def _is_upside_down(axes: Axes, reference: Reference) -> bool:
    if reference.matters != "all" or not reference.gravity_g:
        return False
    up = np.mean(reference.centres, axis=0)[:3]
    return bool(up @ (up[np.abs(axes) - 1] * np.sign(axes)) < -0.5 * up @ up)


def _unit(scale: Scale, factor: float) -> str:
    """The unit in which gravity would be right: a usual one, if that is near."""
    per_g, zero = scale.per_g * factor, f"@{scale.zero:g}" if scale.zero else ""
    named = {} if zero else {size: name for name, size in PER_G.items()}
    doubled = [scale.per_g * 2.0**power for power in range(-4, 5)]
    # Vigorous movement blurs the estimate, and no other unit is anywhere near m/s2.
    for sizes, tolerance in (([*named, *doubled], 0.2), (list(named)[1:2], 0.8)):
        misses = np.abs(np.log(np.divide(sizes, per_g)))
        if (misses < tolerance).any():
            size = sizes[int(np.argmax(misses < tolerance))]
            return named.get(size, f"{size:.6g}/g{zero}")
    counts = 2.0 ** round(math.log2(per_g))
    size = counts if abs(math.log(per_g / counts)) < 0.1 else float(f"{per_g:.3g}")
    return f"{np.format_float_positional(size, trim='-')}/g{zero}"


def _when(finding: Finding, clock: WallClock | None) -> str:
    def time(seconds: float) -> str:
        if clock:
            return clock.texts(seconds)[0].partition(".")[0].replace("T", " ")
        minutes, whole = divmod(round(seconds), 60)
        return f"{seconds:,.0f} s ({minutes // 60}:{minutes % 60:02}:{whole:02})"

    start = f"From about {time(finding.start_s)}" if finding.start_s else "From the start"
    return start + (f" until about {time(finding.end_s)}" if finding.end_s < math.inf else "")
