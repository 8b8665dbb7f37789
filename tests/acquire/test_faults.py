"""A fault at each point of a run: nothing read is lost, nothing is wrong, and --resume finishes.

With NFCORE_EVERY_FAULT=1 in the environment, each exchange of a run meets every kind of fault,
which takes some minutes. Otherwise each kind strikes twice for each driver, spread over its run.
"""

import itertools
import os
from pathlib import Path

import numpy as np
import pytest

import nfcore
from bench_support import assert_recovered, recipe, standing
from nfcore.acquire.journal import Journal
from nfcore.instruments import ScpiError
from nfcore.instruments.visa import VisaLink
from support import cli

KINDS = ("timeout", "drop", "short", "garbled", "queue", "stale", "disk", "ctrl-c")
SMALL = {
    "n8975a": {"repeats": 2},
    "hp8970b": {"repeats": 2},
    "keysight": {"averages": 2},
}
EARLIER = b"an earlier run"


class Saboteur:
    """Spoils the reply numbered `at`, and counts the readings that the driver has handed over."""

    def __init__(self, monkeypatch, emulator):
        self.arm(None, None)
        self._device, self._replies, self._sent = emulator.device, {}, ""
        receive, send, add = VisaLink.receive, VisaLink.send, Journal.add

        def sending(link, line):
            self._sent = line
            send(link, line)

        def adding(journal, step, readings):
            self.handed.append((step, readings))
            add(journal, step, readings)

        def syncing(file):
            if self.disk_full:
                raise OSError(28, "No space left on device")

        monkeypatch.setattr(VisaLink, "send", sending)
        monkeypatch.setattr(VisaLink, "receive", lambda link, s: self._spoil(receive(link, s)))
        monkeypatch.setattr(Journal, "add", adding)
        monkeypatch.setattr(os, "fsync", syncing)

    def arm(self, kind, at):
        self.kind, self.at, self.count, self.handed, self.disk_full = kind, at, 0, [], False

    def _spoil(self, reply):
        before, self._replies[self._sent] = self._replies.get(self._sent, reply), reply
        self.count += 1
        if self.count - 1 != self.at:
            return reply
        match self.kind:
            case "timeout":
                raise TimeoutError
            case "drop":
                raise ConnectionResetError(104, "Connection reset by peer")
            case "ctrl-c":
                raise KeyboardInterrupt
            case "short":
                return reply.rpartition(",")[0] + "\n"
            case "garbled":
                return f"{reply[: len(reply) // 2]}\xfe?{reply[len(reply) // 2 :]}"
            case "stale":
                data = "FETC" in self._sent or "TRAC" in self._sent
                return before if data else reply
            case "disk":
                self.disk_full = True
            case "queue" if hasattr(self._device, "errors"):
                self._device.report(ScpiError(-310))
            case "queue":
                self._device.error = 10
        return reply


def _hot(blocks):
    return sorted(value for block in blocks for value in block.hot.ravel() if np.isfinite(value))


def _all_hot(run):
    return _hot(filter(None, [run.calibration, *run.readings.values()]))


def _check(emulator, saboteur, kind, at):
    """Whether the fault stopped the run."""
    arguments = [*emulator.arguments, "-o", "run.h5"]
    Path("run.h5").write_bytes(EARLIER)
    saboteur.arm(kind, at)
    done = cli(*arguments, "--force")
    handed = [readings for _, readings in saboteur.handed]
    saboteur.arm(None, None)
    assert "failed: " not in done.err, done.err  # No crash inside a plugin.
    assert not emulator.bench.source_on
    if done.status:
        assert done.status in {"ctrl-c": (130,), "disk": (2, 3)}.get(kind, (3,)), done.err
        assert Path("run.h5").read_bytes() == EARLIER
        if not Path("run.h5.journal").exists():
            assert not handed
            return True
        partial = nfcore.open_run("run.incomplete.h5")
        assert not partial.complete
        why = {"ctrl-c": "interrupted", "disk": "filled the disk"}.get(kind)
        assert why in partial.reason if why else partial.reason in done.err
        if kind == "disk":
            handed = handed[:-1]  # The one in flight.
        else:
            assert _all_hot(partial) == _hot(handed)
        resumed = cli(*arguments, "--resume")
        assert resumed.status == 0, resumed.err
    run = nfcore.open_run("run.h5")
    assert_recovered(run)
    assert set(_hot(handed)) <= set(_all_hot(run))
    assert {*run.calibration.repeats, *run.readings["dut"].repeats} == {2}
    assert sorted(path.name for path in Path().iterdir()) == ["recipe.toml", "run.h5"]
    return bool(done.status)


@pytest.mark.parametrize("model", SMALL)
def test_a_fault_at_each_exchange(model, monkeypatch):
    sweep = {"frequencies": ["1 GHz"] if model == "keysight" else ["1 GHz", "1.2 GHz"]}
    with standing(model, recipe(model, sweep=sweep, receiver=SMALL[model])) as emulator:
        saboteur = Saboteur(monkeypatch, emulator)
        emulator.run()
        exchanges, stopped, tried = saboteur.count, 0, 0
        spread = np.linspace(0, exchanges - 1, 2 * len(KINDS)).astype(int)
        faults = zip(KINDS * 2, spread, strict=True)
        if os.environ.get("NFCORE_EVERY_FAULT"):
            faults = itertools.product(KINDS, range(exchanges))
        failed = []
        for kind, at in faults:
            try:
                stopped, tried = stopped + _check(emulator, saboteur, kind, at), tried + 1
            except AssertionError as error:
                failed.append(f"{kind} at reply {at}: {error}")
                for left in Path().glob("run.*"):
                    left.unlink()
    print(f"{model}: {exchanges} exchanges, {tried} faults, {stopped} stopped the run")
    assert not failed, "\n".join(failed)
    assert stopped > tried / 2


@pytest.mark.parametrize("kind", ["timeout", "drop", "half a reply", "no sweep"])
def test_the_same_on_the_wire(kind):
    def spoil(line, answer):
        due = emulator.lines.count(":INIT:IMM") == 5
        if due and kind == "no sweep" and line == ":INIT:IMM":
            return None
        if not due or "PHOT" not in line or kind == "no sweep":
            return answer(line)
        if kind == "drop":
            raise ConnectionResetError
        return None if kind == "timeout" else answer(line)[:20]

    with standing("n8975a") as emulator:
        emulator.tamper = spoil
        done = cli(*emulator.arguments, "--set", "receiver.timeout=0.5 s")
        assert done.status == 3
        why = {"timeout": "no answer", "drop": "broke", "no sweep": "stale"}.get(
            kind, "in place of 3"
        )
        assert why in done.err
        assert "--resume" in done.err
        shown = cli("show", "recipe.h5")
        assert "incomplete" in (shown.out + shown.err).lower()
        assert why in " ".join((shown.out + shown.err).split())
        emulator.tamper = None
        assert cli(*emulator.arguments, "--resume").status == 0  # With a longer timeout.
    assert_recovered(nfcore.open_run("recipe.h5"))
    assert emulator.lines.count(":INIT:IMM") == 6 + 1
