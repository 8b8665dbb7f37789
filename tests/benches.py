"""Recipes and readings for tests, made from textbook formulas that share no code with nfcore."""

import cmath
import math
from pathlib import Path

import numpy as np

import nfcore
from support import write_recipe

SECOND_STAGE = {"use": "second-stage"}


def lin(decibels):
    return 10 ** (decibels / 10)


def decibels(ratio):
    return 10 * np.log10(ratio)


def kelvin(figure_db):
    return 290 * (lin(figure_db) - 1)


def polar(size, degrees):
    return cmath.rect(size, math.radians(degrees))


def match(gamma):
    """A complex reflection as a recipe writes it."""
    return {"rho": abs(gamma), "phase": f"{math.degrees(cmath.phase(gamma)):.12f} deg"}


def source(enr="15 dB", **more):
    return {"use": "enr-table", "enr": enr, "temperature": "290 K", **more}


def write_readings(rows, header="frequency_hz,hot_w,cold_w,cal_hot_w,cal_cold_w", name="r.csv"):
    names = header.split(",")[: len(rows[0])]
    lines = [",".join(names), *(",".join(repr(float(cell)) for cell in row) for row in rows)]
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return {"use": "readings", "file": name}


def friis_row(hertz=1e9, figure=3.0, gain=20.0, receiver=10.0, enr=15.0, t_cold=290.0):
    """Hot, cold and calibration readings of a matched bench."""
    states = (290 * (lin(enr) + 1), t_cold)
    through = [lin(gain) * (t + kelvin(figure)) + kelvin(receiver) for t in states]
    return [hertz, *(1e-17 * t for t in (*through, *(t + kelvin(receiver) for t in states)))]


def reduce(rows=None, receiver=None, **tables):
    """The one measurement that a recipe makes of some saved readings."""
    saved = write_readings(rows or [friis_row()]) | (receiver or {})
    return nfcore.run(write_recipe(**{"source": source(), "receiver": saved, **tables}))["dut"]


def simulated_recipe(simulation, receiver=None, **tables):
    defaults = {"sweep": {"frequencies": ["432 MHz"]}, "source": source()}
    return write_recipe(
        **defaults | tables,
        receiver={"use": "manual", **(receiver or {})},
        simulation={"scatter": False, **simulation},
    )


def simulate(simulation, receiver=None, **tables):
    """The one measurement of a simulated bench, without scatter unless it asks for some."""
    return nfcore.run(simulated_recipe(simulation, receiver, **tables), simulate=True)["dut"]


def amplifier(figure=1.0, gain=20.0, **more):
    return {"noise_figure": f"{figure!r} dB", "gain": f"{gain!r} dB", **more}


def codes(measurement):
    return {finding.code for finding in measurement.findings}


def finding(measurement, code):
    (found,) = [each for each in measurement.findings if each.code == code]
    return found


def noise_at(gamma, t_min, rn, gamma_opt):
    """Noise temperature from a source of reflection `gamma`, in the admittance form."""
    y, y_opt = ((1 - g) / (1 + g) / 50 for g in (gamma, gamma_opt))
    return t_min + 290 * rn / y.real * abs(y - y_opt) ** 2


def available_gain(s, gamma):
    out = s[1][1] + s[0][1] * s[1][0] * gamma / (1 - s[0][0] * gamma)
    through = abs(s[1][0]) ** 2 * (1 - abs(gamma) ** 2) / abs(1 - s[0][0] * gamma) ** 2
    return through / (1 - abs(out) ** 2), out


def write_two_port(name, s, noise=None, megahertz=(400, 500)):
    """A version 1 file, flat in frequency. `noise` is (Tmin, Rn, Γopt)."""
    row = " ".join(f"{z.real!r} {z.imag!r}" for z in map(complex, np.transpose(s).ravel()))
    lines = ["# MHz S RI R 50", *(f"{f} {row}" for f in megahertz)]
    if noise:
        t_min, rn, opt = noise
        figures = (decibels(1 + t_min / 290), abs(opt), math.degrees(cmath.phase(opt)), rn / 50)
        lines += [f"{f} {' '.join(repr(float(x)) for x in figures)}" for f in megahertz]
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name
