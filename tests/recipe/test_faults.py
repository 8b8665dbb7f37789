"""Bad input exits 2 before anything is measured, naming every fault by file and key."""

import os
import pickle
from pathlib import Path

import pytest

from benches import SECOND_STAGE, amplifier, source
from support import cli, write_recipe

GOOD = {
    "sweep": {"frequencies": ["432 MHz"]},
    "source": source(),
    "receiver": {"use": "manual"},
    "simulation": {"dut": amplifier()},
}


def refusal(*more, **tables):
    done = cli("run", write_recipe(**GOOD | tables), "--simulate", "--yes", "-o", "x.h5", *more)
    assert done.status == 2, done.err
    assert "Connect" not in done.err
    assert not list(Path().glob("*x.h5*"))
    return done.err


def test_every_fault_is_listed_at_once():
    Path("p.s2p").write_bytes(pickle.dumps({}))
    told = refusal(
        titel="x",
        source={
            "use": "hp346b",
            "enr": [["1 GHz", "15 dB"], ["2 GHz", "15 dB"]],
            "temperature": "-5 K",
            "serail": "1",
        },
        dut={"touchstone": "p.s2p"},
        corrections=[
            {"use": "input-los"},
            {"use": "input-loss", "loss": 0.3},
            {"use": "input-loss", "loss": "-1 dB", "temperature": "gone.csv"},
        ],
    )
    for key, words in {
        "titel": 'Did you mean "title"',
        "source.serail": 'Did you mean "serial"',
        "source.temperature": "cannot be negative",
        "source.enr": "covers 1 GHz to 2 GHz, but the measurement reaches 432 MHz",
        "dut.touchstone": "pickle",
        "corrections.0.use": 'Did you mean "input-loss"',
        "corrections.1.loss": "no unit",
        "corrections.2.loss": "cannot be negative",
        "corrections.2.temperature": "gone.csv was not found",
    }.items():
        (line,) = [line for line in told.splitlines() if f"recipe.toml: {key}: " in line]
        assert words in line
    assert len(told.splitlines()) == 9


def test_a_fault_is_named_by_the_file_that_holds_it():
    write_recipe("base.toml", dut={"nmae": "x"})
    told = refusal(
        "--set",
        "source.temperature=hot",
        extends="base.toml",
        measurements=[{"name": "a", "dut": {"lo": 3}}],
    )
    assert "base.toml: dut.nmae" in told
    assert "--set: source.temperature" in told
    assert "recipe.toml: measurements.0.dut.lo" in told


def test_a_cycle_of_extends():
    write_recipe("b.toml", extends="recipe.toml")
    assert "recipe.toml -> b.toml -> recipe.toml" in refusal(extends="b.toml")


@pytest.mark.parametrize(("depth", "status"), [(16, 0), (17, 2)])
def test_the_depth_of_extends(depth, status):
    write_recipe(f"{depth}.toml", **GOOD)
    for level in range(depth):
        write_recipe(f"{level}.toml", extends=f"{level + 1}.toml")
    assert cli("check", "0.toml").status == status


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"recipe": 2}, "reads recipe format 1"),
        ({"title": "x" * 1_000_001}, "limit of 1 MB"),
        ({"sweep": {"start": "1 GHz", "stop": "2 GHz", "points": 100_002}}, "100,001"),
        ({"sweep": {"start": "1 GHz", "stop": "2 GHz"}}, "sweep: give start, stop and points"),
        ({"uncertainty": {"use": "monte-carlo", "trials": 10_000_001}}, "10,000,000"),
        ({"corrections": {"use": "second-stage"}}, "double brackets"),
        ({"corrections": [SECOND_STAGE, SECOND_STAGE]}, "same effect"),
        ({"corrections": [{"use": "output-loss", "loss": "1 dB"}]}, "second-stage"),
        ({"corrections": [SECOND_STAGE | {"dut_gain": "9 dB"}]}, "receiver_noise_figure: missing"),
        ({"measurements": [{"name": "a"}, {"name": "a"}]}, "measurements.1.name"),
        ({"measurements": [{"name": "a", "same_as": "b"}]}, "earlier measurement"),
        ({"simulation": {}}, "simulation.dut: a simulation needs"),
        ({"source": "hp346a"}, "source: expected a table"),
        ({"source": {"use": "os:system"}}, "no source plugin"),
        ({"limits": {"noise_figure": {"min": "2 dB", "max": "1 dB"}}}, "min is above max"),
        ({"limits": {"gain": {"min": "2 dB"}}}, "limits.gain: gain is not measured"),
    ],
)
def test_refusals(tables, words):
    assert words in refusal(**tables)


def test_a_table_past_the_limit_is_refused_unread():
    with Path("huge.csv").open("wb") as stream:
        stream.truncate(200_000_001)
    assert "limit of 200 MB" in refusal(source=source("huge.csv"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_a_pipe_is_not_waited_for():
    os.mkfifo("pipe.csv")
    assert "not a regular file" in refusal(source=source("pipe.csv"))


@pytest.mark.parametrize("setting", ["nothing", "corrections.3.loss=1 dB", "source.enr.x=1", "=1"])
def test_a_bad_setting(setting):
    assert "--set" in refusal("--set", setting)


def test_bad_toml_names_its_line_and_a_likely_cause():
    Path("r.toml").write_text("[sweep]\nstart = 432 MHz\n")
    done = cli("check", "r.toml", "--json")
    assert done.status == 2
    assert "line 2" in done.json["faults"][0]
    assert "in quotes" in done.err


@pytest.mark.parametrize("output", ["no/such/folder.h5", ".", "recipe.toml"])
def test_an_output_that_cannot_be_written_is_found_before_measuring(output):
    done = cli("run", write_recipe(**GOOD), "--simulate", "--yes", "--force", "-o", output)
    assert done.status == 2
    assert "Connect" not in done.err
