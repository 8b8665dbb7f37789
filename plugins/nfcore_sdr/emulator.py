"""An rtl_tcp server on the simulated bench: 8 bits, a DC offset, a passband, and a stale queue."""

import select
import socket
import time
from collections import deque

import numpy as np

import nfcore
from nfcore import Array
from nfcore.physics import BOLTZMANN
from nfcore_sdr import protocol
from nfcore_sdr.protocol import Command

_R820T = 5
_GAINS = (0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328, 338)
_GAINS_DB = np.array([*_GAINS, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496]) / 10
_SAMPLES = 16_384
"""In one buffer. Shorter than the real one's, so that less is made only to be dropped."""
_STEPS_PER_ROOT_WATT = 1.6e5
"""At a gain of 0 dB. A noise figure of 6 dB then gives about two steps at 40 dB."""
_AGC_STEPS = 25.0
_OFFSET = 127.5 + np.array([0.6, -0.4], dtype=np.float32)
_PASSBAND = 1 / np.sqrt(1 + (np.fft.fftfreq(_SAMPLES) / 0.45) ** 16).astype(np.float32)
_COUNTER = np.arange(2 * _SAMPLES).astype(np.uint8).tobytes()


class Dongle:
    """Its settings outlast a client, as the real one's do."""

    def __init__(self, bench: nfcore.SimulatedBench) -> None:
        self._bench, self._seed = bench, int(bench.random.integers(2**62))
        self._set = dict.fromkeys(Command, 0)
        self._set |= {Command.FREQUENCY: 100_000_000, Command.SAMPLE_RATE: 2_048_000}
        self._gain_db, self._bursts, self._clock = 0.0, 0, 0
        self._random = np.random.default_rng(self._seed)
        self._name = bytearray()
        self._kelvin: dict[bool, float] = {}
        self._carriers: list[tuple[float, float]] = []

    def serve(self, client: socket.socket) -> None:
        """Stream to one client. In real time, buffers queue up while it does not read."""
        real_time = getattr(self._bench, "real_time", False)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4 * _SAMPLES)
        client.sendall(protocol.HEADER.pack(protocol.MAGIC, _R820T, len(_GAINS_DB)))
        client.setblocking(False)
        self._look()
        queue = deque[bytes](
            maxlen=protocol.QUEUED_BUFFERS * protocol.BUFFER_BYTES // len(_COUNTER)
        )
        sending = protocol.SIGNATURE + self._buffer()[len(protocol.SIGNATURE) :]
        heard, due = b"", time.monotonic()
        while True:
            if time.monotonic() >= due if real_time else not queue:
                queue.append(self._buffer())
                due += _SAMPLES / self._set[Command.SAMPLE_RATE]
            sending = sending or (queue.popleft() if queue else b"")
            wait = max(due - time.monotonic(), 0) if real_time else None
            readable, writable, _ = select.select([client], [client] * bool(sending), [], wait)
            if readable:
                if not (more := client.recv(4096)):
                    return
                heard += more
                while len(heard) >= protocol.COMMAND.size:
                    self._obey(*protocol.COMMAND.unpack_from(heard))
                    heard = heard[protocol.COMMAND.size :]
            if writable:
                sending = sending[client.send(sending) :]

    def _obey(self, opcode: int, value: int) -> None:
        rate_offered = 225_000 < value <= 300_000 or 900_000 < value <= 3_200_000
        if opcode not in self._set or (opcode == Command.SAMPLE_RATE and not rate_offered):
            return
        self._set[Command(opcode)] = value
        if opcode == Command.GAIN:
            tenths = value - 2**32 * (value >= 2**31)
            self._gain_db = _GAINS_DB[np.abs(_GAINS_DB - tenths / 10).argmin()]
        elif opcode == Command.GAIN_INDEX and value < len(_GAINS_DB):
            self._gain_db = _GAINS_DB[value]
        elif opcode == Command.BIAS_TEE:
            self._bench.source_on = bool(value)
        elif opcode == Command.SPELL:
            self._name.append(value % 256)
        elif opcode == Command.CONNECT:
            self._connect(calibration=not value)
        elif opcode == Command.TEST_MODE and not value:
            # How many stale buffers were made depends on timing; what follows them must not.
            self._bursts, self._clock = self._bursts + 1, 0
            self._random = np.random.default_rng([self._seed, self._bursts])
        if opcode in (Command.FREQUENCY, Command.TEST_MODE):
            self._look()

    def _connect(self, *, calibration: bool) -> None:
        """Change the cabling of a bench that stands by itself, as an operator would."""
        if choose := getattr(self._bench, "choose", None):
            choose(self._name.decode(errors="replace"))
        self._name.clear()
        self._bench.connect(calibration=calibration)

    def _look(self) -> None:
        """Ask the bench only now, while the client waits: between steps it is being changed."""
        bench, tuned = self._bench, np.array([float(self._set[Command.FREQUENCY])])
        try:
            hertz = bench.input_frequency(tuned)
            self._kelvin = {hot: float(bench.temperature(hertz, hot)[0]) for hot in (False, True)}
        except nfcore.InputError:  # Tuned outside the recipe's tables, where no source is known.
            self._kelvin = dict.fromkeys((False, True), nfcore.physics.T0)
        self._carriers = [(at_hz - tuned[0], watts) for at_hz, watts in bench.carriers()]

    def _buffer(self) -> bytes:
        if self._set[Command.TEST_MODE]:
            return _COUNTER
        rate = self._set[Command.SAMPLE_RATE]
        noise_w = BOLTZMANN * self._kelvin[self._bench.source_on] * rate
        gain = _STEPS_PER_ROOT_WATT * 10 ** (self._gain_db / 20)
        if self._set[Command.DIGITAL_AGC] or not self._set[Command.MANUAL_GAIN]:
            gain = _AGC_STEPS / np.sqrt(noise_w / 2)
        samples = self._noise() * np.float32(gain * np.sqrt(noise_w / 2))
        seconds = (self._clock + np.arange(_SAMPLES)) / rate
        for offset_hz, watts in self._carriers:
            if abs(offset_hz) < rate / 2:
                samples += gain * np.sqrt(watts) * np.exp(2j * np.pi * offset_hz * seconds)
        self._clock += _SAMPLES
        levels = samples.view(np.float32).reshape(-1, 2) + _OFFSET
        return bytes(np.rint(levels).clip(0, 255).astype(np.uint8))

    def _noise(self) -> Array:
        bins = self._random.standard_normal(2 * _SAMPLES, dtype=np.float32).view(np.complex64)
        return np.fft.ifft(bins * _PASSBAND, norm="ortho")
