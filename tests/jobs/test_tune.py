"""`nfcore tune`."""

import io
import itertools
from contextlib import closing
from pathlib import Path

import pytest
from rich.console import Console

from nfcore.acquire.operator import Operator
from nfcore.jobs.tune import load_for_tuning, tune
from nfcore.present.tuning import Readout, bar, large, scale
from nfcore.registry import Registry
from support import RECIPES, cli, write_recipe

PANFI, FIRST = RECIPES / "dj9bv-432.toml", RECIPES / "first.toml"
HP346B = 'source={use="hp346b", enr="15.2 dB", temperature="290 K"}'
KNOB = """
import attrs, nfcore
from contextlib import contextmanager
from pathlib import Path
NFCORE_API = 1

@attrs.frozen
class Knob(nfcore.Receiver):
    def read(self, step):
        for y in (2, 1, 11, 3):
            step.session.switch(True)
            yield nfcore.Readings(frequency_hz=step.frequency_hz, hot=y, cold=1)
        raise KeyboardInterrupt

@attrs.frozen
class Lamp(nfcore.Switch):
    @contextmanager
    def connect(self, session, source):
        yield lambda on: Path("source").write_text(str(on))

@nfcore.hookimpl
def nfcore_receivers():
    return {"knob": Knob}

@nfcore.hookimpl
def nfcore_switches():
    return {"lamp": Lamp}
"""


def simulated(recipe, *arguments):
    done = cli("tune", recipe, "--simulate", "--yes", "--json", "-n", 6, *arguments)
    assert done.status == 0, done.err
    return done.json


def live(receiver, **tables):
    source = {"use": "enr-table", "enr": "10 dB", "temperature": "290 K"}
    return write_recipe(
        sweep={"frequencies": ["1 GHz"]}, source=source, receiver=receiver, **tables
    )


def test_the_panfi_with_the_recipes_corrections():
    found = simulated(PANFI, "--set", "simulation.scatter=false")
    assert found["simulated"] is True
    assert found["noise_figure_db"] == pytest.approx([0.4] * 6, abs=1e-3)
    assert found["gain_db"] is None
    assert "mistuning" not in [each["code"] for each in found["findings"]]


def test_a_receiver_of_power_is_calibrated_first_and_gives_gain():
    found = simulated(FIRST, "--frequency", "1.296 GHz")
    assert found["frequency_hz"] == 1296e6
    assert found["noise_figure_db"] == pytest.approx([0.6] * 6, abs=0.02)
    assert found["gain_db"] == pytest.approx([20] * 6, abs=0.03)
    assert found["best_noise_figure_db"] == min(found["noise_figure_db"][3:])


def test_the_middle_of_the_sweep_and_the_seed():
    first, again = (simulated(FIRST, "--seed", 3) for _ in range(2))
    assert first["frequency_hz"] == 432e6
    assert first["noise_figure_db"] == again["noise_figure_db"]
    assert first["noise_figure_db"] != simulated(FIRST)["noise_figure_db"]


def test_a_software_radio():
    settings = ("--set", "receiver.time=50 ms", "--set", "receiver.settle=0 s")
    found = simulated(RECIPES / "rtl-sdr.toml", *settings)
    assert found["noise_figure_db"][-1] == pytest.approx(0.7, abs=0.1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ([HP346B, "source.match={rho=0.01}", "source.match_change=0.046"], "±0.36 dB"),
        ([HP346B, "dut={}"], "assumed for want of dut.input_match"),
        (['source={use="enr-table", enr="15 dB"}'], "so high an ENR"),
    ],
)
def test_the_warning_of_mistuning(settings, words):
    found = simulated(PANFI, *itertools.chain(*(("--set", each) for each in settings)))
    told = {each["code"]: each["message"] for each in found["findings"]}
    assert "will mistune" in told["mistuning"]
    assert words in told["mistuning"]


def test_without_a_terminal_each_update_is_a_line_and_each_warning_comes_once():
    done = cli("tune", PANFI, "--simulate", "--yes", "-n", 3, "--set", HP346B)
    assert [line.endswith("SIMULATED") for line in done.out.splitlines()] == [True] * 3
    assert done.err.count("will mistune") == 1
    assert list(Path().iterdir()) == []


def test_ctrl_c_turns_the_source_off_and_keeps_the_best():
    Path("knob.py").write_text(KNOB, encoding="utf-8")
    recipe = live({"use": "knob"}, switch={"use": "lamp"})
    done = cli("tune", recipe, "--plugin", "knob.py", "--yes", "--json", "--smooth", 1)
    assert done.status == 130
    assert done.json["noise_figure_db"] == [
        pytest.approx(10),
        None,
        pytest.approx(0),
        pytest.approx(6.9897),
    ]
    assert done.json["best_noise_figure_db"] == pytest.approx(0)
    assert Path("source").read_text() == "False"


def test_an_operator_is_asked_again_and_again():
    arguments = ("tune", live({"use": "manual", "unit": "linear"}), "--yes", "-n", 2)
    assert "NF 0.000 dB" in cli(*arguments, stdin="2\n1\n11\n1\n").out
    done = cli(*arguments, stdin="1\n1\n1\n1\n")
    assert done.status == 3
    assert "never switched" in done.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "receiver.meter=1 dB"], "needs a live bench"),
        (["--frequency", "432"], "--frequency: 432 has no unit"),
        (["--measurement", "other"], 'no measurement "other"'),
        ([], "no terminal"),
    ],
)
def test_bad_arguments(arguments, words):
    done = cli("tune", PANFI, *arguments)
    assert done.status == 2
    assert words in done.err


def test_three_db_is_half_of_the_bar():
    assert bar(3.0103, 40, plain=True) == "#" * 20 + "." * 20
    assert bar(-1, 40, plain=True) == "#" * 40
    assert (scale(40)[19], scale(40)[39]) == ("3", "0")


def test_large_digits():
    assert [row[::2] for row in large(1.42, "#")] == [
        "      #   # # ###",
        "      #   # #   #",
        "      #   ### ###",
        "      #     # #  ",
        "      # #   # ###",
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_screen_keeps_its_shape_and_fits_a_small_terminal(encoding):
    registry = Registry()
    _, setup = load_for_tuning(FIRST, registry, simulated=True)
    readout, heights = Readout("[red]\x1b", simulated=True), set()
    with closing(tune(setup, registry, Operator(yes=True), simulated=True)) as updates:
        for update in itertools.islice(updates, 3):
            readout.add(update.result, 0)
            console = Console(file=io.TextIOWrapper(io.BytesIO(), encoding), width=60)
            with console.capture() as screen:
                console.print(readout)
            heights.add(len(screen.get().splitlines()))
    text = screen.get().encode(encoding).decode(encoding)
    assert len(heights) == 1
    assert heights.pop() < 24
    for words in ("SIMULATED", "432 MHz", "[red]?", "1/F", "trend", "best 0.6", "gain 20.0"):
        assert words in text
