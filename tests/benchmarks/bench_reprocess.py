"""Reprocessing many runs, against reading and rewriting the same files with h5py alone.

    python tests/benchmarks/bench_reprocess.py [RUNS]

Each figure is a whole command, start-up included. nfcore uses every core and the peer one, so the
processor time of both is compared too; other work on the machine also disturbs that less.

The peer reads every array and attribute and
writes them to a new file with the same chunks and checksums, but attaches no dimension scale and
does not sync to disk, both of which nfcore does.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

POINTS = 401
SCALE_ATTRIBUTES = ("DIMENSION_LIST", "REFERENCE_LIST")
USAGE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


def rewrite(source, target):
    import h5py

    def copy(old, new):
        new.attrs.update({k: old.attrs[k] for k in old.attrs if k not in SCALE_ATTRIBUTES})
        for name, member in old.items() if isinstance(old, h5py.Group) else ():
            if isinstance(member, h5py.Group):
                copy(member, new.create_group(name))
            else:
                layout = {"chunks": member.chunks, "fletcher32": member.fletcher32}
                copy(member, new.create_dataset(name, data=member[()], **layout))

    target.mkdir()
    for path in source.glob("*.h5"):
        with h5py.File(path) as old, h5py.File(target / path.name, "w") as new:
            copy(old, new)


def timed(command, output):
    """Seconds; and, but not on Windows, processor seconds and the largest process's peak MB."""
    watched = sys.platform != "win32"
    start = time.perf_counter()
    words = [sys.executable, "-c", USAGE] * watched + [*map(str, command), str(output)]
    done = subprocess.run(words, check=True, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    shutil.rmtree(output)
    per_megabyte = 1e6 if sys.platform == "darwin" else 1e3
    processor, peak = map(float, done.stdout.split() if watched else ("nan", "nan"))
    return seconds, processor, peak / per_megabyte


def main(most):
    import nfcore

    recipe = Path(__file__).parents[2] / "recipes" / "first.toml"
    print("runs  h5py s  nfcore s  ratio  processor time: ratio  ms a run  peak MB")
    with tempfile.TemporaryDirectory() as name:
        folder, output = Path(name, "runs"), Path(name, "out")
        folder.mkdir()
        nfcore.run(recipe, folder / "0.h5", simulate=True, set=[f"sweep.points={POINTS}"])
        for count in (most // 10, most // 3, most):
            for index in range(1, count):
                shutil.copyfile(folder / "0.h5", folder / f"{index}.h5")
            ours = [sys.executable, "-m", "nfcore", "reprocess", folder]
            ours += ["--set", 'corrections.0.loss="0.1 +- 0.02 dB"']
            peer, peer_processor, _ = timed([sys.executable, __file__, "--peer", folder], output)
            seconds, processor, memory = timed([*ours, "-o"], output)
            print(
                f"{count:4} {peer:7.1f} {seconds:9.1f} {seconds / peer:6.2f} "
                f"{processor / peer_processor:22.2f} {1e3 * processor / count:9.1f} {memory:8.0f}",
                flush=True,
            )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--peer"]:
        rewrite(Path(sys.argv[2]), Path(sys.argv[3]))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 1000)
