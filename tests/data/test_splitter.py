"""The thread that splits a table's text ahead of its reader."""

import threading

from jounce.data.read.table.cells import Splitter
from jounce.data.read.table.layout import Layout


def test_a_table_that_is_abandoned_waits_for_no_thread():
    """The garbage collector may close it anywhere, even where a join would never return."""
    splitter, release, finished = Splitter(Layout(",", sample=(["1"],)), [0]), threading.Event(), []

    def columns(chunk):
        if chunk == b"later":
            finished.append(release.wait(30))
        return {}

    splitter.columns = columns
    tables = splitter.tables([b"first", b"later"])
    next(tables)
    tables.close()
    assert not finished
    release.set()
