"""The Keysight models, and what each can do."""

from collections.abc import Iterator
from typing import NamedTuple

from nfcore import Array, OptionError
from nfcore.physics import format_frequency

LOWEST_HZ = 10e6
STATE_SECONDS = 0.016
"""The time taken to be spent on each state of a point, for one average."""
NFA_BANDWIDTHS_HZ = (100e3, 200e3, 400e3, 1e6, 2e6, 4e6)


class Model(NamedTuple):
    name: str
    highest_hz: float
    x_series: bool = False
    bandwidths_hz: tuple[float, ...] = NFA_BANDWIDTHS_HZ
    """For the X-series, only the ends of the range."""
    switch_hz: float = float("inf")
    """Where it works a mechanical switch, which wears."""

    @property
    def points(self) -> int:
        return 501 if self.x_series else 401

    def offers(self, bandwidth_hz: float) -> bool:
        if self.x_series:
            return self.bandwidths_hz[0] <= bandwidth_hz <= self.bandwidths_hz[-1]
        return any(abs(bandwidth_hz / each - 1) < 1e-9 for each in self.bandwidths_hz)

    def setting_faults(self, bandwidth_hz: float, averaging: str) -> Iterator[OptionError]:
        if not self.offers(bandwidth_hz):
            offered = (" to " if self.x_series else ", ").join(
                map(format_frequency, self.bandwidths_hz)
            )
            yield OptionError(
                "bandwidth",
                f"the {self.name} has no bandwidth of {format_frequency(bandwidth_hz)}. "
                f"It offers {offered}.",
            )
        if self.x_series and averaging == "sweep":
            yield OptionError(
                "averaging", f"the {self.name} averages point by point only. Raise repeats instead."
            )

    def range_faults(self, tuned_hz: Array) -> Iterator[OptionError]:
        outside = tuned_hz[(tuned_hz < LOWEST_HZ) | (tuned_hz > self.highest_hz)]
        if len(outside):
            yield OptionError(
                "",
                f"the {self.name} tunes from 10 MHz to {format_frequency(self.highest_hz)}, but "
                f"the sweep needs it at {format_frequency(outside[-1])}. Narrow the sweep.",
            )


def x_series(name: str, highest_hz: float = 110e9) -> Model:
    """Without `highest_hz`, a signal analyser whose options set its range: it is asked."""
    return Model(name, highest_hz, x_series=True, bandwidths_hz=(1.0, 8e6))


MODELS = {
    model.name: model
    for model in (
        Model("N8972A", 1.5e9, bandwidths_hz=(4e6,)),
        Model("N8973A", 3e9),
        Model("N8974A", 6.7e9, switch_hz=3e9),
        Model("N8975A", 26.5e9, switch_hz=3e9),
        x_series("N8973B", 3.6e9),
        x_series("N8974B", 7e9),
        x_series("N8975B", 26.5e9),
        x_series("N8976B", 40e9),
    )
}
