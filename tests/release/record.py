"""Pin what users can have stored with a release, for every later one to be tested against.

    python tests/release/record.py VERSION

Run it once, on the release itself, and never change what it wrote. All the data is synthetic.
"""

import gzip
import json
import shutil
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from sklearn.ensemble import ExtraTreesClassifier

import jounce
from jounce.link.calibration_record import CalibrationRecord
from jounce.link.download import download_port
from jounce.link.session import Session
from jounce.link.virtual_port import VirtualPort
from jounce.sim.board import open_board
from support import models, stored

CLASSIFIERS = {
    "tree": {"kind": "tree", "depth": 4},
    "forest": {"kind": "forest", "trees": 3, "depth": 4},
    "boosted": {"kind": "boosted", "rounds": 2},
    "linear": {"kind": "linear"},
    "network": {"kind": "network", "units": 4},
    "knn": {"kind": "knn"},
    "svm": {"kind": "svm"},
}
NODES = {
    "telosb": ("steps", {"sensor": "mma8451", "log": "labels", "link": "radio", "send": "changes"}),
    "microbit-v1": ("gyroscope", {"sensor": "mpu6050", "log": "raw"}),
    "microbit-v2": ("events", {"sensor": "lsm303agr", "log": "labels", "link": "ble"}),
}
AWAY_S = {"telosb": 1300, "microbit-v1": 20, "microbit-v2": 120}


def wearers(**options):
    recordings = (
        models.synthetic_recording(seed=n, subject=f"wearer-{name}", **options)
        for n, name in enumerate("abc")
    )
    return jounce.combine(list(recordings))


def trained_models():
    data, small = wearers(), models.SMALL_RECIPE
    for name, classifier in CLASSIFIERS.items():
        yield name, jounce.train(data, small | {"classifier": classifier})
    yield "viterbi", jounce.train(data, small | {"decision": {"kind": "viterbi"}})
    yield "filters", jounce.train(data, models.LEARNED_RECIPE)
    yield "auto", jounce.train(data, trials=2, jobs=1)
    yield "converted", jounce.train(data, small).with_input_rate(52)
    yield "sensors", jounce.train(wearers(sensors=2), small)
    turning = small | {"features": {"length": ["std"], "gyro": ["std"]}}
    yield "gyroscope", jounce.train(wearers(gyroscope=True), turning)
    features = jounce.Features(small).fit(data)
    trees = ExtraTreesClassifier(3, max_depth=4, random_state=0).fit(*features.examples(data)[:2])
    yield "estimator", jounce.from_estimator(trees, features)
    gestures = [models.gesturing(models.GESTURES * 4, n, f"wearer-{n}")[0] for n in range(3)]
    recipe = models.EVENT_RECIPES["forest"]
    yield "events", jounce.train(jounce.combine(gestures), recipe, events="*", jobs=1)
    yield "steps", jounce.load_model("steps")


def record_node(board, folder, model, options):
    """A calibrated node that has been worn: its image, its flash, and a download from it."""
    with tempfile.TemporaryDirectory() as scratch:
        built = jounce.build(model, scratch, board=board, **options)
        node = open_board(board, built.elf, motion=stored.motion(model))
        folder.mkdir(parents=True)
        (folder / "firmware.hex.gz").write_bytes(gzip.compress(built.hex.read_bytes(), mtime=0))
    port = VirtualPort(node)
    session = Session(port)
    record = CalibrationRecord(session.hello(10).sensor_id, (12, -20, 7), (16500, 16300, 16384))
    record = replace(record, gyro_bias=(3, -4, 5)) if len(model.channels) > 3 else record
    session.write_calibration(record)
    (folder / "calibration.bin").write_bytes(record.pack())
    port.send_away(AWAY_S[board])
    download_port(port, folder / "download")
    for name, cells in node.memories.items():
        (folder / f"{name}.gz").write_bytes(gzip.compress(cells.tobytes(), mtime=0))


def record(folder):
    (folder / "models").mkdir(parents=True)
    trained = dict(trained_models())
    for name, model in trained.items():
        model.save(folder / "models" / f"{name}.json")
    answers = {name: stored.answers(model) for name, model in trained.items()}
    (folder / "answers.json").write_text(json.dumps(answers, indent=1) + "\n")
    for board, (name, options) in NODES.items():
        record_node(board, folder / board, trained[name], options)


if __name__ == "__main__":
    warnings.simplefilter("ignore", jounce.JounceWarning)
    with tempfile.TemporaryDirectory() as scratch:
        record(Path(scratch) / "release")
        shutil.copytree(Path(scratch) / "release", stored.FOLDER / sys.argv[1])
