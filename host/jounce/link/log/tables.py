"""A log's contents as the files of a download."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from datetime import tzinfo
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from jounce.data.calendar.zones import in_zone
from jounce.data.read import downloaded
from jounce.data.read.formats.description import FORMAT, start_fields
from jounce.files.spreadsheet import protect_text
from jounce.link.log.contents import Answers, Contents, Span
from jounce.model.predict import told_apart
from jounce_codegen.layout import ChannelLayout
from jounce_codegen.quantities import ACCELERATION, ROTATION


def as_files(contents: Contents, zone: tzinfo, summary: dict[str, Any]) -> dict[str, str]:
    """Each file's name and text. Times count from the log's first moment."""
    origin = contents.spans[0].start if contents.spans else 0
    tables = {e.model.name: _bouts(e, origin, zone) for e in contents.answers}
    bouts = told_apart(tables or {"": pd.DataFrame(columns=_columns(has_count=False))})
    columns = [each for each in (downloaded.MODEL, *downloaded.BOUT_COLUMNS) if each in bouts]
    texts = {e: bouts[e].map(protect_text) for e in (downloaded.MODEL, "label") if e in bouts}
    still = pd.DataFrame(contents.still, columns=[*downloaded.STILL_COLUMNS], dtype=float)
    still[["start", "end"]] = (still[["start", "end"]] - origin).clip(lower=0)
    fields = {
        **_node(contents, origin),
        "timezone": getattr(zone, "key", None),
        "download": summary,
        "spans": _timed(contents.spans, origin, zone),
    }
    files = {
        downloaded.BOUTS: _csv(bouts[columns].assign(**texts)),
        downloaded.STILL: _csv(still),
        downloaded.DESCRIPTION: json.dumps(fields, indent=2) + "\n",
    }
    return files | _recording(contents, zone) if contents.samples else files


def facts_of(contents: Contents, zone: tzinfo) -> dict[str, Any]:
    """What download.json says of the download as a whole."""
    return {
        "drift_ppm": contents.drift_ppm,
        "full": bool(contents.stopped),
        "stopped": {what: _stamp(time, zone) for what, time in contents.stopped.items()},
        "disputed_s": round(contents.disputed_s, 3),
    }


def _columns(has_count: bool) -> list[str]:
    return [each for each in downloaded.BOUT_COLUMNS if has_count or each != downloaded.COUNT]


def _bouts(answers: Answers, origin: float, zone: tzinfo) -> pd.DataFrame:
    rows, columns = _timed(answers.bouts, origin, zone), _columns(bool(answers.model.counted))
    figures = dict.fromkeys(("start", "end", "confidence"), float)
    return pd.DataFrame(rows, columns=columns).astype({**figures, "uncertain": int})


def _node(contents: Contents, origin: float) -> dict[str, Any]:
    """A lone model is written in format 1, which every release reads."""
    description = contents.description
    node = description.model_dump(include={"device", "node_id"})
    models = [
        each.model.model_dump(include={"model", "counted"})
        | {"labels": each.model.labels, "events": each.model.kind.events}
        for each in contents.answers
    ] or [{"model": None, "counted": (), "labels": (), "events": ()}]
    if len(models) == 1:
        return {"format": 1, **node, **models[0]}
    named = [
        {
            "name": e.model.name,
            **own,
            "covered": np.round(np.subtract(e.covered, origin), 3).tolist(),
        }
        for e, own in zip(contents.answers, models, strict=True)
    ]
    return {"format": downloaded.FORMAT, **node, "rate_hz": description.rate_hz, "models": named}


def _stamp(unix_s: float, zone: tzinfo) -> str:
    return in_zone(unix_s, zone).isoformat(timespec="milliseconds")


def _timed(spans: Iterable[Span], origin: float, zone: tzinfo) -> list[dict[str, Any]]:
    return [
        asdict(span)
        | {edge: round(getattr(span, edge) - origin, 3) for edge in ("start", "end")}
        | {f"{edge}_time": _stamp(getattr(span, edge), zone) for edge in ("start", "end")}
        for span in spans
    ]


def _csv(table: pd.DataFrame, decimals: int = 3) -> str:
    return table.round(decimals).to_csv(index=False, lineterminator="\n")


def _recording(contents: Contents, zone: tzinfo) -> dict[str, str]:
    description, stretches = contents.description, contents.samples
    layout = ChannelLayout(quantities=(ACCELERATION, ROTATION)[: len(description.channels) // 3])
    origin, rows = stretches[0].times[0], np.concatenate([each.rows for each in stretches])
    table = pd.DataFrame(layout.in_units(rows).astype(float).round(3), columns=layout.names)
    table.insert(0, "time", np.concatenate([each.times for each in stretches]) - origin)
    fields = {
        "format": FORMAT,
        **description.model_dump(include={"device", "rate_hz", "range_g", "axes"}),
        "model": description.models[0].model if len(description.models) == 1 else None,
        **start_fields(in_zone(origin, zone)),
        "gaps": [
            {"start": round(before.times[-1] - origin, 5), "end": round(after.times[0] - origin, 5)}
            for before, after in pairwise(stretches)
            if not after.follows
        ],
    }
    return {
        downloaded.RECORDING: _csv(table, 5),
        downloaded.RECORDING_DESCRIPTION: json.dumps(fields, indent=2) + "\n",
    }
