"""For drivers and emulators: the line to an instrument, its replies, and the far end of it."""

from nfcore.instruments.replies import parse_numbers, quote
from nfcore.instruments.transport import Link, Transport, address_option

__all__ = [
    "Link",
    "Transport",
    "address_option",
    "parse_numbers",
    "quote",
]
