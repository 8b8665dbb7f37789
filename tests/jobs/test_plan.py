from pathlib import Path

import numpy as np
import pytest

import nfcore
from benches import SECOND_STAGE, amplifier, lin, simulated_recipe, source
from support import RECIPES, cli

GAASFET = RECIPES / "gaasfet-hp346b.toml"


def plan(*arguments):
    done = cli("plan", *arguments, "--json")
    assert done.status == 0, done.err
    return done.json


def width(document):
    return 2 * document["measurements"][0]["uncertainty"]["noise_figure_db"]["standard"][0]


def test_a_plan_expects_what_a_simulated_run_gives_and_writes_nothing():
    planned = plan(RECIPES / "first.toml")
    run = nfcore.run(RECIPES / "first.toml", simulate=True)
    assert planned["simulated"] is True
    assert planned["measurements"][0]["noise_figure_db"] == pytest.approx([0.6] * 7)
    assert width(planned) == pytest.approx(
        2 * run.uncertainty.noise_figure_db.standard[0], rel=0.01
    )
    assert list(Path().iterdir()) == []


def test_the_time_for_a_target_follows_the_radiometer_equation():
    bench = {"dut": amplifier(3, 60), "bandwidth": "1 MHz", "time": "10 ms"}
    recipe = simulated_recipe(bench, source=source("15 ± 0.03 dB"))
    found = plan(recipe, "--target", "0.05 dB")["plan"][0]["averaging"]
    y = 1 + lin(15 - 3)
    seconds = 2 * (4.343 * y / (y - 1) / 0.02) ** 2 / 1e6
    assert found["needed_seconds_per_reading"] == pytest.approx(seconds, rel=1e-3)
    assert found["needed_seconds"] == pytest.approx(2 * seconds, rel=1e-3)
    assert width(plan(recipe, "--set", f"simulation.time={seconds} s")) == pytest.approx(
        0.05, rel=1e-3
    )
    assert plan(recipe, "--target", "0.02 dB")["plan"][0]["averaging"]["needed_seconds"] is None
    assert "No averaging reaches" in cli("plan", recipe, "--target", "0.02 dB").out


def advice(*arguments):
    return {each["change"]: each["after_db"] for each in plan(*arguments)["plan"][0]["advice"]}


def test_advice_for_a_mismatched_input_is_what_the_change_itself_gives():
    found, now = advice(GAASFET), width(plan(GAASFET))
    assert set(list(found)[:4]) == {"measured-phases", "low-enr-source", "pad", "isolator"}
    assert max(list(found.values())[:4]) < now / 2
    assert found["averaging"] == pytest.approx(now, abs=1e-3)
    padded = plan(
        GAASFET, "--set", 'corrections.1={use="input-loss", loss="10 ± 0.05 dB", delay="0 s"}'
    )
    assert found["pad"] == pytest.approx(width(padded))


@pytest.mark.parametrize(
    ("settings", "best"),
    [
        (["simulation.dut.gain=3 dB", "simulation.receiver.noise_figure=15 dB"], "preamplifier"),
        (["simulation.time=0.1 ms"], "averaging"),
    ],
)
def test_the_best_advice_fits_the_bench(settings, best):
    arguments = [word for setting in settings for word in ("--set", setting)]
    assert next(iter(advice(RECIPES / "first.toml", *arguments))) == best


@pytest.mark.parametrize("name", sorted(path.stem for path in RECIPES.glob("*.toml")))
def test_every_shipped_recipe_can_be_planned(name):
    done = cli("plan", RECIPES / f"{name}.toml")
    assert done.status == 0, done.err
    assert "SIMULATED" in done.out


def test_vary_once_keeps_a_stated_uncertainty():
    recipe = simulated_recipe(
        {"dut": amplifier(1, 60), "time": "100 s"}, source=source("15 ± 0.2 dB")
    )
    varied = plan(recipe, "--vary", "source.enr=5 dB:15 dB:3")["vary"]
    assert varied["axes"] == [{"key": "source.enr", "unit": "dB", "values": [5, 10, 15]}]
    assert varied["measurements"][0]["uncertainty_db"] == pytest.approx([0.2] * 3, rel=1e-3)


def test_vary_twice_tabulates_and_plots():
    recipe = simulated_recipe({"dut": amplifier()}, corrections=[SECOND_STAGE])
    axes = [
        "--vary",
        "simulation.dut.gain=0:30dB:4",
        "--vary",
        "simulation.receiver.noise_figure=3 dB:13 dB:2",
    ]
    grid = plan(recipe, *axes, "-o", "p.png")["vary"]["measurements"][0]
    gain, receiver = np.meshgrid(lin(np.arange(4) * 10.0), lin(np.array([3, 13])), indexing="ij")
    assert lin(np.array(grid["meter_db"])) == pytest.approx(lin(1) + (receiver - 1) / gain)
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert cli("plan", recipe, *axes, "-o", "p.png").status == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--vary", "simulation.dut.gain"], "KEY=FROM:TO:N"),
        (
            ["--vary", "simulation.dut.gian=0 dB:9 dB:2"],
            '--vary: simulation.dut.gian: unknown key. Did you mean "gain"',
        ),
        (["--vary", "simulation.dut.gain=0 dB:9 K:2"], "same unit"),
        (["--vary", "simulation.dut.gain=0 dB:9 dB:99999"], "fewer steps"),
        (["--vary", "a=0:1:2"] * 3, "once or twice"),
        (["--target", "0.1"], "no unit"),
        (["-o", "p.png"], "--vary"),
    ],
)
def test_bad_arguments(arguments, words):
    done = cli("plan", GAASFET, *arguments)
    assert done.status == 2
    assert words in done.err
