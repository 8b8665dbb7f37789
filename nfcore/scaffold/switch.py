"""A switch for nfcore."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import attrs

import nfcore
from nfcore import options

NFCORE_API = 1
GPIO = Path("/sys/class/gpio")


@attrs.frozen
class Example(nfcore.Switch):
    """A relay on a Linux GPIO pin that is already set up as an output."""

    pin: int = options.integer("The pin's number.", maximum=9999)
    settle: float = options.number("s", "How long the source takes to settle.", default="20 ms")

    @contextmanager
    def connect(
        self, session: nfcore.Session, source: nfcore.NoiseSource
    ) -> Iterator[Callable[[bool], None]]:
        def turn(on: bool) -> None:
            try:
                (GPIO / f"gpio{self.pin}" / "value").write_text(str(int(on)), encoding="ascii")
            except OSError as error:
                raise nfcore.BenchError(f"the relay on pin {self.pin}: {error}") from error
            time.sleep(self.settle)

        yield turn


@nfcore.hookimpl
def nfcore_switches() -> dict[str, type]:
    return {"example": Example}
