"""Synthetic days of wear, and synthetic downloads."""

import csv
import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from jounce.data.read import downloaded

HOUR = 3600
FACES = np.vstack([np.eye(3), -np.eye(3), [[0.6, 0.8, 0], [0, -0.6, 0.8], [-0.8, 0, -0.6]]])


def wearing(plan, rate_hz, seed=0):
    """Samples in g for pairs of a kind and its seconds.

    `off` lies on the ground, `rest` is as still but turns over every five minutes, `knock` is a
    shaking, and `walk` swings by 0.3 g along gravity, which is on z.
    """
    random, parts = np.random.default_rng(seed), []
    for kind, seconds in plan:
        time = np.arange(round(seconds * rate_hz)) / rate_hz
        rows = np.tile([0.0, 0.0, 1.0], (len(time), 1))
        if kind == "rest":
            rows = FACES[(time // 300).astype(int) % len(FACES)]
        elif kind == "walk":
            rows[:, 2] += 0.3 * np.sin(2 * np.pi * 1.9 * time)
        parts.append(
            rows + random.normal(0, {"walk": 0.02, "knock": 0.3}.get(kind, 0.003), rows.shape)
        )
    return np.vstack(parts)


def write_csv(path, samples, rate_hz, start=None, times=None, columns="xyz"):
    """With a `start`, the times are Unix times."""
    times = np.arange(len(samples)) / rate_hz if times is None else times
    table = pd.DataFrame(samples.round(4), columns=list(columns))
    table.insert(0, "time", (times + (datetime.fromisoformat(start).timestamp() if start else 0)))
    path.parent.mkdir(parents=True, exist_ok=True)
    table.round({"time": 3}).to_csv(path, index=False)
    return path


def write_group_download(folder, spans, models, **described):
    """`models` has each name's description, with its `bouts`."""
    rows, entries = [], []
    for name, model in models.items():
        entries.append({"name": name, "model": name, **model})
        rows += [[name, *(*each, "")[:4], ""] for each in entries[-1].pop("bouts")]
    write_download(folder, spans, [], format=2, models=entries, **described)
    with (folder / downloaded.BOUTS).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(
            [["model", "start", "end", "label", "count", "start_time"], *rows]
        )
    return folder


def write_download(folder, spans, bouts, still=(), **described):
    """A span is its start, end, clock time and doubt. `still` has the stretches on the ground."""

    def clock(seconds):
        start, _, time, _ = [each for each in spans if each[0] <= seconds][-1]
        return (datetime.fromisoformat(time) + timedelta(seconds=seconds - start)).isoformat()

    folder.mkdir(parents=True)
    fields = {"format": 1, "model": "0123abcd", "node_id": 7, "labels": ["resting", "grazing"]}
    fields |= {"events": [], "counted": [], **described}
    fields["spans"] = [
        {"start": a, "end": b, "start_time": clock(a), "end_time": clock(b), "uncertain": doubt}
        for a, b, _, doubt in spans
    ]
    (folder / downloaded.DESCRIPTION).write_text(json.dumps(fields))
    columns = [e for e in downloaded.BOUT_COLUMNS if e != downloaded.COUNT or fields["counted"]]
    rows = [[a, b, label, "", *count, clock(a), clock(b), 0] for a, b, label, *count in bouts]
    figures = [-9, 9, 0, 3, "", "", "", "", 990, 1010, 1000, 3]
    blocks = [[at, at + 300, *figures] for a, b in still for at in range(a, b, 300)]
    for name, lines in (
        (downloaded.BOUTS, [columns, *rows]),
        (downloaded.STILL, [downloaded.STILL_COLUMNS, *blocks]),
    ):
        with (folder / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(lines)
    return folder
