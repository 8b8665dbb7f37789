"""The HP 8970 driver and emulator."""

import numpy as np
import pytest

import nfcore
from bench_support import Standing, assert_recovered, codes, recipe, standing
from nfcore_hp8970.replies import in_words, parse_reading
from support import cli


def test_a_reading_as_the_real_meter_gives_it():
    assert parse_reading("+00100E+06,+24163E-03,+04633E-03\r\n") == (100e6, 24.163, 4.633, ())


@pytest.mark.parametrize(
    ("reply", "errors", "field"),
    [
        ("+00100E+06,+24163E-03,+90021E+06", (21,), 2),
        ("+00100E+06,+90099E+06,+04633E-03", (99,), 1),
        ("+00100E+06,+90000E+06,+04633E-03", (0,), 1),
    ],
)
def test_an_error_in_either_field_is_no_number(reply, errors, field):
    reading = parse_reading(reply)
    assert reading.errors == errors
    assert np.isnan(reading[field])


@pytest.mark.parametrize("reply", ["", "+04633E-03", "+00100E+06,+24163E-03,+0463E-03", "1,2,3"])
def test_anything_else_is_refused(reply):
    with pytest.raises(ValueError, match="not an 8970's"):
        parse_reading(reply)


def test_every_known_code_has_words():
    known = [*range(10, 15), 18, *range(20, 28), *range(30, 38), *range(39, 44), *range(50, 81), 99]
    assert not [code for code in known if "its manual says" in in_words(code)]
    assert "its manual says" in in_words(17)


def test_the_emulator_calibrates_and_corrects_as_the_meter_does():
    ask = Standing("hp8970b", recipe("hp8970b", scatter=False)).device.answer
    assert ask("PR H1 T1 M2 FR100MZ T2") == "+00100E+06,+90000E+06,+90020E+06"
    ask("ND NR 10EN14EN 1600EN14EN FR TC300EN FA50ENFB150ENSS25EN CA")
    assert ask("FR100MZT2") == "+00100E+06,+20000E-03,+01500E-03"
    assert ask("H0 M1 T2") == "+01660E-03"  # Friis: 10^0.15 + (10^0.8 - 1)/100
    assert ask("N4 T2") == "+13503E-02"  # The same in kelvin.
    assert ask("N0 M2 FR200MZ T2") == "+90021E+06"
    assert ask("FR1601MZ T2") == "+90035E+06"
    assert ask("ZZ T2") == "+90040E+06"
    assert ask("*IDN?") is None


def test_an_overflow_is_put_into_words_and_the_remedy_works():
    path = recipe("hp8970b", simulation={"dut": {"noise_figure": "1.5 dB", "gain": "42 dB"}})
    done = cli("run", path, "--simulate", "--yes")
    assert done.status == 3
    assert "E12: its input overflowed. Lower receiver.input_gain" in done.err
    assert_recovered(nfcore.run(path, simulate=True, set="receiver.input_gain=10 dB"), gain_db=42)


def test_what_was_left_on_the_panel_does_not_reach_the_result():
    with standing("hp8970b") as emulator:
        emulator.device.answer("L1 LA3EN LT290EN M2 N4 H0 NE5EN")
        run = emulator.run()
    assert_recovered(run)
    own = run.readings["dut"].extra["instrument_system_db"][0]
    np.testing.assert_allclose(own, 1.660, atol=0.05)
    assert (emulator.device.state["S"], emulator.device.state["R"]) == (0, 0)


def test_a_blank_reading_is_a_null_point():
    def blank(line, answer):
        reply = answer(line)
        return reply[:22] + "+90000E+06" if line == "N2 T2" and "00900E" in reply[:8] else reply

    with standing("hp8970b") as emulator:
        emulator.tamper = blank
        run = emulator.run()
    assert np.isnan(run.noise_figure_db).tolist() == [False, True, False]
    assert "instrument-no-data" in codes(run)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"receiver": {"averages": 10}}, "Give 8 or 16"),
        ({"receiver": {"averages": 1024}}, "out of range"),
        ({"receiver": {"bandwidth": "1 MHz"}}, "one bandwidth"),
        ({"sweep": {"frequencies": ["1601 MHz"]}}, "10 MHz to 1.6 GHz"),
        ({"sweep": {"frequencies": ["1550 MHz"]}, "receiver": {"model": "8970A"}}, "to 1.5 GHz"),
        ({"sweep": {"frequencies": ["432.2 MHz"]}}, "whole megahertz"),
    ],
)
def test_what_the_meter_cannot_do_is_refused(changes, message):
    done = cli("run", recipe("hp8970b", **changes), "--simulate", "--yes")
    assert done.status == 2
    assert message in done.err


def test_replies_that_lag_by_one_do_not_pass_in_silence():
    replies = ["+01000E+06,+90000E+06,+08000E-03"]

    def lagging(line, answer):
        reply = answer(line)
        if reply is None or "#" in line:
            return reply
        replies.append(reply)
        return replies.pop(0)

    path = recipe("hp8970b", sweep={"frequencies": ["1 GHz"]}, corrections=[])
    with standing("hp8970b", path) as emulator:
        emulator.tamper = lagging
        assert "instrument-disagrees" in codes(emulator.run())
