"""The generated C of one model or several, run on the PC as the link runs it on a board."""

import ctypes
from pathlib import Path
from threading import Lock

import numpy as np

from jounce.deploy.adapter import joined, link_definition
from jounce.zig import host_library
from jounce_codegen import Group, Outputs, Pipeline, generate_c
from jounce_codegen.graph.range import Integers
from jounce_codegen.layout import Counts

_STATE = Lock()
"""A loaded library has one state, whichever thread calls it."""


class PcProgram:
    def __init__(self, group: Group) -> None:
        driver = {
            "on_pc.c": Path(__file__).with_suffix(".c").read_text(encoding="utf-8"),
            "jounce_model.h": joined(["link/jounce_model.h"]),
            "model.link.h": link_definition(group, "model") + "\n",
        }
        self._group, self._library = group, host_library(generate_c(group) | driver)

    def run(self, samples: Counts) -> list[Outputs]:
        """Each model's outputs, from a fresh state."""
        group, rows = self._group, np.ascontiguousarray(samples, np.int16)
        tables = [np.empty(_shape_of_table(each, len(rows)), np.int32) for each in group]
        places = (ctypes.c_void_p * len(group))(*(each.ctypes.data for each in tables))
        filled = (ctypes.c_int * len(group))()
        with _STATE:
            self._library.run_all(rows.ctypes, len(rows), places, filled)
        found = (
            table[:count].astype(np.int64) for table, count in zip(tables, filled, strict=True)
        )
        return list(map(outputs_in, found, group))


def outputs_in(table: Integers, pipeline: Pipeline) -> Outputs:
    """From rows as on_pc.c writes them."""
    ends, decisions, confidences, totals = table[:, :4].T
    features, scores = np.hsplit(table[:, 4:], [len(pipeline.feature_names)])
    return Outputs(ends, features, scores, decisions, confidences, np.diff(totals, prepend=0))


def _shape_of_table(pipeline: Pipeline, samples: int) -> tuple[int, int]:
    most = int(samples / (pipeline.hop * pipeline.frontend.sampling.step)) + 2
    return most, 4 + len(pipeline.feature_names) + len(pipeline.labels)
