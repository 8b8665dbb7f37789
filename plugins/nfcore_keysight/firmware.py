"""The arithmetic of the emulated analyser, from its own tables and settings."""

from typing import Any, NamedTuple

import numpy as np

from nfcore import Array
from nfcore.physics import T0, db, ratio


class Sweep(NamedTuple):
    """Powers relative to kT0B, and the source temperatures that the firmware believes in."""

    frequency_hz: Array
    hot: Array
    cold: Array
    t_hot: Array
    t_cold: float

    def system_k(self) -> Array:
        y = np.where(self.hot > self.cold, self.hot / self.cold, np.nan)
        return np.asarray((self.t_hot - y * self.t_cold) / (y - 1))

    def slope(self) -> Array:
        return np.asarray((self.hot - self.cold) / (self.t_hot - self.t_cold))


def hot_temperature(state: dict[str, Any], frequency_hz: Array, *, calibrating: bool) -> Array:
    table = state["enr CAL" if calibrating and not state["common"] else "enr MEAS"]
    if state["enr mode"] == "TABL" and len(table):
        return np.asarray(T0 * (ratio(np.interp(frequency_hz, *table.T)) + 1))
    spot_k = state["spot hot"] if state["spot mode"] == "THOT" else T0 * (ratio(state["spot"]) + 1)
    return np.full(len(frequency_hz), spot_k)


def results(state: dict[str, Any], sweep: Sweep, calibration: Sweep | None) -> dict[str, Array]:
    """Every result, linear, by its short header. Corrected ones are NaN outside the calibration."""
    hertz = sweep.frequency_hz
    receiver_k = slope = np.full(len(hertz), np.nan)
    if calibration:
        known = calibration.frequency_hz
        inside = (hertz >= known[0] * (1 - 1e-9)) & (hertz <= known[-1] * (1 + 1e-9))
        receiver_k, slope = (
            np.where(inside, np.interp(hertz, known, each), np.nan)
            for each in (calibration.system_k(), calibration.slope())
        )
    (before, before_k), (after, after_k) = (_loss(state, side, hertz) for side in ("BEF", "AFT"))
    system_k = (sweep.system_k() - (before - 1) * before_k) / before
    gain = sweep.slope() / slope * before * after
    dut_k = system_k - (after * receiver_k + (after - 1) * after_k) / gain
    found = {"UNC:YFAC": sweep.hot / sweep.cold, "CORR:GAIN": gain, "UNC:GAIN": gain * np.nan}
    found |= {"UNC:TEFF": system_k, "UNC:NFIG": 1 + system_k / T0}
    found |= {"CORR:TEFF": dut_k, "CORR:NFIG": 1 + dut_k / T0}
    for name, power in (("PHOT", sweep.hot), ("PCOL", sweep.cold)):
        found |= {f"UNC:{name}": power, f"CORR:{name}": (power / slope - receiver_k) / T0}
    return found | {"TCOL": np.full(len(hertz), sweep.t_cold)}


def in_unit(values: Array, unit: str) -> Array:
    """From a linear value, or one in kelvin."""
    return {"DB": db(values), "CEL": values - 273.15, "FAR": values * 1.8 - 459.67}.get(
        unit, values
    )


def _loss(state: dict[str, Any], side: str, frequency_hz: Array) -> tuple[Array, float]:
    mode, table = state[f"loss mode {side}"], state[f"loss table {side}"]
    loss_db = np.zeros(len(frequency_hz))
    if state.get(f"loss on {side}", True):
        if mode == "FIX":
            loss_db += state[f"loss {side}"]
        elif mode == "TABL" and len(table):
            loss_db += np.interp(frequency_hz, *table.T)
    return ratio(loss_db), state[f"loss temperature {side}"]
