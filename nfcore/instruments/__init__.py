"""For drivers and emulators: the line to an instrument, its replies, and the far end of it."""

from nfcore.instruments.control import BenchControl
from nfcore.instruments.device import Device
from nfcore.instruments.instrument import Connection, Instrument
from nfcore.instruments.replies import parse_numbers, quote
from nfcore.instruments.scpi import ScpiDevice, ScpiError
from nfcore.instruments.transport import Link, Transport, address_option

__all__ = [
    "BenchControl",
    "Connection",
    "Device",
    "Instrument",
    "Link",
    "ScpiDevice",
    "ScpiError",
    "Transport",
    "address_option",
    "parse_numbers",
    "quote",
]
