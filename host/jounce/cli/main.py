"""The `jounce` command: lists the subcommands, and turns errors into one message."""

import importlib
import sys
import warnings

import typer

from jounce.errors import CheckError, JounceError, JounceWarning

# Each is a module of this package with a `command`. They import heavy libraries only when run.
COMMANDS = (
    "demo",
    "data",
    "inspect",
    "train",
    "evaluate",
    "predict",
    "export",
    "build",
    "profile",
    "flash",
    "verify",
    "capture",
    "calibrate",
    "reproduce",
)


def application() -> typer.Typer:
    app = typer.Typer(
        help="From accelerometer recordings to verified, integer-only firmware.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)
    for name in COMMANDS:
        command = importlib.import_module(f"jounce.cli.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", JounceWarning)
            warnings.showwarning = _WarningPrinter()
            application()(arguments, prog_name="jounce")
    except JounceError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1 if isinstance(error, CheckError) else 2)


class _WarningPrinter:
    """Prints each distinct warning once, without Python's file and line."""

    def __init__(self) -> None:
        self._seen: set[str] = set()

    def __call__(self, message: Warning | str, *_where: object, **_more: object) -> None:
        if str(message) not in self._seen:
            self._seen.add(str(message))
            print(f"warning: {message}", file=sys.stderr)
