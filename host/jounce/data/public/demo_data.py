"""The demo's smartwatch recordings as plain files, to label and to train on."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from jounce.data.load import load_data
from jounce.data.public.catalog import PUBLIC_SETS
from jounce.data.recording import UNLABELLED, Recording, Runs
from jounce.data.write import write_recording
from jounce.errors import JounceError
from jounce.files.writing import write_file
from jounce.progress import stage, steps

_PAUSE_S = 1.0


def write_demo_data(folder: Path) -> list[Path]:
    """A recording of each person. The last has no labels, so that there is something to label."""
    people = [joined(list(own)) for _, own in groupby(load_data("watch"), lambda e: e.subject)]
    blank = [replace(e, labels=Runs.of(len(e.samples), UNLABELLED)) for e in people[-1].segments]
    people[-1] = replace(people[-1], segments=tuple(blank), classes=())
    paths = [folder / f"person{each.subject}.csv" for each in people]
    credit, watch = folder / "CREDIT.md", PUBLIC_SETS["watch"]
    for path in (credit, *paths, *(each.with_suffix(".json") for each in paths)):
        if os.path.lexists(path):
            raise JounceError(f"{path} exists. Name another folder.", "output_in_the_way")
    write_file(credit, f"{watch.summary}.\nFrom {watch.credit}. Licence: {watch.terms}.\n")
    with stage("Writing the demo's recordings"):
        for recording, path in steps(list(zip(people, paths, strict=True))):
            write_recording(recording, path)
    return paths


def joined(recordings: Sequence[Recording]) -> Recording:
    """Short recordings one after another, with a gap after each."""
    segments, start_s = [], 0.0
    for segment in (each for recording in recordings for each in recording.segments):
        segments.append(replace(segment, start_s=start_s))
        start_s += len(segment.samples) / recordings[0].rate_hz + _PAUSE_S
    return replace(recordings[0], segments=tuple(segments))
