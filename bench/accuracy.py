"""`auto` on seven data sets, against a scikit-learn baseline. It fails below its floors.

    python bench/accuracy.py [default] [small] [tiny] [pc] [gyroscope]

The first three are budgets on the M0. Scores are timeline macro F1 on one split by person. It all
takes about ten minutes.
"""

import sys
from collections.abc import Iterator

import numpy as np

import jounce
from jounce.training.recipe import recipe_table
from measuring import print_table
from sets import SEVEN, one_split, trained

FLOORS = dict(zip(SEVEN, (0.903, 0.756, 0.877, 0.851, 0.684, 0.908, 0.773), strict=True))
"""The scores to beat: the better of the first release's `auto` and the float baseline."""
MOST_BELOW = 0.015
HEADINGS = (
    "Data",
    "`auto`",
    "Unsmoothed",
    "Baseline",
    "Delay, mean and worst",
    "Filters",
    "Rotation",
    "Flash",
    "RAM",
    "Cycles/s",
)
Row = tuple[object, ...]
misses: list[str] = []


def require(score: float, floor: float, what: str) -> None:
    if score < floor:
        misses.append(f"{what} scores {score:.4f}, below its floor of {floor:.3f}")


def baseline(train_data: jounce.Dataset, scored: jounce.Dataset) -> float:
    """The recipe `basic`. If no window fits inside a bout, windows take their centre's label."""
    try:
        model = jounce.train(train_data, "basic")
    except jounce.JounceError:
        model = jounce.train(train_data, recipe_table("basic") | {"learn_from": "centre"})
    return jounce.evaluate(scored, model=model).timeline_macro_f1


def searched(model: jounce.Model, scored: jounce.Dataset) -> tuple[jounce.Evaluation, Row]:
    search = model.training.search
    evaluation = jounce.evaluate(scored, model=model)
    delay = evaluation.to_json()["delay"]
    (chosen,) = (each for each in search["trade_off"] if each["chosen"])
    return evaluation, (
        "{mean_decisions:.1f}, {worst_decisions}".format(**delay) if delay else "",
        chosen["filters"] or "none",
        search["rotate_degrees"],
        *search["measured"].values(),
    )


def seven(floor: float, each_too: bool, **budget: str) -> Iterator[Row]:
    table = []
    for name in SEVEN:
        learnt, scored = one_split(name)
        model = jounce.train(learnt, **budget) if budget else trained(name)
        evaluation, facts = searched(model, scored)
        unsmoothed = evaluation.to_json()["unsmoothed"]["timeline_macro_f1"]
        score, usual = evaluation.timeline_macro_f1, baseline(*one_split(name))
        if each_too:
            require(score, max(FLOORS[name], usual) - MOST_BELOW, name)
        table.append((score, unsmoothed, usual))
        yield (name, *(f"{each:.3f}" for each in table[-1]), *facts)
    means = np.mean(table, axis=0)
    require(means[0], floor, f"The mean within {budget or 'the default budget'}")
    yield ("Mean", *(f"{each:.3f}" for each in means))


def default() -> None:
    print_table(HEADINGS, seven(0.870, each_too=True))


def small() -> None:
    print_table(HEADINGS, seven(0.845, each_too=False, flash="4k", ram="1k"))


def pc() -> None:
    print_table(HEADINGS, seven(0.895, each_too=False, board="pc"))


def tiny() -> None:
    """Score on the split of the smallest published rival, by macro F1 over whole windows."""
    learnt, scored = one_split("hapt6", [str(person) for person in range(22, 31)])

    def row(unknown_rate: float) -> Row:
        model = jounce.train(learnt, flash="3k", unknown_rate=unknown_rate)
        evaluation, facts = searched(model, scored)
        if not unknown_rate:  # The rival never answers "unknown".
            require(evaluation.macro_f1, 0.92, "hapt6 in 3 KB")
        scores = (evaluation.macro_f1, evaluation.to_json()["unsmoothed"]["macro_f1"])
        return (f"hapt6, unknown rate {unknown_rate:g}", *(f"{e:.3f}" for e in scores), "", *facts)

    print_table(HEADINGS, map(row, (0, 0.02)))


def gyroscope() -> None:
    evaluation, facts = searched(trained("tug-gyro"), one_split("tug-gyro")[1])
    scores = (evaluation.timeline_macro_f1, evaluation.to_json()["unsmoothed"]["timeline_macro_f1"])
    print_table(HEADINGS, [("tug, with --gyroscope", *(f"{e:.3f}" for e in scores), "", *facts)])


if __name__ == "__main__":
    for part in (default, small, tiny, pc, gyroscope):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
    sys.exit("\n".join(misses) or None)
