"""The rtl_tcp driver, against the emulator and against servers that are written out here."""

import select
import socket
import struct
import time
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest

import nfcore
from nfcore.jobs.emulate import emulating
from nfcore.registry import Registry
from nfcore_sdr import stream
from support import RECIPES, cli, write_recipe

SHIPPED = RECIPES / "rtl-sdr.toml"
QUICK = ["receiver.time=0.1 s", "receiver.averages=2", "receiver.settle=0 s"]
QUICK += ['sweep.frequencies=["435 MHz"]']
QUICK += ['simulation.carriers=[{frequency="435.3 MHz", power="-95 dBm"}]']


def assert_recovers(run, figure_db=0.7, gain_db=18):
    for name, truth in (("noise_figure_db", figure_db), ("gain_db", gain_db)):
        scatter = getattr(run.uncertainty, name).budget["scatter"]
        assert getattr(run, name) == pytest.approx(truth, abs=4 * scatter[0])
        assert scatter < 0.05


@pytest.mark.parametrize("bias_tee", ["true", "false"])
def test_simulate_runs_the_driver_against_the_emulator(bias_tee):
    run = nfcore.run(SHIPPED, simulate=True, set=[*QUICK, f"receiver.bias_tee={bias_tee}"])
    assert_recovers(run)
    assert "435.3 MHz" in next(f.message for f in run.findings if f.code == "carriers")
    assert "MANUAL_GAIN 1" in run.traffic


def test_the_default_gain_suits_a_high_enr_source_and_20_db_of_gain():
    recipe = write_recipe(
        source={"use": "hp346b", "enr": "15.2 dB"},
        receiver={"use": "rtl-tcp"},
        corrections=[{"use": "second-stage"}],
        simulation={"dut": {"noise_figure": "1 dB", "gain": "20 dB"}},
    )
    assert_recovers(nfcore.run(recipe, simulate=True, set=QUICK), 1, 20)


def test_one_seed_gives_one_result():
    first, again, other = (nfcore.run(SHIPPED, simulate=True, set=QUICK, seed=s) for s in (1, 1, 2))
    assert first.noise_figure_db == again.noise_figure_db != other.noise_figure_db


@pytest.mark.parametrize("real_time", [False, True])
def test_a_recipe_runs_against_the_stand_alone_emulator(real_time):
    with emulating("rtl-tcp", Registry(), port=0, recipe=SHIPPED, real_time=real_time) as port:
        settings = [*QUICK, f"receiver.address=127.0.0.1:{port}"]
        with pytest.raises(nfcore.BenchError, match="bias_tee = true"):
            nfcore.run(SHIPPED, set=settings, yes=True)
        run = nfcore.run(SHIPPED, set=[*settings, "receiver.bias_tee=true"], yes=True)
    assert_recovers(run)
    assert "SIMULATED" in next(f.message for f in run.findings if f.code == "emulated-instrument")


def test_the_emulator_greets_as_rtl_tcp_and_starts_with_automatic_gain():
    with (
        emulating("rtl-tcp", Registry(), port=0) as port,
        socket.create_connection(("127.0.0.1", port), 5) as client,
        client.makefile("rb") as incoming,
    ):
        assert incoming.read(12) == b"RTL0\0\0\0\x05\0\0\0\x1d"
        cold = np.frombuffer(incoming.read(200_000), np.uint8)
        client.sendall(b"\x63\0\0\0\0" + b"\x0e\0\0\0\x01")
        hot = np.frombuffer(incoming.read(4_000_000)[-200_000:], np.uint8)
    assert cold.mean() == pytest.approx(127.5, abs=1)
    assert hot.std() == pytest.approx(cold.std(), rel=0.02)


class Server:
    """Y is 4. Once the bias tee has been used, `stale` buffers stand in its queue."""

    def __init__(self, stale=0, greeting=b"RTL0\0\0\0\x05\0\0\0\x1d"):
        self.stale, self.greeting = stale, greeting
        self.heard, self.buffers = [], 10**9
        noise = np.random.default_rng(0).standard_normal(2**18)
        self.noise = [bytes(np.rint(127.5 + s * noise).astype(np.uint8)) for s in (10, 20)]

    def __call__(self, client):
        client.sendall(self.greeting)
        waiting, state = [], {7: 0, 14: 0}
        for count in range(self.buffers):
            while select.select([client], [], [], 0)[0]:
                with suppress(struct.error):
                    self.heard.append(struct.unpack(">BI", client.recv(5)))
                    queued = self.stale * any(opcode == 14 for opcode, _ in self.heard)
                    waiting.append((count + queued, self.heard[-1]))
                    continue
                return
            state.update(command for due, command in waiting if due == count)
            client.sendall(bytes(range(256)) * 1024 if state[7] else self.noise[state[14]])


def against(server, frequency="435 MHz", **receiver):
    with nfcore.serve(server) as port:
        recipe = write_recipe(
            sweep={"frequencies": [frequency]},
            source={"use": "enr-table", "enr": "5 dB", "temperature": "290 K"},
            receiver={"use": "rtl-tcp", "address": f"127.0.0.1:{port}", "bias_tee": True}
            | {"time": "64 ms", "averages": 2, "settle": "0 s", "timeout": "2 s"}
            | receiver,
        )
        return cli("run", recipe, "--yes", "--json")


def test_stale_buffers_are_drained_and_the_source_is_left_off():
    server = Server(stale=100)
    done = against(server, gain="-1 dB", averages=1)
    assert done.json["measurements"][0]["y_factor_db"] == pytest.approx([6.02], abs=0.01)
    assert server.heard[:4] == [(2, 2_048_000), (3, 1), (4, 2**32 - 10), (8, 0)]
    assert (1, 435_000_000) in server.heard
    assert [value for opcode, value in server.heard if opcode == 14][-1] == 0


class PlainLink:
    """A server with no test mode, and a clock of its own. Its backlog of zeros comes at once."""

    def __init__(self, bytes_a_second):
        self.pace, self.backlog, self.now = bytes_a_second, 0, 0.0
        self.greeting = b"RTL0" + bytes(8)

    def sendall(self, data):
        pass

    def recv_into(self, room):
        data, self.greeting = self.greeting or bytes([self.backlog <= 0]) * len(room), b""
        self.now += len(data) / self.pace / (20 if self.backlog > 0 else 1)
        self.backlog -= len(data)
        room[: len(data)] = data
        return len(data)


def test_a_server_without_test_mode_is_drained_by_pace(monkeypatch):
    link = PlainLink(2 * 2.048e6)
    monkeypatch.setattr(stream, "time", SimpleNamespace(monotonic=lambda: link.now, time=time.time))
    client = stream.Stream(link, "the server", [].append)
    assert not client.probe(2.048e6)
    link.backlog = 200 * 2**18
    client.drain(2.048e6)
    assert client.take(100).all()
    link.pace /= 2
    with pytest.raises(nfcore.BenchError, match="faster network"):
        client.drain(2.048e6)


def test_clipping_ends_the_run_with_the_source_off():
    server = Server()
    server.noise[1] = bytes(
        np.random.default_rng(0).normal(127, 90, 2**18).clip(0, 255).astype("u1")
    )
    done = against(server)
    assert done.status == 3
    assert "hot reading at 435 MHz is clipped" in done.err
    assert [value for opcode, value in server.heard if opcode == 14][-1] == 0


def test_a_dropped_connection():
    server = Server()
    server.buffers = 3
    done = against(server)
    assert done.status == 3
    assert "broke" in done.err


@pytest.mark.parametrize(
    ("server", "options", "words"),
    [
        (Server(greeting=b"HTTP/1.1 400"), {}, "not rtl_tcp"),
        (lambda client: client.recv(1), {"timeout": "0.1 s"}, "sent nothing for 0.1 s"),
        (Server(), {"frequency": "2320 MHz"}, "R820T tuner covers 24 MHz to 1.766 GHz"),
    ],
)
def test_bench_faults(server, options, words):
    done = against(server, **options)
    assert done.status == 3
    assert words in done.err


def test_nobody_listens():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"receiver.address=127.0.0.1:{held.getsockname()[1]}"
        done = cli("run", SHIPPED, "--yes", "--set", address)
    assert done.status == 3
    assert "cannot be reached" in done.err


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("receiver.sample_rate=500 kHz", "226 to 300 kHz"),
        ("receiver.bandwidth=3 MHz", "receiver.bandwidth"),
        ("receiver.address=host:99999", "host and a port"),
        ('sweep.frequencies=["5.7 GHz"]', "cannot tune to 5.7 GHz"),
        ('measurements=[{name="a"}, {name="b", receiver={gain="30 dB"}}]', "receiver.gain"),
    ],
)
def test_bad_recipes(setting, words):
    done = cli("check", SHIPPED, "--set", setting)
    assert done.status == 2
    assert words in done.err
