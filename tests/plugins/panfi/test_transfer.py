"""A BAT-31 calibrated against an HP346A."""

from pathlib import Path

import numpy as np
import pytest

import nfcore
from support import RECIPES, cli, write_recipe

RECIPE = RECIPES / "bat31-transfer.toml"
HERTZ = np.array([50e6, 144e6, 432e6, 1296e6])
# The recipe's simulation scales the excess over 296.15 K of a 4 dB source.
EXCESS_K = (290 * (10**0.4 + 1) - 296.15) * 10 ** (np.interp(HERTZ, HERTZ[::3], [0.045, -0.03]))
TRUE_DB = 10 * np.log10((296.15 + EXCESS_K) / 290 - 1)


def transfer(*settings, seed=0):
    nfcore.run(RECIPE, "run.h5", simulate=True, seed=seed, set=settings, force=True)
    return cli("export", "run.h5", "-o", "bat31.enr", "--force")


def table():
    return np.loadtxt("bat31.enr", comments=["#", "["], delimiter=",").T


@pytest.mark.parametrize("guess", ["4 dB", "3 dB"])
def test_without_errors_the_table_is_the_truth_whatever_the_guess(guess):
    error = 10 * np.log10(EXCESS_K / (290 * (10 ** (float(guess[0]) / 10) + 1) - 296.15))
    listed = [[f"{f} Hz", f"{e} dB"] for f, e in zip(HERTZ, error, strict=True)]
    done = transfer(
        "simulation.scatter=false",
        f"measurements.1.source.enr={guess}",
        f"measurements.1.simulation.source.enr_error={listed}",
    )
    assert done.status == 0, done.err
    hertz, enr_db, expanded_db = table()
    assert (hertz == HERTZ).all()
    assert enr_db == pytest.approx(TRUE_DB, abs=6e-4)
    assert ((expanded_db > 0.12) & (expanded_db < 0.17)).all()  # The reference alone has 0.12.


def test_the_stated_uncertainty_covers_the_truth():
    random, errors = np.random.default_rng(5), []
    for seed in range(20):
        transfer(
            f"measurements.0.simulation.source.enr_error={random.normal(0, 0.06)} dB",
            "simulation.dut.input_match={rho=0.1}",
            "simulation.source.match_on={rho=0.005}",
            "simulation.time=0.05 s",
            seed=seed,
        )
        _, enr_db, expanded_db = table()
        errors.append((enr_db - TRUE_DB) / expanded_db)
    assert np.mean(np.abs(errors) < 1) >= 0.9
    assert np.std(errors) > 0.25  # Nor is it far too wide: 0.5 would be exact.


def test_the_file_loads_as_a_source_and_says_that_it_is_simulated():
    transfer()
    assert Path("bat31.enr").read_text("ascii").startswith("# SIMULATED")
    recipe = write_recipe(
        sweep={"frequencies": ["432 MHz"]},
        source={"use": "bat31", "enr": "bat31.enr", "temperature": "290 K", "serial": "1"},
        receiver={"use": "panfi", "u_on": "1.5 V", "u_off": "1 V"},
    )
    run, (_, enr_db, expanded_db) = nfcore.run(recipe), table()
    assert run.noise_figure_db == pytest.approx(enr_db[2] - 10 * np.log10(1.25))
    budget = run.uncertainty.noise_figure_db.budget
    assert budget["source.enr"] == pytest.approx(expanded_db[2] / 2, rel=1e-3)
    assert "simulated-enr" in [each.code for each in run.findings]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("measurements.1.name=other", "bat31-transfer"),
        ('corrections=[{use="input-loss", loss="1 dB"}]', "input-loss has no place"),
        ('measurements.0.source={use="hp346a"}', "ENR is not known"),
        ("measurements.1.source.attenuator=1 dB", "attenuator"),
        ("uncertainty.use=rss", '"gum"'),
    ],
)
def test_runs_that_give_no_table(setting, words):
    done = transfer(setting)
    assert done.status == 2
    assert words in done.err
    assert not Path("bat31.enr").exists()
