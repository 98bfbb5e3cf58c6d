"""Data and outside tools: a test that lacks one skips with a reason, and fails in CI."""

import os
import shutil
from pathlib import Path

import pytest


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def need_tool(name):
    return shutil.which(name) or missing(f"{name} is not installed")


def need_path(path, provider):
    return Path(path) if Path(path).exists() else missing(f"{path} is missing: install {provider}")


def need_data(relative):
    """A path under JOUNCE_DATA, such as `hapt.zip` or `../samples/wisdm`."""
    folder = os.environ.get("JOUNCE_DATA")
    if not folder or not (Path(folder) / relative).exists():
        missing(f"{relative} is not in the folder JOUNCE_DATA")
    return (Path(folder) / relative).resolve()
