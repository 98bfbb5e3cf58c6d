"""Reading a source as every command does, except that a fault in one file spares the others."""

import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import PurePosixPath

from jounce.data.clean.infer_units import InferredUnits
from jounce.data.find.entries import Entry, lone_place
from jounce.data.find.walk import other_kind
from jounce.data.load import Listing, list_data, nothing_usable
from jounce.data.options import ReadOptions
from jounce.data.recording import PassedOver, Recording
from jounce.data.store.parse import Attempt, Source, attempt
from jounce.errors import JounceError, Note
from jounce.files.kinds import LABEL_FILE_SUFFIX
from jounce.labelling.editing import AS_THEY_ARE
from jounce.labelling.path_labels import without_guessed_labels
from jounce.link.capture.destination import is_being_written
from jounce.studio.project import Project
from jounce.wording import listed

Outcomes = dict[str, Recording | JounceError]
_LEADS_OUTSIDE = "It is a link to a place outside the folder, and the studio reads nothing there."
_GROWING = "It is still being recorded."


class Loader:
    def __init__(self, project: Project, options: ReadOptions, stack: ExitStack) -> None:
        """The source's files stay open until `stack` closes."""
        self.listing = listing = stack.enter_context(
            list_data(project.source, options | AS_THEY_ARE)
        )
        self.notes: list[str] = []
        """About the study as a whole."""
        self.guess: tuple[str, str] | None = None
        """The part of the paths that may be labels, `folder` or `name`, and some of those."""
        self.outside: list[str] = []
        """The links out of the folder that a command would follow."""
        for file in [each for each in listing.files or () if not project.contains(each.disk)]:
            listing.folder.passed_over.append(PassedOver(str(file.path), _LEADS_OUTSIDE))
            if not (other_kind(file.path) or listing.folder.choice.excludes(file.path)):
                self.outside.append(str(file.path))
            listing.files = [each for each in listing.files or () if each is not file]
        # A label file that was saved during a capture would hide the labels that are still to come.
        for file in [each for each in listing.files or () if is_being_written(each.disk)]:
            listing.folder.passed_over.append(PassedOver(str(file.path), _GROWING, True))
            listing.files = [each for each in listing.files or () if each is not file]
        self.entries: dict[str, list[Entry]] = defaultdict(list)
        """By the name of the recording. It is empty for a lone file or a public set."""
        for entry in listing.entries:
            self.entries[str(entry.place)].append(entry)
        self._parsing: dict[str, threading.Lock] = defaultdict(threading.Lock)

    def everything(self, parsed: Callable[[Recording], None]) -> Outcomes:
        """Each recording, or why it cannot be read. `parsed` hears of each before it has labels."""
        listing, failed = self.listing, Outcomes()

        def refuse(entry: Entry, error: JounceError) -> None:
            try:
                # A file stays in the list if the page can mend it, or may have spoilt it.
                is_told = self.settings_of(str(entry.place)).keys() & {"columns", "encoding"}
                if is_told or error.option in ("rate", "unit"):
                    raise error
                listing.folder.refuse(entry, error)
            except JounceError:
                failed[str(entry.place)] = error

        def parse(source: Source, units: Sequence[InferredUnits]) -> list[Attempt]:
            attempts = self._parse(source, units)
            for each in attempts:
                if isinstance(each.outcome, Recording):
                    parsed(each.outcome)
            return attempts

        try:
            if listing.files is None:
                found = listing.recordings()
            else:
                found = [each for _, each in listing.folder.parsed(listing.entries, refuse, parse)]
        except JounceError as error:
            return {self.place_of(""): error}
        try:
            labelled = self._labelled(listing, found, notes := list[Note]()) if found else []
        except JounceError:
            return failed | self._labelled_apart(found)
        chosen = labelled and listing.chosen(labelled)
        try:
            self.notes += listing.assembled(chosen, notes).warnings if chosen else ()
        except JounceError as error:
            self.notes += [*notes, Note(str(error), error.code, error.option)]
        return failed | {each.name: _usable(each) for each in chosen} | _namesakes(chosen)

    def settings_of(self, name: str) -> dict[str, str]:
        """What jounce.toml and the flags say about how to read a recording."""
        place = PurePosixPath(self.place_of(name))
        options = self.listing.folder.request.options_in(place.parent, place)
        return {k: f"{v:g}" if isinstance(v, float) else str(v) for k, v in options.items() if v}

    def place_of(self, name: str) -> str:
        """The name of a recording's file, which may hold several."""
        if self.listing.files is None:
            return str(lone_place(self.listing.path))
        return name if name in self.entries else name.rpartition("#")[0]

    @cached_property
    def whole(self) -> Outcomes:
        return self.everything(lambda _: None)

    def one(self, name: str) -> Recording | None:
        """A recording without the other files, or None if it takes them to read it."""
        entries = self.entries.get(self.place_of(name), [])
        if entries[1:]:
            return None
        for _, each in self.listing.folder.parsed(entries, lambda *_: None, self._parse):
            if each.name == name and not each.timekeeping.other_start:
                found = self._labelled_apart([each])[name]
                return found if isinstance(found, Recording) else None
        return None

    def _parse(self, source: Source, units: Sequence[InferredUnits]) -> list[Attempt]:
        with self._parsing[source.path]:  # A thread that has waited finds it in the store.
            return attempt(source, units)

    def _labelled(
        self, listing: Listing, recordings: list[Recording], notes: list[Note]
    ) -> list[Recording]:
        """A mere guess from the paths is left out, or the first edit would save it as a label."""
        labelled = listing.labelled(recordings, notes)
        kept = without_guessed_labels(labelled, notes)
        if kept != labelled and listing is self.listing:
            classes = sorted({name for each in labelled for name in each.classes})
            self.guess = labelled[0].labels_from.split()[-1], listed(classes, 4)
        return kept

    def _labelled_apart(self, recordings: list[Recording]) -> Outcomes:
        """Some of the recordings. They are halved until each fault has only its own.

        The other recordings' names still count, since paths may give subjects and labels.
        """
        others, folder = self.entries.keys() - {e.path for e in recordings}, self.listing.folder
        theirs = {name + LABEL_FILE_SUFFIX for name in others}
        files = [each for each in folder.label_files if str(each.path) not in theirs]
        listing = replace(self.listing, folder=replace(folder, passed_over=[], label_files=files))
        everyone = [*recordings, *(Recording((), 1, name=each) for each in sorted(others))]
        try:
            labelled = self._labelled(listing, everyone, [])[: len(recordings)]
        except JounceError as error:
            if not (half := len(recordings) // 2):
                return {recordings[0].name: error}
            return self._labelled_apart(recordings[:half]) | self._labelled_apart(recordings[half:])
        return {each.name: _usable(each) for each in labelled}


def _namesakes(recordings: Sequence[Recording]) -> Outcomes:
    """Labels saved for one of two recordings with the same name would be read for both."""
    text = "Two files have the name {!r}, so they would share a label file. Rename or move one."
    counts = Counter(each.name for each in recordings)
    return {e: JounceError(text.format(e), "same_name") for e in counts if counts[e] > 1}


def _usable(recording: Recording) -> Recording | JounceError:
    return recording if recording.segments else nothing_usable(recording)
