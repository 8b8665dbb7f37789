"""The client's end of an rtl_tcp connection, and how to get past the samples that are stale."""

import socket
import time
from collections.abc import Callable

import numpy as np

from nfcore import Array, BenchError
from nfcore_sdr import protocol
from nfcore_sdr.protocol import Command

_CHUNK_BYTES = 16_384
_MOST_STALE_BYTES = (protocol.QUEUED_BUFFERS + 100) * protocol.BUFFER_BYTES
_LATE_BYTES = 8 * protocol.BUFFER_BYTES
_PACE_SECONDS, _PACE_TOLERANCE = 0.5, 0.1


class Stream:
    """Commands out and samples in. Every failure is a `BenchError`."""

    def __init__(self, link: socket.socket, name: str, log: Callable[[str], None]) -> None:
        self._link, self.name, self._log = link, name, log
        self._counts = False
        header = self.take(protocol.HEADER.size).tobytes()
        magic, self.tuner, self.gains = protocol.HEADER.unpack(header)
        if magic != protocol.MAGIC:
            raise BenchError(
                f"{name} opened with {magic!r} in place of {protocol.MAGIC!r}, so it is not "
                "rtl_tcp. Check the address and the port."
            )
        self.emulated = self.take(_CHUNK_BYTES).tobytes().startswith(protocol.SIGNATURE)

    def send(self, command: Command, value: int) -> None:
        self._log(f"{time.time():.3f} > {command.name} {value}")
        try:
            self._link.sendall(protocol.COMMAND.pack(command, value % 2**32))
        except OSError as error:
            raise self._lost(error) from error

    def take(self, count: int) -> Array:
        """The next `count` bytes."""
        data = bytearray(count)
        left = memoryview(data)
        try:
            while left:
                if not (received := self._link.recv_into(left)):
                    raise ConnectionResetError("the server closed it")
                left = left[received:]
        except TimeoutError as error:
            raise BenchError(
                f"{self.name} sent nothing for {self._link.gettimeout():g} s. Check the dongle, "
                "and that no other program is connected: rtl_tcp serves one at a time."
            ) from error
        except OSError as error:
            raise self._lost(error) from error
        return np.frombuffer(data, np.uint8)

    def skip(self, count: int) -> None:
        for _ in range(0, count, _CHUNK_BYTES):
            self.take(_CHUNK_BYTES)

    def probe(self, rate_hz: float) -> bool:
        """Learn whether the server has the test mode; some that only speak its protocol do not."""
        patience = _MOST_STALE_BYTES if self.emulated else round(4 * rate_hz) + _LATE_BYTES
        self._counts = self._mark(patience)
        return self._counts

    def drain(self, rate_hz: float) -> None:
        """Drop every sample that was taken before now.

        The server queues up to 500 buffers and acknowledges nothing, but it obeys commands in
        order. So a burst of the test mode's counter marks the present moment in the stream.
        """
        if not self._counts:
            self._catch_up(rate_hz)
        elif not self._mark(_MOST_STALE_BYTES):
            raise BenchError(f"{self.name} no longer obeys commands. Restart it.")

    def _mark(self, patience_bytes: int) -> bool:
        self.send(Command.TEST_MODE, 1)
        seen = self._await(True, patience_bytes)
        self.send(Command.TEST_MODE, 0)
        if seen and not self._await(False, _MOST_STALE_BYTES):
            raise BenchError(f"{self.name} does not leave its test mode. Restart it.")
        return seen

    def _await(self, counting: bool, patience_bytes: int) -> bool:
        """Read up to a chunk that is all counter, or has none of it."""
        for _ in range(0, patience_bytes, _CHUNK_BYTES):
            rising = np.diff(self.take(_CHUNK_BYTES)) == 1
            # Faint noise also rises by one now and then, but never sixteen times in a row.
            runs = rising[: len(rising) // 16 * 16].reshape(-1, 16).all(axis=1)
            if runs.mean() > 0.9 if counting else not runs.any():
                return True
        return False

    def _catch_up(self, rate_hz: float) -> None:
        """Without the counter: the queue is empty once samples come as fast as they are made."""
        window = max(round(2 * rate_hz * _PACE_SECONDS), _LATE_BYTES)
        steady = slow = 0
        for _ in range(0, 2 * _MOST_STALE_BYTES, window):
            start = time.monotonic()
            self.skip(window)
            pace = (time.monotonic() - start) * 2 * rate_hz / window
            steady = steady + 1 if abs(pace - 1) < _PACE_TOLERANCE else 0
            slow = slow + 1 if pace >= 1 + _PACE_TOLERANCE else 0
            if steady == 2:
                return
            if slow == 4:
                break
        raise BenchError(
            f"{self.name} does not deliver its samples at the pace of sample_rate, so their age "
            "cannot be told. Lower sample_rate, or use a faster network."
        )

    def _lost(self, error: OSError) -> BenchError:
        return BenchError(
            f"the connection to {self.name} broke: {error.strerror or error}. Check that rtl_tcp "
            "still runs, and the dongle's cable."
        )
