"""Errors that belong to no option: scatter, the receiver's own, and mismatch of unknown phase.

A reflection of unknown phase has no first-order effect by itself, so the products of reflections
are the inputs. Each gives a factor 1 + A cos(phase), whose standard deviation is A/√2.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nfcore.model.diode import DiodeSource
from nfcore.model.setup import Setup
from nfcore.model.source import NoiseSource
from nfcore.model.state import Stage, State
from nfcore.options.match import Reflection
from nfcore.options.quantity import Quantity
from nfcore.options.reader import declarations
from nfcore.physics import NEPERS_PER_DB, T0, Z0, Array
from nfcore.reduce.function import stored_source_is_ours

_LARGEST_OPTIMUM = 0.9
_RECEIVER_KEY = "receiver.match"


class Term(NamedTuple):
    """A factor on each of `places`, of mean 1 and standard deviation `size`."""

    key: str
    places: tuple[str, ...]
    size: Array
    distribution: str = "normal"


def _stated_as_exact(source: NoiseSource) -> list[str]:
    """The keys that set a source's temperatures, and have no uncertainty."""
    names = ["enr"] if isinstance(source, DiodeSource) else declarations(type(source))
    values = {name: getattr(source, name) for name in names}
    return [f"source.{n}" for n, v in values.items() if isinstance(v, Quantity) and not v.standard]


class Terms:
    """The terms of one measurement, and in `left_out` the recipe keys that would give more."""

    def __init__(self, setup: Setup, state: State, scatter: dict[str, Array]) -> None:
        self._setup, self._state = setup, state
        self.found: list[Term] = []
        self.left_out = _stated_as_exact(setup.source)
        for place, size in scatter.items():
            self._add("scatter", (f"scatter_{place}",), size)
            if (np.isnan(size) & np.isfinite(state.temperature_k)).any():
                self.left_out.append("scatter")
        self._receiver()
        self._stored_source()
        self._dut_input()
        self._feedback()
        if state.calibration:
            self._calibration()
        if any(correction.stage == Stage.SECOND_STAGE for correction in setup.corrections):
            self._dut_output()

    def _add(self, key: str, places: tuple[str, ...], size: Array, shape: str = "normal") -> None:
        size = np.broadcast_to(np.nan_to_num(size, posinf=0), self._setup.frequency_hz.shape)
        if size.any():
            self.found.append(Term(key, places, size, shape))

    def _receiver(self) -> None:
        state = self._state
        for name, uses in (
            (
                "noise_figure_uncertainty",
                [("figure",), ("cal_figure",)][: 2 if state.calibration else 1],
            ),
            ("gain_uncertainty", [("hot", "cold")] if state.calibration else []),
        ):
            stated = getattr(self._setup.receiver, name)
            for places in uses:
                if stated is None:
                    self.left_out.append(f"receiver.{name}")
                else:
                    size = stated.standard_at(state.output_hz) * NEPERS_PER_DB
                    self._add(f"receiver.{name}", places, size, stated.distribution)

    def _stored_source(self) -> None:
        if self._setup.stored_calibration and not stored_source_is_ours(self._setup):
            (key, stored), hertz = self._setup.stored_calibration, self._state.output_hz
            for name in ("t_hot", "t_cold"):
                size = stored.at(f"{name}_standard_k", hertz) / stored.at(f"{name}_k", hertz)
                self._add(key, (f"cal_{name}",), size)

    def _product(
        self,
        name: str,
        places: tuple[str, ...],
        pair: Mapping[str, Reflection | None],
        amplitude: Array | None = None,
    ) -> None:
        """The term of two reflections that face each other; A is 2 ρ1 ρ2 unless it is given."""
        known = [each for each in pair.values() if each is not None]
        if name in self._state.removed or any(not each.size.any() for each in known):
            return
        if len(known) < 2:
            self.left_out += [key for key, each in pair.items() if each is None]
            return
        amplitude = 2 * known[0].size * known[1].size if amplitude is None else amplitude
        shape = "normal" if any(each.rayleigh for each in known) else "u-shaped"
        self._add(f"mismatch.{name}", places, amplitude / np.sqrt(2), shape)

    def _facing_source(
        self, names: tuple[str, str], prefix: str, port: dict[str, Reflection | None]
    ) -> None:
        step = self._state.calibration if prefix else self._state
        match = step.source.match if step else None
        table = "calibration_source" if prefix and self._setup.calibration_source else "source"
        hot, cold, key = f"{prefix}hot", f"{prefix}cold", f"{table}.match"
        if self._state.calibration:  # A factor on both readings changes the gain alone.
            self._product(names[0], (hot, cold), {key: match and match.shared, **port})
        change = {f"{key}_change" if match else key: match and match.hot_only}
        self._product(names[1], (hot,), change | port)
        if match:
            self._product(names[1], (cold,), {key: match.cold_only, **port})

    def _dut_input(self) -> None:
        state, match = self._state, self._state.source.match
        port = {"dut.input_match": state.dut.s11}
        self._facing_source(("source_dut", "gain_error"), "", port)
        if match is None or state.dut.s11 is None:
            self._product("dut_noise", (), {"source.match": match and match.cold, **port})
            return
        # How the DUT's noise temperature moves, as a fraction, for each unit of source reflection.
        if noise := state.dut.noise:
            size = np.abs(noise.gamma_opt)
            bowl_k = 4 * T0 * noise.rn_ohm / Z0 / np.abs(1 + noise.gamma_opt) ** 2
            steepness = 2 * bowl_k * size / (noise.t_min_k + bowl_k * size**2)
        else:
            size = np.minimum(state.dut.s11.size, _LARGEST_OPTIMUM)
            steepness = 4 * size / (1 + size**2)
        optimum = {"dut.input_match": Reflection(size, size, None, state.dut.s11.rayleigh)}
        pair = {"source.match": match.cold, **optimum}
        self._product("dut_noise", ("dut_k",), pair, steepness * match.cold.size)
        if "gain_error" in state.removed and match.hot_only:
            # Far smaller than the gain error, so it counts only once that is gone.
            share = np.abs(state.temperature_k / state.source.t_hot)
            pair = {"source.match_change": match.hot_only, **optimum}
            self._product("noise_change", ("t_hot",), pair, steepness * match.hot_only.size * share)

    def _round_trip(self) -> Array:
        """How much of a reflection gets through the DUT and the output path, there and back."""
        state, dut = self._state, self._setup.dut
        size = np.abs(state.dut.round_trip)
        if not (dut.touchstone or dut.converts) and state.gain is not None:
            size = np.where(state.gain <= 1, state.gain, 0)  # Taken as passive.
        for part in state.output_path:
            size = size * np.abs(part.round_trip)
        return np.asarray(size)

    def _feedback(self) -> None:
        """Gain error against the receiver's match, which the source sees through the DUT."""
        state, match = self._state, self._state.source.match
        if match and match.hot_only and state.receiver_match:
            seen = {_RECEIVER_KEY: state.receiver_match.scaled(self._round_trip())}
            self._product("feedback", ("hot",), {"source.match_change": match.hot_only, **seen})
            self._product("feedback", ("cold",), {"source.match": match.cold_only, **seen})

    def _calibration(self) -> None:
        port = {_RECEIVER_KEY: self._state.receiver_match}
        self._facing_source(("source_receiver", "calibration_gain_error"), "cal_", port)

    def _dut_output(self) -> None:
        state = self._state
        output, receiver = state.match_at_receiver(), state.receiver_match
        if output and state.source.match:  # The receiver sees the source through the DUT, too.
            size = np.hypot(output.size, state.source.match.cold.size * self._round_trip())
            output = Reflection(size, size, None, output.rayleigh)
        pair = {"dut.output_match": output, _RECEIVER_KEY: receiver}
        if state.calibration:
            self._product("dut_receiver", ("hot", "cold"), pair)
        amplitude = None
        if output and receiver:
            amplitude = 4 * output.size * receiver.size / (1 + receiver.size**2)
        self._product("receiver_noise", ("receiver_k",), pair, amplitude)
        if output is None:
            self.left_out.append("dut.output_match")
        elif "receiver_noise" not in state.removed:
            size = output.size**2
            if state.gain_kind == "available":
                size = size / np.abs(1 - size)
            self._add("mismatch.receiver_noise", ("receiver_k",), size)
