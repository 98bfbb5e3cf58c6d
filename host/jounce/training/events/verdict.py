"""The verdict on a detector, from its detections on the subjects that were left out."""

from collections import Counter
from dataclasses import replace

from jounce.model.verdict import Verdict
from jounce.training.events.scores import EventScores
from jounce.training.verdict import outlook_of


def verdict_on(scores: EventScores) -> Verdict:
    subjects = {each.clip.subject for each in scores.runs if each.clip.events}
    own = (replace(scores, runs=[e for e in scores.runs if e.clip.subject == s]) for s in subjects)
    facts = {"of_events": True, **outlook_of(sorted(each.f1 for each in own))}
    true = Counter(event.label for run in scores.runs for event in run.clip.events)
    if len(true) > 1:
        said = Counter(each.label for each in scores.detections)
        found = Counter(each.label for each in scores.detections if each.event)
        f1, weakest = min((2 * found[e] / (true[e] + said[e]), e) for e in true)
        missed = [(clip, event) for clip, event in scores.misses if event.label == weakest]
        others = Counter(
            each.label
            for each in scores.false_alarms
            for clip, event in missed
            if each.clip is clip and each.first < event.centre < each.end
        )
        others[-1] = len(missed) - others.total()
        mistake = max(others, key=lambda label: (others[label], -label))
        facts |= {
            "weakest": scores.classes[weakest],
            "weakest_f1": round(f1, 3),
            "taken_for": scores.classes[mistake] if mistake >= 0 else None,
        }
    return Verdict.model_validate(facts)
