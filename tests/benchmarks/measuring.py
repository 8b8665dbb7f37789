"""Times and memory of whole commands, and how a benchmark reports against its target."""

import os
import subprocess
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.

NFCORE = [sys.executable, "-m", "nfcore"]
_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, "
    "stderr=subprocess.DEVNULL, check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3)"
)


def fastest(*jobs, rounds=5):
    """The least time of each job. They take turns, so that all meet the same load."""
    times = [[] for _ in jobs]
    for _ in range(rounds):
        for job, taken in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            taken.append(time.perf_counter() - start)
    return [min(taken) for taken in times]


def command(*words):
    return lambda: subprocess.run(list(map(str, words)), capture_output=True, check=True)


def peak_megabytes(*words):
    """The peak resident memory of a command, on Linux."""
    return float(subprocess.check_output([sys.executable, "-c", _PEAK, *map(str, words)]))


def report(what, value, *, most=None, least=None):
    met = value <= most if most else value >= least
    target = f"at most {most}" if most else f"at least {least}"
    print(f"{what}: {value:.2f} ({target}: {'met' if met else 'MISSED'})")
