"""The Keysight driver, and PyMeasure's as an independent client of the emulator."""

import numpy as np
import pytest

import nfcore
from bench_support import (
    Standing,
    assert_exact,
    assert_recovered,
    codes,
    loopback,
    recipe,
    standing,
)
from nfcore.instruments import parse_numbers
from nfcore.jobs.emulate import emulating
from nfcore.registry import Registry
from nfcore_keysight.panel import recognise
from support import cli

both = pytest.mark.parametrize("model", ["n8975a", "n8975b"])


def test_pymeasure_drives_the_emulator_unchanged():
    from pymeasure.instruments.agilent import AgilentN8975A

    with emulating("n8975a", Registry(), port=0) as port:
        nfa = AgilentN8975A(loopback(port), visa_library="@py", read_termination="\n")
        nfa.reset()
        nfa.clear()
        assert "N8975A" in nfa.id
        band = nfa.frequency
        band.mode, band.start_frequency, band.stop_frequency = "sweep", 1e9, 5e9
        band.number_of_points, nfa.bandwidth, nfa.average, nfa.average_enabled = 21, 2e6, 64, True
        assert (band.mode, band.start_frequency, band.stop_frequency) == ("sweep", 1e9, 5e9)
        assert (band.number_of_points, nfa.bandwidth, nfa.average) == (21, 2e6, 64)
        assert nfa.average_enabled
        nfa.single()
        assert nfa.gain == [9.91e37] * 21  # Not calibrated yet.
        nfa.calibrate()
        nfa.single()
        assert nfa.continuous_mode_enabled is False
        assert nfa.noise_figure == pytest.approx([2] * 21, abs=0.03)  # The default DUT.
        assert nfa.gain == pytest.approx([20] * 21, abs=0.03)
        band.list_data, band.mode = [1e9, 2.5e9, 4.3e9], "list"
        assert (band.list_data, band.number_of_entries) == ([1e9, 2.5e9, 4.3e9], 3)
        nfa.single()
        assert nfa.noise_figure == pytest.approx([2] * 3, abs=0.03)
        band.mode, band.fixed_value = "fixed", 3e9
        nfa.single()
        assert nfa.gain == [pytest.approx(20, abs=0.03)]
        assert nfa.check_errors() == []
        nfa.adapter.close()


def test_the_emulator_has_the_quirks_of_the_real_one():
    with standing("n8975a", recipe("n8975a", scatter=False)) as emulator:
        ask = emulator.device.answer
        assert ask("AVER:COUN?") == "+1.00000000E+000"
        assert ask("FREQ:MODE?") == "SWE"
        assert ask("INIT:CONT 0;:FREQ:MODE FIX;:FETC:UNC:NFIG?") == ""
        ask("CORR:TCOL:USER 1;USER:VAL 300;:INIT:IMM;*WAI")
        reply = ask("FETCH:SCALAR:DATA:UNC:NFIG? DB")
        assert reply.endswith("E+000\0")
        # Friis: 10^0.15 + (10^0.8 - 1)/100 = 1.46563, or 1.6603 dB.
        assert float(reply[:-1]) == pytest.approx(1.6603, abs=1e-4)
        ask("CORR:ENR:MODE SPOT;SPOT 15;:INIT;*WAI")
        # Y is 17.722; with 9460.6 K believed hot, that gives 247.8 K.
        assert float(ask("FETC:UNC:NFIG?")[:-1]) == pytest.approx(2.682, abs=1e-3)
        assert ask("FETC:CORR:GAIN?") == "+9.91000000E+037\0"


@pytest.mark.parametrize(
    ("identity", "name", "x_series"),
    [
        ("Agilent Technologies, N8975A, MY45270001, A.01.12", "N8975A", False),
        ("Agilent Technologies,N8972A,GB1,A.01", "N8972A", False),
        ("Keysight Technologies,N8975B,MY1,A.19.55", "N8975B", True),
        ("Agilent Technologies,N9030A,US1,A.14", "N9030A", True),
    ],
)
def test_models_are_told_apart(identity, name, x_series):
    model = recognise(identity)
    assert (model.name, model.x_series) == (name, x_series)


@pytest.mark.parametrize("identity", ["SignalHound,BB60C,1,3.5", "Agilent,34401A,0,1", "", "1"])
def test_others_are_not_taken_for_one(identity):
    assert recognise(identity) is None


@both
@pytest.mark.parametrize(
    ("hertz", "mode"),
    [([1e9], "FIX"), ([1e9, 1.1e9, 2e9], "LIST"), ([1e9, 1.5e9, 2e9], "SWE")],
)
def test_each_kind_of_sweep_reads_its_own_frequencies(model, hertz, mode):
    figures = [["1 GHz", "1 dB"], ["2 GHz", "2 dB"]]
    path = recipe(
        model,
        scatter=False,
        sweep={"frequencies": [f"{each} Hz" for each in hertz]},
        simulation={"dut": {"noise_figure": figures, "gain": "20 dB"}},
    )
    run = nfcore.run(path, simulate=True)
    assert_exact(run, np.array(hertz) / 1e9)
    assert f"FREQ:MODE {mode}" in run.traffic


def _queries(points, stop="3 GHz"):
    path = recipe("n8975a", sweep={"start": "1 GHz", "stop": stop, "points": points})
    with standing("n8975a", path) as emulator:
        run = emulator.run()
    assert_recovered(run)
    assert "instrument-disagrees" not in codes(run)
    return [line for line in emulator.lines if "?" in line], emulator.lines


def test_401_points_take_as_many_queries_as_5():
    assert _queries(401)[0] == _queries(5)[0]


def test_a_long_sweep_is_split_and_crosses_the_switch_once_a_step():
    _, lines = _queries(1001, stop="5 GHz")
    points = [int(line.split()[1]) for line in lines if line.startswith(":SWE:POIN ")]
    assert points == [401, 100, 401, 99] * 2
    assert ":FREQ:STOP 3000000000" in lines


@both
def test_no_correction_is_applied_twice(model):
    corrections = [{"use": "input-loss", "loss": "0.5 dB"}, {"use": "second-stage"}]
    root = ":NFIG" if model == "n8975b" else ""
    with standing(model, recipe(model, scatter=False, corrections=corrections)) as emulator:
        left = f"{root}:CORR:LOSS:BEF:MODE FIX;VAL 0.5" + (";STAT 1" if not root else "")
        emulator.device.answer(":INST:SEL NFIG" if root else "*CLS")
        emulator.device.answer(left)
        assert not emulator.device.errors
        run = emulator.run()
    assert_exact(run)
    own = run.readings["dut"].extra
    # With the 0.5 dB at 300 K: 1 + (0.12202 × 300 + 1.12202 × 119.64)/290 = 1.58911.
    np.testing.assert_allclose(own["instrument_noise_figure_db"], 2.0115, atol=0.002)
    np.testing.assert_allclose(own["instrument_gain_db"], 19.5, atol=0.002)
    assert "instrument-disagrees" not in codes(run)


def test_an_own_result_that_the_raw_powers_do_not_explain_is_a_finding():
    def shifted(line, answer):
        return ",".join(["20.4"] * 3) if "CORR:GAIN" in line else answer(line)

    with standing("n8975a") as emulator:
        emulator.tamper = shifted
        run = emulator.run()
    (finding,) = [each for each in run.findings if each.code == "instrument-disagrees"]
    assert "gain by 0.4" in finding.message
    assert_recovered(run)


def test_firmware_without_the_unverified_commands_is_read_by_the_known_ones():
    def older(line, answer):
        unknown = any(word in line for word in ("PCOL", "TCOL", "SER:DATA", "SYST:DOWN"))
        return answer("UNKNOWN" if unknown else line)

    with standing("n8975a", recipe("n8975a", scatter=False)) as emulator:
        emulator.tamper = older
        run = emulator.run(set=["receiver.timeout=0.5 s"])
    assert_exact(run)
    assert {"derived-cold-power", "instrument-command-refused"} <= codes(run)


def test_a_point_with_no_data_is_null_and_the_rest_stand():
    def hole(line, answer):
        reply = answer(line)
        return "+9.91000000E+037" + reply[16:] if "PHOT" in line else reply

    with standing("n8975a") as emulator:
        emulator.tamper = hole
        run = emulator.run()
    assert np.isnan(run.noise_figure_db).tolist() == [True, False, False]
    assert "instrument-no-data" in codes(run)


def test_a_long_enr_table_is_thinned_to_what_the_instrument_holds():
    table = [[f"{100 + 10 * n} MHz", f"{14 + 0.3 * np.sin(n / 5):.3f} dB"] for n in range(200)]
    path = recipe(
        "n8975a",
        scatter=False,
        sweep={"start": "100 MHz", "stop": "2090 MHz", "points": 200},
        source={"use": "enr-table", "enr": table},
    )
    run = nfcore.run(path, simulate=True)
    assert_exact(run)
    np.testing.assert_allclose(
        run.readings["dut"].extra["instrument_noise_figure_db"], 1.5, atol=0.02
    )
    assert not {code for code in codes(run) if "instrument" in code}


@both
def test_a_smart_source_is_held_against_the_recipe(model):
    source = {"use": "enr-table", "enr": [["10 MHz", "14 dB"], ["2 GHz", "14 dB"]]}
    path = recipe(model, receiver={"smart_source": True}, source=source | {"temperature": "305 K"})
    with standing(model, path) as emulator:
        assert not {code for code in codes(emulator.run()) if "smart" in code}
        wrong = emulator.run("run.h5", set=["source.enr=14.3 dB", "source.temperature=296 K"])
    told = {each.code: each.message for each in wrong.findings}
    assert "0.30 dB from the table" in told["smart-source-enr"]
    assert "reads 305.0 K" in told["smart-source-temperature"]
    assert [["10000000 Hz", "14 dB"], ["2000000000 Hz", "14 dB"]] in list(
        wrong.provenance["instruments"].values()
    )
    settings = ["--set", "source.enr=14 dB", "--set", "source.temperature=305 K"]
    assert cli("reprocess", "run.h5", "-o", "new.h5", *settings).status == 0
    assert_recovered(mended := nfcore.open_run("new.h5"))
    assert not {code for code in codes(mended) if "smart" in code}


@both
def test_a_serial_number_cannot_become_a_command(model):
    source = {"use": "enr-table", "enr": "14 dB", "serial": "x';*RST\n*RST;\""}
    with standing(model, recipe(model, source=source)) as emulator:
        assert_recovered(emulator.run())
    assert not [line for line in emulator.lines if "*RST" in line or ";" in line]
    assert emulator.device.state["SERial MEAS"] == "x___RST__RST__"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"receiver": {"bandwidth": "3 MHz"}}, "receiver.bandwidth: the N8975A has no"),
        ({"receiver": {"model": "N8972A", "bandwidth": "1 MHz"}}, "It offers 4 MHz"),
        ({"receiver": {"averages": 1000}}, "receiver.averages: 1000 is out of range"),
        ({"receiver": {"model": "N8975B", "averaging": "sweep"}}, "point by point"),
        ({"sweep": {"frequencies": ["9 MHz"]}}, "needs it at 9 MHz"),
        ({"sweep": {"frequencies": ["27 GHz"]}}, "10 MHz to 26.5 GHz"),
        ({"switch": {"use": "operator"}}, "remove [switch]"),
        ({"source": {"use": "hot-cold", "hot": "300 K", "cold": "77 K"}}, "28 V diode source"),
    ],
)
def test_what_the_model_cannot_do_is_refused_before_it_is_touched(changes, message):
    done = cli("run", recipe("n8975a", **changes), "--simulate", "--yes")
    assert done.status == 2
    assert message in done.err


def test_with_no_model_stated_its_limits_apply_once_it_has_named_itself():
    path = recipe("n8975a", sweep={"frequencies": ["2 GHz"]})
    with standing("n8972a", path) as emulator:
        path.write_text(path.read_text().replace('model = "N8975A"', ""))
        done = cli(*emulator.arguments)
    assert done.status == 2
    assert "the N8972A tunes from 10 MHz to 1.5 GHz" in done.err


def test_sweep_averaging_reaches_the_instrument():
    with standing("n8975a") as emulator:
        emulator.run(set=["receiver.averaging=sweep", "receiver.averages=37"])
    state = emulator.device.state
    assert (state["average mode"], state["averages"], state["averaging"]) == ("SWE", 37, True)


def test_a_second_source_for_the_calibration_goes_into_the_instruments_other_table():
    second = {"use": "enr-table", "enr": "6 dB", "temperature": "300 K"}
    run = nfcore.run(recipe("n8975a", scatter=False, calibration_source=second), simulate=True)
    assert_exact(run)
    np.testing.assert_allclose(run.readings["dut"].extra["instrument_gain_db"], 20, atol=0.002)
    assert not {code for code in codes(run) if "instrument" in code}


def test_the_x_series_gives_13_results_at_once():
    ask = Standing("n8975b", recipe("n8975b", scatter=False)).device.answer
    ask(":NFIG:CORR:TCOL:USER 1;USER:VAL 300;:NFIG:CAL:INIT;STAT ON")
    found = parse_numbers(ask(":FETC:NFIG?"), 13)
    expected = {0: 300, 1: 1.5, 2: 1.41254, 3: 20, 4: 119.64, 7: 1.6602, 9: np.nan, 10: 135.03}
    np.testing.assert_allclose(found[list(expected)], list(expected.values()), rtol=1e-4)


def test_a_power_left_from_an_earlier_run_is_not_kept():
    with standing("n8975a") as emulator:
        emulator.tamper = lambda line, answer: "900,900,900" if "PHOT" in line else answer(line)
        done = cli(*emulator.arguments)
    assert done.status == 3
    assert "do not fit its own noise figure" in done.err
    assert nfcore.open_run("recipe.h5").calibration is None
