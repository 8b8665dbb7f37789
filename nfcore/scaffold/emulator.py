"""A virtual instrument for nfcore: nfcore emulate example"""

import socket
from collections.abc import Callable

import nfcore
from nfcore import physics

NFCORE_API = 1


class Example(nfcore.Emulator):
    """A power meter that answers HOT? and COLD? in dBm, at the sweep's first frequency."""

    def start(self, bench: nfcore.SimulatedBench) -> Callable[[socket.socket], None]:
        def serve(client: socket.socket) -> None:
            for line in client.makefile("rb"):
                if line.strip() in (b"HOT?", b"COLD?"):
                    hot = line.startswith(b"HOT")
                    watts = bench.power(bench.setup.frequency_hz[:1], hot, 4e6, seconds=1)
                    client.sendall(f"{physics.db(watts)[0] + 30:.3f}\n".encode())

        return serve


@nfcore.hookimpl
def nfcore_emulators() -> dict[str, type]:
    return {"example": Example}
