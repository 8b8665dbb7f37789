"""The `iq` receiver against scipy.signal.welch, its memory on 2 GB, and the pace of `tune`.

Run: python tests/benchmarks/bench_iq.py   (it needs 2 GB of scratch space)
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.signal

import nfcore

SAMPLES = 2**23
RECIPE = """recipe = 1
source = {{ use = "enr-table", enr = "5 dB", temperature = "290 K" }}
[receiver]
use = "iq"
hot = "hot.{0}"
cold = "cold.{0}"
sample_rate = "2.048 MHz"
centre = "432 MHz"
"""
PEAK = """import re, resource, sys, pathlib, nfcore
nfcore.run(sys.argv[1], sys.argv[2])
status = pathlib.Path("/proc/self/status")  # On Linux, ru_maxrss would count the parent's too.
print(int(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1]) * 1024 if status.exists()
      else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def best(work):
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def write(folder, kind):
    """Write the hot and the cold recording, and give the same samples as single-precision I/Q."""
    random, both = np.random.default_rng(0), []
    for name, steps in (("hot", 20), ("cold", 10)):
        values = random.standard_normal(2 * SAMPLES, dtype=np.float32) * steps
        stored = values / 128 if kind == "cf32" else np.rint(values + 127.5).astype(np.uint8)
        stored.tofile(folder / f"{name}.{kind}")
        both.append(stored.astype(np.float32).view(np.complex64))
    (folder / "iq.toml").write_text(RECIPE.format(kind), encoding="utf-8")
    return both


def speed(folder, kind):
    both = write(folder, kind)

    def welch(**options):
        for each in both:
            scipy.signal.welch(each, nperseg=1024, return_onesided=False, **options)

    ours = best(lambda: nfcore.run(folder / "iq.toml", folder / "iq.h5", force=True))
    usual, lean = best(welch), best(lambda: welch(noverlap=0, detrend=False))
    print(
        f"{kind}: a whole run takes {2 * SAMPLES / ours / 1e6:.0f} MS/s: {usual / ours:.1f} times "
        f"as fast as welch (target 4), {lean / ours:.1f} times without its overlap and detrending"
    )


def memory(folder):
    """Each recording is its first 16 MB over and over, to 1 GB."""
    for name in ("hot", "cold"):
        path = folder / f"{name}.cu8"
        piece = path.read_bytes()
        with path.open("ab") as stream:
            for _ in range(2**30 // len(piece) - 1):
                stream.write(piece)
    start = time.perf_counter()
    command = [sys.executable, "-c", PEAK, folder / "iq.toml", folder / "big.h5"]
    peak = int(subprocess.check_output(command))
    print(f"2 GB: {peak / 1e6:.0f} MB at most (target 300), {time.perf_counter() - start:.0f} s")


def tuning():
    recipe = Path(__file__).parents[2] / "recipes" / "dj9bv-432.toml"
    command = [sys.executable, "-m", "nfcore", "tune", recipe, "--simulate", "-y", "-n", "200"]
    output = subprocess.check_output([*command, "--json"], stderr=subprocess.DEVNULL)
    rate = 199 / json.loads(output)["time_s"][-1]
    print(f"tune: {rate:.0f} updates a second when not paced for a screen (target 10)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for kind in ("cf32", "cu8"):
            speed(Path(scratch), kind)
        if sys.platform != "win32":
            memory(Path(scratch))
    tuning()
