"""A stand-alone emulator for the tests of drivers, with a tap on all that it is sent."""

import socket
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import nfcore
from nfcore.jobs.emulate import StandingBench
from nfcore.jobs.load import load_recipe
from nfcore.registry import Registry
from support import write_recipe

FIGURE_DB, GAIN_DB = 1.5, 20.0
RECEIVERS = {
    "n8975a": {"use": "keysight-nfa", "model": "N8975A"},
    "n8975b": {"use": "keysight-nfa", "model": "N8975B"},
    "hp8970b": {"use": "hp8970"},
    **{
        dialect: {"use": "spectrum-analyzer", "dialect": dialect}
        for dialect in ("keysight", "rohde-schwarz", "siglent", "rigol")
    },
}


def recipe(model, *, scatter=True, receiver=None, simulation=None, **tables):
    """Calibrate, then measure an amplifier of 1.5 dB and 20 dB before a receiver of 8 dB."""
    usual = {
        "sweep": {"start": "400 MHz", "stop": "1400 MHz", "points": 3},
        "source": {"use": "enr-table", "enr": "14 dB", "temperature": "300 K"},
        "receiver": RECEIVERS[model] | (receiver or {}),
        "corrections": [{"use": "second-stage"}],
        "simulation": {
            "dut": {"noise_figure": f"{FIGURE_DB} dB", "gain": f"{GAIN_DB} dB"},
            "receiver": {"noise_figure": "8 dB"},
            "scatter": scatter,
            **(simulation or {}),
        },
    }
    return write_recipe(**usual | tables)


class Standing:
    """`tamper(line, answer)`, if set, stands between the client and the firmware's `answer`."""

    def __init__(self, model, path, seed=0):
        registry = Registry()
        setups = load_recipe(Path(path), registry, simulated=True).setups
        self.path, self.bench = path, StandingBench(setups, seed, real_time=False)
        self.device = registry.find("emulator", model).cls().start(self.bench)
        self.lines, self.tamper, self.port = [], None, 0
        self._answer, self.device.answer = self.device.answer, self._tapped

    def _tapped(self, line):
        self.lines.append(line)
        return self.tamper(line, self._answer) if self.tamper else self._answer(line)

    @property
    def address(self):
        return loopback(self.port)

    @property
    def arguments(self):
        return ["run", self.path, "--yes", "--set", f"receiver.address={self.address}"]

    def run(self, *output, set=(), **more):
        settings = [f"receiver.address={self.address}", *set]
        return nfcore.run(self.path, *output, set=settings, yes=True, **more)


@contextmanager
def standing(model, path=None, seed=0):
    emulator = Standing(model, path or recipe(model), seed)
    with nfcore.serve(emulator.device) as emulator.port:
        yield emulator


def loopback(port):
    return f"TCPIP::127.0.0.1::{port}::SOCKET"


@contextmanager
def refusing():
    """The address of a port that is ours, but where nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield loopback(held.getsockname()[1])


def codes(run):
    return {finding.code for each in run.measurements for finding in each.findings}


def errors_in_sigmas(run, figure_db=FIGURE_DB, gain_db=GAIN_DB):
    """How far noise figure and gain are from the truth, over the scatter that the run states."""
    spread = run.uncertainty
    return np.array(
        [
            (run.noise_figure_db - figure_db) / spread.noise_figure_db.budget["scatter"],
            (run.gain_db - gain_db) / spread.gain_db.budget["scatter"],
        ]
    )


def assert_recovered(run, **truth):
    assert run.complete
    assert np.abs(errors_in_sigmas(run, **truth)).max() < 5


def assert_exact(run, figure_db=FIGURE_DB, gain_db=GAIN_DB):
    """Without scatter, only the digits of the replies limit it: 0.001 dB on the 8970."""
    np.testing.assert_allclose(run.noise_figure_db, figure_db, atol=0.002)
    np.testing.assert_allclose(run.gain_db, gain_db, atol=0.002)
