"""The supply, the serial line and the operator."""

import itertools
from contextlib import contextmanager

import pytest
import serial

import nfcore
from bench_support import assert_exact, codes, loopback, recipe, refusing, standing
from nfcore_switches.emulator import SupplyDevice
from support import cli


@pytest.mark.parametrize(
    ("switch", "on"),
    [
        ({"dialect": "rigol", "channel": 2}, ":OUTP:STAT CH2,ON"),
        ({"dialect": "siglent", "channel": 2}, "OUTP CH2,ON"),
        ({"channel": 2}, "INST:NSEL 2"),
        ({}, "OUTP ON"),
    ],
)
def test_each_supply_switches_the_source(switch, on):
    path = recipe("rigol", scatter=False, switch={"use": "scpi-supply", **switch})
    run = nfcore.run(path, simulate=True)
    assert_exact(run)
    assert f"> {on}\n" in run.traffic


@contextmanager
def supplied(dialect="rigol", **switch):
    """An analyser, and a supply that notes its voltage each time that its output is on."""
    with standing("keysight") as analyser:
        supply = SupplyDevice(analyser.bench, dialect)
        supply.volts_when_on, changed = [], supply.changed

        def watch(key):
            supply.volts_when_on += [supply.state["VOLT 1"]] * supply.outputs[1]
            changed(key)

        supply.changed = watch
        with nfcore.serve(supply) as port:
            recipe("keysight", switch={"use": "scpi-supply", "address": loopback(port), **switch})
            yield analyser, supply


@pytest.mark.parametrize("dialect", ["rigol", "siglent", "generic"])
def test_a_supply_left_on_at_32_volts_is_turned_off_before_all_else(dialect):
    with supplied(dialect) as (analyser, supply):
        supply.state["VOLT 1"], supply.outputs[1] = 32.0, True
        assert cli(*analyser.arguments).status == 0
    assert set(supply.volts_when_on) == {28}
    assert supply.state["CURR 1"] == 0.1
    assert not supply.outputs[1]
    assert not [line for line in analyser.lines if "NOIS" in line]


def test_a_supply_whose_knob_is_turned_up_is_not_turned_on_again():
    with supplied() as (analyser, supply):

        def turn_up(line, answer):
            if line == ":INIT:IMM" and supply.volts_when_on and not supply.outputs[1]:
                supply.state["VOLT 1"] = 31.0
            return answer(line)

        analyser.tamper = turn_up
        done = cli(*analyser.arguments)
    assert done.status == 3
    assert "now stands at 31 V" in done.err
    assert set(supply.volts_when_on) == {28}


@pytest.mark.parametrize("failure", [KeyboardInterrupt, RuntimeError, nfcore.BenchError])
def test_the_source_is_off_however_the_run_ends(failure, monkeypatch):
    with supplied() as (analyser, supply):

        def fail(*_):
            assert supply.outputs[1]
            raise failure("stop")

        monkeypatch.setattr("nfcore_analyzer.panel.Panel.trace", fail)
        assert cli(*analyser.arguments).status == (130 if failure is KeyboardInterrupt else 3)
    assert not supply.outputs[1]


def test_a_dropped_line_to_the_supply_is_opened_again_to_turn_it_off():
    with supplied() as (analyser, supply):
        answer, drops = supply.answer, [ConnectionResetError()]

        def drop(line):
            if supply.outputs[1] and drops:
                raise drops.pop()
            return answer(line)

        supply.answer = drop
        done = cli(*analyser.arguments)
    assert done.status == 3
    assert "power supply" in done.err
    assert not supply.outputs[1]


def test_a_supply_that_will_not_turn_off_is_told_of():
    with supplied() as (analyser, supply):
        answer = supply.answer
        supply.answer = lambda line: None if line.endswith(",OFF") else answer(line)
        done = cli(*analyser.arguments)
    assert done.status == 3
    assert "the noise source may still be on" in done.err


def test_a_supply_that_cannot_be_reached_is_named_as_the_supply():
    with standing("keysight") as analyser, refusing() as address:
        recipe("keysight", switch={"use": "scpi-supply", "address": address})
        done = cli(*analyser.arguments)
    assert done.status == 3
    assert f"the noise source's power supply at {address} cannot be reached" in done.err


def test_another_makers_supply_is_refused():
    with supplied("siglent", channel=1) as (analyser, supply):
        done = cli(*analyser.arguments, "--set", "switch.dialect=rigol")
    assert done.status == 3
    assert "expected a rigol power supply" in done.err
    assert supply.state["VOLT 1"] == 0


@pytest.mark.parametrize(
    ("switch", "message"),
    [
        ({"voltage": "28.1 V"}, "switch.voltage: 28.1 V is above the source's rated 28 V"),
        ({"channel": 3, "dialect": "rigol"}, "cannot do 28 V"),
        ({"voltage": 28}, "switch.voltage"),
    ],
)
def test_a_voltage_that_source_or_supply_cannot_take_is_refused(switch, message):
    path = recipe("rigol", switch={"use": "scpi-supply", **switch})
    done = cli("run", path, "--simulate", "--yes")
    assert done.status == 2
    assert message in done.err


def test_a_low_voltage_is_a_finding():
    with supplied(voltage="24 V") as (analyser, _):
        assert "low-supply-voltage" in codes(analyser.run())


@pytest.mark.parametrize("line", ["rts", "dtr"])
def test_a_serial_line_follows_the_source_and_ends_clear(line, monkeypatch):
    states = []

    class Port(serial.SerialBase):
        def open(self):
            self.is_open = True
            self._note()

        def close(self):
            self.is_open = False

        def _note(self):
            states.append({"rts": self.rts, "dtr": self.dtr})

        _update_rts_state = _update_dtr_state = _note

    monkeypatch.setattr(serial, "Serial", Port)
    switch = {"use": "serial-line", "port": "COM3", "line": line, "settling": "0 s"}
    path = recipe("rigol", sweep={"frequencies": ["1 GHz"]}, corrections=[], switch=switch)
    with standing("rigol", path) as analyser:
        analyser.run()
    changes = [on for on, _ in itertools.groupby(state.pop(line) for state in states)]
    assert changes == [False, True, False, True, False, True, False]
    assert not any(on for state in states for on in state.values())


def test_a_serial_port_that_is_not_there():
    with standing("rigol") as analyser:
        recipe("rigol", switch={"use": "serial-line", "port": "./no-such-port"})
        done = cli(*analyser.arguments)
    assert done.status == 3
    assert "which switches the noise source's supply, cannot be opened" in done.err


def test_the_operator_is_asked_seldom_and_reminded_at_the_end():
    path = recipe("keysight", scatter=False, corrections=[], switch={"use": "operator"})
    with standing("keysight", path) as analyser:
        done = cli(*analyser.arguments)
    asked = [line.split()[-1] for line in done.err.splitlines() if line.startswith("Turn the")]
    assert asked == ["on.", "off.", "on.", "off."]
    assert done.status == 0
    assert not [line for line in analyser.lines if "NOIS" in line]


def test_check_finds_a_supply_with_no_address():
    path = recipe("rigol", receiver={"address": loopback(1)}, switch={"use": "scpi-supply"})
    assert "switch.address: missing" in cli("check", path).err
