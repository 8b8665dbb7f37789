"""Do the intervals hold the truth? Each row of a readings table is another random bench.

The benches come from the available-power equations, with random phases and random true errors.
The recipe gets only sizes and stated uncertainties.
"""

from typing import NamedTuple

import numpy as np
import pytest

from benches import SECOND_STAGE, available_gain, decibels, kelvin, lin, noise_at, reduce
from support import ROOT

BENCHES = 2000


class Case(NamedTuple):
    use: str
    enr_db: float | None
    off: float
    change: float
    figure_db: float
    gain_db: float
    s11: float
    s22: float = 0.2
    converts: bool = False
    meter_db: float = 0.05


CASES = {
    "GaAs-FET, HP346B": Case("hp346b", 15.2, 0.009, 0.046, 0.4, 20, 0.8),
    "GaAs-FET, HP346A": Case("hp346a", 5.0, 0.0066, 0.0036, 0.4, 20, 0.8),
    "matched, 8 dB gain": Case("hp346b", 15.2, 0.03, 0.046, 3, 8, 0.1, 0.1),
    "converter": Case("hp346b", 15.2, 0.03, 0.046, 5, 12, 0.3, 0.3, converts=True),
    "10 K LNA, two loads": Case(
        "hot-cold", None, 0.015, 0.02, decibels(1 + 10 / 290), 35, 0.3, meter_db=0.004
    ),
}
RECEIVER_DB, RECEIVER_MATCH, SCATTER = 6, 0.2, (4e6 * 0.25) ** -0.5


def random_readings(case, random):
    def turned(size):
        return size * np.exp(2j * np.pi * random.random(BENCHES))

    def error(expanded):
        return random.normal(0, expanded / 2, BENCHES)

    def noise(t50, size):
        opt, times = turned(size), random.uniform(1.5, 2, BENCHES)
        rn_per_kelvin = times / (4 * 290 * ((1 - opt) / (1 + opt)).real / 50)
        t_min = t50 / noise_at(0j, 1, rn_per_kelvin, opt)
        return t_min, t_min * rn_per_kelvin, opt

    room = 296.15 + error(1)

    def states():
        off = turned(case.off)
        if case.enr_db is None:
            return [(296 + error(0.3), off + turned(case.change)), (79 + error(0.6), off)]
        t_on = 290 * (lin(case.enr_db + error(0.15)) + 1) + room - 302.8
        return [(t_on, off + turned(case.change)), (room, off)]

    port, receiver = turned(RECEIVER_MATCH), noise(kelvin(RECEIVER_DB), RECEIVER_MATCH)
    s = [[turned(case.s11), 0], [lin(case.gain_db / 2), turned(case.s22)]]
    own, at_input = noise(kelvin(case.figure_db), case.s11), states()
    at_output = states() if case.converts else at_input

    def read(presented, source):
        """Hot and cold power, through a meter with errors of its own."""
        hot, cold = (
            (1 - abs(gamma) ** 2) / abs(1 - gamma * port) ** 2 * (t + noise_at(gamma, *receiver))
            for t, gamma in presented
        )
        slope = (hot - cold) / (source[0][0] - source[1][0])
        shift = (cold + slope * (290 - source[1][0])) * (lin(error(case.meter_db)) - 1)
        return [(p + shift) * (1 + error(2 * SCATTER)) * 1e-17 for p in (hot, cold)]

    through = []
    for t, gamma in at_input:
        gain, out = available_gain(s, gamma)
        through.append((gain * (t + noise_at(gamma, *own)), out))
    measured = np.array(read(through, at_input)) * lin(error(0.1))
    return np.array([np.linspace(2e9, 3e9, BENCHES), *measured, *read(at_output, at_output)]).T


def coverage(case, model):
    """The share of intervals that hold the truth, and their width over the width needed."""
    table = {"use": case.use, "match": {"rho": case.off}, "match_change": case.change}
    if case.enr_db is None:
        table |= {"hot": "296 ± 0.3 K", "cold": "79 ± 0.6 K"}
    else:
        table |= {"enr": f"{case.enr_db} ± 0.15 dB", "temperature": "23 ± 1 degC"}
    dut = {"input_match": {"rho": case.s11}, "output_match": {"rho": case.s22}}
    result = reduce(
        random_readings(case, np.random.default_rng(2)).tolist(),
        source=table,
        receiver={
            "match": {"rho": RECEIVER_MATCH},
            "noise_figure_uncertainty": f"{case.meter_db} dB",
            "gain_uncertainty": "0.1 dB",
            "bandwidth": "4 MHz",
            "time": "0.25 s",
        },
        dut=dut | ({"kind": "downconverter", "lo": "1.8 GHz"} if case.converts else {}),
        corrections=[SECOND_STAGE],
        uncertainty={"use": model} | ({"trials": 4000} if model == "monte-carlo" else {}),
    )
    interval = result.uncertainty.noise_figure_db
    held = (interval.low <= case.figure_db) & (case.figure_db <= interval.high)
    needed = np.ptp(np.quantile(result.noise_figure_db - case.figure_db, [0.025, 0.975]))
    return held.mean(), (interval.high - interval.low).mean() / needed


@pytest.mark.parametrize("name", CASES)
def test_intervals_hold_the_truth_and_are_not_too_wide(name):
    found = {model: coverage(CASES[name], model) for model in ("gum", "monte-carlo", "rss")}
    for model in ("gum", "monte-carlo"):
        assert found[model][0] >= 0.93, found
        assert found[model][1] <= 1.5, found
    row = " | ".join(f"{100 * held:.0f} %, {width:.1f}" for held, width in found.values())
    assert f"| {name} | {row} |" in (ROOT / "docs" / "uncertainty.md").read_text("utf-8")
