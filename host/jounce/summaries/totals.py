"""One timeline's totals for each epoch. Wear and calibration are judged over all of it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from itertools import permutations

import numpy as np
import pandas as pd

from jounce.data.calendar.wall_clock import WallClock
from jounce.data.read.downloaded import BOUTS, NodeModel
from jounce.data.recording import Recording, Timekeeping
from jounce.data.timeline import spans_of
from jounce.errors import Note
from jounce.hardware.sensors import SENSORS
from jounce.model import Model
from jounce.model.suitability.check import Checked
from jounce.summaries.answers import Answers, Classifier, Tallies, answers_of_model, answers_of_node
from jounce.summaries.blocks import Blocks, blocks_of_log, blocks_of_samples
from jounce.summaries.calibration import LARGEST_ERROR_G, Calibration, self_calibration
from jounce.summaries.epochs import Epochs
from jounce.summaries.intensity import intensity_of
from jounce.summaries.intervals import Floats, Intervals
from jounce.summaries.joining import Log, Placing, Timeline
from jounce.summaries.states import States
from jounce.summaries.wear import after_events, not_worn
from jounce.wording import listed
from jounce_codegen.answers import AnswerKind
from jounce_codegen.errors import PipelineError

RECORDED, WORN, UNCERTAIN = "recorded_s", "worn_s", "uncertain_s"
STILL_AFTER_EVENT = "still_after_event_s"
ENMO, ODBA = "enmo_mg", "odba_mg"
_LONGEST_WINDOW_S = 300
_CLEARLY_BETTER_G = 0.003

NamedModels = Sequence[tuple[str, Model]]


@dataclass(frozen=True, eq=False)
class Totals:
    head: Recording
    """The timeline's name and subject, with no samples."""
    files: list[str]
    """The recordings and downloads that were joined."""
    clock: WallClock | None
    epochs: Epochs
    seconds: pd.DataFrame
    """The time recorded, worn and uncertain in each epoch, and the time worn by each sensor."""
    measured_s: Floats
    """The time that was worn and has samples."""
    intensity: pd.DataFrame
    """ENMO and ODBA in milli-g, summed over those seconds."""
    tallies: list[tuple[Classifier, Tallies]]
    states: list[States]
    """The answers of each model of states, for the time budget."""
    checked: dict[Classifier, Sequence[Checked]]
    """What is needed to judge whether it suits each model, with its wearer's other timelines."""
    placings: list[Placing]
    calibrations: dict[str, Calibration]
    notes: list[tuple[str, Note]]
    """Each warning, after the name of the file or timeline that it concerns."""

    @property
    def titles(self) -> dict[Classifier, str]:
        """Each model's name, with its hash if a given model shares that name with another."""
        own = [each for each, _ in self.tallies]
        shared = {a.name for a, b in permutations(own, 2) if a.name == b.name and not a.is_on_node}
        return {e: f"{e.name} ({e.hash})" if e.name in shared else e.name for e in own}


def totals_of(timeline: Timeline, models: NamedModels) -> Totals:
    head, recordings, notes = timeline.head, timeline.recordings, list[Note]()
    if (clock := WallClock.of(head)) is None:
        text = "It has no clock, so its days and hours count from its first sample."
        notes.append(Note(text, "no_clock"))
    elif clock.start is None:
        notes.append(Note("Its times have no date, so its days are only numbered.", "no_date"))
    sampled = Intervals.union(Intervals.of(*spans_of(each)) for each in recordings)
    if recordings[1:]:  # The cut between two overlapping files may fall between their samples.
        sampled = sampled.bridged(0.6 / min(each.rate_hz for each in recordings))
    answers = _answers(timeline, models, notes)
    recorded = Intervals.union([sampled, *(each.covered for each in answers)])
    epochs = Epochs.over(recorded, clock or WallClock(None, Timekeeping()))
    off, calibrations = _wear_and_calibration(timeline, sampled, notes)
    events = Intervals.union(each.events for each in answers)
    sensors_worn = [recorded - (each - after_events(each, events)) for each in off]
    worn = reduce(Intervals.__and__, sensors_worn)
    uncertain = Intervals.union(each.uncertain for each in timeline.logs) & recorded
    periods = {RECORDED: recorded, WORN: worn, UNCERTAIN: uncertain}
    if any(each.classifier.kind.events for each in answers):
        periods[STILL_AFTER_EVENT] = lying = worn & Intervals.union(off)
        if lying.seconds:
            text = (
                f"The sensor lay still for {lying.seconds / 3600:.1f} hours after an event, as "
                f"after a fall. That time counts as worn, and is also in {STILL_AFTER_EVENT}."
            )
            notes.append(Note(text, "still_after_event"))
    if head.sensors[1:]:
        periods |= {f"{s}.{WORN}": own for s, own in zip(head.sensors, sensors_worn, strict=True)}
    tallies, has_data = [], epochs.seconds(recorded) > 0
    for each in answers:
        # A model gives a blank, and not 0, for time that it did not see.
        blanks = np.where(has_data & (epochs.seconds(each.covered) == 0), np.nan, 0)
        own = each.tallies(epochs, worn)
        tallies.append((each.classifier, {key: own[key] + blanks for key in own}))
    return Totals(
        head,
        timeline.files,
        clock,
        epochs,
        pd.DataFrame({name: epochs.seconds(each) for name, each in periods.items()}),
        epochs.seconds(worn & sampled),
        _intensity(timeline, calibrations, epochs, worn),
        tallies,
        [States.of(each, worn) for each in answers if each.classifier.kind.lasts],
        {each.classifier: each.checked for each in answers},
        timeline.placings,
        dict(zip(head.sensors, calibrations[0], strict=True)) if recordings else {},
        [
            *timeline.notes,
            *(("" if note.recording else head.name, note) for note in dict.fromkeys(notes)),
        ],
    )


def _answers(timeline: Timeline, models: NamedModels, notes: list[Note]) -> list[Answers]:
    """The given models run on the samples. A node's own answers serve where they cannot."""
    answers, recordings = [], timeline.recordings
    for name, model in models if recordings else ():
        answers.append(answers_of_model(model, name, timeline))
        notes += answers[-1].notes
    by_model: dict[tuple[Classifier, bool], list[tuple[Log, NodeModel]]] = defaultdict(list)
    for log in timeline.logs:
        for own in log.bouts:
            classifier = Classifier.on_node(own, log.description.rate_hz)
            by_model[classifier, bool(models) and log.has_samples].append((log, own))
        if not log.has_samples:
            notes += _notes_on_unused(log, models)
    for (classifier, were_run), logs in by_model.items():
        if kept := _beside(classifier, models) if were_run else classifier:
            answers.append(answers_of_node(kept, logs))
            notes += _notes_on_silence(answers[-1])
    return answers


def _beside(classifier: Classifier, models: NamedModels) -> Classifier | None:
    """What is kept of a node's model when the given models have run on its samples."""
    if classifier.is_in_group:
        return None if model_behind(classifier, models)[1] else classifier
    sought = {label for _, model in models for label in model.events}
    events = tuple(label for label in classifier.kind.events if label not in sought)
    return replace(classifier, kind=AnswerKind(events)) if events else None


def model_behind(classifier: Classifier, models: NamedModels) -> tuple[str, Model | None]:
    """The given model that has these answers. A node may run it at another input rate."""
    alike = [each for each in models if set(classifier.labels) <= set(each[1].classes)]
    for name, model in sorted(alike, key=lambda each: each[1].hash != classifier.hash):
        if model.hash == classifier.hash or classifier.hash in _hashes_on_nodes(model, classifier):
            return name, model
    return classifier.name, None


def _hashes_on_nodes(model: Model, classifier: Classifier) -> Iterator[str]:
    own = model.pipeline.frontend.sampling.rate_millihz
    likely = {own, 2 * own, *(rate for each in SENSORS.values() for rate in each.rates_millihz)}
    for millihz in [round(1000 * classifier.rate_hz)] if classifier.rate_hz else likely:
        with suppress(ValueError, PipelineError):
            yield f"{model.pipeline.with_input_rate(millihz).hash:08x}"


def _notes_on_unused(log: Log, models: NamedModels) -> Iterator[Note]:
    on_node = (Classifier.on_node(each, log.description.rate_hz) for each in log.bouts)
    used = [model_behind(each, models)[1] for each in on_node]
    if others := [name for name, model in models if not any(model is each for each in used)]:
        text = (
            f"Its log has no samples for {listed(others)} to run on, so the node's own answers "
            "were used."
        )
        yield Note(text, "log_has_no_samples")


def _notes_on_silence(node: Answers) -> Iterator[Note]:
    classifier = node.classifier
    silent = node.covered - Intervals.of(node.bouts["start"], node.bouts["end"])
    if (seconds := silent.longer_than(_LONGEST_WINDOW_S).seconds) and classifier.kind.lasts:
        whose = f" for {classifier.name!r}" if classifier.is_in_group else ""
        text = f"{BOUTS} says nothing of {seconds / 3600:.1f} hours of the log{whose}."
        yield Note(text, "bouts_missing")


def _wear_and_calibration(
    timeline: Timeline, sampled: Intervals, notes: list[Note]
) -> tuple[list[Intervals], list[Sequence[Calibration]]]:
    """When each sensor was not worn, and each recording's calibration for each sensor."""
    off, calibrations, off_in_logs = [], [], Intervals.union([])
    if logs := timeline.logs:
        off_in_logs = not_worn(Blocks.joined([blocks_of_log(e.still, e.logged) for e in logs]))
    if not timeline.recordings:
        return [off_in_logs], []
    by_sensor = zip(*map(blocks_of_samples, timeline.recordings), strict=True)
    for sensor, blocks in zip(timeline.head.sensors, by_sensor, strict=True):
        whole = Blocks.joined(blocks)
        off.append(not_worn(whole) | (off_in_logs - sampled))
        if timeline.head.gravity is False:
            own = [Calibration("gravity has been removed from its values")] * len(blocks)
            notes.append(Note("Without gravity there is no calibration, and no ENMO.", "no_enmo"))
        else:
            shared = self_calibration(whole)
            own = [_best_fit(shared, each) for each in blocks] if blocks[1:] else [shared]
            notes += _notes_on_calibration(sensor, shared, own)
        calibrations.append(own)
    return off, list(zip(*calibrations, strict=True))


def _best_fit(shared: Calibration, blocks: Blocks) -> Calibration:
    """The timeline's calibration, unless a file's still blocks show that it is another sensor's."""
    own = self_calibration(blocks)
    applied = self_calibration(replace(blocks, mean=blocks.mean * shared.gain + shared.offset_g))
    error_g, own_error_g = applied.error_before_g or 0, own.error_after_g or 0
    is_better = error_g > own_error_g + _CLEARLY_BETTER_G
    return own if is_better and (error_g > LARGEST_ERROR_G or not own.refusal) else shared


def _notes_on_calibration(
    sensor: str, shared: Calibration, used: Sequence[Calibration]
) -> list[Note]:
    which, notes = f"The sensor {sensor!r}" if sensor else "The sensor", list[Note]()
    if apart := sum(each is not shared for each in used):
        text = (
            f"{which} seems to have been changed, so {apart} of {len(used)} files were each "
            "calibrated alone."
        )
        notes.append(Note(text, "sensor_changed"))
    for each in [each for each in used if each.refusal and not each.is_close][:1]:
        error_g = each.error_before_g
        doubt = "" if error_g is None else f" At rest it is {1000 * error_g:.0f} mg from 1 g."
        notes.append(Note(f"{which} was not calibrated: {each.refusal}.{doubt}", "not_calibrated"))
    return notes


def _intensity(
    timeline: Timeline,
    calibrations: Sequence[Sequence[Calibration]],
    epochs: Epochs,
    worn: Intervals,
) -> pd.DataFrame:
    sensors, recordings = timeline.head.sensors, timeline.recordings
    sums = np.full((2, len(sensors), len(epochs.starts)), 0.0 if recordings else np.nan)
    for recording, own in zip(recordings, calibrations, strict=True):
        sums += intensity_of(recording, own, epochs, worn)
    if timeline.head.gravity is False:
        sums[0] = np.nan
    columns = {ENMO: sums[0, 0], ODBA: sums[1, 0]}
    for number, sensor in enumerate(sensors) if sensors[1:] else ():
        columns |= {f"{sensor}.{ENMO}": sums[0, number], f"{sensor}.{ODBA}": sums[1, number]}
    return pd.DataFrame(columns)
