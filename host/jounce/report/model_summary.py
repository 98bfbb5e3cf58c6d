"""The summary of a trained model that `train` prints."""

from typing import Any

import numpy as np
from rich.console import Console

from jounce.hardware.boards import PC
from jounce.model import Model
from jounce.report.tables import printable, table
from jounce.training.augment import ANY_ORIENTATION
from jounce.wording import counted
from jounce_codegen.heads import Candidates

_COSTS = {"flash_bytes": "flash", "ram_bytes": "RAM", "cycles_per_second": "cycles/s"}
_RIGHT_ANGLE = 90


def print_model_summary(console: Console, model: Model) -> None:
    facts, sampling = model.to_json(), model.pipeline.frontend.sampling
    if facts["search"] and facts["search"]["board"] != PC.name:
        _print_trade_off(console, facts["search"])
    converted = f", converted to {sampling.rate_hz:g} Hz" if sampling.step != 1 else ""
    ranges = " and ".join(quantity.shown(limit) for quantity, limit in sampling.ranges.items())
    is_plain = model.pipeline.head.span == 1
    timing = f"A decision every {sampling.hop_s:.3g} s, on the last {sampling.window_s:.3g} s"
    if model.events:
        timing = f"It looks at the last {sampling.window_s:.3g} s every {sampling.hop_s:.3g} s"
        if isinstance(head := model.pipeline.head, Candidates):
            timing = (
                f"It classifies {sampling.window_s:.3g} s around the middle of each movement, "
                f"at most every {head.spacing * sampling.hop_s:.3g} s"
            )
        timing += f" while it moves by {sampling.wake.threshold_mg} mg" if sampling.wake else ""
        timing += f", and announces {facts['head']}"
    elif not is_plain:
        timing += f"; smoothing: {facts['head']}"
    lines = [
        f"Model {model.hash}: {facts['classifier'].replace('_', ' ')} on "
        f"{counted(len(model.feature_names), 'feature')}, "
        f"for {', '.join(model.events or model.classes)}",
        f"Input at {model.rate_hz:g} Hz{converted}, within {ranges}; "
        f"{facts['clipped_share']:.3%} of the training samples clip",
        timing,
        *_unknown_notes(model),
        *_orientation_notes((facts["search"] or {}).get("rotate_degrees")),
        *facts["notes"],
        *(["", *facts["verdict"]["text"]] if facts["verdict"] else []),
    ]
    for line in lines:
        console.print(printable(line), soft_wrap=True)


def _unknown_notes(model: Model) -> list[str]:
    if not model.pipeline.novelty:
        return []
    text = 'It answers "unknown" for movement unlike the recordings'
    if not model.training.validation:
        return [text]
    seconds = np.sum(model.training.validation, axis=(0, 1))
    share = seconds[-1] / seconds.sum()
    return [f"{text}. In validation that was {share:.1%} of the labelled time"]


def _orientation_notes(degrees: float | None) -> list[str]:
    if degrees is None:
        return []
    if degrees == ANY_ORIENTATION:
        return ["It uses only signals that rotation does not change: wear it any way round"]
    if degrees > _RIGHT_ANGLE:
        return [f"It learnt with the sensor turned by about {degrees:g} degrees: almost any way"]
    turned = f"turned by about {degrees:g} degrees" if degrees else "unturned"
    return [f"It learnt with the sensor {turned}: wear it as in the recordings"]


def _by_score(trial: dict[str, Any]) -> tuple[float, bool]:
    return trial["timeline_macro_f1"], trial["chosen"]


def _print_trade_off(console: Console, search: dict[str, Any]) -> None:
    rows = [
        (
            ("> " if each["chosen"] else "  ") + each["classifier"],
            each.get("filters") or "",
            f"{each['rate_hz']:g}",
            f"{each['window_s']:g}/{each['hop_s']:g}",
            each["timeline_macro_f1"],
            *(f"{each[key]:,.0f}" for key in _COSTS),
        )
        for each in search["trade_off"]
    ]
    headings = ("classifier", "filters", "Hz", "window/hop", "F1", *_COSTS.values())
    if rows:
        title = f"The best of {counted(search['trials'], 'trial')} for their cost"
        console.print(table(headings, rows, title))
        console.print(
            "These validation scores were used to pick the model, so they are optimistic. "
            "`jounce evaluate` gives fair ones.",
            soft_wrap=True,
        )
        if not max(search["trade_off"], key=_by_score)["chosen"]:
            console.print(
                "A higher score lost where its lead could be chance, or did not last on more folds "
                "or within the budget.",
                soft_wrap=True,
            )
    flash, ram, cycles = (
        f"{search['measured'][key]:,.0f} of {search['budget'][key]:,.0f}" for key in _COSTS
    )
    console.print(
        f"Measured on the virtual {search['board']}: {flash} bytes of flash, {ram} of RAM, and an "
        f"estimated {cycles} cycles a second",
        soft_wrap=True,
    )
