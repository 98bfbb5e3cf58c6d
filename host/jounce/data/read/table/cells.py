"""Splitting chunks of text into columns of cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import chain, pairwise

import pyarrow as pa
import pyarrow.csv

from jounce.data.read.table.layout import Layout, split
from jounce.data.read.table.numbers import is_number

DAMAGED = "?"


class Splitter:
    """Gives a cell for every line. A line with the wrong number of cells gets DAMAGED ones."""

    def __init__(self, layout: Layout, wanted: Sequence[int], floats: Sequence[int] = ()) -> None:
        """The columns in `floats` are parsed as numbers, until one cell is anything else."""
        self._separator, self._floats = layout.separator, floats
        self._wanted = sorted(set(wanted))
        self._width = len(layout.sample[0])
        # A row may leave out its last cells, unless they always hold numbers.
        self._least = max(
            (n + 1 for n in range(self._width) if all(map(is_number, layout.column(n)[:20]))),
            default=0,
        )

    def tables(self, chunks: Iterable[bytes]) -> Iterator[dict[int, pa.Array]]:
        """Each chunk is split on another core while the one before it is used."""
        pool = ThreadPoolExecutor(1)
        try:
            jobs = (pool.submit(self.columns, chunk) for chunk in chunks)
            for job, _ in pairwise(chain(jobs, [None])):
                assert job is not None
                yield job.result()
        finally:
            # The garbage collector may close this generator in a thread that is just starting.
            # That thread holds a lock which a join needs, so waiting here could hang for ever.
            pool.shutdown(wait=False)

    def columns(self, chunk: bytes) -> dict[int, pa.Array]:
        if self._floats:
            with suppress(pa.ArrowInvalid):
                return self._quickly(chunk)
            self._floats = ()
        try:
            return self._quickly(chunk)
        except pa.ArrowInvalid:
            return self._line_by_line(chunk.decode())

    def _quickly(self, chunk: bytes) -> dict[int, pa.Array]:
        width = chunk[: chunk.find(b"\n")].count(self._separator.encode()) + 1
        if not max(self._least, self._wanted[-1] + 1) <= width <= self._width:
            width = self._width
        if b'"' in chunk and b' "' in chunk:
            raise pa.ArrowInvalid("a space before a quote")
        names = [str(column) for column in self._wanted]
        table = pyarrow.csv.read_csv(
            pa.BufferReader(chunk),
            pyarrow.csv.ReadOptions(
                column_names=[str(column) for column in range(width)],
                block_size=len(chunk) + 1,
                use_threads=False,
            ),
            pyarrow.csv.ParseOptions(delimiter=self._separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=names,
                column_types={
                    str(n): pa.float64() if n in self._floats else pa.string() for n in self._wanted
                },
                null_values=[],
                check_utf8=False,
            ),
            memory_pool=pa.system_memory_pool(),  # Arrow's own holds on to what it has freed.
        )
        if b'"' in chunk and table.num_rows != chunk.count(b"\n"):
            raise pa.ArrowInvalid("a quote spans lines")
        (batch,) = table.combine_chunks().to_batches()
        return {int(name): batch[name] for name in names}

    def _line_by_line(self, text: str) -> dict[int, pa.Array]:
        try:
            lines = io.StringIO(text, newline="\n")
            rows = list(
                csv.reader(lines, delimiter=self._separator, skipinitialspace=True, strict=True)
            )
        except csv.Error:
            rows = [split(line, self._separator) for line in text.split("\n")[:-1]]
        damaged = [DAMAGED] * self._width
        for number, cells in enumerate(rows):
            if len(cells) < self._least or any(map(str.strip, cells[self._width :])):
                rows[number] = damaged if any(map(is_number, cells)) else []
        return {
            column: pa.array(
                [row[column] if column < len(row) else "" for row in rows], pa.string()
            )
            for column in self._wanted
        }


def is_cut_off(chunk: bytes, separator: str) -> bool:
    """Whether a last line with no line end has fewer cells or digits than the lines above."""
    *before, last = (
        split(line, separator) for line in chunk[-8000:].decode(errors="ignore").split("\n")[-21:]
    )
    before = [cells for cells in before[1:] if any(cells)]
    if not before or not any(last):
        return False
    if len(last) != len(before[-1]):
        return len(last) < min(map(len, before))
    if not is_number(before[-1][-1]):
        return last[-1] != before[-1][-1] and before[-1][-1].startswith(last[-1])
    decimals = {_decimals(cells[-1]) for cells in before}
    return len(before) > 8 and len(decimals) == 1 and _decimals(last[-1]) < min(decimals)


def _decimals(cell: str) -> int:
    fraction = re.search(r"[.,]\d*", cell)
    return len(fraction[0]) if fraction else 0
