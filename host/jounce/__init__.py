"""From accelerometer recordings to verified, integer-only firmware.

The names in `__all__` are the Python API. Each is imported when it is first used.
"""

import importlib
from typing import TYPE_CHECKING

from jounce.errors import CheckError, JounceError, JounceWarning

if TYPE_CHECKING:
    from jounce.data.load import load_data, load_recording
    from jounce.data.recording import Dataset, Recording
    from jounce.model import Model, load_model
    from jounce.train.evaluation import Evaluation
    from jounce.train.training import train
    from jounce.train.validation import evaluate

__all__ = [
    "CheckError",
    "Dataset",
    "Evaluation",
    "JounceError",
    "JounceWarning",
    "Model",
    "Recording",
    "evaluate",
    "load_data",
    "load_model",
    "load_recording",
    "train",
]

_HOMES = {
    "Dataset": "data.recording",
    "Evaluation": "train.evaluation",
    "Model": "model",
    "Recording": "data.recording",
    "evaluate": "train.validation",
    "load_data": "data.load",
    "load_model": "model",
    "load_recording": "data.load",
    "train": "train.training",
}

# Python binds a subpackage's name on its first import. Get that over with, so that `train` is free
# to mean the function.
importlib.import_module("jounce.train")
del globals()["train"]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'jounce' has no attribute {name!r}")
    return getattr(importlib.import_module(f"jounce.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
