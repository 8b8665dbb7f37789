"""Keysight (Agilent) noise figure analysers: the N8972A to N8975A, and the X-series."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any, ClassVar

import attrs

import nfcore
from nfcore import OptionError, options
from nfcore.instruments import Instrument, Transport
from nfcore_keysight.models import MODELS, STATE_SECONDS, x_series

NFCORE_API = 1


@attrs.frozen(eq=False)
class Nfa(Instrument):
    """A Keysight N8972A to N8975A, or the X-series noise figure application."""

    what: ClassVar[str] = "the noise figure analyser"

    model: str | None = options.choice(
        tuple(MODELS),
        "The model to expect, to check the recipe against, and to simulate (N8975A if absent).",
        default=None,
    )
    bandwidth: float = options.number("Hz", "The measurement bandwidth.", default="4 MHz")
    averages: int = options.integer(
        "How many readings the instrument averages for each sweep.",
        default=8,
        minimum=1,
        maximum=999,
    )
    averaging: str = options.choice(
        ("point", "sweep"), "Whether it averages each point in turn, or sweeps.", default="point"
    )
    repeats: int = options.integer(
        "How many such sweeps to keep. Their spread shows the true scatter.",
        default=3,
        minimum=1,
        maximum=10_000,
    )
    smart_source: bool = options.flag(
        "Drive a smart noise source, and check [source] against its table and thermometer."
    )

    def dwell(self) -> nfcore.Dwell:
        return nfcore.Dwell(self.bandwidth, STATE_SECONDS * self.averages * self.repeats)

    def held_settings(self) -> dict[str, object]:
        return {"address": self.address, "bandwidth": self.bandwidth}

    def faults(self, setup: nfcore.Setup) -> Iterator[OptionError]:
        model = MODELS[self.model] if self.model else x_series("widest of these analysers")
        yield from model.setting_faults(self.bandwidth, self.averaging if self.model else "point")
        yield from model.range_faults(setup.bands.output_hz)
        yield from self.drive_faults(setup)

    def drive(
        self, transport: Transport, session: nfcore.Session
    ) -> AbstractContextManager[nfcore.Reader]:
        from nfcore_keysight.driver import driving

        return driving(self, transport, session)

    def emulator(self) -> nfcore.Emulator:
        return _EMULATORS[(self.model or "N8975A").lower()]()

    def review(self, evidence: nfcore.Evidence) -> Iterator[nfcore.Finding]:
        from nfcore_keysight.review import review

        return review(evidence)


def _emulator(name: str) -> type[nfcore.Emulator]:
    class NfaEmulator(nfcore.Emulator):
        __doc__ = f"A Keysight {name} noise figure analyser."

        def start(self, bench: nfcore.SimulatedBench) -> Callable[[Any], None]:
            from nfcore_keysight.emulator import NfaDevice

            return NfaDevice(bench, MODELS[name])

    return NfaEmulator


_EMULATORS = {name.lower(): _emulator(name) for name in MODELS}


@nfcore.hookimpl
def nfcore_receivers() -> dict[str, type[nfcore.Receiver]]:
    return {"keysight-nfa": Nfa}


@nfcore.hookimpl
def nfcore_emulators() -> dict[str, type[nfcore.Emulator]]:
    return dict(_EMULATORS)
