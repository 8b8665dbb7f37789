"""Something that the user should know about a result."""

from typing import Literal

import attrs

from nfcore.physics import Array, as_vector, format_frequency, format_span

EMULATED = "emulated-instrument"
"""Readings with a finding of this code make their run a simulated one."""


@attrs.frozen(eq=False)
class Finding:
    """One trouble, with its size and its remedy, and all the frequencies that have it.

    A `warning` puts the result in doubt; `info` states an assumption.
    """

    code: str
    severity: Literal["info", "warning"]
    message: str
    frequency_hz: Array = attrs.field(default=(), converter=as_vector)

    @classmethod
    def at(
        cls,
        frequency_hz: Array,
        code: str,
        message: str,
        severity: Literal["info", "warning"] = "warning",
    ) -> "Finding":
        """A finding whose message begins by saying where: "at 432 MHz, ..."."""
        if len(frequency_hz) <= 3:
            where = " and ".join(", ".join(map(format_frequency, frequency_hz)).rsplit(", ", 1))
        else:
            where = f"{len(frequency_hz)} points from {format_span(frequency_hz)}"
        return cls(code, severity, f"at {where}, {message}", frequency_hz)
