"""The text of SCPI: numbers in replies, and strings in commands."""

import re

import numpy as np

from nfcore.physics import Array

MISSING = 9.91e37
"""What an instrument sends in place of a value that it does not have."""
_NOT_NUMERIC = re.compile(r"[^-+0-9.eE, ]")
_BLOCK = re.compile(r"#([1-9])([0-9]+)")
_PLAIN = re.compile(r"[^A-Za-z0-9 _./+-]")


def parse_numbers(reply: str, count: int | None = None) -> Array:
    """The comma-separated numbers in a reply, with NaN for missing data (9.91e37).

    NUL bytes, a block header and a trailing comma are taken as instruments send them. Raises
    `ValueError` for anything else that is not a number, and for other than `count` values.
    """
    text = _without_header(reply.strip("\0\r\n")).strip("\0\r\n ").removesuffix(",")
    if not text:
        raise ValueError("it is empty")
    try:
        if _NOT_NUMERIC.search(text):
            raise ValueError
        values = np.array(text.split(","), dtype=float)
    except ValueError:
        raise ValueError("it is not a list of numbers") from None
    if count is not None and len(values) != count:
        raise ValueError(f"it has {len(values)} values in place of {count}")
    return np.where(np.abs(values) >= 9.9e37, np.nan, values)


def quote(text: str, length: int = 20) -> str:
    """A user's text as a SCPI string that no instrument can take for a command.

    Firmware differs in how it treats quotes and semicolons inside a string, so all but letters,
    digits and a few marks become "_".
    """
    return f"'{_PLAIN.sub('_', text[:length])}'"


def _without_header(text: str) -> str:
    if not (header := _BLOCK.match(text)):
        return text
    digits = int(header[1])
    body, promised = text[2 + digits :], int(header[2][:digits])
    if len(body) + 2 < promised:  # Some firmware counts the line ending.
        raise ValueError(f"it has {len(body)} of the {promised} bytes that its header promises")
    return body
