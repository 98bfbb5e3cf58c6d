import numpy as np
import pytest

from jounce.data.load import read_data


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("JOUNCE_CACHE", str(tmp_path_factory.getbasetemp() / "data cache"))


@pytest.fixture
def motion():
    """Synthetic rows in g, to three decimals, with gravity along z."""

    def make(rows=200, seed=0):
        return np.random.default_rng(seed).normal([0.1, -0.2, 1], 0.08, (rows, 3)).round(3)

    return make


@pytest.fixture
def put(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def table(put, motion):
    """A file in the project's format."""

    def write(name="a.csv", times=None, values=None, **columns):
        if values is None:
            values = motion(200 if times is None else len(times), seed=list(name.encode()))
        times = np.arange(len(values)) / 50 if times is None else times
        extra = [np.broadcast_to(cells, len(values)) for cells in columns.values()]
        rows = zip(np.round(times, 6), *values.T, *extra, strict=True)
        lines = [["time", *"xyz", *columns], *rows]
        return put(name, "".join(",".join(map(str, line)) + "\n" for line in lines))

    return write


@pytest.fixture
def read():
    """The one recording in a source, with its warnings kept and not raised."""

    def one(source, **options):
        (recording,) = read_data(source, options)
        return recording

    return one
