"""Whether the verdict of `train` comes true, on people who were left out of all its work.

    python bench/verdicts.py

The models of all the training people are `auto`'s. Those of little data have one trial.
"""

import warnings
from collections.abc import Iterator

import numpy as np

import jounce
from measuring import print_table
from sets import SEVEN, few_labels, one_split, trained

SETS = ("watch", "hapt6", "motionsense")
AMOUNTS = ((3, 30), (6, 6))
"""People, and seconds of each class."""


def wearers(model: jounce.Model, name: str) -> np.ndarray:
    found = jounce.evaluate(one_split(name)[1], model=model).to_json()["per_subject"]
    return np.array([each["timeline_macro_f1"] for each in found.values()])


def outlook(model: jounce.Model, name: str) -> tuple[str, ...]:
    verdict, scores = model.to_json()["verdict"], wearers(model, name)
    if verdict["score"] is None:
        return "Too little to tell", f"{scores.mean():.2f}", ""
    inside = np.count_nonzero((verdict["low"] <= scores) & (scores <= verdict["high"]))
    said = "{score:.2f}, {low:.2f} to {high:.2f}".format(**verdict)
    return said, f"{scores.mean():.2f}", f"{inside} of {len(scores)}"


def advice() -> Iterator[tuple[object, ...]]:
    for name in SETS:
        for people, seconds in AMOUNTS:
            amounts = (people, seconds), (2 * people, seconds), (people, 2 * seconds)
            data = [few_labels(one_split(name)[0], *each, 0)[0] for each in amounts]
            models = [jounce.train(each, trials=1) for each in data]
            base, *doubled = (wearers(each, name).mean() for each in models)
            gains = (f"{each - base:+.3f}" for each in doubled)
            helps = models[0].to_json()["verdict"]["helps"]
            yield f"{name}, {people} people, {seconds} s", *outlook(models[0], name), helps, *gains


if __name__ == "__main__":
    warnings.simplefilter("ignore", jounce.JounceWarning)
    headings = ("Data", "Said", "New wearers' mean", "Inside")
    print_table(headings, ((name, *outlook(trained(name), name)) for name in SEVEN))
    print_table((*headings, "Helps", "Twice the people", "Twice the minutes"), advice())
