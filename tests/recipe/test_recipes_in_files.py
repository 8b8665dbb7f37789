"""`extends`, `--set`, sweeps and procedures."""

import tomllib
from pathlib import Path

import pytest

import nfcore
from benches import (
    SECOND_STAGE,
    amplifier,
    friis_row,
    reduce,
    simulated_recipe,
    source,
    write_readings,
)
from support import RECIPES, cli, write_recipe


def resolved(run):
    return tomllib.loads(run.recipe.resolved)["measurements"][0]


def test_extends_merges_tables_replaces_lists_and_keeps_each_files_paths():
    Path("bench").mkdir()
    write_readings([friis_row()], name="bench/r.csv")
    write_recipe(
        "bench/base.toml",
        source=source("14 dB", match={"vswr": 1.1}),
        receiver={"use": "readings", "file": "r.csv"},
        corrections=[{"use": "input-loss", "loss": "1 dB"}],
    )
    own = {"enr": "15 dB", "match": {"rho": 0.02}}
    run = nfcore.run(
        write_recipe(extends="bench/base.toml", source=own, corrections=[SECOND_STAGE])
    )
    assert run.noise_figure_db == pytest.approx([3.0])
    assert resolved(run)["source"]["match"] == {"rho": 0.02}
    assert set(run.recipe.inputs) == {"base.toml", "r.csv"}


def test_set_takes_toml_or_a_bare_string_and_reaches_into_lists():
    recipe = write_recipe(
        source=source("9 dB"),
        receiver=write_readings([friis_row()]),
        corrections=[{"use": "input-loss", "loss": "1 dB"}],
    )
    settings = [
        "source.enr=15 dB",
        'corrections.0.loss="0 dB"',
        'corrections.1={use="second-stage"}',
    ]
    assert nfcore.run(recipe, set=settings).noise_figure_db == pytest.approx([3.0])


def test_two_inputs_of_one_name_stay_apart():
    for folder, loss in (("a", 1), ("b", 2)):
        Path(folder).mkdir()
        Path(folder, "loss.csv").write_text(f"f_ghz,loss_db\n1,{loss}\n")
    losses = [{"use": "input-loss", "loss": f"{folder}/loss.csv"} for folder in "ab"]
    run = nfcore.run(
        write_recipe(source=source(), receiver=write_readings([friis_row()]), corrections=losses)
    )
    merged = tomllib.loads(run.recipe.merged)
    assert [each["loss"] for each in merged["corrections"]] == ["loss.csv", "loss-2.csv"]
    assert b"1,2" in run.recipe.inputs["loss-2.csv"].data


@pytest.mark.parametrize("page", ["cp1252", "gbk", "cp932", "cp949", "utf-16", "utf-8-sig"])
def test_a_recipe_in_any_encoding(page):
    Path("r.toml").write_bytes((RECIPES / "first.toml").read_text("utf-8").encode(page))
    assert cli("check", "r.toml").status == 0


def test_the_resolved_recipe_shows_defaults():
    run = nfcore.run(RECIPES / "first.toml", simulate=True)
    assert resolved(run)["source"]["calibration_temperature"] == "302.8 K"
    assert resolved(run)["uncertainty"] == {"use": "gum"}
    assert run.recipe.written == (RECIPES / "first.toml").read_bytes()


ROWS = [friis_row(megahertz * 1e6) for megahertz in (400, 100, 300, 200)]


@pytest.mark.parametrize(
    ("sweep", "megahertz"),
    [
        ({}, [100, 200, 300, 400]),
        ({"start": "150 MHz", "stop": "300 MHz"}, [200, 300]),
        (
            {"start": "100 MHz", "stop": "400 MHz", "points": 4, "skip": ["0.3 GHz"]},
            [100, 200, 400],
        ),
        ({"frequencies": ["400 MHz", "100 MHz"]}, [100, 400]),
    ],
)
def test_a_sweep_picks_a_files_rows(sweep, megahertz):
    assert list(reduce(ROWS, sweep=sweep).frequency_hz / 1e6) == megahertz


@pytest.mark.parametrize(
    ("sweep", "complaint"),
    [
        ({"frequencies": ["150 MHz"]}, "no reading at 150 MHz"),
        ({"start": "1 GHz", "stop": "2 GHz"}, "no reading lies between"),
        ({"skip": ["210 MHz"]}, "nearest is 200 MHz"),
        ({"start": "2 GHz", "stop": "1 GHz"}, "below start"),
    ],
)
def test_a_sweep_that_the_file_cannot_give(sweep, complaint):
    with pytest.raises(nfcore.InputError, match=complaint):
        reduce(ROWS, sweep=sweep)


def test_a_procedure_has_one_calibration_and_any_names():
    names = ["a/b", ".", "50 % Ω", "a%2Fb"]
    entries = [
        {"name": name, "prompt": f"Fit unit {index}.", "simulation": {"dut": amplifier(index + 1)}}
        for index, name in enumerate(names)
    ]
    entries[3]["corrections"] = []
    recipe = simulated_recipe({}, corrections=[SECOND_STAGE], measurements=entries)
    done = cli("run", recipe, "--simulate", "--yes", "-o", "p.h5")
    assert done.err.count("Calibration:") == 1
    assert "Fit unit 2." in done.err
    run = nfcore.open_run("p.h5")
    assert [each.name for each in run.measurements] == names
    assert [run[name].noise_figure_db[0] for name in names[:3]] == pytest.approx([1, 2, 3])
    assert run[names[3]].gain_db is None


def test_each_measurement_may_read_its_own_file():
    first = write_readings([friis_row(figure=1)], name="a.csv")
    write_readings([friis_row(figure=2)[:3]], name="b.csv")
    entries = [{"name": "b", "receiver": {"file": "b.csv"}}, {"name": "a"}]
    run = nfcore.run(
        write_recipe(
            source=source(), receiver=first, corrections=[SECOND_STAGE], measurements=entries
        )
    )
    assert [each.noise_figure_db[0] for each in run.measurements] == pytest.approx([2, 1])
