"""The errors that nfcore reports to a user, each with its exit status."""

from typing import Any


class NfcoreError(Exception):
    """A fault with a message fit for the user. `faults` holds one entry for each thing wrong."""

    exit_status = 2

    def __init__(self, *faults: str) -> None:
        self.faults = tuple(dict.fromkeys(faults))
        super().__init__("\n".join(self.faults))


class InputError(NfcoreError):
    """A recipe, file or argument is wrong."""


class OptionError(InputError):
    """One option of a plugin is wrong. The recipe reader adds the file and the table."""

    def __init__(self, option: str, message: str) -> None:
        self.option = option
        super().__init__(message)


class BenchError(NfcoreError):
    """The bench failed: an instrument fault, or no valid point."""

    exit_status = 3
    run: Any = None
    """The `Run` as far as it came, where the failure ended one."""
