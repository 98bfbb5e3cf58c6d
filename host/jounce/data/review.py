"""Faults of a data set as a whole, which no single recording shows."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

from jounce.data.recording import Dataset
from jounce.data.select import listed


def review(data: Dataset) -> Iterator[str]:
    without = [each.name for each in data if each.gravity is False]
    if without and any(each.gravity for each in data):
        yield f"Gravity has been removed from only some recordings: {listed(without, 3)}."
    unnamed = [each.name for each in data if not each.subject]
    if 0 < len(unnamed) < len(data):
        yield f"Some recordings name no person: {listed(unnamed, 3)}."
    for names in _alike(data.classes):
        yield f"The classes {listed(names)} are spelt almost alike. Merge them with --rename."
    for names in _alike({each.subject: None for each in data}):
        yield f"{listed(names)} count as different people. If they are one, spell them alike."
    first_with: dict[bytes, str] = {}
    copies = []
    for recording in data:
        if recording.segments and len(samples := recording.segments[0].samples) > 20:
            key = samples[:: len(samples) // 20].tobytes()
            if first_with.setdefault(key, recording.name) != recording.name:
                copies.append((recording.name, first_with[key]))
    if copies:
        yield (
            f"{listed([name for name, _ in copies], 3)} repeat other recordings, such as "
            f"{copies[0][1]!r}. Copies make scores look better than they are."
        )


def _alike(names: Iterable[str]) -> list[list[str]]:
    spellings = defaultdict(list)
    for name in names:
        spellings[unicodedata.normalize("NFKC", name).casefold().rstrip(". ")].append(name)
    return [group for group in spellings.values() if len(group) > 1]
