"""Holds the instrument's own results, and a smart source's data, against ours."""

import warnings
from collections.abc import Iterator

import numpy as np

from nfcore import Array, Evidence, Finding, Readings
from nfcore.physics import T0, db, figure_from_temperature, noise_temperature, ratio

_DB_PER_NEPER = 10 / np.log(10)
_SLACK_DB = 0.05
_SIGMAS = 5
_ENR_SLACK_DB = 0.02
_TEMPERATURE_SLACK_K = 2.0


def review(evidence: Evidence) -> Iterator[Finding]:
    readings, calibration = evidence.readings, evidence.calibration
    if "instrument_system_db" not in readings.extra:
        return
    if not evidence.setup.calibrates or not (calibration and calibration.extra):
        calibration = None
    yield from _disagreement(evidence.frequency_hz, readings, calibration)
    if (
        evidence.setup.measures_gain
        and np.isnan(readings.extra.get("instrument_gain_db", np.nan)).all()
    ):
        message = (
            "the instrument gave no corrected result of its own to compare with, as after a resume "
            "or with a stored calibration. A change of its input attenuator would go unnoticed."
        )
        yield Finding("instrument-not-compared", "info", message)
    if "smart_enr_db" in readings.extra:
        yield from _smart_source(evidence)


class _Plain:
    """One step's readings, reduced as the instrument does it: with the source it was told of."""

    def __init__(self, readings: Readings) -> None:
        self.t_hot = T0 * (ratio(_mean(readings, "instrument_enr_db")) + 1)
        self.t_cold = _mean(readings, "instrument_cold_k")
        hot, cold = readings.mean_hot, readings.mean_cold
        y, span_k = hot.power / cold.power, self.t_hot - self.t_cold
        self.system_k = noise_temperature(y, self.t_hot, self.t_cold)
        self.slope = (hot.power - cold.power) / span_k
        # Of one sweep, since the instrument calibrates itself on one.
        scatter = np.nan_to_num(np.hypot(hot.scatter, cold.scatter)) * np.sqrt(readings.repeats)
        self.slope_scatter = scatter * y / (y - 1)
        self.system_scatter_k = self.slope_scatter * span_k / (y - 1)
        each_k = noise_temperature(readings.hot / readings.cold, self.t_hot, self.t_cold)
        apart_db = figure_from_temperature(each_k) - readings.extra["instrument_system_db"]
        self.apart_db = np.fmax.reduce(np.abs(apart_db))
        self.convention_db = np.abs(db((self.t_hot - T0) / span_k))
        """What firmware that adds the cold temperature to the ENR's would show differently."""


def _disagreement(hertz: Array, readings: Readings, cal: Readings | None) -> Iterator[Finding]:
    plain = _Plain(readings)
    slack_db = _SLACK_DB + plain.convention_db
    gaps = {"uncorrected noise figure": (plain.apart_db, slack_db)}
    second = _Plain(cal) if cal and "instrument_system_db" in cal.extra else None
    if second:
        gaps["calibration"] = second.apart_db, _SLACK_DB + second.convention_db
    if second and "instrument_gain_db" in readings.extra:
        gain = plain.slope / second.slope
        gain_scatter = np.hypot(plain.slope_scatter, np.sqrt(2) * second.slope_scatter)
        dut_k = plain.system_k - second.system_k / gain
        dut_scatter_k = np.sqrt(2) * second.system_scatter_k + second.system_k * gain_scatter
        dut_scatter_k = np.hypot(plain.system_scatter_k, dut_scatter_k / gain)
        gaps["noise figure"] = (
            np.abs(figure_from_temperature(dut_k) - _mean(readings, "instrument_noise_figure_db")),
            slack_db + _SIGMAS * _DB_PER_NEPER * dut_scatter_k / (T0 + dut_k),
        )
        gaps["gain"] = (
            np.abs(db(gain) - _mean(readings, "instrument_gain_db")),
            slack_db + _SIGMAS * _DB_PER_NEPER * gain_scatter,
        )
    over = {name: gap > limit for name, (gap, limit) in gaps.items()}
    if sizes := [
        f"{name} by {gaps[name][0][o].max():.2f} dB" for name, o in over.items() if o.any()
    ]:
        yield Finding.at(
            hertz[np.any(list(over.values()), axis=0)],
            "instrument-disagrees",
            f"the instrument's own result differs from what its raw powers give ({', '.join(sizes)}"
            "), which no correction explains. It may have changed its input attenuator for a DUT "
            "of high gain: add a pad after the DUT, and state it as output-loss.",
        )


def _smart_source(evidence: Evidence) -> Iterator[Finding]:
    source, source_hz = evidence.setup.source, evidence.setup.bands.signal_hz
    if (enr := getattr(source, "enr", None)) is not None:
        gap = np.abs(_mean(evidence.readings, "smart_enr_db") - enr.nominal(source_hz))
        if (odd := gap > _ENR_SLACK_DB).any():
            yield Finding.at(
                evidence.frequency_hz[odd],
                "smart-source-enr",
                f"source.enr is up to {gap[odd].max():.2f} dB from the table in the smart source, "
                "and the result is off by as much. That table is in this run's provenance: put it "
                "into the recipe, or reprocess with --set source.enr=...",
            )
    measured = _mean(evidence.readings, "smart_temperature_k")
    stated = evidence.full(source.ambient(source_hz))
    if (odd := np.abs(measured - stated) > _TEMPERATURE_SLACK_K).any():
        kelvin = measured[odd][0]
        message = (
            f"the smart source reads {kelvin:.1f} K, but the result takes it to be at "
            f'{stated[odd][0]:.1f} K. Reprocess with --set source.temperature="{kelvin:.1f} K".'
        )
        yield Finding("smart-source-temperature", "warning", message)


def _mean(readings: Readings, name: str) -> Array:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A point with no value at all is NaN.
        return np.asarray(np.nanmean(readings.extra[name], axis=0))
