"""All that a summary found, from which its tables and its page are made."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from jounce.data.recording import PassedOver
from jounce.errors import Note
from jounce.summaries.budget.table import Budget
from jounce.summaries.columns import Columns
from jounce.summaries.doubts import Doubts
from jounce.summaries.totals import Totals


@dataclass(frozen=True, eq=False)
class Findings:
    title: str
    days: dict[Totals, pd.DataFrame]
    """Each timeline, with its rows of days.csv."""
    valid_hours: float
    columns: Columns
    budgets: Sequence[Budget]
    doubts: Doubts
    failed: Sequence[PassedOver]
    notes: Sequence[Note]

    @property
    def has_several_models(self) -> bool:
        """Whether a budget must say which model it is of."""
        names = {each.name for totals in self.days for each, _ in totals.tallies}
        return len(names) > 1 or len(self.budgets) > 1
