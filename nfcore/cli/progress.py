"""The operator on a terminal, with progress bars."""

import time

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from nfcore.acquire.operator import Operator
from nfcore.files.text import printable
from nfcore.present.terminal import terminal

_QUICK_SECONDS = 0.3
_LONG_SECONDS = 86_400
"""How far back the time left looks: one sweep may take many minutes."""


class TerminalOperator(Operator):
    """Shows a bar on standard error, with the time left, once a task has taken a moment."""

    def __init__(self, *, yes: bool = False) -> None:
        super().__init__(yes=yes)
        self._bar: Progress | None = None
        self._task, self._since = "", 0.0

    def progress(self, task: str, done: float, total: float) -> None:
        if task != self._task:
            self.pause()
            self._task, self._since = task, time.monotonic()
        if self._bar is None:
            console = terminal(stderr=True)
            if done >= total or time.monotonic() - self._since < _QUICK_SECONDS * (done > 0):
                return
            self._bar = Progress(
                TextColumn("{task.description}", markup=False),
                BarColumn(),
                TaskProgressColumn(),
                TimeRemainingColumn(),
                console=console,
                transient=True,
                speed_estimate_period=_LONG_SECONDS,
                disable=not console.is_terminal,
            )
            self._bar.add_task(printable(task), completed=int(done))
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=done, total=total)

    def pause(self) -> None:
        if self._bar is not None:
            if not self._bar.disable:
                self._bar.stop()
            self._bar = None
