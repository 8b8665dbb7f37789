"""The one table reader: readings, traces, and ENR, loss and match tables all come through it."""

import re
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np

from nfcore.errors import InputError
from nfcore.files.grid import Row, read_grid, split_cell
from nfcore.files.layout import find_layout, is_frequency, snake_case, units_in_notes
from nfcore.files.store import InputFile
from nfcore.files.text import excerpt
from nfcore.files.units import NUMBER, TWO_WAYS, Unit, find_unit
from nfcore.physics import Array, ratio

_MISSING = frozenset(("", "nan", "na", "n/a", "#n/a", "-", "--", "none", "null"))
_NUMBER = re.compile(NUMBER)
_NOT_PLAIN = re.compile(r"[^-+0-9.eE\n]")
_POINT_GROUP = re.compile(r"\.[0-9]{3}(?:\n|$)")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{group} '\u2019][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for mark, group in ((".", ","), (",", "."))
}
_POWERS = ("dBm", "dB", "dBFS", "dBm/Hz", "W", "linear")


class Table:
    """A table of numbers as a person, a spreadsheet or an instrument saved it.

    Columns are counted from 0. Every fault is an `InputError` that names file, line and cause.
    `sheet` picks a workbook's sheet; `decimal` ("." or ",") settles numbers that read two ways.
    """

    def __init__(
        self, file: InputFile, *, sheet: str | None = None, decimal: str | None = None
    ) -> None:
        self.name = file.name
        grid = read_grid(file, sheet)
        self._headings, self._rows, self._notes = find_layout(grid, file.name)
        self._delimiter = grid.delimiter
        self._stated_decimal = decimal
        self._refuse_long_rows()

    @property
    def names(self) -> list[str]:
        """Each column's name in lower_case, without its unit; "" where there is no header."""
        return [heading.name for heading in self._headings]

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold numbers."""
        sample = self._rows[:20]
        return [
            column
            for column in range(len(self._headings))
            if any(column < len(row.cells) and split_cell(row.cells[column]) for row in sample)
        ]

    @property
    def frequency_column(self) -> int:
        """The column named as a frequency, or else the first one with numbers."""
        named = [column for column, name in enumerate(self.names) if is_frequency(name)]
        if len(named) > 1:
            raise InputError(
                f"{self.name} has several frequency columns ({self.titles(named)}). "
                f"Choose one with columns = {{ frequency = {named[0] + 1} }}."
            )
        return named[0] if named else self.numeric[0]

    def titles(self, columns: list[int] | None = None) -> str:
        """The titles of some columns, or of all, for a message."""
        chosen = range(len(self._headings)) if columns is None else columns
        titles = (self._headings[column].title or f"column {column + 1}" for column in chosen)
        return excerpt(", ".join(titles), 200)

    def find(self, wanted: str | int) -> list[int]:
        """The columns that a recipe means by a position (from 1), a name or a `*` pattern."""
        if isinstance(wanted, int):
            found = [wanted - 1] if 1 <= wanted <= len(self._headings) else []
        else:
            found = self._named(wanted)
        if not found:
            raise InputError(
                f'{self.name} has no column "{excerpt(wanted)}". It has: {self.titles()}.'
            )
        return found

    def frequency(self, column: int, unit: str | None = None) -> Array:
        """A column in hertz. `unit` holds where the file states none."""
        values, found = self._convert(column, unit, frequency=True)
        if found != "Hz":
            raise InputError(f"{self.name}: {self.titles([column])} is in {found}, not in hertz.")
        self.require(column, (values > 0) & (values < 1e14), "is not a frequency above zero")
        return np.round(values, 3)

    def values(self, column: int, base: str, unit: str | None = None) -> Array:
        """A full column in the unit `base`, such as "dB" or "K"; "" for plain numbers."""
        values, found = self._convert(column, unit, frequency=False) if base else (None, "")
        if found != base:
            raise InputError(f"{self.name}: {self.titles([column])} is in {found}, not in {base}.")
        values = self._numbers(column)[0] if values is None else values
        self.require(column, np.isfinite(values), "is not a number")
        return values

    def power(self, column: int, unit: str | None = None) -> tuple[Array, bool]:
        """A column as linear power, NaN where a cell is empty, and whether it is in watts."""
        values, base = self._convert(column, unit, frequency=False)
        if base not in _POWERS:
            raise InputError(f"{self.name}: {self.titles([column])} is in {base}, not a power.")
        if base.startswith("dB"):
            self.require(column, ~(np.abs(values) > 400), f"cannot be a level in {base}")
            values = ratio(values - 30 if base == "dBm" else values)
        self.require(column, ~(values <= 0), "is not a power above zero. Is the column in dB?")
        return values, base in ("dBm", "W")

    def refuse_other_unit(self, column: int, unit: str | None, *, frequency: bool = False) -> None:
        """Refuse a recipe's `unit` that contradicts the one that the file gives a column."""
        own = self._unit(column, frequency=frequency)
        if unit and own and find_unit(own) != find_unit(unit):
            raise InputError(
                f"{self.name} gives {self.titles([column])} in {own}, but the recipe's units say "
                f"{unit}. Remove the wrong one."
            )

    def _unit(self, column: int, *, frequency: bool) -> str | None:
        """The unit that the file itself gives a column: in its header, a comment or its cells."""
        if stated := self._headings[column].unit:
            return stated
        for row in self._rows[:20]:
            parts = split_cell(row.cells[column]) if column < len(row.cells) else None
            if parts and parts[1]:
                return parts[1]
        noted = units_in_notes(self._notes, frequency=frequency)
        if len(noted) > 1:
            raise InputError(
                f"{self.name}: its comments name the units {' and '.join(sorted(noted))}. "
                f"Put the right one in the header of {self.titles([column])}."
            )
        return noted.pop() if noted else None

    def require(self, column: int, good: Array, complaint: str) -> None:
        """Refuse the first row for which `good` is false, naming its line."""
        if not good.all():
            raise self._fault(self._rows[int(np.argmin(good))], column, complaint)

    def _named(self, wanted: str) -> list[int]:
        wanted = wanted.strip().lower()
        titles = [heading.title.lower() for heading in self._headings]
        if "*" in wanted or "?" in wanted:
            pattern = wanted.replace("[", "[[]")
            return [
                column
                for column, (title, name) in enumerate(zip(titles, self.names, strict=True))
                if any(fnmatchcase(text, pattern) for text in (title, snake_case(title), name))
            ]
        for spellings in (titles, list(map(snake_case, titles)), self.names):
            for text in (wanted, snake_case(wanted)):
                if text and text in spellings:
                    return [column for column, each in enumerate(spellings) if each == text]
        return []

    def _fault(self, row: Row, column: int, complaint: str) -> InputError:
        cell = row.cells[column] if column < len(row.cells) else ""
        shown = f'"{excerpt(cell)}"' if cell else "the empty cell"
        end = "" if complaint.endswith((".", "?")) else ". Correct or remove it."
        return InputError(
            f"{self.name}, line {row.line}: {shown} in {self.titles([column])} {complaint}{end}"
        )

    def _refuse_long_rows(self) -> None:
        named = max((index + 1 for index, name in enumerate(self.names) if name), default=0)
        width = named or len(self._headings)
        for row in self._rows:
            if len(row.cells) > width and any(map(split_cell, row.cells[width:])):
                raise InputError(
                    f"{self.name}, line {row.line}: {len(row.cells)} cells where the table has "
                    f"{width} columns. If its numbers hold commas or spaces, save the file with "
                    "semicolons between the cells; otherwise give each column a name."
                )

    def _convert(self, column: int, unit: str | None, *, frequency: bool) -> tuple[Array, str]:
        name = self._unit(column, frequency=frequency) or unit
        found = find_unit(name) if name else None
        if found is None:
            example = 'frequency = "MHz"' if frequency else 'power = "dBm"'
            raise InputError(
                f"{self.name} states no unit for {self.titles([column])}. Put it in the header, "
                f"or in the recipe as units = {{ {example} }}."
                if name is None
                else f'{self.name}: "{excerpt(name)}" is not a unit that nfcore knows.'
            )
        numbers, own_units = self._numbers(column)
        values = numbers * found.scale + found.offset
        for index, own in own_units.items():
            if own.base != found.base:
                raise self._fault(self._rows[index], column, f"is not in {name} like the rest")
            values[index] = numbers[index] * own.scale + own.offset
        return values, found.base

    def _numbers(self, column: int) -> tuple[Array, dict[int, Unit]]:
        """A column's numbers, and the units of those cells that carry their own."""
        for row in self._rows:
            if len(row.cells) <= column:
                raise self._fault(row, column, "ends a line that is too short. Is it cut off?")
        cells = [row.cells[column] for row in self._rows]
        text = "\n".join(cells)
        if not _NOT_PLAIN.search(text) and not (_POINT_GROUP.search(text) and self._decimal == ","):
            try:
                values = np.array(cells, dtype=float)
            except ValueError:
                pass
            else:
                self.require(column, np.abs(values) < 1e100, "is too large a number")
                return values, {}
        values, units = np.full(len(cells), np.nan), {}
        for index, cell in enumerate(cells):
            if cell.lower() not in _MISSING:
                values[index], unit = self._number(self._rows[index], column)
                if unit:
                    units[index] = unit
        return values, units

    def _number(self, row: Row, column: int) -> tuple[float, Unit | None]:
        digits, unit = split_cell(row.cells[column]) or ("", "")
        mark = self._decimal
        one_group = TWO_WAYS.fullmatch(digits.replace(".", ","))
        if one_group and (mark or ".") not in digits and not self._stated_decimal:
            raise self._fault(
                row,
                column,
                'reads two ways. Say which mark is the decimal one with decimal = "," or '
                'decimal = ".", or save the file without thousands marks.',
            )
        for decimal in (mark,) if mark else (".", ","):
            if _GROUPED[decimal].fullmatch(digits):
                digits = re.sub(rf"[^-+0-9{decimal}]", "", digits)
                break
        if not _NUMBER.fullmatch(digits) or not abs(float(digits.replace(",", "."))) < 1e100:
            raise self._fault(row, column, "is not a number")
        return float(digits.replace(",", ".")), find_unit(unit)

    @cached_property
    def _decimal(self) -> str | None:
        """The decimal mark, where the recipe or the file's own numbers leave no doubt of it."""
        if self._stated_decimal:
            return self._stated_decimal
        marks = set()
        for row in self._rows[:: max(1, len(self._rows) // 500)]:
            for column, cell in enumerate(row.cells):
                digits, _ = split_cell(cell) or ("", "")
                used = re.findall("[.,]", digits)
                if not used or used.count(used[-1]) > 1:
                    continue
                # Nobody means a level of -93612, and a semicolon goes with a decimal comma.
                settled = digits[0] == "-" or (column and (self._delimiter, *used) == (";", ","))
                if settled or not TWO_WAYS.fullmatch(digits.replace(".", ",")):
                    marks.add(used[-1])
        return marks.pop() if len(marks) == 1 else None
