"""Suggestions as a terminal shows them, with what to do next."""

from rich.table import Table

from jounce.suggesting.options import ADVISED_CHECKS
from jounce.suggesting.run import Suggestions
from jounce.wording import counted, duration


def table_of(found: Suggestions, with_reasons: bool) -> Table:
    table = Table(box=None, pad_edge=False)
    table.add_column("File", overflow="fold")
    for heading in ("Start, s", "End, s"):
        table.add_column(heading, justify="right", no_wrap=True)
    has_guesses = any(each.label for each in found.stretches)
    for heading in ["Guess"] * has_guesses + ["Why"] * with_reasons:
        table.add_column(heading, overflow="fold")
    for each in found.stretches:
        cells = [each.file, f"{each.start:.3f}", f"{each.end:.3f}"]
        cells += [each.label or ""] * has_guesses + [each.reason] * with_reasons
        table.add_row(*map(_printable, cells))
    return table


def advice(found: Suggestions) -> str:
    return (
        f"\nOf {duration(found.worn_s / 3600)} worn, {duration(found.unlabelled_s / 3600)} has no "
        "label.\nLabel these, in `jounce studio` or in the label files, and run this again."
    )


def advice_on_checks(found: Suggestions) -> str:
    lines = [
        f"\nDrew {counted(len(found.stretches), 'spot check')} at random, from "
        f"{duration(found.unlabelled_s / 3600)} of worn time with no label.",
        "1. Label them in this order, without seeing a model's answers. You may stop early.",
        "   In `jounce studio`, choose Spot checks on the Label screen. Or add each to",
        "   its recording's label file, with spot_check in the column `source`.",
        "2. Run `jounce summary --model MODEL`, which corrects time budgets by them.",
    ]
    if found.spot_checks:
        lines.append(f"These follow the {found.spot_checks:,} that are labelled already.")
    if (lacking := ADVISED_CHECKS - found.spot_checks) > len(found.stretches):
        lines.append(f"Aim for {ADVISED_CHECKS} in all, with -n {lacking}.")
    return "\n".join(lines)


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)
