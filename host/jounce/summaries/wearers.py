"""Sharing a cohort out as jobs, so that each wearer's files end up in one job.

A file's subject may be written only inside it, and the store may have no room for a whole study.
So the first round reads and totals each file, with the others whose paths name the same subject.
A second round totals again only those timelines that turn out to span several jobs.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

from jounce.data.labels.paths import guess_subjects
from jounce.data.load import nothing_usable, require_date_order, with_one_date_order
from jounce.data.recording import PassedOver, Recording
from jounce.data.timeline import Key, Part, timelines
from jounce.errors import JounceError, Note
from jounce.summaries.cohort import Cohort
from jounce.summaries.joining import joined, name_of, part_of
from jounce.summaries.options import WorkOptions
from jounce.summaries.outline import Outline
from jounce.summaries.totals import NamedModels, Totals, totals_of
from jounce.wording import listed
from jounce.workers import Workers


@dataclass
class _Outcome:
    parts: list[Part] = field(default_factory=list)
    totals: dict[Hashable, Totals | JounceError] = field(default_factory=dict)
    """By `_identity`."""
    errors: dict[str, JounceError] = field(default_factory=dict)
    passed_over: list[PassedOver] = field(default_factory=list)
    outlines: dict[Key, Outline] = field(default_factory=dict)


def totals_by_wearer(
    cohort: Cohort, models: NamedModels, options: WorkOptions, progress: Callable[[str], None]
) -> tuple[list[Totals], list[PassedOver], list[Note]]:
    """Each timeline's totals, what had to be left out, and the warnings about the whole cohort."""
    shares: dict[Hashable, list[int]] = defaultdict(list)
    for number, member in cohort.members.items():
        shares[bool(member.subject), member.subject or member.name].append(number)
    work, found = _guarded_job if len(cohort.members) > 1 else _job, _Outcome()

    def run(jobs: Sequence[tuple[list[int], list[Part] | None]]) -> list[Part]:
        parts, scheduler = [], options.get("scheduler")
        workers = Workers(options.get("jobs") if jobs[1:] or scheduler else 1, scheduler)
        arguments = [(cohort.share(numbers), models, own) for numbers, own in jobs]
        for done, outcome in enumerate(workers.map(work, arguments), 1):
            parts += outcome.parts
            found.totals |= outcome.totals
            found.errors |= outcome.errors
            cohort.outlines |= outcome.outlines
            cohort.folder.passed_over += outcome.passed_over
            if jobs[1:]:
                progress(f"Read {done} of {len(jobs)}")
        return parts

    notes = list[Note]()
    parts = run([(numbers, None) for numbers in shares.values()])
    wanted = timelines(_chosen(_with_subjects(parts, cohort, notes), cohort, found.errors))
    wanted.sort(key=lambda own: min(each.key for each in own))
    for part in (part for own in wanted for part in own):
        _require_local_days(part.head)
    if again := [own for own in wanted if _identity(own) not in found.totals]:
        run([(sorted({each.key[0] for each in own}), own) for own in again])
    wearers = []
    for own in wanted:
        if isinstance(totals := found.totals.get(_identity(own)), Totals):
            wearers.append(replace(totals, head=replace(totals.head, subject=own[0].head.subject)))
        elif totals:
            found.errors[name_of(own)] = totals
    for name, error in list(found.errors.items())[:1]:
        if len(cohort.members) == 1:
            raise error
        if not wearers:
            text = f"Nothing in {cohort.name} could be summarised. {name}: {error}"
            raise JounceError(text, error.code, error.option)
    failed = [PassedOver(name, str(error)) for name, error in found.errors.items()]
    failed += dict.fromkeys(each for each in cohort.folder.passed_over if not each.is_expected)
    return wearers, failed, [*cohort.notes, *notes, *_notes_on_grouping(wanted)]


def _job(share: Cohort, models: NamedModels, timeline: list[Part] | None) -> _Outcome:
    """Total the given timeline, or else each that these members make by themselves."""
    outcome, seen, contents = _Outcome(), Counter[int](), {}
    for number, (recording, download, outline) in share.read(outcome.errors):
        seen[number] += 1
        if not (recording.segments or (download and download.bouts)):
            outcome.errors[recording.name] = nothing_usable(recording)
            continue
        recording = replace(recording, subject=share.members[number].subject or recording.subject)
        contents[number, seen[number]] = recording, download
        if outline:
            outcome.outlines[number, seen[number]] = outline
    if not timeline:
        outcome.parts = _dated([part_of(key, *each) for key, each in contents.items()])
    for own in [timeline] if timeline else timelines(outcome.parts):
        if all(each.key in contents and _has_local_days(each.head) for each in own):
            try:
                outcome.totals[_identity(own)] = totals_of(joined(own, contents), models)
            except JounceError as error:
                outcome.totals[_identity(own)] = error.with_traceback(None)
    outcome.passed_over = share.folder.passed_over
    return outcome


def _guarded_job(share: Cohort, models: NamedModels, timeline: list[Part] | None) -> _Outcome:
    """An unforeseen error in one job must not stop the others."""
    try:
        return _job(share, models, timeline)
    except Exception as error:
        text = f"It gave a {type(error).__name__}. Summarise it by itself, to see the cause."
        return _Outcome(
            errors={e.name: JounceError(text, "failed") for e in share.members.values()}
        )


def _identity(timeline: Sequence[Part]) -> Hashable:
    return frozenset((each.key, str(each.head.start_time)) for each in timeline)


def _dated(parts: Sequence[Part]) -> list[Part]:
    return _with_heads(parts, with_one_date_order([each.head for each in parts]))


def _with_heads(parts: Sequence[Part], heads: Sequence[Recording]) -> list[Part]:
    return [replace(part, head=head) for part, head in zip(parts, heads, strict=True)]


def _with_subjects(parts: Sequence[Part], cohort: Cohort, notes: list[Note]) -> list[Part]:
    """The parts, with the subjects and date order that are inferred from all the files."""
    heads = [each.head for each in parts]
    is_listed = not any(isinstance(each.source, Recording) for each in cohort.members.values())
    if is_listed and not cohort.folder.request.pattern:
        heads = guess_subjects(heads, notes)
    return _dated(_with_heads(parts, heads))


def _chosen(parts: list[Part], cohort: Cohort, errors: dict[str, JounceError]) -> list[Part]:
    """--include and --exclude may name subjects, who are known only once their files are read."""
    subjects = {each.name: each.subject for each in cohort.members.values()}
    heads = [each.head for each in parts]
    heads += [Recording((), 0, name=name, subject=subjects.get(name, "")) for name in errors]
    chosen = set(cohort.folder.choice.chosen(heads, cohort.folder.passed_over) if parts else heads)
    for name in errors.keys() - {each.name for each in chosen}:
        del errors[name]
    return [each for each in parts if each.head in chosen]


def _has_local_days(head: Recording) -> bool:
    return not (head.timekeeping.is_utc_assumed or head.timekeeping.other_start)


def _require_local_days(head: Recording) -> None:
    require_date_order(head)
    if head.timekeeping.is_utc_assumed:
        raise JounceError(
            f"{head.name} has times in UTC, and nothing says where it was recorded. Days need a "
            "zone: give --timezone, such as Europe/Berlin or UTC.",
            "no_timezone",
            "timezone",
        )


def _notes_on_grouping(wanted: Sequence[Sequence[Part]]) -> list[Note]:
    notes: list[Note] = []
    by_subject = defaultdict(list)
    for own in wanted:
        if own[0].head.start_time:
            by_subject[own[0].head.subject].append(own)
    unnamed = by_subject.pop("", [])
    for subject, own_timelines in by_subject.items():
        if own_timelines[1:]:
            text = (
                f"{subject!r} wore several sensors, each of which has its own rows: "
                f"{listed(map(name_of, own_timelines), 4)}. Do not add up their time."
            )
            notes.append(Note(text, "several_sensors"))
    remedy = "Say whose each file is with --pattern, as in {subject}/*."
    if guessed := [name_of(own) for own in unnamed if own[1:]]:
        text = f"The files of {listed(guessed, 4)} repeat or continue each other, and were joined."
        notes.append(Note(f"{text} {remedy}", "files_joined", "pattern"))
    ends = {round(own[-1].extent[1]) + near for own in unnamed for near in (-1, 0, 1)}
    if any(round(own[0].extent[0]) in ends for own in unnamed) and unnamed[1:]:
        text = (
            "Some files begin where others end, but no subject is named, so they were not joined."
        )
        notes.append(Note(f"{text} {remedy}", "files_not_joined", "pattern"))
    return notes
