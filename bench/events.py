"""Event detection on held-out subjects: python bench/events.py [gestures] [falls] [strict]

Models of all the data are also run on two sets that they have not seen, and which hold no event.
`strict` asks for one false alarm a day. Each part takes about two minutes on two cores.
"""

import os
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import jounce
from jounce.training.clips import Clip, Corpus
from jounce.training.events.scores import EventScores, run_detector
from jounce.training.events.streams import split_events
from jounce.training.options import TrainOptions
from jounce.training.train import Method

FOLDER = Path(os.environ.get("JOUNCE_DATA", "."))
LENGTHS = (1.3, 1 / 1.3, 1 / 0.7, 0.7)
"""Being 30% slower or faster may be said of a clip's length or of its speed. These cover both."""


def show(name: str, scores: EventScores) -> None:
    delays_s = np.array([each.delay_s for each in scores.detections if each.event])
    in_others = sum(not each.clip.events for each in scores.false_alarms)
    print(
        f"{name}: F1 {scores.f1:.3f}; found {scores.found} of {scores.total}, "
        f"{np.count_nonzero(delays_s <= 3)} within 3 s of the peak; {len(scores.false_alarms)} "
        f"false in {scores.hours:.2f} h, {in_others} of them in recordings with no event"
        + (
            f"; delay {delays_s.mean():.2f} s, at most {delays_s.max():.2f}"
            if len(delays_s)
            else ""
        ),
        flush=True,
    )


def stretched(clip: Clip, times: float) -> Clip:
    """The clip played so that it lasts `times` as long."""
    places = np.arange(round(len(clip.samples) * times)) / times
    columns = [np.interp(places, np.arange(len(each)), each) for each in clip.samples.T]
    keys = "first", "stop", "centre", "peak"
    return replace(
        clip,
        samples=np.rint(np.column_stack(columns)).astype(np.int16),
        labels=clip.labels[places.astype(int)],
        events=tuple(
            replace(each, **{key: round(getattr(each, key) * times) for key in keys})
            for each in clip.events
        ),
    )


def on_unseen_sets(model: jounce.Model) -> None:
    print(model.training.notes[0], model.training.search)
    for name in ("bangle_steps", "sphere"):
        show(name, jounce.evaluate(FOLDER / f"{name}.zip", model=model).events)


def gestures() -> None:
    data = jounce.load_data(FOLDER / "utd_gestures.zip")
    result = jounce.evaluate(data, events="*")
    show("utd_gestures", result.events)
    corpus = Method.of("auto", TrainOptions(events=("*",))).corpus(data)
    left_out: list[Corpus] = [test for _, test in split_events(corpus, 5).pairs]
    for times in LENGTHS:
        runs = [
            run
            for pipeline, test in zip(result.pipelines, left_out, strict=True)
            for run in run_detector(pipeline, test.holding(stretched(e, times) for e in test.clips))
        ]
        show(f"{times:.2f} times as long", replace(result.events, runs=runs))
    on_unseen_sets(jounce.train(data, events="*"))


def falls() -> None:
    data = jounce.load_data(FOLDER / "weda_falls.zip")
    show("weda_falls", jounce.evaluate(data, events="fall").events)
    model = jounce.train(data, events="fall")
    on_unseen_sets(model)
    quiet = np.random.default_rng(0).normal([0, 0, 1], 0.01, (15_000, 3))
    signals = {
        "synthetic rest": jounce.from_array(quiet, 25),
        "at a desk": jounce.load_recording(f"{FOLDER}/bangle_steps.zip:recordings/work_10"),
    }
    for name, recording in signals.items():
        cost = jounce.profile(model, recording, "microbit-v1", battery=False)
        print(f"{name}: an estimated {cost.cycles_per_second:,} cycles a second on the M0")


def strict() -> None:
    data = jounce.load_data(FOLDER / "weda_falls.zip")
    on_unseen_sets(jounce.train(data, events="fall", any_orientation=True, false_alarms="1/day"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", jounce.JounceWarning)
    for part in (gestures, falls, strict):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
