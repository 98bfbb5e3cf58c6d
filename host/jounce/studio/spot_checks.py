"""Drawing spot checks for the page, with the commands that do the same."""

from collections.abc import Mapping
from typing import Any

import jounce
from jounce.errors import collecting_warnings
from jounce.options import options_of
from jounce.studio.study import Study
from jounce.suggesting.options import SuggestOptions
from jounce.wording import listed


def spot_checks(study: Study, track: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """`options` are keywords of `suggest`, and `track` is the one that the checks will be on."""
    project, known = study.project, options_of(SuggestOptions)
    with collecting_warnings(silent=True):
        found = jounce.suggest(study.on_track(track), spot_check=True, **options).to_json()
    if study.failed:
        found["warnings"].append(f"None are from {listed(study.failed, 4)}, which cannot be read.")
    typed = [word for key in options for word in (known[key].flag, options[key])]
    summary = ["summary", project.source, "--model", "model.json", "-o", "summary"]
    return found | {
        "command": suggest_command(study, track, "--spot-check", *typed),
        "next_command": project.command(*summary, **study.picking(track)),
    }


def suggest_command(study: Study, track: str, *flags: object) -> str:
    project = study.project
    return project.command("suggest", project.source, *flags, **study.picking(track))
