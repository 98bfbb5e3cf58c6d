"""What `capture`, `flash`, `verify`, `calibrate` and `download` did, in words and tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import timedelta
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from jounce.wording import counted

if TYPE_CHECKING:  # The simulators load slowly.
    from jounce.link.calibration import Calibration
    from jounce.link.flashing import Flashed
    from jounce.link.log.saving import Downloaded, ModelTotals
    from jounce.link.verify.run import Verification

_COUNTS = ("windows", "windows_skipped", "mismatches", "samples_lost")


class Figures(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]


def flashed_lines(flashed: Flashed) -> list[str]:
    lines = []
    if flashed.saved_log:
        lines.append(f"It had logged more since its download. Saved its log in {flashed.saved_log}")
    if flashed.saved_events:
        lines.append(f"It held events that no PC had stored. Saved them in {flashed.saved_events}")
    begun = " Its clock is set, and its log has begun." if flashed.clock_set else ""
    lines.append(
        f"Wrote {flashed.flash_bytes:,} bytes to {flashed.place}. "
        f"Calibration: {flashed.calibration}.{begun}"
    )
    if flashed.key:
        lines.append(f"It encrypts with your key {flashed.key}, which `jounce key` shows.")
    return lines + log_capacity_lines(flashed.log_samples_s, flashed.log_labels_s)


def log_capacity_lines(samples_s: float | None, labels_s: float | None) -> list[str]:
    parts = [f"{_about(samples_s)} of samples"] if samples_s else []
    if labels_s:
        parts.append(f"{_about(labels_s)} of labels, at 2,000 changes a day")
    return [f"Its log has room for about {', and '.join(parts)}"] if parts else []


def verified_figures(result: Verification) -> Figures:
    ways = {"injected": result.injected, "from the sensor": result.reported}
    rows: list[tuple[str, ...]] = []
    for name, way in ways.items():
        if way:
            rows.append((name, *(f"{getattr(way, each):,}" for each in _COUNTS)))
            rows += [
                (f"  {model}", f"{own['windows']:,}", "", f"{own['mismatches']:,}", "")
                for model, own in way.models.items()
            ]
    return Figures(("Samples", "Windows compared", "Skipped", "Mismatches", "Samples lost"), rows)


def verified_lines(result: Verification) -> list[str]:
    if result.passed:
        return ["The board agrees with the host."]
    ways = filter(None, (result.injected, result.reported))
    return [f"Mismatch: {example}." for way in ways for example in way.examples]


def calibrated_lines(found: Calibration) -> list[str]:
    axes = zip("xyz", found.offset_mg, found.gain, strict=True)
    biases = zip("xyz", found.gyro_bias_dps or (), strict=False)
    return [
        *(f"{axis}: offset {offset_mg:+d} mg, gain {gain:.4f}" for axis, offset_mg, gain in axes),
        *(f"g{axis}: bias {bias_dps:+.1f} deg/s" for axis, bias_dps in biases),
        "Stored on the node.",
    ]


def downloaded_figures(result: Downloaded) -> Figures | None:
    models: Mapping[str, ModelTotals | Downloaded] = result.models or {"": result}
    rows: list[tuple[object, ...]] = []
    for name, own in models.items():
        rows += [(name, e, _length(s), own.counts.get(e, "")) for e, s in own.seconds.items()]
        rows += [(name, label, "", count) for label, count in own.events.items()]
    kinds = {"activity": result.seconds, "event": result.events}
    headings = ("model", " or ".join(filter(kinds.get, kinds)), "time", "count")
    used = (result.models, True, result.seconds, result.counts or result.events)
    cells = [list(compress(row, used)) for row in rows]
    return Figures(list(compress(headings, used)), cells) if rows else None


def downloaded_lines(result: Downloaded, output: Path, from_node: bool) -> list[str]:
    events = sum(result.events.values())
    rows = [counted(result.bouts - events, "bout")] if result.seconds or not result.events else []
    rows += [counted(events, "event")] if result.events else []
    lines = [f"Wrote {', '.join(rows)} and {counted(result.samples, 'sample')} to {output}"]
    if result.gaps:
        lines.append(f"Gaps in the log: {result.gaps}")
    if (unset_s := result.uncertain_s - result.disputed_s) >= 0.5:
        lines.append(f"For {_length(unset_s)} its clock was not set, so times are uncertain")
    if result.disputed_s:
        length = _length(result.disputed_s)
        lines.append(f"A PC's clock was wrong, so times are uncertain for {length}")
    if result.drift_ppm is not None:
        lines.append(f"Its clock was {result.drift_ppm:+.0f} ppm out, which has been corrected")
    if result.erased:
        lines.append("The log was erased, and has begun again")
    elif from_node:
        lines.append(f"The log is {result.log_bytes / result.room_bytes:.0%} full")
    else:
        lines.append("No node was asked: these are from the folder's log.bin")
    return lines


def _length(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


def _about(seconds: float) -> str:
    units = {"day": 86_400, "hour": 3600, "minute": 60}
    unit = next((name for name in units if seconds >= 3 * units[name]), "minute")
    return counted(round(seconds / units[unit]), unit)
