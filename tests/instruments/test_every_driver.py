"""What must hold for each driver, against its emulator over a real socket."""

import re
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import nfcore
from bench_support import (
    RECEIVERS,
    assert_exact,
    assert_recovered,
    codes,
    errors_in_sigmas,
    loopback,
    recipe,
    refusing,
    standing,
)
from support import cli

every_model = pytest.mark.parametrize("model", RECEIVERS)
each_driver = pytest.mark.parametrize("model", ["n8975a", "hp8970b", "keysight"])


@every_model
def test_without_scatter_the_dut_comes_back_exactly(model):
    run = nfcore.run(recipe(model, scatter=False), simulate=True)
    assert_exact(run)
    assert run.simulated
    assert not {code for code in codes(run) if "instrument" in code}


@pytest.mark.parametrize("model", ["n8975a", "n8975b", "hp8970b", "keysight"])
def test_the_stated_scatter_is_the_true_one(model):
    sweep = {"start": "100 MHz", "stop": "1090 MHz", "points": 100}
    run = nfcore.run(recipe(model, sweep=sweep, receiver={"averages": 2}), simulate=True, seed=1)
    errors = errors_in_sigmas(run)
    assert np.abs(errors).max() < 4
    assert np.abs(errors.mean(axis=1)).max() < 0.35  # 3.5 standard errors
    assert (errors.std(axis=1) < 1.2).all()
    assert (errors.std(axis=1) > 0.45).all()
    assert "instrument-disagrees" not in codes(run)


@every_model
def test_a_whole_recipe_runs_against_a_stand_alone_emulator(model, capsys):
    with standing(model) as emulator:
        run = emulator.run("run.h5")
    assert_recovered(run)
    assert "emulated-instrument" in codes(run)
    assert run.caveats == ("simulated",)
    assert capsys.readouterr().err.endswith("source off.\n") or not emulator.bench.source_on
    saved = nfcore.open_run("run.h5")
    assert re.findall(r"^\S+ > ([^#].*)$", saved.traffic, re.MULTILINE) == emulator.lines
    assert any("EMULATED" in str(value) for value in saved.provenance["instruments"].values())


@each_driver
def test_a_saved_run_verifies(model):
    assert cli("run", recipe(model), "--simulate", "--yes", "-o", "run.h5").status == 0
    assert cli("verify", "run.h5").status == 0


@each_driver
def test_each_measurement_of_a_procedure_gets_its_own_dut(model):
    entries = [
        {"name": f'no. {n}; "é"', "simulation": {"dut": {"noise_figure": f"{n} dB"}}}
        for n in (1, 4)
    ]
    with standing(model, recipe(model, scatter=False, measurements=entries)) as emulator:
        first, second = emulator.run().measurements
    assert_exact(first, 1)
    assert_exact(second, 4)


@each_driver
@pytest.mark.parametrize(
    "plan",
    [{"lo": "10.2 GHz"}, {"lo": "11 GHz"}, {"intermediate": "144 MHz", "sideband": "upper"}],
    ids=["upper", "lower", "swept-lo"],
)
def test_a_converter_is_read_at_its_if(model, plan):
    figures = [["10.3 GHz", "1 dB"], ["10.5 GHz", "3 dB"]]
    path = recipe(
        model,
        scatter=False,
        sweep={"start": "10.3 GHz", "stop": "10.5 GHz", "points": 3},
        source={"use": "enr-table", "enr": [["10 MHz", "16 dB"], ["12 GHz", "12 dB"]]},
        dut={"kind": "downconverter", **plan},
        simulation={"dut": {"noise_figure": figures, "gain": "20 dB"}},
    )
    done = cli("run", path, "--simulate", "--yes")
    run = nfcore.open_run("recipe.h5")
    assert_exact(run, [1, 2, 3])
    assert "instrument-disagrees" not in codes(run)
    assert ("Set the LO to 10.256 GHz." in done.err) == ("intermediate" in plan)


@pytest.mark.parametrize("model", ["n8975a", "n8975b", "keysight", "rohde-schwarz", "rigol"])
def test_no_frequency_wraps_at_32_bits(model):
    hertz = [2**31 - 1, 2**31 + 1000, 2**32 - 1, 2**32 + 1000]
    figures = [[f"{each} Hz", f"{at + 1} dB"] for at, each in enumerate(hertz)]
    path = recipe(
        model,
        scatter=False,
        sweep={"frequencies": [f"{each} Hz" for each in hertz]},
        simulation={"dut": {"noise_figure": figures, "gain": "20 dB"}},
    )
    run = nfcore.run(path, simulate=True)
    assert_exact(run, [1, 2, 3, 4])
    assert all(str(each) in run.traffic for each in hertz)


@each_driver
def test_a_source_that_never_switches_is_exit_3_with_its_readings_saved(model):
    path = recipe(
        model,
        scatter=False,
        corrections=[],
        simulation={"source": {"enr_error": "-290 dB"}},
    )
    done = cli("run", path, "--simulate", "--yes")
    assert done.status == 3
    assert "no valid point" in done.err
    assert nfcore.open_run("recipe.h5").readings["dut"].hot.shape[1] == 3


@each_driver
def test_a_real_run_needs_an_address(model):
    done = cli("run", recipe(model), "--yes")
    assert done.status == 2
    assert "receiver.address: missing" in done.err


@each_driver
def test_nothing_at_the_address_is_exit_3_and_leaves_no_file(model, tmp_path):
    with refusing() as address:
        done = cli("run", recipe(model, receiver={"address": address}), "--yes")
    assert done.status == 3
    assert f"{address} cannot be reached" in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["recipe.toml"]


@each_driver
def test_silence_at_the_address_costs_one_timeout(model):
    clients = []

    def listen(client):
        clients.append(client)
        while client.recv(100):
            pass

    with nfcore.serve(listen) as port:
        receiver = {"address": loopback(port), "timeout": "0.1 s"}
        done = cli("run", recipe(model, receiver=receiver), "--yes")
    assert done.status == 3
    assert re.search(r"expected an? .* gave no answer to .* within 0.1 s", done.err)
    assert len(clients) == 1


@pytest.mark.parametrize(
    ("model", "there", "expected", "found"),
    [
        ("n8975a", "siglent", "Keysight N8975A", "SSA3032X"),
        ("n8975a", "n8975b", "Keysight N8975A", "N8975B"),
        ("rigol", "n8975a", "dialect rigol", "N8975A"),
        ("hp8970b", "rigol", "HP 8970", "DSA875"),
    ],
)
def test_the_wrong_instrument_is_named(model, there, expected, found):
    with standing(there) as emulator:
        recipe(model)
        done = cli(*emulator.arguments, "--set", "receiver.timeout=1 s")
    assert done.status == 3
    assert re.search(f"expected .*{expected}, but .* says that it is .*{found}", done.err)
    assert len(emulator.lines) <= 1 + (model == "hp8970b")


@each_driver
def test_settings_that_scale_the_power_cannot_change_after_calibration(model):
    change = {"input_gain": "0 dB"} if model == "hp8970b" else {"bandwidth": "100 kHz"}
    path = recipe(model, measurements=[{"name": "a"}, {"name": "b", "receiver": change}])
    done = cli("run", path, "--simulate", "--yes")
    assert done.status == 2
    assert "the gain would be wrong" in done.err


@each_driver
def test_plan_expects_the_scatter_that_a_run_has(model):
    path = recipe(model)
    planned = cli("plan", path, "--json").json["measurements"][0]["uncertainty"]
    measured = nfcore.run(path, simulate=True).uncertainty.noise_figure_db.budget["scatter"]
    ratio = np.median(measured / planned["noise_figure_db"]["budget"]["scatter"])
    assert 0.8 < ratio < 2


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_the_emulate_command_serves_a_recipes_bench_until_ctrl_c():
    path = recipe("n8975a")
    command = [sys.executable, "-m", "nfcore", "emulate", "n8975a", "--port", "0", "--recipe", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            address = re.search(
                r"TCPIP::127.0.0.1::\d+::SOCKET", process.stdout.readline().decode()
            )
            assert_recovered(nfcore.run(path, set=f"receiver.address={address[0]}", yes=True))
            process.send_signal(signal.SIGTERM)
            assert process.wait(20) == 130
        finally:
            process.kill()


def test_emulate_refuses_an_unknown_model_and_a_busy_port():
    assert 'Did you mean "n8975' in cli("emulate", "n8975").err
    with nfcore.serve(lambda client: time.sleep(0)) as port:
        done = cli("emulate", "rigol", "--port", port)
    assert done.status == 2
    assert f"port {port} cannot be used" in done.err
