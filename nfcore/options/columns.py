"""Which columns of a table file are an option's frequencies, values and uncertainties."""

import re
from typing import Any

from nfcore.errors import InputError, OptionError
from nfcore.files.table import Table
from nfcore.options.reader import OptionReader, describe, suggest
from nfcore.physics import Array

_VALUE_NAMES = ("value", "enr", "loss", "gain", "temperature", "power", "noise_figure")
_UNCERTAINTY = re.compile(r"(?<![a-z])(unc|unsicher|incert|onzeker|std|sigma|u(?![a-z]))|±|\+/?-")
_OF_A_MATCH = re.compile("gamma|refl|rho|swr|match|phase")
_COVERAGE = re.compile(r"k[ _=]*([1-9])|([1-9])[ _-]*(?:sigma|σ)")
_NOT_IN_DB = re.compile(r"(?<![a-z])(linear|lin|factor)(?![a-z])(?! *interp)")


def value_columns(
    table: Table, spec: dict[str, Any], reader: OptionReader, unit: str
) -> tuple[Array, Array, Array | None]:
    """Frequencies, values in `unit`, and any standard uncertainties."""
    first, frequency_hz = table_frequency(table, spec, reader)
    units, columns = table_spec(spec, "units"), table_spec(spec, "columns")
    titles = {c: table.titles([c]).lower() for c in table.numeric if c != first}
    spreads = [column for column, title in titles.items() if _UNCERTAINTY.search(title)]
    stated_spread = table.find(columns["uncertainty"]) if "uncertainty" in columns else []
    others = [column for column in titles if column not in (*spreads, *stated_spread)]
    if (chosen := next((columns[n] for n in _VALUE_NAMES if n in columns), None)) is not None:
        others = [one_column(table, chosen)]
    elif len(others) > 1:
        option = reader.key.rpartition(".")[2]
        others = [column for column in others if option in table.names[column].split("_")]
    spreads = [c for c in spreads if c not in others and not _OF_A_MATCH.search(titles[c])]
    if "uncertainty" in columns:
        spreads = [one_column(table, columns["uncertainty"])]
    elif len(spreads) > 1 and len(others) == 1:
        spreads = [column for column in spreads if column == others[0] + 1] or spreads
    if len(others) != 1 or len(spreads) > 1:
        raise InputError(
            f"{table.name} has the columns {table.titles()}, and the one to use is not clear. "
            f'Write {{ file = "{table.name}", columns = {{ value = N }} }} with its number, and '
            "uncertainty = N for any such column. A decimal comma needs semicolons between cells."
        )
    stated = next((units[name] for name in _VALUE_NAMES if name in units), None)
    about = " ".join([titles.get(others[0], ""), *table.notes]).lower()
    if stated is None and unit == "dB" and not _NOT_IN_DB.search(about):
        stated = unit
    values = table.values(others[0], unit, stated)
    if not spreads:
        return frequency_hz, values, None
    sizes = table.values(spreads[0], unit, stated or unit, difference=True)
    table.require(spreads[0], sizes >= 0, "is a negative uncertainty")
    return frequency_hz, values, sizes / _coverage_factor(titles.get(spreads[0], ""))


def _coverage_factor(title: str) -> int:
    if found := _COVERAGE.search(title):
        return int(found[1] or found[2])
    return 1 if re.search("std|standard|sigma", title) else 2


def table_frequency(table: Table, spec: dict[str, Any], reader: OptionReader) -> tuple[int, Array]:
    """The frequency column of a table and its values, as the recipe's `spec` directs."""
    units, columns = table_spec(spec, "units"), table_spec(spec, "columns")
    column = one_column(table, columns["frequency"]) if "frequency" in columns else None
    column = table.frequency_column if column is None else column
    return column, table.frequency(column, units.get("frequency", reader.frequency_unit))


def table_spec(spec: dict[str, Any], key: str) -> dict[str, Any]:
    """The `units` or `columns` table that goes with a file."""
    given = spec.get(key, {})
    allowed = str if key == "units" else str | int
    if not isinstance(given, dict) or not all(isinstance(v, allowed) for v in given.values()):
        raise OptionError(key, 'expected a table, as in { frequency = "..." }.')
    for name in given.keys() - {"frequency", "uncertainty", *_VALUE_NAMES}:
        known = ("frequency", "value", "uncertainty")
        raise OptionError(key, f"unknown key {describe(name)}. {suggest(name, known)}")
    return given


def one_column(table: Table, wanted: object) -> int:
    if isinstance(wanted, bool) or not isinstance(wanted, str | int):
        raise InputError(f"a column is a name or a position, not {describe(wanted)}.")
    found = table.find(wanted)
    if len(found) > 1:
        raise InputError(f"{table.name} has several such columns: {table.titles(found)}.")
    return found[0]
