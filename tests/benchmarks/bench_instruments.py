"""What nfcore adds to an instrument's own time: python tests/benchmarks/bench_instruments.py

Each emulator runs as a process of its own, in real time. The whole `nfcore run` command is timed,
with its start-up, journal, uncertainty and run file. The peer is a bare socket that then sends the
same settings and triggers and waits for each sweep, but reads no result and saves nothing.
"""

import platform
import re
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nfcore

NFCORE = [sys.executable, "-m", "nfcore"]
RECIPE = """
sweep = {{ start = "100 MHz", stop = "1300 MHz", points = {points} }}
source = {{ use = "enr-table", enr = "15.2 dB", temperature = "296.5 K" }}
receiver = {{ address = "{address}", {receiver} }}
corrections = [{{ use = "second-stage" }}]
"""
CASES = [
    ("n8975a", 401, 'use = "keysight-nfa", averages = 1, repeats = 1'),
    ("n8975a", 11, 'use = "keysight-nfa"'),
    ("hp8970b", 7, 'use = "hp8970"'),
    ("keysight", 11, 'use = "spectrum-analyzer"'),
    ("rigol", 11, 'use = "spectrum-analyzer"'),
]


def replay(port, sent):
    start = time.perf_counter()
    with socket.create_connection(("127.0.0.1", port)) as line, line.makefile("rb") as replies:
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for command in sent:
            waits = command == "*OPC?" or command.endswith("T2")
            if waits or not ("?" in command or command.startswith("#")):
                line.sendall(command.encode() + b"\n")
            if waits:
                replies.readline()
    return time.perf_counter() - start


def measure(model, points, receiver, folder):
    command = [*NFCORE, "emulate", model, "--port", "0", "--real-time"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as emulator:
        try:
            address = re.search(r"TCPIP::[\d.]+::(\d+)::SOCKET", emulator.stdout.readline())
            recipe, output = folder / "recipe.toml", folder / "run.h5"
            text = RECIPE.format(points=points, address=address[0], receiver=receiver)
            recipe.write_text(text, encoding="utf-8")
            start = time.perf_counter()
            run = [*NFCORE, "run", recipe, "-o", output, "--yes", "--force"]
            subprocess.run(run, check=True, capture_output=True)
            ours = time.perf_counter() - start
            traffic = nfcore.open_run(output).traffic
            first, *_, last = (float(line.split()[0]) for line in traffic.splitlines())
            sent = re.findall(r"^\S+ > (.*)$", traffic, re.MULTILINE)
            queries = sum("?" in each or each.endswith("T2") for each in sent)
            return ours, last - first, replay(int(address[1]), sent), queries
        finally:
            emulator.kill()


def main():
    print(f"{platform.platform()}, Python {platform.python_version()}")
    print("emulator  points  instrument s  added while connected  added in all  queries")
    with tempfile.TemporaryDirectory() as folder:
        for model, points, receiver in CASES:
            whole, connected, own, queries = measure(model, points, receiver, Path(folder))
            added = f"{connected / own - 1:22.1%} {whole / own - 1:13.1%}"
            print(f"{model:9} {points:6} {own:13.1f} {added} {queries:8}", flush=True)


if __name__ == "__main__":
    main()
