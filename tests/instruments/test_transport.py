"""The transport, the replies that real instruments are known to give, and the SCPI parser."""

import os
import socket
import threading
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nfcore
from bench_support import Standing, loopback, recipe
from nfcore import BenchError, InputError
from nfcore.instruments import Transport, parse_numbers, quote
from support import cli


@pytest.mark.parametrize(
    ("reply", "values"),
    [
        ("+1.00000000E+000", [1]),
        ("+1.00000000E+007,+2.65000000E+010\0\n", [10e6, 26.5e9]),
        ("+1.50000000E+000,+9.91000000E+037\0", [1.5, np.nan]),
        ("9.91e37", [np.nan]),
        ("-71.25,-70.5,\0", [-71.25, -70.5]),
        ("#9000000029 -3.242744e+00, -5.416249e+01", [-3.242744, -54.16249]),
        (" -3.242744e+00, -5.416249e+01", [-3.242744, -54.16249]),
    ],
)
def test_replies_as_instruments_give_them(reply, values):
    np.testing.assert_array_equal(parse_numbers(reply), values)


def test_a_rigol_trace_of_601_points_has_the_header_that_the_real_one_has():
    reply = "#9000009014 -3.242744e+00" + ", -5.416249e+01" * 600
    assert parse_numbers(reply, 601)[[0, 600]].tolist() == [-3.242744, -54.16249]
    with pytest.raises(ValueError, match="9014 bytes that its header promises"):
        parse_numbers(reply[:-5], 601)


@pytest.mark.parametrize(
    "reply",
    ["", "\0", "1,,2", "1,nan", "1,inf", "1,2e", "1,1_0", "1,2\xff", "1,2\0003", "1,2,3", "1"],
)
def test_a_damaged_reply_is_never_a_number(reply):
    with pytest.raises(ValueError, match=r"^it "):
        parse_numbers(reply, 2)


@given(st.text([*map(chr, range(128)), "é", "\u2028"]))
def test_quoted_text_holds_nothing_that_ends_a_string_or_command(text):
    quoted = quote(text)
    assert quoted[0] == quoted[-1] == "'"
    assert quoted.isascii()
    assert quoted.isprintable()
    assert not set(quoted[1:-1]) & set("'\";,#*:")


@contextmanager
def talking(handle, **more):
    with nfcore.serve(handle) as port, Transport.open(loopback(port), **more) as transport:
        yield transport


def test_a_trace_of_20001_points_that_arrives_in_pieces_is_exact():
    values = np.random.default_rng(0).uniform(-120, -20, 20_001)
    data = ",".join(map(repr, values.tolist())).encode() + b"\n"

    def trickle(client):
        client.recv(100)
        for start in range(0, len(data), 997):
            client.sendall(data[start : start + 997])
        client.recv(100)

    with talking(trickle) as transport:
        np.testing.assert_array_equal(transport.numbers("TRAC?", 20_001), values)


def test_a_dropped_connection_is_not_taken_for_a_timeout():
    def drop(client):
        client.recv(100)
        client.sendall(b"1,2")

    with talking(drop, timeout=60) as transport, pytest.raises(BenchError, match="broke at"):
        transport.numbers("TRAC?")


def test_a_reply_that_never_ends_is_given_up():
    def babble(client):
        while True:
            client.sendall(b"1")
            threading.Event().wait(0.005)

    with talking(babble, timeout=0.1) as transport, pytest.raises(BenchError, match="no answer"):
        transport.query("TRAC?")


def test_a_late_reply_is_not_taken_for_the_next_one():
    late = threading.Event()

    def echo(client):
        for line in client.makefile("rb"):
            late.wait(5)
            client.sendall(line)

    with talking(echo, timeout=0.05) as transport:
        with pytest.raises(BenchError, match='no answer to "first"'):
            transport.query("first")
        late.set()
        transport.recover()
        assert transport.query("second", wait=5) == "second"


def test_a_command_cannot_hold_a_second_line():
    with pytest.raises(ValueError, match="one line"):
        Transport(link=None).write("ID 'x'\n*RST")


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_serial_address_works_with_no_vendor_library():
    ours, theirs = os.openpty()
    try:
        with Transport.open(f"ASRL{os.ttyname(theirs)}::INSTR", baud_rate=19200) as transport:
            transport.write("*IDN?")
            assert os.read(ours, 100) == b"*IDN?\n"
            os.write(ours, b"Maker,Model\r\n")
            assert transport.read() == "Maker,Model"
    finally:
        os.close(ours)
        os.close(theirs)


@pytest.mark.parametrize(
    "wrong",
    [
        {"address": "nfa.lab"},
        {"address": "ASRLspy://x?file=victim::INSTR"},
        {"address": "ASRLloop://::INSTR"},
        {"address": "TCPIP::127.0.0.1::70000::SOCKET"},
        {"address": "TCPIP::127.0.0.1::SOCKET"},
        {"address": 8},
        {"backend": "./evil.so"},
        {"backend": "@sim"},
    ],
)
def test_a_recipe_cannot_name_a_library_or_a_url(wrong):
    done = cli("check", recipe("n8975a", receiver={"address": "GPIB0::8::INSTR"} | wrong))
    assert done.status == 2
    assert f"receiver.{next(iter(wrong))}" in done.err


def test_the_transport_itself_takes_no_library_path():
    with pytest.raises(InputError, match="back end"), Transport.open("GPIB::8", backend="x.so"):
        pass


def test_an_emulator_listens_on_the_loopback_address_only(monkeypatch):
    bound, create = [], socket.create_server
    monkeypatch.setattr(socket, "create_server", lambda at: bound.append(at) or create(at))
    with nfcore.serve(lambda client: None):
        assert bound == [("127.0.0.1", 0)]


@pytest.fixture
def ask():
    return Standing("n8975a", recipe("n8975a")).device.answer


def test_long_short_and_compound_forms_are_one_command(ask):
    assert ask(":SENSe:FREQuency:STARt 1.5 GHz;STOP 2e9;:sens:band 400kHz;*OPC?") == "1"
    assert ask("FREQ:STAR?;stop?;:BANDWIDTH:RES?") == (
        "+1.50000000E+009;+2.00000000E+009;+4.00000000E+005"
    )
    assert ask("SYST:ERR?") == '+0,"No error"'


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("FREQU:STAR 1e9", -113),
        ("FREQ:STAR", -109),
        ("FREQ:STAR 1,2", -108),
        ("FREQ:STAR one", -104),
        ("FREQ:STAR 1e9 V", -131),
        ("FREQ:STAR 9 MHz", -222),
        ("SWE:POIN 402", -222),
        ("BAND 3e6", -224),
        ("FREQ:MODE SWEPT", -224),
        ("CORR:ENR:MEAS:TABL:ID:DATA 'open", -102),
        ("CORR:ENR:TABL:DATA " + ",".join(f"{n}e8,15" for n in range(1, 83)), -223),
        ("NFIG:FREQ:STAR 1e9", -113),
    ],
    ids=lambda each: str(each)[:24],
)
def test_a_bad_command_changes_nothing_and_queues_its_error(ask, command, code):
    before = ask("FREQ:STAR?;MODE?;:SWE:POIN?;:BAND?")
    assert ask(command) is None
    assert ask("SYST:ERR?").startswith(f"{code},")
    assert ask("FREQ:STAR?;MODE?;:SWE:POIN?;:BAND?") == before


def test_the_error_queue_overflows_at_30(ask):
    for _ in range(40):
        ask("NONSENSE")
    found = [ask("SYST:ERR?").partition(",")[0] for _ in range(31)]
    assert found == ["-113"] * 29 + ["-350", "+0"]


@pytest.mark.parametrize("model", ["n8975a", "n8975b", "hp8970b", "rigol", "scpi-supply"])
def test_no_line_breaks_an_emulator(model):
    device = Standing(model, recipe("n8975a")).device
    words = ["FREQ", "STAR", "SPAN", "BAND", "INIT", "FETC:UNC:PHOT", "TRAC", "VOLT", "OUTP", "FR"]
    words += [*" :;,?'\"*.-01", "1e999", "MAX", "EN", "T2", "CA", "NR", "M2", "N8", "\xff"]

    @given(st.lists(st.sampled_from(words), max_size=12))
    def check(parts):
        assert isinstance(device.answer("".join(parts)), str | None)

    check()
