"""What one part of the bench presents to the next: temperatures and reflections."""

from typing import final

import attrs
import numpy as np

from nfcore.files.touchstone import NoiseParameters
from nfcore.options.match import Reflection
from nfcore.physics import Array


@attrs.frozen(eq=False, kw_only=True)
class Passive:
    """A passive two-port at one temperature. Port 1 faces the source.

    `transmission` is |S21|² and `round_trip` is S12·S21, of which only the size means anything
    unless `has_phase`.
    """

    transmission: Array
    round_trip: Array
    temperature_k: Array
    s11: Array = np.zeros(1)
    s22: Array = np.zeros(1)
    has_phase: bool = False

    @property
    def loss(self) -> Array:
        """The available loss from a matched source, as a ratio."""
        return np.asarray((1 - np.abs(self.s22) ** 2) / self.transmission)

    def gamma_out(self, gamma: Array) -> Array:
        """The reflection at port 2, with `gamma` at port 1."""
        return np.asarray(self.s22 + self.round_trip * gamma / (1 - self.s11 * gamma))

    def wave_gain(self, gamma: Array) -> Array:
        """The power of the wave out of port 2, for each unit sent by a source of `gamma`."""
        return np.asarray(self.transmission / np.abs(1 - self.s11 * gamma) ** 2)

    def reflection_out(self, behind: Reflection) -> Reflection:
        """The match at port 2, with `behind` at port 1. Unknown phases add as squares."""
        if self.has_phase and behind.gamma is not None:
            return Reflection.of(self.gamma_out(behind.gamma))
        shrunk, own = behind.scaled(np.abs(self.round_trip)), np.abs(self.s22)
        return attrs.evolve(shrunk, size=np.hypot(shrunk.size, own), bound=shrunk.bound + own)


@final
@attrs.frozen(eq=False)
class SourceMatch:
    """A source's match in its two states, also split into parts of independent phase.

    Γ hot is `shared + hot_only` and Γ cold is `shared + cold_only`. `hot_only` is None where
    nothing is known of the change between the states.
    """

    hot: Reflection
    cold: Reflection
    shared: Reflection
    hot_only: Reflection | None
    cold_only: Reflection

    @classmethod
    def of_states(cls, hot: Reflection, cold: Reflection) -> "SourceMatch":
        none = Reflection.of(np.zeros(1))
        if hot.gamma is None or cold.gamma is None:
            return cls(hot, cold, none, hot, cold)
        return cls(hot, cold, cold, Reflection.of(hot.gamma - cold.gamma), none)

    @classmethod
    def of_change(cls, match: Reflection, change: Reflection | None) -> "SourceMatch":
        hot = match if change is None or not change.size.any() else match.scaled(np.ones(1))
        return cls(hot, match, match, change, Reflection.of(np.zeros(1)))

    @property
    def has_phase(self) -> bool:
        return self.hot.gamma is not None and self.cold.gamma is not None

    @property
    def change_bound(self) -> Array | None:
        """The most by which the match can change between the states."""
        return None if self.hot_only is None else self.hot_only.bound + self.cold_only.bound

    def through(self, part: Passive) -> "SourceMatch":
        """The match as it is seen through `part`."""
        hot, cold = part.reflection_out(self.hot), part.reflection_out(self.cold)
        if self.has_phase and part.has_phase and self.hot_only is not None:
            return SourceMatch.of_states(hot, cold)
        shrink = np.abs(part.round_trip)
        hot_only = self.hot_only and self.hot_only.scaled(shrink)
        shared = part.reflection_out(self.shared)
        return SourceMatch(hot, cold, shared, hot_only, self.cold_only.scaled(shrink))


@attrs.frozen(eq=False)
class Emission:
    """What a source presents: available temperatures in kelvin, and its match if known."""

    frequency_hz: Array
    t_hot: Array
    t_cold: Array
    match: SourceMatch | None = None


@attrs.frozen(eq=False)
class DutPorts:
    """What the recipe tells of the DUT's ports. `round_trip` is S12·S21."""

    s11: Reflection | None
    s22: Reflection | None
    round_trip: Array = np.zeros(1)
    noise: NoiseParameters | None = None

    def gamma_out(self, gamma: Array) -> Array:
        """The output reflection with `gamma` at the input. Both ports need their phases."""
        s11, s22 = (port and port.gamma for port in (self.s11, self.s22))
        assert s11 is not None
        assert s22 is not None
        return np.asarray(s22 + self.round_trip * gamma / (1 - s11 * gamma))
