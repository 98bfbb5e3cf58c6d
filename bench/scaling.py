"""Time and memory of training on HAPT, and on ten copies of it: python bench/scaling.py"""

from measuring import print_table, run_python

TRAIN = """
import dataclasses, jounce
data = jounce.load_data("hapt")
copies = [
    dataclasses.replace(
        each,
        subject=f"{each.subject} {number}",
        # An exact copy would be left out.
        segments=tuple(
            dataclasses.replace(part, samples=part.samples + number / 500) for part in each.segments
        ),
    )
    for number in range(int(sys.argv[2]))
    for each in data
]
jounce.train(jounce.combine(copies), sys.argv[1], trials=1, jobs=1)
"""


def row(recipe: str, copies: int) -> tuple[object, ...]:
    figures = run_python(TRAIN, recipe, copies)
    return recipe, copies, round(figures["cpu_s"]), round(figures["peak_mb"])


if __name__ == "__main__":
    rows = (row(recipe, copies) for recipe in ("basic", "auto") for copies in (1, 10))
    print_table(("Recipe; one trial of `auto`", "Copies", "CPU seconds", "Peak MB"), rows)
