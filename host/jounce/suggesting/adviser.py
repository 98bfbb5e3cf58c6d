"""One round of learning from the labels so far, and what can then be asked of it."""

from collections.abc import Sequence

import pandas as pd

from jounce.data.recording import Recording, Span
from jounce.errors import Note, warn
from jounce.files.spreadsheet import protect_text
from jounce.labelling.editing import finite_marks
from jounce.suggesting.choosing import choose
from jounce.suggesting.guesser import Guesser
from jounce.suggesting.guesses import Bout, guessed_bouts
from jounce.suggesting.options import Example, SuggestOptions
from jounce.suggesting.similar import similar_stretches
from jounce.suggesting.stretch import Stretch, file_of
from jounce.suggesting.survey import survey
from jounce.summaries.intervals import Intervals


class Adviser:
    def __init__(
        self, recordings: Sequence[Recording], free: Sequence[Intervals], options: SuggestOptions
    ) -> None:
        """`free` is each recording's worn time that has no label."""
        self._recordings, self._free, self._options = recordings, free, options
        self._survey = survey(recordings, free, options)
        self.guesser = Guesser(self._survey, recordings[0].layout, options.seed)

    def stretches(self, count: int, like: Example | None = None) -> list[Stretch]:
        """Those that would teach the most, or else those most like an example."""
        if like:
            known = self._recordings, self._free, self.guesser
            return similar_stretches(*known, like, count, self._options.seconds)
        return choose(self._recordings, self._survey, self.guesser, count)

    def bouts(self) -> list[Bout]:
        """Guesses for all the unlabelled time."""
        return list(guessed_bouts(self._recordings, self._free, self.guesser))

    def bouts_near(self, number: int, span: Span) -> list[Bout]:
        """Guesses for some of one recording, and perhaps for hours around that."""
        own = slice(number, number + 1)
        found = guessed_bouts(self._recordings[own], self._free[own], self.guesser, span)
        return [each._replace(recording=number) for each in found]

    def finished_csv(self) -> str:
        """The labels as they are, and guesses between them."""
        if not self.guesser.classes:
            text = "There are no labels to learn from yet, so the output has no guesses."
            warn(Note(text, "no_labels"))
        bouts = self.bouts()
        for number, each in enumerate(self._recordings):
            bouts += [Bout(number, m.start_s, m.end_s, m.label, 1) for m in finite_marks(each)]
        files = [protect_text(file_of(each)) for each in self._recordings]
        rows = [
            (files[n], a, b, protect_text(label), sure) for n, a, b, label, sure in sorted(bouts)
        ]
        table = pd.DataFrame(rows, columns=["file", *Bout._fields[1:]])
        return table.to_csv(index=False, lineterminator="\n")
