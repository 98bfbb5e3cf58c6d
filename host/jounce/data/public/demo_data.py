"""The demo's smartwatch recordings as plain files, to label and to train on."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from jounce.data.load import load_data
from jounce.data.public.catalog import PUBLIC_SETS
from jounce.data.recording import Recording, Segment
from jounce.data.write import write_recording
from jounce.errors import JounceError
from jounce.files.writing import write_file
from jounce.progress import stage, steps


def write_demo_data(folder: Path) -> list[Path]:
    """A recording of each person. The last has no labels, so that there is something to label."""
    people = [_joined(list(own)) for _, own in groupby(load_data("watch"), lambda e: e.subject)]
    people[-1] = replace(people[-1], classes=())
    paths = [folder / f"{each.subject}.csv" for each in people]
    credit, watch = folder / "CREDIT.md", PUBLIC_SETS["watch"]
    for path in (credit, *paths, *(each.with_suffix(".json") for each in paths)):
        if os.path.lexists(path):
            raise JounceError(f"{path} exists. Name another folder.", "output_in_the_way")
    about = f"{watch.summary}. Each person's exercises are joined end to end."
    write_file(credit, f"{about}\nFrom {watch.credit}. Licence: {watch.terms}.\n")
    with stage("Writing the demo's recordings"):
        for recording, path in steps(list(zip(people, paths, strict=True))):
            write_recording(recording, path)
    return paths


def _joined(recordings: Sequence[Recording]) -> Recording:
    segments = [segment for each in recordings for segment in each.segments]
    samples = np.concatenate([each.samples for each in segments])
    whole = Segment(0, samples, np.concatenate([each.labels for each in segments]))
    return replace(recordings[0], segments=(whole,), subject=f"person{recordings[0].subject}")
