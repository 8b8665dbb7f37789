"""The one measurement function. It gives the result and, on perturbed inputs, its uncertainty."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from nfcore.errors import InputError
from nfcore.model.dut import Bands
from nfcore.model.ports import Emission
from nfcore.model.setup import Setup
from nfcore.model.source import NoiseSource
from nfcore.model.state import Calibration, Stage, State
from nfcore.physics import T0, Array

Factors = Mapping[str, Array]
"""Errors that belong to no option, as factors about 1, by the place where each acts."""


class Powers(NamedTuple):
    """Mean readings. Where hot is not above cold, hot is NaN."""

    hot: Array
    cold: Array
    cal_hot: Array | None
    cal_cold: Array | None

    def at(self, points: slice) -> "Powers":
        return Powers(*(None if each is None else each[points] for each in self))  # type: ignore[arg-type]


class Evaluation(NamedTuple):
    """The last state, and the noise temperature before the second stage was taken out."""

    state: State
    system_k: Array


def parts_of(setup: Setup) -> dict[str, Any]:
    """Every object that the function reads, by recipe key."""
    keys = ("switch", "uncertainty")
    return {"dut": setup.dut} | {key: part for key, part in setup.plugins() if key not in keys}


@attrs.frozen(eq=False)
class MeasurementFunction:
    """One measurement at some of its frequencies."""

    setup: Setup
    frequency_hz: Array
    bands: Bands
    powers: Powers
    unit: str

    def __attrs_post_init__(self) -> None:
        for values in (self.frequency_hz, *self.bands, *self.powers):
            if values is not None:  # A correction that writes into one would spoil every result.
                values.setflags(write=False)

    def at(self, points: slice) -> "MeasurementFunction":
        bands = Bands(*(None if band is None else band[points] for band in self.bands))  # type: ignore[arg-type]
        return attrs.evolve(
            self, frequency_hz=self.frequency_hz[points], bands=bands, powers=self.powers.at(points)
        )

    def __call__(
        self,
        parts: Mapping[str, Any] | None = None,
        factors: Factors | None = None,
        only: Collection[int] | None = None,
    ) -> Evaluation:
        """Evaluate with `parts` in place of the setup's own, and `only` some corrections."""
        parts, factors = parts or parts_of(self.setup), factors or {}
        indexes = range(len(self.setup.corrections)) if only is None else sorted(only)
        corrections = [parts[f"corrections.{index}"] for index in indexes]

        def run(state: State, *stages: Stage) -> State:
            for stage in stages:
                for correction in corrections:
                    if correction.stage == stage:
                        state = correction.apply(state)
            return state

        with np.errstate(all="ignore"):
            state = _scale_readings(self._start(parts, factors), factors, "scatter_")
            state = run(parts["receiver"].interpret(state), Stage.READING)
            state = _scale_readings(_add_meter_error(state, factors), factors, "")
            state = run(state, Stage.SOURCE, Stage.INPUT, Stage.IMAGE)
            if state.image and self.setup.dut.sideband == "both":
                state = _average_sidebands(state, state.image)
            if "t_hot" in factors:
                t_hot = state.source.t_hot * factors["t_hot"]
                state = state.replace(source=attrs.evolve(state.source, t_hot=t_hot))
            state = run(state, Stage.MATCH, Stage.OUTPUT)
            has_solver = any(correction.stage == Stage.SOLVE for correction in corrections)
            solved = run(state, Stage.SOLVE) if has_solver else _solve(state)
            state = run(solved, Stage.SECOND_STAGE)
            if "dut_k" in factors:
                state = state.replace(temperature_k=state.temperature_k * factors["dut_k"])
            return Evaluation(run(state, Stage.RESULT), solved.temperature_k)

    def _start(self, parts: Mapping[str, Any], factors: Factors) -> State:
        setup, bands, source = self.setup, self.bands, parts["source"]
        emission, match = source.emit(bands.signal_hz), parts["receiver"].match
        image = None
        if bands.image_hz is not None and ("image" in setup.needs or setup.dut.sideband == "both"):
            image = source.emit(bands.image_hz)
        calibration = None
        if self.powers.cal_hot is not None and self.powers.cal_cold is not None:
            other = parts.get("calibration_source")
            if setup.stored_calibration:
                seen = self._stored_emission(other or source, factors)
            else:
                same = other is None and not setup.dut.converts
                seen = emission if same else (other or source).emit(bands.output_hz)
            calibration = Calibration(seen, self.powers.cal_hot, self.powers.cal_cold)
        return State(
            frequency_hz=self.frequency_hz,
            output_hz=bands.output_hz,
            source=emission,
            image=image,
            hot=self.powers.hot,
            cold=self.powers.cold,
            unit=self.unit,
            calibration=calibration,
            ambient_k=source.ambient(bands.signal_hz),
            dut=parts["dut"].ports(bands),
            receiver_match=match and match.at(bands.output_hz),
            vector="phases" in setup.needs,
            receiver_scale=factors.get("receiver_k", 1.0),
        )

    def _stored_emission(self, source: NoiseSource, factors: Factors) -> Emission:
        """An earlier calibration's source, at the temperatures that it had then."""
        assert self.setup.stored_calibration is not None
        stored, tuned_hz = self.setup.stored_calibration[1], self.bands.output_hz
        t_hot, t_cold = stored.at("t_hot_k", tuned_hz), stored.at("t_cold_k", tuned_hz)
        if not stored_source_is_ours(self.setup):
            return Emission(
                tuned_hz, t_hot * factors.get("cal_t_hot", 1), t_cold * factors.get("cal_t_cold", 1)
            )
        now = source.emit(tuned_hz)
        stated = (self.setup.calibration_source or self.setup.source).emit(tuned_hz)
        error = (now.t_hot - now.t_cold) / (stated.t_hot - stated.t_cold)
        return Emission(tuned_hz, t_cold + (t_hot - t_cold) * error, t_cold, now.match)


def on_made_up_readings(setup: Setup, hot: float, cold: float) -> MeasurementFunction:
    """The function for flat readings, given as multiples of the calibration's cold reading."""
    one = np.ones(setup.frequency_hz.shape)
    calibration = (2 * one, one) if setup.measures_gain else (None, None)
    powers = Powers(hot * one, cold * one, *calibration)
    return MeasurementFunction(setup, setup.frequency_hz, setup.bands, powers, "W")


def rehearse(setup: Setup) -> None:
    """Run the measurement function on made-up readings, to meet any fault before measuring."""
    on_made_up_readings(setup, hot=2, cold=1)()


def stored_source_is_ours(setup: Setup) -> bool:
    """Whether an earlier calibration was made with this recipe's source, and shares its errors."""
    assert setup.stored_calibration is not None
    stored, tuned_hz = setup.stored_calibration[1], setup.bands.output_hz[[0, -1]]
    try:
        now = (setup.calibration_source or setup.source).emit(tuned_hz)
    except InputError:
        return False
    t_hot, t_cold = stored.at("t_hot_k", tuned_hz), stored.at("t_cold_k", tuned_hz)
    same_excess = np.allclose(now.t_hot - now.t_cold, t_hot - t_cold, rtol=1e-4)
    return bool(same_excess or np.allclose(now.t_hot, t_hot, rtol=1e-4))


def _solve(state: State) -> State:
    """Solve as a meter does, with every port taken as matched."""
    system_k, slope = _line(state.source, state.hot, state.cold)
    if state.calibration is None:
        return state.replace(temperature_k=system_k)
    step = state.calibration
    receiver_k, cal_slope = _line(step.source, step.hot, step.cold)
    gain = slope / cal_slope
    for part in state.output_path:
        gain = gain * part.loss
    return state.replace(temperature_k=system_k, gain=gain, behind_k=state.behind_dut(receiver_k))


def _line(source: Emission, hot: Array, cold: Array) -> tuple[Array, Array]:
    """The line through the two readings: its noise temperature, and its power for each kelvin.

    This is (Thot - Y Tcold) / (Y - 1), arranged to share its work with the gain.
    """
    slope = (hot - cold) / (source.t_hot - source.t_cold)
    if not slope.min() > 0:
        slope = np.where(slope > 0, slope, np.nan)
    return cold / slope - source.t_cold, slope


def _average_sidebands(state: State, image: Emission) -> State:
    source = state.source
    t_hot, t_cold = (source.t_hot + image.t_hot) / 2, (source.t_cold + image.t_cold) / 2
    return state.replace(source=attrs.evolve(source, t_hot=t_hot, t_cold=t_cold), image=None)


def _scale_readings(state: State, factors: Factors, prefix: str) -> State:
    def scaled(power: Array, name: str) -> Array:
        return power * factors[prefix + name] if prefix + name in factors else power

    if not factors:
        return state
    step = state.calibration
    return state.replace(
        hot=scaled(state.hot, "hot"),
        cold=scaled(state.cold, "cold"),
        calibration=step
        and Calibration(step.source, scaled(step.hot, "cal_hot"), scaled(step.cold, "cal_cold")),
    )


def _add_meter_error(state: State, factors: Factors) -> State:
    """The receiver's own error: it scales a step's noise factor and leaves its gain alone."""

    def shifted(source: Emission, hot: Array, cold: Array, factor: Array) -> tuple[Array, Array]:
        slope = (hot - cold) / (source.t_hot - source.t_cold)
        extra = (cold + slope * (T0 - source.t_cold)) * (factor - 1)
        return hot + extra, cold + extra

    if "figure" in factors:
        hot, cold = shifted(state.source, state.hot, state.cold, factors["figure"])
        state = state.replace(hot=hot, cold=cold)
    if "cal_figure" in factors and (step := state.calibration):
        powers = shifted(step.source, step.hot, step.cold, factors["cal_figure"])
        state = state.replace(calibration=Calibration(step.source, *powers))
    return state
