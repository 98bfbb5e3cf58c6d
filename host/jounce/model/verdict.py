"""What training concluded about a model, and the same in plain words."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from jounce.wording import counted

FEWEST_SUBJECTS = 3
LEAST_GAIN = 0.01
"""A smaller change of score is within the chance of training."""
_FLAWLESS = 0.98


class Verdict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False)

    subjects: int
    """How many were scored, each by a model that had not learnt from them."""
    of_events: bool = False
    score: float | None = None
    low: float | None = None
    high: float | None = None
    """A new wearer's macro F1, and its 90% prediction interval. None if the data is too little."""
    weakest: str | None = None
    weakest_f1: float | None = None
    taken_for: str | None = None
    """The commonest wrong answer for the weakest class, unless that is "unknown" or silence."""
    lost_with_half: dict[Literal["people", "minutes"], float] = {}
    """The learning curve: the score that was lost with half the subjects, or half their time."""

    @property
    def helps(self) -> str | None:
        """What more of would help most: "people", "minutes" or "neither"."""
        lost = self.lost_with_half
        most = max(lost, key=lambda key: lost[key], default=None)
        if most and lost[most] >= LEAST_GAIN and self.subjects >= FEWEST_SUBJECTS:
            return most
        return "people" if self.score is None else most and "neither"

    @property
    def text(self) -> list[str]:
        return [each for each in (self._outlook(), self._weakness(), self._advice()) if each]

    def to_json(self) -> dict[str, Any]:
        return {"text": self.text, **self.model_dump(mode="json"), "helps": self.helps}

    def _outlook(self) -> str:
        if self.score is not None:
            measure = "the F1 of its events" if self.of_events else "macro F1"
            return (
                f"On a new wearer, expect a score of about {self.score:.2f}, and from "
                f"{self.low:.2f} to {self.high:.2f} for nine wearers in ten. That is {measure}, "
                f"where 1 is perfect, on {self.subjects} wearers who were left out in turn."
            )
        if self.subjects < 2:
            cause = "it is from one wearer, or does not say who wore the sensor"
        elif self.subjects < FEWEST_SUBJECTS:
            cause = f"it is from only {counted(self.subjects, 'wearer')}"
        else:
            cause = f"its {self.subjects} wearers score too differently"
        return f"The data is too little to tell how the model will do on a new wearer: {cause}."

    def _weakness(self) -> str:
        if self.weakest is None or self.weakest_f1 is None or self.weakest_f1 >= _FLAWLESS:
            return ""
        text = f"The weakest class is {self.weakest!r}, at {self.weakest_f1:.2f}."
        return f"{text} It is most often taken for {self.taken_for!r}." if self.taken_for else text

    def _advice(self) -> str:
        if self.subjects < FEWEST_SUBJECTS:
            return "Record more wearers, and name each recording's subject. Five make a start."
        if self.score is None and self.helps == "people":
            return "Record more wearers."
        if not self.helps:
            return ""
        people, minutes = (max(0, self.lost_with_half.get(e, 0)) for e in ("people", "minutes"))
        lead = {
            "people": "More wearers would help most",
            "minutes": "More minutes from each wearer would help most",
            "neither": "More of the same data would add little",
        }[self.helps]
        return (
            f"{lead}: training on half the wearers lost {people:.2f}, "
            f"and on half of each one's minutes {minutes:.2f}."
        )
