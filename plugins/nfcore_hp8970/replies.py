"""The 8970's readings, and the errors that it sends in their place."""

import re
from typing import NamedTuple

_FIELD = r"[-+][0-9]{5}E[-+][0-9]{2}"
_ERROR_BASE = 9e10
_LOWER_GAIN = "Lower receiver.input_gain, or add a pad after the DUT"
_MEANINGS = {
    0: "it has no value to show. The DUT may have too much loss, or the source is not switching",
    10: "its A/D conversion failed",
    11: f"its A/D converter overflowed. {_LOWER_GAIN}",
    12: f"its input overflowed. {_LOWER_GAIN}",
    13: "the calibration of its IF attenuators failed",
    14: f"it cannot select its attenuators. {_LOWER_GAIN}",
    18: "its frequency calibration failed",
    20: "it is not calibrated",
    21: "the frequency is outside its calibration",
    22: "this RF attenuation is not calibrated",
    23: "this mode or sideband is not calibrated",
    24: "this IF is not calibrated",
    25: "this LO frequency is not calibrated",
    26: "its IF attenuators are not calibrated. Run its IF calibration from the front panel",
    27: "it overflowed while calibrating",
    30: "the start frequency is above the stop frequency",
    31: "there are too many calibration points",
    32: "the LO is out of range",
    33: "the IF is out of range",
    34: "double sideband is not allowed in mode 1.2",
    35: "a value is out of range. Check receiver.model",
    36: "it does not know a special function",
    37: "a parameter cannot be entered",
    39: "there are more than 251 points to plot",
    40: "it does not know a code that it was sent",
    41: "it was sent a bad character",
    42: "no LO is connected",
    43: "it is set to talk only",
    **dict.fromkeys(range(50, 80), "it needs service"),
    80: "its continuous memory failed",
    99: "the result overflowed, as when the source is not switching",
}
NO_VALUE = (0, 99)
"""Codes that mean only that a field is blank."""


class Reading(NamedTuple):
    """The three fields, NaN where blank, and the codes of any errors among them."""

    frequency_hz: float
    gain_db: float
    noise: float
    errors: tuple[int, ...]


def parse_reading(reply: str) -> Reading:
    """Raises `ValueError` for anything but three fields in the 8970's format."""
    if not re.fullmatch(f"{_FIELD},{_FIELD},{_FIELD}", reply := reply.strip()):
        raise ValueError("it is not an 8970's frequency, gain and noise")
    values = [float(field) for field in reply.split(",")]
    codes = tuple(round((value - _ERROR_BASE) / 1e6) for value in values if value >= _ERROR_BASE)
    frequency_hz, gain_db, noise = (v if v < _ERROR_BASE else float("nan") for v in values)
    return Reading(frequency_hz, gain_db, noise, codes)


def in_words(code: int) -> str:
    return f"error E{code:02d}: {_MEANINGS.get(code, 'its manual says what that means')}"
