"""The subcommands, and what is checked for all of them before any slow work."""

import importlib
import os
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from jounce.built_in import model_path, recipe_path
from jounce.errors import JounceError
from jounce.files import kinds
from jounce.files.guard import one_command
from jounce.files.reading import require_file
from jounce.options import keyword_of
from jounce.version import __version__

# Each is a module of this package with a `command`. They import heavy libraries only when run.
COMMANDS = (
    "demo",
    "data",
    "inspect",
    "studio",
    "sync",
    "suggest",
    "train",
    "evaluate",
    "predict",
    "labels",
    "summary",
    "export",
    "build",
    "profile",
    "flash",
    "verify",
    "test",
    "capture",
    "calibrate",
    "download",
    "key",
    "cache",
    "reproduce",
)


def _is_model(source: str) -> bool:
    path = model_path(source)
    return os.path.isfile(path) and kinds.MODEL.recognises(path)  # noqa: PTH113


def _find_data(source: str) -> None:
    from jounce.data.find.locate import locate

    # A folder of recordings may have the name of a built-in model.
    if _is_model(source) and not os.path.isdir(source):  # noqa: PTH112
        text = f"{source} is a model, and a recording is needed in its place, after any models."
        raise JounceError(text, "bad_value")
    locate(source)


def _find_recipe(source: str) -> None:
    if source != "auto":
        require_file(recipe_path(source), "recipe")


def _find_labels(source: str) -> None:
    from jounce.data.find.locate import locate_labels

    if source not in ("folder", "name"):
        locate_labels(source)


def _find_port(name: str) -> None:
    # A script's unset variable must not pass for "no port", and so for a test on the PC.
    if not name.strip():
        raise JounceError(
            "--port is empty. Name a serial device, or sim://BOARD.",
            code="bad_value",
            option="port",
        )


def _find_models(sources: Any) -> None:
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        require_file(model_path(source), "model")


def split_models(arguments: Sequence[str]) -> tuple[list[str], str | None]:
    """A command's models, and its last argument if that is no model."""
    if len(arguments) == 1 or _is_model(arguments[-1]):
        return list(arguments), None
    return list(arguments[:-1]), arguments[-1]


def _find_models_and_recording(arguments: Sequence[str]) -> None:
    models, recording = split_models(arguments)
    _find_models(models)
    if recording is not None:
        _find_data(recording)


_INPUTS: dict[str, Callable[[Any], None]] = {
    "model": _find_models,
    "models_and_recording": _find_models_and_recording,
    "baseline": _find_models,
    "data": _find_data,
    "recording": _find_data,
    "recipe": _find_recipe,
    "labels": _find_labels,
    "port": _find_port,
}
"""The parameters that name something to read, and how to find it."""


class Command(TyperCommand):
    """A command's module may define a subclass of the same name."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        for parameter, count in Counter(self.make_parser(ctx).parse_args(list(args))[2]).items():
            if count > 1 and not (parameter.multiple or getattr(parameter, "is_flag", False)):
                raise JounceError(
                    f"{parameter.opts[-1]} is given {count} times, and takes one value. "
                    "Give it once, or run the command once for each.",
                    code="given_twice",
                    option=keyword_of(parameter.opts[-1]),
                )
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with one_command():
            for name, find in _INPUTS.items():
                if ctx.params.get(name) is not None:
                    find(ctx.params[name])
            return super().invoke(ctx)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"jounce {__version__}")
        raise typer.Exit


def _common_flags(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


def all_commands() -> typer.Typer:
    app = typer.Typer(
        help="From accelerometer recordings to verified, integer-only firmware.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_common_flags)
    for name in COMMANDS:
        module = importlib.import_module(f"jounce.cli.{name}")
        if isinstance(module.command, typer.Typer):
            app.add_typer(module.command, name=name)
        else:
            app.command(name, cls=getattr(module, "Command", Command))(module.command)
    return app
