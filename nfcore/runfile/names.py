"""Names, units and checksums in a run file."""

import hashlib
import re
from urllib.parse import unquote

from nfcore.physics import Array

_UNSAFE = re.compile(r"[%/\\\x00-\x1f\x7f]|^[. ]| $")
_SUFFIX_UNITS = {"hz": "Hz", "db": "dB", "k": "K", "w": "W", "v": "V", "s": "s", "dbm": "dBm"}


def escape(name: str) -> str:
    """Any text as the name of an HDF5 member, with `%XX` for what HDF5 would misread."""
    return _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", name)


def unescape(member: str) -> str:
    return unquote(member)


def unit_of(name: str) -> str:
    """The unit that an array's name ends in; "1" for a plain number."""
    return _SUFFIX_UNITS.get(name.rpartition("_")[2], "1")


def checksum(values: Array) -> str:
    """The SHA-256 of an array's little-endian bytes, in C order."""
    return hashlib.sha256(values.astype(values.dtype.newbyteorder("<")).tobytes()).hexdigest()
