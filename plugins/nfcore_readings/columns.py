"""Which column of a table is which reading."""

import re
from typing import Any, NamedTuple

import attrs
import numpy as np

import nfcore
from nfcore import Array, InputError, Readings, Table, options
from nfcore.physics import format_frequency

Wanted = tuple[str | int, ...]

_CAL = r"(?:cal|calibration)"
_STATES = {"hot": "(?:hot|on)", "cold": "(?:cold|off)"}
_POWER = r"(?:p_?|power_|noise_|source_)?{}(?:_power|_level)?"
_NAMES = {"y": r"y(?:_?factor)?"}
_NAMES |= {role: r"(?:dut_|meas_)?" + _POWER.format(word) for role, word in _STATES.items()}
_NAMES |= {
    f"cal_{role}": rf"{_CAL}_?{_POWER.format(word)}|{_POWER.format(word)}_{_CAL}"
    for role, word in _STATES.items()
}
_STATE_WORD = re.compile(r"(?<![a-z])(hot|cold|off|cal)(?![a-z])", re.IGNORECASE)
_IN_ORDER = {2: ("y",), 3: ("hot", "cold"), 5: ("hot", "cold", "cal_hot", "cal_cold")}
_POWER_UNITS = ("dBm", "dB", "dBFS", "W", "mW", "linear", "dBW", "uW", "nW", "pW")


def _column(help: str) -> Any:
    def parse(raw: Any, _: nfcore.OptionReader) -> Wanted:
        wanted = tuple(raw) if isinstance(raw, list) else (raw,)
        if not wanted or any(isinstance(w, bool) or not isinstance(w, str | int) for w in wanted):
            raise InputError("a column is a name, a position from 1, or a list of them.")
        return wanted

    return options.custom(parse, "column", help, default=None, write=list)


@attrs.frozen
class Columns:
    """Where the recipe says that each reading is."""

    frequency: Wanted | None = _column("The frequency at the DUT's input.")
    hot: Wanted | None = _column("Power with the source hot.")
    cold: Wanted | None = _column("Power with the source cold.")
    cal_hot: Wanted | None = _column("The same without the DUT.")
    cal_cold: Wanted | None = _column("The same without the DUT.")
    y: Wanted | None = _column("The ratio of hot to cold, instead.")
    power: Wanted | None = _column("The power in a trace file.")


@attrs.frozen
class Units:
    """The units of columns whose header states none."""

    frequency: str | None = options.choice(
        ("Hz", "kHz", "MHz", "GHz", "THz"), "Of the frequencies.", default=None
    )
    power: str | None = options.choice(_POWER_UNITS, "Of the readings.", default=None)
    y: str | None = options.choice(("dB", "linear"), "Of y; as power if absent.", default=None)


class Saved(NamedTuple):
    measurement: Readings
    calibration: Readings | None


class _Powers(NamedTuple):
    """Readings of one state, with axes (repeat, row), and whether they are in watts."""

    frequency_hz: Array
    values: Array
    watts: bool


def from_table(table: Table, columns: Columns, units: Units) -> Saved:
    first, frequency_hz = _frequency(table, columns, units)
    roles, findings = _roles(table, columns, first)
    if "y" in roles:
        y = _powers(table, roles["y"], units.y or units.power, frequency_hz)
        if y.watts:
            raise InputError(f"{table.name}: y is a ratio, so its unit is dB or linear.")
        ratio = Readings(
            frequency_hz=frequency_hz, hot=y.values, cold=y.values * 0 + 1, unit="ratio"
        )
        return Saved(Readings.join([ratio]), None)
    found = {role: _powers(table, roles[role], units.power, frequency_hz) for role in roles}
    return _saved(found, table.name, findings)


def from_traces(traces: dict[str, list[Table]], columns: Columns, units: Units) -> Saved:
    found: dict[str, _Powers] = {}
    reference: tuple[str, Array] | None = None
    for role, tables in traces.items():
        repeats = [_trace(table, columns, units) for table in tables]
        for table, trace in zip(tables, repeats, strict=True):
            reference = reference or (table.name, trace.frequency_hz)
            _require_same_frequencies(*reference, table.name, trace.frequency_hz)
        if repeats:
            watts = _one_scale([trace.watts for trace in repeats], tables[0].name)
            values = np.vstack([trace.values for trace in repeats])
            found[role] = _Powers(repeats[0].frequency_hz, values, watts)
    return _saved(found, "the trace files", ())


def _trace(table: Table, columns: Columns, units: Units) -> _Powers:
    first, frequency_hz = _frequency(table, columns, units)
    chosen = _find(table, columns.power) or [c for c in table.numeric if c != first]
    if len(chosen) > 1 and not columns.power:
        raise InputError(
            f"{table.name} has more than a frequency and a power: {table.titles()}. "
            "Give its number as columns = { power = N }."
        )
    found = _powers(table, chosen, units.power, frequency_hz)
    joined = Readings.join(
        [Readings(frequency_hz=frequency_hz, hot=found.values, cold=found.values)]
    )
    return _Powers(joined.frequency_hz, joined.hot, found.watts)


def _require_same_frequencies(name: str, hertz: Array, other: str, other_hertz: Array) -> None:
    count = min(len(hertz), len(other_hertz))
    differ = ~np.isclose(hertz[:count], other_hertz[:count], rtol=1e-9, atol=0)
    if differ.any() or len(hertz) != len(other_hertz):
        detail = f"{len(hertz)} points against {len(other_hertz)}"
        if differ.any():
            pair = (format_frequency(each[:count][differ][0]) for each in (hertz, other_hertz))
            detail = " against ".join(pair)
        raise InputError(
            f"{name} and {other} have different frequencies ({detail}). Save every trace with "
            "the same sweep."
        )


def _saved(found: dict[str, _Powers], name: str, findings: tuple[nfcore.Finding, ...]) -> Saved:
    unit = "W" if _one_scale([each.watts for each in found.values()], name) else "linear"

    def step(hot: _Powers, cold: _Powers) -> Readings:
        rows = max(len(hot.values), len(cold.values))
        on, off = (
            np.pad(each.values, ((0, rows - len(each.values)), (0, 0)), constant_values=np.nan)
            for each in (hot, cold)
        )
        block = Readings(
            frequency_hz=hot.frequency_hz, hot=on, cold=off, unit=unit, findings=findings
        )
        return Readings.join([block])

    empty = [role for role, each in found.items() if np.isnan(each.values).all()]
    if empty and set(empty) != {"cal_hot", "cal_cold"}:
        raise InputError(f"{name}: the column for {empty[0]} is empty. Fill it in, or remove it.")
    calibration = (
        None if empty or "cal_hot" not in found else step(found["cal_hot"], found["cal_cold"])
    )
    return Saved(step(found["hot"], found["cold"]), calibration)


def _one_scale(watts: list[bool], name: str) -> bool:
    if len(set(watts)) > 1:
        raise InputError(
            f"{name}: some readings are absolute (dBm, W) and some relative (dB, linear), so they "
            "cannot be compared. Give all in one kind of unit."
        )
    return watts[0]


def _frequency(table: Table, columns: Columns, units: Units) -> tuple[int, Array]:
    found = _find(table, columns.frequency) or [table.frequency_column]
    if len(found) > 1:
        raise InputError(f"{table.name}: choose one frequency column of {table.titles(found)}.")
    table.refuse_other_unit(found[0], units.frequency, frequency=True)
    return found[0], table.frequency(found[0], units.frequency)


def _powers(table: Table, columns: list[int], unit: str | None, frequency_hz: Array) -> _Powers:
    for column in columns:
        table.refuse_other_unit(column, unit)
    values, watts = zip(*(table.power(column, unit) for column in columns), strict=True)
    return _Powers(frequency_hz, np.array(values), _one_scale(list(watts), table.name))


def _find(table: Table, wanted: Wanted | None) -> list[int]:
    return list(dict.fromkeys(column for each in wanted or () for column in table.find(each)))


def _roles(
    table: Table, columns: Columns, first: int
) -> tuple[dict[str, list[int]], tuple[nfcore.Finding, ...]]:
    """The columns of each reading: as the recipe says, by their names, or by their order."""
    roles = {role: found for role in _NAMES if (found := _find(table, getattr(columns, role)))}
    told = _STATE_WORD.search(" ".join(table.notes))  # Perhaps a header that was not understood.
    if not (roles or told or any(table.names)) and len(table.numeric) in _IN_ORDER:
        order = _IN_ORDER[len(table.numeric)]
        others = [column for column in table.numeric if column != first]
        finding = nfcore.Finding(
            "assumed-columns",
            "info",
            f"{table.name} has no header, so its columns are taken as frequency, "
            f"{', '.join(order)}. Give columns to settle it.",
        )
        return {role: [c] for role, c in zip(order, others, strict=True)}, (finding,) * (
            len(order) > 2
        )
    stated_y, taken = "y" in roles, {first}.union(*roles.values())
    for role in _NAMES:
        if role not in roles and (found := _by_name(table, role, taken)):
            roles[role] = found
    if "y" in roles and (stated_y or not roles.keys() & {"hot", "cold"}):
        return {"y": roles["y"]}, ()
    roles.pop("y", None)
    calibrates = roles.keys() & {"cal_hot", "cal_cold"}
    needed = ("hot", "cold", *(("cal_hot", "cal_cold") if calibrates else ()))
    if absent := [role for role in needed if role not in roles]:
        raise InputError(
            f"{table.name} has no column for {' or '.join(absent)}. It has: {table.titles()}. Give "
            f"each its number or title, as columns = {{ {', '.join(f'{r} = N' for r in absent)} }}."
        )
    return roles, ()


def _by_name(table: Table, role: str, taken: set[int]) -> list[int]:
    """The columns named for `role`. Several are repeats only if they are numbered alike."""
    pattern = re.compile(rf"({_NAMES[role]})(_?[0-9]+)?")
    found = {
        column: match
        for column, name in enumerate(table.names)
        if column not in taken and (match := pattern.fullmatch(name))
    }
    stems, numbers = {m[1] for m in found.values()}, {m[2] for m in found.values()}
    if len(found) > 1 and (len(stems) > 1 or None in numbers or len(numbers) < len(found)):
        raise InputError(
            f"{table.name} has several columns that could be {role}: {table.titles(list(found))}. "
            f"Choose with columns = {{ {role} = {min(found) + 1} }}, or list them as repeats."
        )
    return list(found)
