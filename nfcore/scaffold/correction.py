"""A correction for nfcore."""

import attrs

import nfcore
from nfcore import options

NFCORE_API = 1


@attrs.frozen
class Example(nfcore.Correction):
    """Takes out noise that is known to leak into the DUT's input."""

    stage = nfcore.Stage.RESULT
    leak: nfcore.Quantity = options.quantity("K", "The noise that leaks in.")

    def apply(self, state: nfcore.State) -> nfcore.State:
        return state.replace(temperature_k=state.temperature_k - self.leak.at(state.frequency_hz))


@nfcore.hookimpl
def nfcore_corrections() -> dict[str, type]:
    return {"example": Example}
