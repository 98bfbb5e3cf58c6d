"""How far 40 suggested stretches get the labelling, and the time of a round.

    python bench/suggest.py [SEEDS [SET...]]

For each seed, eight people's recordings lose their labels and names. A scripted labeller answers
`jounce.suggest` from the truth: ten stretches of 10 s, and then five at a time. The score is the
macro F1, by sample, of the table that `suggest` then writes. Time with no true label is cut out.
In most of these sets a file holds one class, so the second score is with each person's bouts
shuffled and joined into one recording, where no gap or end of a file marks a change.
"""

import sys
import tempfile
import time
import warnings
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import f1_score

import jounce
from jounce.data.labels.samples import with_marks
from jounce.data.recording import Segment, TimedLabel, runs_of
from measuring import print_table, run_python
from sets import loaded

SETS = ("watch", "hapt6", "motionsense", "cows")
ROUNDS = (10, 5, 5, 5, 5, 5, 5)
LEAST_F1, LONGEST_ROUND_S = 0.93, 2


def with_truth(recording: jounce.Recording) -> list[Segment]:
    """Its segments, less the time that has no label."""
    return [
        Segment(each.start_s + a / recording.rate_hz, each.samples[a:b], each.labels[a:b])
        for each in recording.segments
        for a, b in pairwise(runs_of((each.labels >= 0).astype(np.int16))[0])
        if each.labels[a] >= 0
    ]


def shuffled(segments: list[Segment], random: np.random.Generator) -> Segment:
    bouts = [(e.samples[a:b], e.labels[a:b]) for e in segments for a, b in pairwise(e.runs.edges)]
    order = random.permutation(len(bouts))
    return Segment(0, *map(np.concatenate, zip(*(bouts[n] for n in order), strict=True)))


def truths(
    name: str, seed: int, is_joined: bool, people: int | None = 8
) -> dict[str, jounce.Recording]:
    data, random, found = loaded(name), np.random.default_rng(seed), {}
    subjects = sorted({each.subject for each in data})
    for subject in random.choice(subjects, people or len(subjects), replace=False):
        own = [each for each in data if each.subject == subject]
        files = [segments for each in own if (segments := with_truth(each))]
        if is_joined:
            files = [[shuffled([each for file in files for each in file], random)]]
        for number in random.permutation(len(files)):
            file = str(len(found))
            found[file] = jounce.Recording(
                tuple(files[number]),
                own[0].rate_hz,
                own[0].sensors,
                data.classes,
                str(subject),
                file,
            )
    return {file: replace(each, quantities=own[0].quantities) for file, each in found.items()}


def answer(truth: jounce.Recording, start: float, end: float) -> list[TimedLabel]:
    marks = []
    for segment in truth.segments:
        times = (segment.start_s + segment.runs.edges / truth.rate_hz).clip(start, end)
        spans = zip(segment.runs.labels, pairwise(times.tolist()), strict=True)
        marks += [TimedLabel(truth.classes[label], a, b) for label, (a, b) in spans if b > a]
    return marks


def finished_f1(truth: dict[str, jounce.Recording], seed: int, at_random: bool) -> float:
    given: dict[str, list[TimedLabel]] = {file: [] for file in truth}

    def data() -> jounce.Dataset:
        return jounce.Dataset(tuple(with_marks(truth[e], given[e], "the labeller") for e in truth))

    for count in [sum(ROUNDS)] if at_random else ROUNDS:
        for each in jounce.suggest(data(), n=count, seed=seed, spot_check=at_random).stretches:
            given[each.file] += answer(truth[each.file], each.start, each.end)
    with tempfile.TemporaryDirectory() as folder:
        jounce.suggest(data(), output := Path(folder, "guesses.csv"), seed=seed)
        table = pd.read_csv(output, dtype={"file": str, "label": str})
    return f1_of(table, truth)


def f1_of(table: pd.DataFrame, truth: dict[str, jounce.Recording]) -> float:
    """Of bouts with a `file`, `start`, `end` and `label`. A sample that has none is wrong."""
    true, guessed = [], []
    for file, own in table.sort_values("start").groupby("file"):
        recording = truth[str(file)]
        codes = np.array([recording.classes.index(label) for label in own["label"]])
        for each in recording.segments:
            times = each.start_s + (np.arange(len(each.samples)) + 0.5) / recording.rate_hz
            row = np.searchsorted(own["start"], times) - 1
            guessed.append(np.where(times < own["end"].to_numpy()[row], codes[row], -1))
            true.append(each.labels)
    assert set(table["file"]) == set(truth)
    labels = np.unique(whole := np.concatenate(true))
    return float(f1_score(whole, np.concatenate(guessed), labels=labels, average="macro"))


def round_times(folder: Path, files: int) -> list[float]:
    """Ten hours of HAPT and MotionSense at 50 Hz, as CSV files: the first round, and the next."""
    parts = [
        e.samples for name in ("hapt6", "motionsense") for r in loaded(name) for e in r.segments
    ]
    for number, rows in enumerate(np.split(np.vstack(parts)[: 10 * 3600 * 50], files)):
        table = pd.DataFrame(rows, columns=list("xyz")).assign(time=np.arange(len(rows)) / 50)
        table.round(4).to_csv(folder / f"{number}.csv", index=False)
    times_s = []
    for count in (40, 5):
        began_s = time.process_time()
        stretches = jounce.suggest(folder, n=count).stretches
        times_s.append(time.process_time() - began_s)
        for number, each in enumerate(stretches):
            labels = jounce.load_labels(folder / each.file)
            labels.add("abcdef"[number % 6], each.start, each.end)
            labels.save()
    command = "import warnings; warnings.simplefilter('ignore'); from jounce.cli.main import main"
    return [*times_s, run_python(f"{command}; main(sys.argv[1:])", "suggest", folder)["cpu_s"]]


def main(seeds: int, names: list[str]) -> None:
    warnings.simplefilter("ignore", jounce.JounceWarning)

    def scores(name: str) -> list[float]:
        return [
            float(
                np.mean(
                    [finished_f1(truths(name, n, is_joined), n, at_random) for n in range(seeds)]
                )
            )
            for is_joined in (False, True)
            for at_random in (False, True)
        ]

    table = {name: scores(name) for name in names}
    table["Mean"] = means = np.mean(list(table.values()), axis=0).tolist()
    headings = ["Set", "Suggested", "At random", "Joined: suggested", "Joined: at random"]
    print_table(headings, ([name, *row] for name, row in table.items()))
    rounds = {}
    for files in (1, 10, 100):
        with tempfile.TemporaryDirectory() as folder:
            rounds[files] = round_times(Path(folder), files)
    headings = ["Files in ten hours", "First round, CPU s", "Next round", "As a command"]
    print_table(headings, ([files, *row] for files, row in rounds.items()))
    if min(means[0], means[2]) < LEAST_F1 or max(e[1] for e in rounds.values()) > LONGEST_ROUND_S:
        sys.exit(f"The targets are an F1 of {LEAST_F1}, and {LONGEST_ROUND_S} s for a round.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 8, sys.argv[2:] or list(SETS))
