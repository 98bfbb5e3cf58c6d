"""From accelerometer recordings to verified, integer-only firmware.

The names in `__all__` are the Python API. Each is imported when it is first used, and each
function is wrapped by `api.public`.
"""

import importlib
from typing import TYPE_CHECKING

from jounce.errors import CheckError, JounceError, JounceWarning
from jounce.progress import Cancelled, Progress
from jounce.version import __version__ as __version__

if TYPE_CHECKING:
    from jounce.acceptance.cases import Verdict
    from jounce.acceptance.run import test
    from jounce.data.arrays import combine, from_array, from_frame
    from jounce.data.load import load_data, load_recording
    from jounce.data.public.download import get_data
    from jounce.data.recording import Dataset, Recording
    from jounce.data.store.contents import cache
    from jounce.deploy.firmware.build import build
    from jounce.deploy.key import key
    from jounce.exports.package import export
    from jounce.inspection import Inspection, inspect
    from jounce.labelling.editing import Labels, load_labels
    from jounce.labelling.exporting import labels
    from jounce.link.calibration import calibrate
    from jounce.link.capture.outcome import Captured
    from jounce.link.capture.run import Capture
    from jounce.link.capture.start import capture, open_capture
    from jounce.link.download import download
    from jounce.link.flashing import flash
    from jounce.link.verify.run import Verification, verify
    from jounce.model import Model, load_model
    from jounce.model.prediction import Prediction, predict
    from jounce.profiling import Profile, profile
    from jounce.report.page import write_report
    from jounce.reproducing import reproduce
    from jounce.suggesting.run import Suggestions, suggest
    from jounce.summaries.run import Summary, summary
    from jounce.syncing import sync
    from jounce.training.evaluate import evaluate
    from jounce.training.evaluation import Evaluation
    from jounce.training.from_sklearn import from_estimator
    from jounce.training.stopping import Stopped
    from jounce.training.train import train
    from jounce.training.transformer import Features
    from jounce.video.aligning import Sync

__all__ = [
    "Cancelled",
    "Capture",
    "Captured",
    "CheckError",
    "Dataset",
    "Evaluation",
    "Features",
    "Inspection",
    "JounceError",
    "JounceWarning",
    "Labels",
    "Model",
    "Prediction",
    "Profile",
    "Progress",
    "Recording",
    "Stopped",
    "Suggestions",
    "Summary",
    "Sync",
    "Verdict",
    "Verification",
    "build",
    "cache",
    "calibrate",
    "capture",
    "combine",
    "download",
    "evaluate",
    "export",
    "flash",
    "from_array",
    "from_estimator",
    "from_frame",
    "get_data",
    "inspect",
    "key",
    "labels",
    "load_data",
    "load_labels",
    "load_model",
    "load_recording",
    "open_capture",
    "predict",
    "profile",
    "reproduce",
    "suggest",
    "summary",
    "sync",
    "test",
    "train",
    "verify",
    "write_report",
]

_HOMES = {
    "Capture": "link.capture.run",
    "Captured": "link.capture.outcome",
    "Dataset": "data.recording",
    "Evaluation": "training.evaluation",
    "Features": "training.transformer",
    "Inspection": "inspection",
    "Labels": "labelling.editing",
    "Model": "model",
    "Prediction": "model.prediction",
    "Profile": "profiling",
    "Recording": "data.recording",
    "Suggestions": "suggesting.run",
    "Summary": "summaries.run",
    "Sync": "video.aligning",
    "Verdict": "acceptance.cases",
    "Verification": "link.verify.run",
    "build": "deploy.firmware.build",
    "cache": "data.store.contents",
    "calibrate": "link.calibration",
    "capture": "link.capture.start",
    "combine": "data.arrays",
    "download": "link.download",
    "evaluate": "training.evaluate",
    "export": "exports.package",
    "flash": "link.flashing",
    "from_array": "data.arrays",
    "from_estimator": "training.from_sklearn",
    "from_frame": "data.arrays",
    "get_data": "data.public.download",
    "inspect": "inspection",
    "key": "deploy.key",
    "labels": "labelling.exporting",
    "load_data": "data.load",
    "load_labels": "labelling.editing",
    "load_model": "model",
    "load_recording": "data.load",
    "open_capture": "link.capture.start",
    "predict": "model.prediction",
    "profile": "profiling",
    "reproduce": "reproducing",
    "suggest": "suggesting.run",
    "summary": "summaries.run",
    "sync": "syncing",
    "test": "acceptance.run",
    "Stopped": "training.stopping",
    "train": "training.train",
    "verify": "link.verify.run",
    "write_report": "report.page",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'jounce' has no attribute {name!r}")
    from jounce.api import public

    found = getattr(importlib.import_module(f"jounce.{_HOMES[name]}"), name)
    if not isinstance(found, type):
        found = public(found)
        found.__module__ = __name__  # Pickle looks a function up by its module.
    return globals().setdefault(name, found)


def __dir__() -> list[str]:
    return __all__
