"""Labels and people from the names of folders and files."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from jounce.data.labels.marks import Mark, marked
from jounce.data.recording import Recording
from jounce.data.select import listed
from jounce.errors import JounceError

_PERSON = re.compile(
    r"(?<![a-z0-9])(?:subject|subj|sub|user|person|participant|volunteer|[sp])"
    r"[-_ ]?\d{1,6}(?![a-z0-9])",
    re.IGNORECASE,
)
_SPLITS = {"train", "training", "test", "testing", "val", "validation", "data", "raw"}
# Only to tell which part of a path is the label, when both a folder and a name could be.
_ACTIVITY = re.compile(
    r"(?<![a-z])(?:walk(?:ing)?|run(?:ning)?|jog(?:ging)?|sit(?:ting)?|stand(?:ing)?|lying|idle"
    r"|still|rest(?:ing)?|jump(?:ing)?|cycling|(?:up|down)?stairs)(?![a-z])",
    re.IGNORECASE,
)


def by_pattern(recordings: Sequence[Recording], pattern: str, top: str) -> list[Recording]:
    """`{label}` and `{subject}` take text, and `*` skips it, at the end of each path."""
    pieces = re.split(r"(\{label\}|\{subject\}|\*+)", pattern.replace("\\", "/"))
    fields = [piece for piece in pieces[1::2] if "*" not in piece]
    if (
        not fields
        or len(set(fields)) < len(fields)
        or len(pieces) > 11
        or "{" in "".join(pieces[::2])
    ):
        raise JounceError(
            f"Cannot follow --pattern {pattern!r}. It takes {{label}} or {{subject}}, once each, "
            "and up to three *, as in {subject}/{label}_*."
        )
    pieces[-1] = re.sub(r"\.(?:csv|tsv|txt|json|cwa|log|zip)$", "", pieces[-1], flags=re.IGNORECASE)
    parts = [
        re.escape(piece) if not n % 2 else "[^/]*" if "*" in piece else f"(?P<{piece[1:-1]}>[^/]+?)"
        for n, piece in enumerate(pieces)
    ]
    plain = f"(?:^|/){''.join(parts)}$"
    # A `*` stands for a number if it can, so that {label}_* finds sit_down in sit_down_2.
    numbered = plain.replace("[^/]*", r"\d[^/]*")
    result = []
    for recording in recordings:
        path = f"{top}/{_path(recording)}"
        match = re.search(numbered, path) or re.search(plain, path)
        if match is None:
            raise JounceError(
                f"{recording.name} does not fit --pattern {pattern!r}. Use * for parts that vary."
            )
        result.append(marked(recording, [Mark(**match.groupdict())], 0))  # type: ignore[arg-type]
    return result


def by_place(recordings: Sequence[Recording], place: str, top: str) -> list[Recording]:
    """Label each recording with its `folder`, or with the start of its `name`."""
    labels = [_label(PurePosixPath(top) / _path(each), place) for each in recordings]
    return [marked(each, [Mark(label)], 0) for each, label in zip(recordings, labels, strict=True)]


def guess_labels(recordings: Sequence[Recording], notes: list[str]) -> list[Recording]:
    """Labels for a folder that has no others, if its folders or its names tell classes apart."""
    found = {
        place: {_label(_path(recording), place) for recording in recordings}
        for place in ("folder", "name")
    }
    usable = [place for place, labels in found.items() if len(labels) > 1 and "" not in labels]
    if not usable:
        return list(recordings)
    place = max(usable, key=lambda each: any(map(_ACTIVITY.search, found[each])))
    notes.append(
        f"The labels were taken from each file's {place}: {listed(sorted(found[place]), 8)}. "
        f"Give --labels {place} to confirm that, or --pattern to say where they are."
    )
    return by_place(recordings, place, "")


def guess_people(recordings: Sequence[Recording], notes: list[str]) -> list[Recording]:
    """People for a folder that names none, if every path has a part such as `subject3`."""
    found = [_PERSON.search(str(_path(recording))) for recording in recordings]
    people = [match[0] for match in found if match]
    if len(people) < len(recordings):
        return list(recordings)
    notes.append(
        f"The people were taken from the paths: {listed(dict.fromkeys(people), 4)}. "
        "Give --pattern to say where they are."
    )
    return [replace(each, subject=person) for each, person in zip(recordings, people, strict=True)]


def _path(recording: Recording) -> PurePosixPath:
    return PurePosixPath(recording.name.removesuffix(f"#{recording.subject}"))


def _label(path: PurePosixPath, place: str) -> str:
    if place == "folder":
        folders = reversed(path.parent.parts)
        return next(
            (f for f in folders if f.lower() not in _SPLITS and not _PERSON.fullmatch(f)), ""
        )
    # The words before the first number or dot, so that sit_down_02 is sit_down.
    name = _PERSON.sub("", path.name).lstrip("0123456789-_. ")
    return re.split(r"[.\d(]", name)[0].strip("-_ ")
