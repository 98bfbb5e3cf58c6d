"""What users stored with each release, as tests/release/record.py pinned it."""

import gzip
import hashlib
import json
import tempfile
from pathlib import Path

import numpy as np

from jounce.sim.board import open_board
from jounce.sim.motion import exercising, looped
from support.models import GESTURES, gesturing

FOLDER = Path(__file__).parents[1] / "release" / "stored"
_SAMPLES = Path(__file__).parents[1] / "product" / "fixtures" / "samples1.txt"


def samples_for(model):
    samples = np.loadtxt(_SAMPLES, np.int16)
    return np.hstack([samples, samples[::-1]])[:, : len(model.channels)]


def answers(model):
    """Its hash, its decisions on fixed samples, and a digest of all that it computes."""
    outputs = model.pipeline.run(samples_for(model))
    keys = "ends", "features", "scores", "decisions", "confidences", "counts"
    everything = json.dumps([getattr(outputs, key).tolist() for key in keys])
    return {
        "hash": model.hash,
        "decisions": "".join(map(str, outputs.decisions)),
        "digest": hashlib.sha256(everything.encode()).hexdigest()[:16],
    }


def motion(model):
    return looped(gesturing(GESTURES * 2, seed=9)[0]) if model.events else exercising(0)


def flashed_node(folder, **virtual):
    """The node as that release left it, with its power just put on again."""
    with tempfile.TemporaryDirectory() as scratch:
        image = Path(scratch) / "firmware.hex"
        image.write_bytes(gzip.decompress((folder / "firmware.hex.gz").read_bytes()))
        node = open_board(folder.name, image, **virtual)
    for name, cells in node.memories.items():
        cells[:] = np.frombuffer(gzip.decompress((folder / f"{name}.gz").read_bytes()), np.uint8)
    node.power_cycle()
    return node
