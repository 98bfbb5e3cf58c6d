"""What `auto` gains from unlabelled recordings, with labels for 30 s a class from two people.

    python bench/self_training.py [DRAWS]

The other training people lend their recordings without labels. The score is timeline macro F1 on
the people left out, with "unknown" counted wrong. It takes about ten minutes.
"""

import sys
import warnings

import numpy as np

import jounce
from measuring import print_table
from sets import few_labels, one_split

SETS = ("watch", "hapt6", "motionsense", "cows")
LEAST_GAIN, MOST_LOSS = 0.03, 0.01


def scores(name: str, draw: int) -> list[float]:
    """Without the unlabelled recordings and with them, and whether they were used."""
    learnt, scored = one_split(name)
    models = [jounce.train(each) for each in few_labels(learnt, 2, 30, draw)]
    is_used = models[1].training.search.get("self_training", {}).get("guessed_s", 0) > 0
    return [*(jounce.evaluate(scored, model=each).timeline_macro_f1 for each in models), is_used]


if __name__ == "__main__":
    warnings.simplefilter("ignore", jounce.JounceWarning)
    draws = range(int(sys.argv[1]) if sys.argv[1:] else 3)
    table = np.array([np.mean([scores(name, draw) for draw in draws], axis=0) for name in SETS])
    rows = zip((*SETS, "Mean"), (*table, table.mean(axis=0)), strict=True)
    print_table(
        ("Data", "Labels alone", "With the unlabelled", "Gain", "Guesses were used"),
        ((name, f"{a:.3f}", f"{b:.3f}", f"{b - a:+.3f}", f"{c:.0%}") for name, (a, b, c) in rows),
    )
    gains = table[:, 1] - table[:, 0]
    is_met = gains.mean() >= LEAST_GAIN and gains.min() >= -MOST_LOSS
    sys.exit(None if is_met else "The gain is below its target.")
