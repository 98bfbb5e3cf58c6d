"""What jounce raises when the fault is not its own."""


class JounceError(Exception):
    """Bad usage or input. The message names the cause and the remedy."""


class CheckError(JounceError):
    """A check ran and failed, such as a mismatch or a budget."""


class JounceWarning(UserWarning):
    """The result stands, but the user should know something about it."""
