"""Losses before and after the DUT (Keysight 4.1 and 4.2). Neither is in the calibration path."""

from collections.abc import Iterator
from typing import ClassVar, Self

import attrs
import numpy as np

import nfcore
from nfcore import Array, Emission, OptionError, Passive, Quantity, Stage, State, options
from nfcore.physics import format_frequency, ratio

_MEASURING_SLACK_DB = 0.05


@attrs.frozen(eq=False)
class _Loss(nfcore.Correction):
    side: ClassVar[str]

    loss: Quantity = options.loss(
        "The loss; from a .s2p, its available loss. Port 1 is nearer the source."
    )
    temperature: Quantity | None = options.quantity(
        "K", "Its temperature. If absent, the source's; for hot-cold, 296.5 K.", default=None
    )
    reflective: bool = options.flag(
        "Whether it reflects rather than absorbs, and so adds no noise."
    )
    delay: Quantity | None = options.quantity(
        "s", "Its delay one way, which makes it a matched line of known phase.", default=None
    )

    def resolve(self) -> Self:
        if self.loss.network and (self.delay or self.reflective):
            option = "delay" if self.delay else "reflective"
            raise OptionError(option, f"{self.loss.network.name} already tells this. Remove it.")
        if self.reflective and (self.delay or self.temperature):
            option = "delay" if self.delay else "temperature"
            raise OptionError(
                option, "this has no meaning for a reflective loss. Remove one of them."
            )
        return self

    def faults(self, setup: nfcore.Setup) -> Iterator[OptionError]:
        if "phases" in setup.needs and not (self.loss.network or self.delay):
            yield OptionError(
                "delay",
                "missing. Beside gain-error or mismatch a loss also turns the reflections, so it "
                'needs a .s2p file or a delay, such as "0.5 ns".',
            )
        hertz = setup.bands.signal_hz if self.side == "input" else setup.bands.output_hz
        if (
            self.loss.network
            and (gains := ~(self.loss.nominal(hertz) > -_MEASURING_SLACK_DB)).any()
        ):
            where = format_frequency(hertz[gains][0])
            yield OptionError("loss", f"{self.loss.network.name} is not passive at {where}.")

    def simulate(self, bench: nfcore.Simulation) -> nfcore.Simulation:
        temperature = Quantity.exact(0, "K") if self.reflective else self.temperature
        return bench.with_part(self.side, loss=self.loss, delay=self.delay, temperature=temperature)

    def _two_port(self, state: State, hertz: Array) -> Passive:
        temperature_k = self.temperature.at(hertz) if self.temperature else state.ambient_k
        loss_db, stated_db = self.loss.at(hertz), self.loss.nominal(hertz)
        # Without a vector correction reflections only size the budget, and stay unperturbed.
        for_reflections = loss_db if state.vector else stated_db
        if self.loss.network:
            s = self.loss.network.s_at(hertz)
            return Passive(
                transmission=(1 - np.abs(s[:, 1, 1]) ** 2) * ratio(-loss_db),
                round_trip=s[:, 0, 1] * s[:, 1, 0] * ratio(stated_db - for_reflections),
                temperature_k=temperature_k,
                s11=s[:, 0, 0],
                s22=s[:, 1, 1],
                has_phase=True,
            )
        round_trip = np.ones(1) if self.reflective else ratio(-for_reflections)
        if self.delay:
            delay = self.delay.at(hertz) if state.vector else self.delay.nominal(hertz)
            round_trip = round_trip * np.exp(-4j * np.pi * hertz * delay)
        return Passive(
            transmission=ratio(-loss_db),
            round_trip=round_trip,
            temperature_k=np.zeros(1) if self.reflective else temperature_k,
            has_phase=self.delay is not None,
        )


@attrs.frozen(eq=False)
class InputLoss(_Loss):
    """A cable, adapter or pad between source and DUT. List the one nearest the source first."""

    stage = Stage.INPUT
    side = "input"

    def apply(self, state: State) -> State:
        image = state.image and self._through(state, state.image)
        return state.replace(source=self._through(state, state.source), image=image)

    def _through(self, state: State, source: Emission) -> Emission:
        part, match = self._two_port(state, source.frequency_hz), source.match
        gains = [1 / part.loss] * 2
        if state.vector and match and match.hot.gamma is not None and match.cold.gamma is not None:
            gains = [_available_gain(part, gamma) for gamma in (match.hot.gamma, match.cold.gamma)]
        t_hot, t_cold = (
            part.temperature_k + gain * (temperature - part.temperature_k)
            for gain, temperature in zip(gains, (source.t_hot, source.t_cold), strict=True)
        )
        return Emission(source.frequency_hz, t_hot, t_cold, match and match.through(part))


def _available_gain(part: Passive, gamma: Array) -> Array:
    mismatch = (1 - np.abs(gamma) ** 2) / (1 - np.abs(part.gamma_out(gamma)) ** 2)
    return np.asarray(part.wave_gain(gamma) * mismatch)


@attrs.frozen(eq=False)
class OutputLoss(_Loss):
    """A cable or pad after the DUT that was not there in calibration. List the DUT's side first."""

    stage = Stage.OUTPUT
    side = "output"

    def faults(self, setup: nfcore.Setup) -> Iterator[OptionError]:
        yield from super().faults(setup)
        if not setup.has_correction("second-stage"):
            yield OptionError(
                "",
                "output-loss acts through the receiver's noise. Add the second-stage correction.",
            )

    def apply(self, state: State) -> State:
        return state.replace(
            output_path=(*state.output_path, self._two_port(state, state.output_hz))
        )
