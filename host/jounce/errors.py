"""What jounce raises when the fault is not its own."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class JounceError(Exception):
    """Bad usage or input. The message names the cause and the remedy."""


class CheckError(JounceError):
    """A check ran and failed, such as a mismatch or a budget."""


class JounceWarning(UserWarning):
    """The result stands, but the user should know something about it."""


@contextmanager
def refusing(context: str) -> Iterator[None]:
    """Report what the compiler, or a check of a file's fields, refuses as a JounceError."""
    from pydantic import ValidationError

    from jounce_codegen.errors import PipelineError, first_problem

    try:
        yield
    except ValidationError as error:
        raise JounceError(f"{context}: {first_problem(error)}.") from error
    except PipelineError as error:
        raise JounceError(f"{context}: {error}.") from error


def warn(message: str) -> None:
    warnings.warn(message, JounceWarning, stacklevel=3)
