"""What passes between rtl_tcp and its client."""

import enum
import struct

HEADER = struct.Struct(">4sII")
"""The magic, the tuner's type and its number of gains. Samples follow, unframed."""
MAGIC = b"RTL0"
COMMAND = struct.Struct(">BI")
BUFFER_BYTES = 262_144
QUEUED_BUFFERS = 500
SIGNATURE = b"nfcore emulator."
"""The emulator's first samples, so that its readings are never taken for real ones."""


class Command(enum.IntEnum):
    FREQUENCY = 1
    SAMPLE_RATE = 2
    MANUAL_GAIN = 3
    GAIN = 4
    TEST_MODE = 7
    """While on, the dongle sends a counter in place of samples."""
    DIGITAL_AGC = 8
    GAIN_INDEX = 13
    BIAS_TEE = 14
    SPELL = 0xF0
    """The emulator's own, never sent to a dongle: the next byte of a measurement's name."""
    CONNECT = 0xF1
    """Likewise: connect that measurement's DUT (1), or none, for the calibration (0)."""
