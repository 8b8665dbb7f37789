"""One measurement model, written once as a recipe and once by hand for GTC, numpy or sympy."""

from collections import defaultdict

import GTC

TABLES = {
    "source": {
        "use": "enr-table",
        "enr": "15 ± 0.15 dB",
        "temperature": "296 ± 1 K",
        "match_on": {"rho": 0.02},
        "match_off": {"rho": 0.01},
    },
    "receiver": {
        "match": {"rho": 0.2},
        "noise_figure_uncertainty": "0.05 dB",
        "gain_uncertainty": "0.1 dB",
        "bandwidth": "4 MHz",
        "time": "0.1 s",
    },
    "dut": {"input_match": {"rho": 0.25}, "output_match": {"rho": 0.15}},
    "corrections": [{"use": "input-loss", "loss": "0.3 ± 0.04 dB"}, {"use": "second-stage"}],
}
_BEHIND_LOSS = 10**-0.03
_U = 2**-0.5
_SCATTER = (4e6 * 0.1) ** -0.5
INPUTS = {
    "enr": ("source.enr", 15, 0.075),
    "room": ("source.temperature", 296, 0.5),
    "loss": ("corrections.0.loss", 0.3, 0.02),
    **{f"s{index}": ("scatter", 1, _SCATTER) for index in range(4)},
    "f12": ("receiver.noise_figure_uncertainty", 0, 0.025),
    "f2": ("receiver.noise_figure_uncertainty", 0, 0.025),
    "g": ("receiver.gain_uncertainty", 0, 0.05),
    "m0": ("mismatch.gain_error", 1, 2 * 0.02 * _BEHIND_LOSS * 0.25 * _U),
    "m1": ("mismatch.gain_error", 1, 2 * 0.01 * _BEHIND_LOSS * 0.25 * _U),
    "m2": ("mismatch.calibration_gain_error", 1, 2 * 0.02 * 0.2 * _U),
    "m3": ("mismatch.calibration_gain_error", 1, 2 * 0.01 * 0.2 * _U),
    "both": ("mismatch.dut_receiver", 1, 2 * 0.15 * 0.2 * _U),
    "te": ("mismatch.dut_noise", 1, 4 * 0.01 * _BEHIND_LOSS * 0.25 / (1 + 0.25**2) * _U),
    "t2": ("mismatch.receiver_noise", 1, 4 * 0.15 * 0.2 / (1 + 0.2**2) * _U),
    "t2n": ("mismatch.receiver_noise", 1, 0.15**2),
}
"""For each input: its budget key, its value and its standard uncertainty."""
KEYS = {key for key, _, _ in INPUTS.values()}
U_SHAPED = {"m0", "m1", "m2", "m3", "both", "te", "t2"}


def model(powers, x):
    """Noise temperature and gain from the four readings, in Keysight's equations 4-3 to 4-5."""
    hot, cold, cal_hot, cal_cold = (p * x[f"s{i}"] * x[f"m{i}"] for i, p in enumerate(powers))
    t_hot, t_cold, loss = 290 * (10 ** (x["enr"] / 10) + 1), x["room"], 10 ** (x["loss"] / 10)

    def temperature(y, error_db):
        return ((t_hot - y * t_cold) / (y - 1) + 290) * 10 ** (error_db / 10) - 290

    gain = (hot - cold) / (cal_hot - cal_cold) * x["both"] * 10 ** (x["g"] / 10) * loss
    system = temperature(hot / cold, x["f12"]) / loss - (1 - 1 / loss) * t_cold
    receiver = temperature(cal_hot / cal_cold, x["f2"]) * x["t2"] * x["t2n"]
    return (system - receiver / gain) * x["te"], gain


def gtc_model(row):
    """The three results as uncertain numbers, and the inputs by budget key."""
    x = {name: GTC.ureal(value, u) for name, (_, value, u) in INPUTS.items()}
    temperature, gain = model(row[1:], x)
    by_key = defaultdict(list)
    for name, (key, _, _) in INPUTS.items():
        by_key[key].append(x[name])
    outputs = {
        "noise_figure_db": 10 * GTC.log10(1 + temperature / 290),
        "noise_temperature_k": temperature,
        "gain_db": 10 * GTC.log10(gain),
    }
    return outputs, by_key
