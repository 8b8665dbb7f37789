"""Run files for the tests of everything that reads one."""

from pathlib import Path

import nfcore
from benches import SECOND_STAGE, friis_row, source, write_readings
from support import write_recipe

GIGAHERTZ = (1e9, 2e9, 3e9)
LOSS = {"use": "input-loss", "loss": "0.2 ± 0.04 dB"}
PLUGIN = '''
import attrs
import nfcore


@attrs.frozen(eq=False)
class Offset(nfcore.Correction):
    """Takes some kelvin off."""

    stage = nfcore.Stage.RESULT

    def apply(self, state):
        return state.replace(temperature_k=state.temperature_k - {kelvin})


@nfcore.hookimpl
def nfcore_corrections():
    return {{"offset": Offset}}
'''


def saved_run(name="run.h5", *, figure=3.0, gain=20.0, receiver=None, plugins=(), **tables):
    """A run of saved readings at 1, 2 and 3 GHz: 15 dB of ENR, and a receiver of 10 dB."""
    Path("enr.csv").write_text("frequency_ghz,enr_db\n0.5,15\n4,15\n", encoding="utf-8")
    rows = [friis_row(hertz, figure, gain) for hertz in GIGAHERTZ]
    recipe = {
        "title": "A run",
        "source": source({"value": "enr.csv", "std": "0.1 dB"}),
        "receiver": write_readings(rows) | (receiver or {}),
        "corrections": [SECOND_STAGE],
    }
    return nfcore.run(write_recipe(**recipe | tables), name, force=True, plugins=plugins)


def simulated_run(name="run.h5", *, figure="1 dB", seed=0, **tables):
    recipe = {
        "title": "A simulated run",
        "sweep": {"start": "1 GHz", "stop": "3 GHz", "points": 3},
        "source": source("15 ± 0.2 dB"),
        "receiver": {"use": "manual"},
        "corrections": [SECOND_STAGE],
        "simulation": {"dut": {"noise_figure": figure, "gain": "20 dB"}},
    }
    return nfcore.run(write_recipe(**recipe | tables), name, simulate=True, seed=seed, force=True)


def write_plugin(kelvin=5, name="offset.py"):
    Path(name).write_text(PLUGIN.format(kelvin=kelvin), encoding="utf-8")
    return name


def delete_all_but_runs():
    for path in Path().iterdir():
        if path.is_file() and path.suffix != ".h5":
            path.unlink()
