"""kill -9 at 50 seeded moments of a run, from before its first command to its last write."""

import multiprocessing
import sys
import threading
import time
from pathlib import Path

import numpy as np

import nfcore
from bench_support import assert_recovered, recipe, standing
from nfcore.acquire.journal import Journal
from nfcore.cli.app import main
from support import cli

EARLIER = b"an earlier run"
SWEEP = ":INIT:IMM"
SWEEPS = 6


def _processes():
    """Forked from a server that has made its imports, where that can be done: far quicker."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    used = [name for name in sys.modules if name.startswith(("nfcore", "pyvisa", "rich", "typer"))]
    context.set_forkserver_preload(["__main__", "pytest", *used])
    return context


def _kill(context, emulator, arguments, line, delay):
    """Kill a run `delay` seconds after its command number `line`; 0 is its journal's start."""
    reached = threading.Event()

    def watch(text, answer):
        if len(emulator.lines) == line:
            reached.set()
        return answer(text)

    emulator.lines.clear()
    emulator.tamper = watch
    process = context.Process(target=main, args=([*map(str, arguments), "--force"],))
    process.start()
    while process.is_alive() and not reached.wait(0.0005):
        if line == 0 and Path("run.h5.journal").exists():
            break
    time.sleep(delay)
    process.kill()
    process.join()
    emulator.tamper = None


def test_a_killed_run_loses_at_most_the_sweep_in_flight():
    random, cut_short = np.random.default_rng(5), 0
    with standing("n8975a", recipe("n8975a")) as emulator:
        arguments = [*emulator.arguments, "-o", "run.h5"]
        assert cli(*arguments).status == 0
        last, context = len(emulator.lines), _processes()
        moments = [(0, random.uniform(0, 0.02)) for _ in range(6)]
        moments += [(random.integers(1, last), random.uniform(0, 0.002)) for _ in range(34)]
        moments += [(last, random.uniform(0, 0.08)) for _ in range(10)]
        for line, delay in moments:
            Path("run.h5").write_bytes(EARLIER)
            _kill(context, emulator, arguments, line, delay)
            kept = []
            if Path("run.h5").read_bytes() == EARLIER:
                cut_short += 1
                begun = Journal.header_of(Path("run.h5.journal")) is not None
                if begun:
                    blocks = Journal.read(Path("run.h5.journal"))[0].blocks
                    kept = [block.hot[0] for step in blocks.values() for block in step]
                if emulator.lines:
                    assert "killed" in nfcore.open_run("run.incomplete.h5").reason
                done = cli(*arguments, "--resume" if begun else "--force")
                assert done.status == 0, done.err
            elif Path("run.h5.journal").exists():  # Killed between its save and its tidying.
                assert cli(*arguments, "--resume").status == 0
            run = nfcore.open_run("run.h5")
            assert_recovered(run)
            rows = np.vstack([run.calibration.hot, run.readings["dut"].hot])
            assert len(rows) == SWEEPS
            np.testing.assert_array_equal(rows[: len(kept)], np.reshape(kept, (-1, 3)))
            assert emulator.lines.count(SWEEP) <= SWEEPS + 1
            assert sorted(path.name for path in Path().iterdir()) == ["recipe.toml", "run.h5"]
    assert cut_short >= 25
