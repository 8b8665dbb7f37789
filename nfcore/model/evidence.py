"""Checks, and all that they may look at; and exporters."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np

from nfcore.model.plugin import Plugin

if TYPE_CHECKING:
    from nfcore.model.readings import Readings
    from nfcore.model.result import Measurement, Run
    from nfcore.model.setup import Setup
    from nfcore.model.state import State
    from nfcore.physics import Array


@attrs.frozen(eq=False, kw_only=True)
class Evidence:
    """One reduced measurement, with what went into it."""

    setup: Setup
    result: Measurement
    state: State
    """The state after the last correction."""
    system_k: Array
    """The noise temperature of DUT and receiver together."""
    readings: Readings
    calibration: Readings | None
    """The run's calibration readings, whether or not a correction used them."""
    left_out: tuple[str, ...]
    """The recipe keys for want of which the budget lacks a term."""
    earlier: Mapping[str, Measurement]
    """The measurements before this one in the run, by name."""
    day: date
    """The day on which the readings were taken."""

    @property
    def frequency_hz(self) -> Array:
        return self.setup.frequency_hz

    def full(self, values: Array | float) -> Array:
        """`values` with one entry for each frequency."""
        return np.broadcast_to(values, self.frequency_hz.shape)


class Check(Plugin):
    """Looks at every measurement, in `review`. It has no options."""

    __slots__ = ()


class Exporter(Plugin):
    """A file format for `nfcore export`, offered under its suffix without the dot."""

    __slots__ = ()
    single: ClassVar[bool] = False
    """Whether a file holds one measurement only."""

    def export(self, run: Run, path: Path) -> None:
        """Write `run` to `path`. Raise `InputError` if it cannot be put into this format."""
        raise NotImplementedError
