"""Loading a recording or a data set from a file, a folder, a zip or a public set's name."""

from pathlib import Path
from typing import Unpack

import numpy as np

from jounce.data.options import ReadOptions
from jounce.data.public import cache
from jounce.data.public.catalog import PUBLIC_SETS, recognise
from jounce.data.recording import Dataset, Recording, Segment
from jounce.data.select import assemble
from jounce.data.sources import File, files_in
from jounce.data.spreadsheet import restore_text
from jounce.errors import JounceError
from jounce.files import PathLike


def load_data(source: PathLike, **options: Unpack[ReadOptions]) -> Dataset:
    """Read a file, a folder, a zip or a public set."""
    path = _locate(source)
    recordings = cache.recall(path)
    if recordings is None:
        with files_in(path) as files:
            if public := recognise(files):
                recordings = list(public.read(files))
                cache.remember(path, recordings)
            else:
                recordings = [_read_csv(file) for file in files if file.path.suffix == ".csv"]
    if not recordings:
        raise JounceError(f"{source} holds no recording. Name a CSV file or a folder of them.")
    return assemble(recordings, Path(source).name, options)


def load_recording(source: PathLike, **options: Unpack[ReadOptions]) -> Recording:
    """Read a source that holds one recording."""
    data = load_data(source, **options)
    if len(data) > 1:
        raise JounceError(f"{source} holds {len(data)} recordings. Name one file.")
    return data.recordings[0]


def _locate(source: PathLike) -> Path:
    if Path(source).exists():
        return Path(source)
    if public := PUBLIC_SETS.get(str(source).lower()):
        if location := public.location():
            return location
        raise JounceError(f"The data set {public.name} is not here. {public.how_to_get}")
    raise JounceError(
        f"{source} does not exist. Name a file, a folder, a zip or one of {', '.join(PUBLIC_SETS)}."
    )


def _read_csv(file: File) -> Recording:
    import pandas as pd

    with file.open() as stream:
        table = pd.read_csv(stream, dtype={"label": str, "subject": str}, keep_default_na=False)
    sensors = tuple(name[:-2] for name in table if isinstance(name, str) and name[-2:] == ".x")
    columns = [f"{sensor}.{axis}" for sensor in sensors for axis in "xyz"] or list("xyz")
    samples, times = table[columns].to_numpy(np.float32), table["time"].to_numpy(float)
    text = [restore_text(cell) for cell in table.get("label", [""] * len(table))]
    classes = tuple(sorted(set(text) - {""}))
    labels = np.array([classes.index(cell) if cell else -1 for cell in text], np.int16)
    steps = np.diff(times)
    gaps = steps > 3 * np.median(steps)
    segments = tuple(
        Segment(float(times[rows[0]] - times[0]), samples[rows], labels[rows])
        for rows in np.split(np.arange(len(times)), np.flatnonzero(gaps) + 1)
    )
    subject = restore_text(table["subject"][0]) if "subject" in table else ""
    rate_hz = round(float(1 / steps[~gaps].mean()), 4)
    return Recording(segments, rate_hz, sensors or ("",), classes, subject, file.path.stem)
