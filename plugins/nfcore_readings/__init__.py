"""Readings that were saved earlier, as a table or as trace files."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

import nfcore
from nfcore import Array, InputError, InputFile, OptionError, Readings, options
from nfcore_readings.columns import Columns, Saved, Units, from_table, from_traces

NFCORE_API = 1

_TRACES = ("hot", "cold", "cal_hot", "cal_cold")


def _traces(help: str) -> Any:
    def parse(raw: Any, reader: nfcore.OptionReader) -> tuple[InputFile, ...]:
        return tuple(map(reader.file, raw if isinstance(raw, list) and raw else [raw]))

    return options.custom(
        parse, "file, or list of files", help, default=None, write=lambda all: [f.name for f in all]
    )


@attrs.frozen(eq=False)
class SavedReadings(nfcore.Receiver):
    """Readings from a table (CSV, text or .xlsx), or from one trace file for each state."""

    file: InputFile | None = options.file(
        "A table of frequency, hot, cold and optionally cal_hot, cal_cold; or of y.", default=None
    )
    hot: tuple[InputFile, ...] | None = _traces("Instead: frequency and power, source hot.")
    cold: tuple[InputFile, ...] | None = _traces("The same, source cold.")
    cal_hot: tuple[InputFile, ...] | None = _traces("The same without the DUT, source hot.")
    cal_cold: tuple[InputFile, ...] | None = _traces("The same without the DUT, source cold.")
    columns: Columns = options.section(
        Columns,
        "frequency, hot, cold, cal_hot, cal_cold, y, and power for a trace: each a name, a "
        "position from 1, a pattern with *, or a list of them.",
        default={},
    )
    units: Units = options.section(
        Units, "frequency, power and y, where the header states none.", default={}
    )
    sheet: str | None = options.text("The sheet of a workbook.", default=None)
    decimal: str | None = options.choice(
        (".", ","), "The decimal mark, where the file leaves it in doubt.", default=None
    )
    bandwidth: float | None = options.number(
        "Hz", "The noise bandwidth that was used.", default=None
    )
    time: float | None = options.number(
        "s",
        "The time for each reading; with bandwidth, it gives the scatter.",
        default=None,
        minimum=1e-9,
    )

    @property
    def live(self) -> bool:
        return False

    @property
    def measures_power(self) -> bool:
        return self._saved is None or self._saved.measurement.unit != "ratio"

    @property
    def has_calibration(self) -> bool:
        return self._saved is not None and self._saved.calibration is not None

    def resolve(self) -> Self:
        if self.file and any(getattr(self, name) for name in _TRACES):
            raise InputError("give either file, or trace files for hot and cold.")
        for pair in (("hot", "cold"), ("cal_hot", "cal_cold")):
            absent = [name for name in pair if getattr(self, name) is None]
            if len(absent) == 1 or (absent == ["hot", "cold"] and self.cal_hot):
                raise OptionError(absent[0], f"missing. Give {' and '.join(pair)} together.")
        if self.time and not self.bandwidth:
            raise OptionError("bandwidth", "missing. The scatter needs both it and time.")
        return self

    def frequencies(self) -> Array | None:
        return self._saved and self._saved.measurement.frequency_hz

    def dwell(self) -> nfcore.Dwell | None:
        return nfcore.Dwell(self.bandwidth, self.time) if self.bandwidth and self.time else None

    def reading_faults(self, setup: nfcore.Setup) -> Iterator[OptionError]:
        if self._saved is None:
            yield OptionError("file", "missing. Name a table, or trace files for hot and cold.")

    def read(self, step: nfcore.Step) -> Iterator[Readings]:
        saved = self._saved and (
            self._saved.calibration if step.calibration else self._saved.measurement
        )
        assert saved is not None
        chosen = saved.select(np.searchsorted(saved.frequency_hz, step.frequency_hz * (1 - 1e-9)))
        scatter = (self.bandwidth * self.time) ** -0.5 if self.bandwidth and self.time else np.nan
        yield attrs.evolve(chosen, bandwidth_hz=self.bandwidth, scatter=scatter)

    def review(self, evidence: nfcore.Evidence) -> Iterator[nfcore.Finding]:
        if not (evidence.earlier and evidence.setup.calibrates and evidence.calibration):
            return
        if own := self._saved and self._saved.calibration:
            used = evidence.calibration
            ours = np.interp(used.frequency_hz, own.frequency_hz, own.mean_hot.power)
            if not np.allclose(ours, used.mean_hot.power, rtol=1e-9, atol=0, equal_nan=True):
                yield nfcore.Finding(
                    "unused-calibration",
                    "warning",
                    "this measurement's file has calibration readings of its own, but a procedure "
                    "uses only its first calibration. To use them, give it a recipe of its own.",
                )

    @cached_property
    def _saved(self) -> Saved | None:
        def table(file: InputFile) -> nfcore.Table:
            return nfcore.Table(file, sheet=self.sheet, decimal=self.decimal)

        if self.file:
            return from_table(table(self.file), self.columns, self.units)
        traces = {name: list(map(table, getattr(self, name) or ())) for name in _TRACES}
        return from_traces(traces, self.columns, self.units) if self.hot else None


@nfcore.hookimpl
def nfcore_receivers() -> dict[str, type[nfcore.Receiver]]:
    return {"readings": SavedReadings}
