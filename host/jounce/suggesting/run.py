"""`suggest`: the stretches to label next."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Unpack

from jounce.data.labels.tracks import UnresolvedLabels
from jounce.data.load import finish, list_data
from jounce.data.options import ReadOptions, read_options, require_no_reading
from jounce.data.recording import Dataset, Recording
from jounce.errors import JounceError, Note, warn
from jounce.files import PathLike, kinds
from jounce.files.guard import claim_output
from jounce.files.writing import write_file
from jounce.labelling.path_labels import without_guessed_labels
from jounce.options import checked
from jounce.results import Result
from jounce.suggesting.options import SuggestOptions
from jounce.suggesting.spot_checks import checks_in, draw
from jounce.suggesting.stretch import Stretch
from jounce.suggesting.worn import require_worn, unlabelled_time, worn_time
from jounce.summaries.intervals import Intervals
from jounce.wording import counted, duration


@dataclass(frozen=True)
class Suggestions(Result):
    stretches: list[Stretch]
    """The most useful first. Spot checks come in random order."""
    worn_s: float
    unlabelled_s: float
    """The worn time that no label covers."""
    spot_checks: int
    """How many the data has already."""


def suggest(
    data: PathLike | Dataset | Recording,
    output: PathLike | None = None,
    *,
    n: int = SuggestOptions.n,
    seconds: float = SuggestOptions.seconds,
    spot_check: bool = False,
    like: str | tuple[str, float, float] | None = None,
    seed: int = SuggestOptions.seed,
    force: bool = False,
    **reading: Unpack[ReadOptions],
) -> Suggestions:
    """Up to `n` stretches of worn, unlabelled time. With `spot_check` they are drawn at random.

    With `like`, a recording's name with a start and an end, they are the most like that stretch.
    `output` gets a table of the labels, with guesses for the rest of the worn time.
    """
    given = {"n": n, "seconds": seconds, "spot_check": spot_check, "like": like, "seed": seed}
    options = SuggestOptions(**checked(SuggestOptions, given))
    if options.like and options.spot_check:
        text = "Spot checks are drawn at random, so they take no example. Leave out --like."
        raise JounceError(text, "usage", "like")
    if output is not None:
        claim_output(output, kinds.GUESSES, force=force)
    recordings = _recordings(data, reading)
    worn = worn_time(recordings)
    require_worn(worn)
    free = unlabelled_time(recordings, worn)
    totals = _seconds(worn), _seconds(free), sum(map(checks_in, recordings))
    stretches = []
    if options.spot_check and not (stretches := draw(recordings, worn, options)):
        raise JounceError(_nothing_left(totals[0]), "all_labelled")
    if output is not None or not options.spot_check:
        from jounce.suggesting.adviser import Adviser  # Spot checks need not wait for scikit-learn.

        adviser = Adviser(recordings, free, options)
        stretches = stretches or adviser.stretches(options.n, options.like)
        if output is not None:
            table = adviser.finished_csv()
            claim_output(output, kinds.GUESSES, force=force)
            write_file(output, table)
    found = Suggestions(stretches, *totals)
    if options.like and not stretches:
        warn(Note("No unlabelled stretch is like that one.", "few_stretches"))
    elif not options.like:
        _warn_of_shortage(found, options.n)
    return found


def _recordings(data: PathLike | Dataset | Recording, reading: ReadOptions) -> list[Recording]:
    if isinstance(data, Dataset | Recording):
        require_no_reading(reading)
        given = enumerate([data] if isinstance(data, Recording) else data, 1)
        recordings = [e if e.name else replace(e, name=f"recording {n}") for n, e in given]
    else:
        with list_data(data, read_options(reading)) as listing:
            labelled = listing.labelled(listing.recordings(), notes := list[Note]())
            chosen = listing.chosen(without_guessed_labels(labelled, notes))
            recordings = list(finish(listing.assembled(chosen, notes)))
    for note in filter(None, map(UnresolvedLabels.of, recordings)):
        raise JounceError(str(note), note.code, note.option)
    return [each for each in recordings if each.segments]


def _seconds(times: Sequence[Intervals]) -> float:
    return round(sum(each.seconds for each in times), 3)


def _nothing_left(worn_s: float) -> str:
    return f"All {duration(worn_s / 3600)} of worn time has labels, so there is nothing to label."


def _warn_of_shortage(found: Suggestions, wanted: int) -> None:
    if not found.stretches:
        warn(Note(_nothing_left(found.worn_s), "all_labelled"))
    elif len(found.stretches) < wanted:
        text = (
            f"Only {duration(found.unlabelled_s / 3600)} of the worn time has no label. That makes "
            f"{counted(len(found.stretches), 'stretch', 'stretches')}, and not {wanted:,}."
        )
        warn(Note(text, "few_stretches"))
