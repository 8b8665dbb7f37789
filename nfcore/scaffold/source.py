"""A noise source for nfcore."""

import attrs

import nfcore
from nfcore import Array, options

NFCORE_API = 1


@attrs.frozen
class Example(nfcore.NoiseSource):
    """A load with a noise diode coupled in behind it."""

    load: nfcore.Quantity = options.quantity("K", "The load's temperature.")
    injected: nfcore.Quantity = options.quantity("K", "What the diode adds when it is on.")

    def temperatures(self, frequency_hz: Array) -> tuple[Array, Array]:
        cold = self.load.at(frequency_hz)  # A table refuses any frequency that it does not cover.
        return cold + self.injected.at(frequency_hz), cold


@nfcore.hookimpl
def nfcore_noise_sources() -> dict[str, type]:
    return {"example": Example}
