"""The `[limits]` table."""

from collections.abc import Iterator
from typing import Self

import attrs
import numpy as np

from nfcore import options
from nfcore.errors import InputError
from nfcore.options.quantity import Quantity
from nfcore.physics import Array, format_frequency


@attrs.frozen(eq=False)
class Limit:
    """Bounds in dB, each flat or against frequency."""

    min: Quantity | None = options.quantity("dB", "The least that passes.", default=None)
    max: Quantity | None = options.quantity("dB", "The most that passes.", default=None)

    def resolve(self) -> Self:
        bounds = [bound for bound in (self.min, self.max) if bound]
        if not bounds:
            raise InputError("give min, max or both.")
        if any(bound.standard for bound in bounds):
            raise InputError("a limit is exact. Leave the uncertainty out.")
        if all(bound.frequency_hz is None for bound in bounds):
            self.between(np.zeros(0))
        return self

    def between(self, frequency_hz: Array) -> tuple[Array, Array]:
        """The lower and the upper bound; infinite where there is none."""
        low = self.min.at(frequency_hz) if self.min else np.array([-np.inf])
        high = self.max.at(frequency_hz) if self.max else np.array([np.inf])
        if (crossed := low > high).any():
            where = f" at {format_frequency(frequency_hz[crossed][0])}" if len(crossed) > 1 else ""
            raise InputError(f"min is above max{where}, so nothing could pass. Swap or mend them.")
        return low, high


@attrs.frozen(eq=False)
class TemperatureLimit(Limit):
    """Bounds in kelvin."""

    min: Quantity | None = options.quantity("K", "The least that passes.", default=None)
    max: Quantity | None = options.quantity("K", "The most that passes.", default=None)


@attrs.frozen(eq=False)
class Limits:
    """What a unit must meet."""

    noise_figure: Limit | None = options.section(Limit, "Its min and max.", default=None)
    noise_temperature: Limit | None = options.section(
        TemperatureLimit, "Its min and max.", default=None
    )
    gain: Limit | None = options.section(Limit, "Its min and max.", default=None)
    decision: str = options.choice(
        ("guarded", "simple"),
        "Guarded passes only if the whole 95 % interval is inside; simple takes the value alone.",
        default="guarded",
    )

    def stated(self) -> Iterator[tuple[str, str, Limit]]:
        """Each stated limit: its recipe key, the name of the result that it bounds, and itself."""
        for key, unit in (("noise_figure", "db"), ("noise_temperature", "k"), ("gain", "db")):
            if limit := getattr(self, key):
                yield key, f"{key}_{unit}", limit
