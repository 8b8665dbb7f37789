"""The spectrum analyser driver, its dialects and its emulators."""

import threading
from pathlib import Path

import numpy as np
import pytest

import nfcore
import nfcore_analyzer
from bench_support import Standing, assert_exact, assert_recovered, codes, recipe, standing
from nfcore.instruments import parse_numbers
from support import cli

DIALECTS = ["keysight", "rohde-schwarz", "siglent", "rigol"]
ONE_POINT = {"frequencies": ["1 GHz"]}


@pytest.mark.parametrize("model", DIALECTS)
def test_the_dialect_follows_from_the_identity_and_power_is_absolute(model):
    path = recipe(model, scatter=False)
    path.write_text(path.read_text().replace(f'dialect = "{model}"', ""))
    with standing(model, path) as emulator:
        run = emulator.run()
    assert_exact(run)
    # 300 K and a receiver of 8 dB (1539.8 K); a log or peak detector would be dBs away.
    watts = 1.380649e-23 * (300 + 1539.8) * run.calibration.bandwidth_hz
    np.testing.assert_allclose(run.calibration.cold, watts, rtol=1e-3)


@pytest.mark.parametrize(("scale", "low_db"), [("LOG", 2.506), ("SCAL", 1.049), ("RMS", 0)])
def test_the_emulator_reads_low_unless_it_averages_power(scale, low_db):
    ask = Standing("keysight", recipe("keysight", scatter=False, corrections=[])).device.answer
    ask(f":FREQ:SPAN 0;:DET:TRAC AVER;:AVER:TYPE {scale}")
    true_dbm = 10 * np.log10(1.380649e-23 * (100 * (300 + 119.64) + 1539.8) * 1.056e6 * 1e3)
    assert parse_numbers(ask(":TRAC? TRACE1"), 1001) == pytest.approx(true_dbm - low_db, abs=1e-3)


def test_traces_have_each_makers_form():
    path = recipe("rigol")
    rigol, siglent = (Standing(model, path).device for model in ("rigol", "siglent"))
    assert rigol.answer(":TRAC:DATA? TRACE1").startswith("#9000009014 -")
    assert siglent.answer(":TRAC:DATA? 1").endswith(",\0")
    assert siglent.answer(":TRAC:DATA? TRACE1") is None
    assert siglent.answer(":DET:TRAC1 RMS") is None
    assert [error[:4] for error in siglent.errors] == ["-224", "-224"]


def test_the_emulator_serves_its_old_trace_until_the_sweep_has_ended():
    ask = Standing("keysight", recipe("keysight")).device.answer
    old = ask(":INIT:CONT 0;:FREQ:SPAN 0;:SWE:TIME 100;:INIT;*WAI;:TRAC? TRACE1")
    assert ask(":INIT;:TRAC? TRACE1") == old
    assert ask("*WAI;:TRAC? TRACE1") != old


def test_an_analyser_whose_opc_does_not_wait_is_waited_for():
    def hasty(line, answer):
        return "1" if line == "*OPC?" else answer(line)

    path = recipe("siglent", sweep=ONE_POINT, receiver={"sweep_time": "20 ms", "averages": 2})
    with standing("siglent", path) as emulator:
        emulator.device.answer(":FREQ:SPAN 0;:TRAC? 1")
        emulator.tamper = hasty
        assert_recovered(emulator.run())


def test_a_trace_that_is_only_half_new_is_not_used():
    seen = []

    def half(line, answer):
        reply = answer(line)
        if line.startswith(":TRAC"):
            values = reply.split(",")
            if seen and seen[-1] != values:
                reply = ",".join(values[:50] + seen[-1][50:])
            seen.append(values)
        return reply

    with standing("keysight", recipe("keysight", sweep=ONE_POINT)) as emulator:
        emulator.tamper = half
        assert_recovered(emulator.run())


def test_a_trace_that_stays_stale_stops_the_run():
    with standing("rigol") as emulator:
        emulator.tamper = lambda line, answer: answer(
            "*CLS" if line == ":INIT:IMM" and emulator.lines.count(line) > 3 else line
        )
        done = cli(*emulator.arguments, "--set", "receiver.timeout=0.3 s")
    assert done.status == 3
    assert "still has a stale trace" in done.err


@pytest.mark.parametrize("model", ["keysight", "siglent"])
@pytest.mark.parametrize(("averages", "cancels"), [(1, False), (2, True), (4, True)])
def test_linear_drift_cancels_in_an_even_number_of_pairs(model, averages, cancels):
    path = recipe(
        model,
        scatter=False,
        sweep=ONE_POINT,
        corrections=[],
        receiver={"averages": averages},
        simulation={"drift": "0.05 dB/s"},
    )
    error_db = abs(nfcore.run(path, simulate=True).noise_figure_db[0] - 1.6603)
    assert error_db < 5e-4 if cancels else error_db > 0.01  # One trace of 0.2 s apart.


def test_a_setting_that_changes_between_hot_and_cold_stops_the_run():
    def meddle(line, answer):
        if line.endswith("NOIS:STAT OFF"):
            answer(":POW:ATT 10")
        return answer(line)

    with standing("keysight") as emulator:
        emulator.tamper = meddle
        done = cli(*emulator.arguments)
    assert done.status == 3
    assert "must not change during a run" in done.err
    assert nfcore.open_run("recipe.h5").calibration is None


@pytest.mark.parametrize("model", DIALECTS)
def test_overload_stops_the_run_with_the_source_off(model):
    path = recipe(model, simulation={"carriers": [{"frequency": "900 MHz", "power": "-20 dBm"}]})
    with standing(model, path) as emulator:
        done = cli(*emulator.arguments)
    assert done.status == 3
    assert "overloaded at 900 MHz" in done.err
    assert "Turn the noise source off" in done.err or not emulator.bench.source_on


def test_an_overload_that_only_the_status_register_shows():
    with standing("rohde-schwarz") as emulator:
        emulator.tamper = lambda line, answer: "1" if "QUES" in line else answer(line)
        assert "overloaded" in cli(*emulator.arguments).err


def test_wideband_noise_that_would_compress_the_mixer_is_a_finding():
    dut = {"noise_figure": "1.5 dB", "gain": "40 dB"}
    path = recipe("keysight", dut={"bandwidth": "3 GHz"}, simulation={"dut": dut})
    # -174 dBm/Hz + 14.2 dB + 40 dB + 94.8 dB
    (found,) = [f for f in nfcore.run(path, simulate=True).findings if "compression" in f.code]
    assert "-25 dBm" in found.message
    assert "analyser-compression" not in codes(
        nfcore.run(path, simulate=True, set="receiver.attenuation=20 dB")
    )


def test_it_averages_until_the_target_scatter_and_no_longer():
    receiver = {"averages": 2, "target_scatter": "0.005 dB"}
    run = nfcore.run(recipe("keysight", corrections=[], receiver=receiver), simulate=True)
    assert (run.uncertainty.noise_figure_db.budget["scatter"] <= 0.0051).all()
    # One pair: 4.343 × √2 / √(1.056e6 × 0.2) × Y/(Y - 1) = 0.0142 dB, so 8 pairs are the fewest.
    assert set(run.readings["dut"].repeats) <= set(range(8, 21, 2))
    assert "target-scatter-missed" not in codes(run)


def test_a_target_that_cannot_be_reached_is_a_finding():
    receiver = {"target_scatter": "0.001 dB", "max_averages": 6}
    run = nfcore.run(recipe("keysight", receiver=receiver), simulate=True)
    assert run.readings["dut"].repeats.tolist() == [6, 6, 6]
    assert "target-scatter-missed" in codes(run)


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        ("siglent", {"receiver": {"bandwidth": "3 MHz"}}, 'the most for "siglent" is 1 MHz'),
        ("rigol", {"receiver": {"attenuation": "40 dB"}}, "is 30 dB"),
        ("rigol", {"receiver": {"bandwidth": "500 kHz"}}, "it has 300000"),
        ("keysight", {"receiver": {"attenuation": "3 dB"}}, "cannot do receiver.attenuation"),
        ("siglent", {"sweep": {"frequencies": ["1 GHz", "4 GHz"]}}, "cannot do 4 GHz"),
    ],
)
def test_a_setting_that_the_analyser_would_bend_is_refused(model, changes, message):
    done = cli("run", recipe(model, **changes), "--simulate", "--yes")
    assert done.status == 2
    assert message in done.err
    assert not Path("recipe.h5").exists()


def test_hot_and_cold_loads_are_changed_by_hand_in_whole_passes():
    source = {"use": "hot-cold", "hot": "373 K", "cold": "77 K"}
    with standing("keysight", recipe("keysight", source=source, scatter=False)) as emulator:
        done = cli(*emulator.arguments)
    assert_exact(nfcore.open_run("recipe.h5"))
    loads = [line.split()[2] for line in done.err.splitlines() if line.startswith("Put the")]
    assert loads == ["hot", "cold", "hot"] * 2
    assert not [line for line in emulator.lines if "NOIS" in line]


def _own_dialect():
    text = (Path(nfcore_analyzer.__file__).parent / "dialects/rigol.toml").read_text("utf-8")
    return text.replace("Rigol*,DSA[78]*", "Acme,*").replace(":TRAC:DATA? TRACE1", "DUMP?")


def test_a_user_adds_a_dialect_without_code():
    Path("acme.toml").write_text(_own_dialect(), encoding="utf-8")
    spelling = {"DUMP?": ":TRAC:DATA? TRACE1"}
    with standing("rigol", recipe("rigol", receiver={"dialect": "acme.toml"})) as emulator:
        emulator.device.identity = "Acme,SA-1,EMULATED,1"
        emulator.tamper = lambda line, answer: answer(spelling.get(line, line))
        run = emulator.run("run.h5")
    assert_recovered(run)
    assert "acme.toml" in run.recipe.inputs
    assert cli("verify", "run.h5").status == 0
    assert_recovered(nfcore.run("recipe.toml", simulate=True))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("points = 601", "", "acme.toml: points: missing"),
        ("points = 601", "pints = 601", 'Did you mean "points"'),
        ("DUMP?", "DUMP?\\n*RST", "acme.toml: trace: expected one line"),
        ("points = 601", "points = ", "not valid TOML"),
    ],
)
def test_a_faulty_dialect_names_its_file_and_key(old, new, message):
    Path("acme.toml").write_text(_own_dialect().replace(old, new), encoding="utf-8")
    done = cli("run", recipe("rigol", receiver={"dialect": "acme.toml"}), "--simulate")
    assert done.status == 2
    assert message in done.err


def test_a_greeting_and_a_missing_error_queue_do_not_stop_it():
    emulator = Standing("siglent", recipe("siglent", receiver={"timeout": "0.5 s"}))
    emulator.tamper = lambda line, answer: None if "SYST:ERR" in line else answer(line)
    greeted = threading.Event()

    def greet(client):
        if not greeted.is_set():
            greeted.set()
            client.sendall(b"Welcome to the SCPI instrument 'Siglent SSA3032X'\r\n>>")
        emulator.device(client)

    with nfcore.serve(greet) as emulator.port:
        run = emulator.run()
    assert_recovered(run)
    assert "instrument-command-refused" in codes(run)
