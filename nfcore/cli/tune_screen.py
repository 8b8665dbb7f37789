"""Where `nfcore tune` shows its read-out, and how that makes way for a prompt."""

import sys

from rich.console import Console
from rich.live import Live

from nfcore.cli.progress import TerminalOperator
from nfcore.present.tuning import Readout


class TuningOperator(TerminalOperator):
    """Redraws one screen on a terminal, and else prints a line for each update."""

    def __init__(self, readout: Readout, *, yes: bool, silent: bool) -> None:
        super().__init__(yes=yes)
        self._readout, self._silent, self._out = readout, silent, sys.stdout
        self._console = Console(file=sys.stdout, markup=False, emoji=False, highlight=False)
        self.has_screen = self._console.is_interactive and not silent
        self._live: Live | None = None
        self._told: set[str] = set()

    def show(self) -> None:
        if self.has_screen:
            if self._live is None:
                super().pause()
                self._live = Live(
                    self._readout, console=self._console, auto_refresh=False, redirect_stdout=False
                )
                self._live.start()
            self._live.refresh()
            return
        assert self._readout.latest is not None
        for finding in self._readout.latest.findings:
            if finding.severity == "warning" and finding.code not in self._told:
                self._told.add(finding.code)
                self.say(f"warning {finding.code}: {finding.message}")
        if not self._silent:
            print(self._readout.line(), file=self._out, flush=True)

    def progress(self, task: str, done: float, total: float) -> None:
        if task:  # Only the calibration has an end to work towards.
            super().progress(task, done, total)

    def pause(self) -> None:
        super().pause()
        if self._live is not None:
            self._live.stop()
            self._live = None

    def close(self) -> None:
        """Leave the last picture on the screen."""
        self.pause()
