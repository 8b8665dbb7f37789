"""A SCPI voltmeter on the sample-and-holds, played by a small server."""

from contextlib import contextmanager
from math import log10

import pytest

import nfcore


@contextmanager
def voltmeter(volts, error='+0,"No error"'):
    def talk(client):
        for line in client.makefile():
            fixed = {"*IDN?": "ACME,DVM,1,1", ":SYST:ERR?": error}
            if "?" in line:
                reply = fixed.get(line.strip()) or f"{volts(line.strip()):+.8E}"
                client.sendall(reply.encode() + b"\n")

    with nfcore.serve(talk) as port:
        yield f"TCPIP::127.0.0.1::{port}::SOCKET"


def test_a_scanner_reads_both_holds(measure):
    channels = {"MEAS:VOLT:DC? (@101)": -1.8, "MEAS:VOLT:DC? (@102)": -1.0}
    with voltmeter(channels.__getitem__) as address:
        found = measure(address=address, on_channel=101, off_channel=102, averages=3)
    assert found["figure"] == pytest.approx(5 - 10 * log10(1.8**2 - 1), abs=1e-9)
    assert "ACME" in nfcore.open_run("recipe.h5").traffic


def test_with_one_input_the_operator_moves_the_probe(measure):
    readings = iter([0.99, 1.01, 1.8, 1.8])
    with voltmeter(lambda _: next(readings)) as address:
        found = measure(address=address, averages=2)
    assert found["figure"] == pytest.approx(5 - 10 * log10(1.8**2 - 1), abs=1e-9)
    assert found["err"].index("for Uoff") < found["err"].index("for Uon")


@pytest.mark.parametrize(
    ("volts", "error", "words"),
    [(9.9e37, "0", "overloaded"), (0, "0", "Check the leads"), (1, '-113,"Undefined"', "-113")],
)
def test_faults(run, volts, error, words):
    with voltmeter(lambda _: volts, error) as address:
        done = run(address=address, averages=1)
    assert done.status == 3
    assert words in done.err
