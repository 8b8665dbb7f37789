"""A table's cells as numbers: decimal marks, thousands marks, and a quick way for large files."""

import io
import re
from contextlib import suppress
from functools import cached_property

import numpy as np

from nfcore.errors import InputError
from nfcore.files.grid import Grid, Row, is_workbook, read_grid, split_cell, text_grid
from nfcore.files.layout import find_layout
from nfcore.files.store import InputFile
from nfcore.files.text import excerpt
from nfcore.files.units import NUMBER, TWO_WAYS, Unit, find_unit, plain
from nfcore.physics import Array

_MISSING = frozenset(("", "nan", "na", "n/a", "#n/a", "-", "--", "none", "null"))
_NUMBER = re.compile(NUMBER)
_NOT_PLAIN = re.compile(r"[^-+0-9.eE\n]")
_POINT_GROUP = re.compile(r"\.[0-9]{3}(?:\n|$)")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{group} '\u2019][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for mark, group in ((".", ","), (",", "."))
}
_LARGE_BYTES = 500_000
_FIRST_LINES = 500


class Cells:
    """The data of one file. `rows` is all of them, or the first of a large and plain file."""

    def __init__(self, file: InputFile, sheet: str | None, decimal: str | None) -> None:
        self._file, self._sheet, self._stated_decimal = file, sheet, decimal
        self._block: Array | None = None
        if file.size > _LARGE_BYTES and not is_workbook(file):
            with suppress(InputError, ValueError):
                self._block = self._read_plain_block()
        if self._block is None:
            self._lay_out(read_grid(file, sheet))

    def title(self, column: int) -> str:
        return excerpt(self.headings[column].title or f"column {column + 1}")

    def fault(self, index: int, column: int, complaint: str) -> InputError:
        """The error for one cell of data row `index`, naming its line."""
        if index >= len(self.rows):
            self._lay_out(read_grid(self._file, self._sheet))
        row = self.rows[index]
        cell = row.cells[column] if column < len(row.cells) else ""
        shown = f'"{excerpt(cell)}"' if cell else "the empty cell"
        end = "" if complaint.endswith((".", "?")) else ". Correct or remove it."
        return InputError(
            f"{self._file.name}, line {row.line}: {shown} in {self.title(column)} {complaint}{end}"
        )

    def numbers(self, column: int) -> tuple[Array, dict[int, Unit]]:
        """A column's numbers, and the units of those cells that carry their own."""
        if self._block is not None and column < self._block.shape[1]:
            return self._block[:, column], {}
        for index, row in enumerate(self.rows):
            if len(row.cells) <= column:
                raise self.fault(index, column, "ends a line that is too short. Is it cut off?")
        cells = [row.cells[column] for row in self.rows]
        text = "\n".join(cells)
        if not (_NOT_PLAIN.search(text) or (_POINT_GROUP.search(text) and self._decimal == ",")):
            with suppress(ValueError):
                values = np.array(cells, dtype=float)
                if (huge := np.abs(values) >= 1e100).any():
                    raise self.fault(int(huge.argmax()), column, "is too large a number")
                return values, {}
        values, units = np.full(len(cells), np.nan), {}
        for index, cell in enumerate(cells):
            if cell.lower() not in _MISSING:
                values[index], unit = self._number(index, column)
                if unit:
                    units[index] = unit
        return values, units

    def _lay_out(self, grid: Grid) -> None:
        self.headings, self.rows, self.notes = find_layout(grid, self._file.name)
        self._delimiter = grid.delimiter
        self.__dict__.pop("_decimal", None)
        width = len(self.headings)
        width = max((at + 1 for at in range(width) if self.headings[at].title), default=width)
        for row in self.rows:
            self._refuse_long(row, width)

    def _refuse_long(self, row: Row, width: int) -> None:
        if len(row.cells) > width and any(map(split_cell, row.cells[width:])):
            raise InputError(
                f"{self._file.name}, line {row.line}: {len(row.cells)} cells where the table has "
                f"{width} columns. If its numbers hold commas or spaces, save the file with "
                "semicolons between the cells; otherwise give each column a name."
            )

    def _read_plain_block(self) -> Array | None:
        """All the data at once, if they hold nothing but numbers laid out as the first rows are.

        Cell by cell, a table at the size limit would take minutes and gigabytes.
        """
        *first, rest = plain(self._file.text()).split("\n", _FIRST_LINES)
        self._lay_out(text_grid("\n".join(first)))
        body = "\n".join([*first[self.rows[0].line - 1 :], rest]).encode()
        del rest
        between, mark = self._delimiter.encode(), (self._decimal or ".").encode()
        if mark == between or body.translate(None, b"-+0123456789eE \t\n" + between + mark):
            return None
        body = body.replace(between + b"\n", b"\n").replace(mark, b".")
        block = np.loadtxt(io.BytesIO(body), delimiter=self._delimiter.strip(" ") or None, ndmin=2)
        fits = block.shape[1] == len(self.headings) and np.abs(block).max() < 1e100
        return block if fits else None

    def _number(self, index: int, column: int) -> tuple[float, Unit | None]:
        digits, unit = split_cell(self.rows[index].cells[column]) or ("", "")
        mark = self._decimal
        one_group = TWO_WAYS.fullmatch(digits.replace(".", ","))
        if one_group and (mark or ".") not in digits and not self._stated_decimal:
            raise self.fault(
                index,
                column,
                'reads two ways. Say which mark is the decimal one with decimal = "," or '
                'decimal = ".", or save the file without thousands marks.',
            )
        for decimal in (mark,) if mark else (".", ","):
            if _GROUPED[decimal].fullmatch(digits):
                digits = re.sub(rf"[^-+0-9{decimal}]", "", digits)
                break
        if not _NUMBER.fullmatch(digits) or not abs(float(digits.replace(",", "."))) < 1e100:
            raise self.fault(index, column, "is not a number")
        return float(digits.replace(",", ".")), find_unit(unit)

    @cached_property
    def _decimal(self) -> str | None:
        """The decimal mark, where the recipe or the file's own numbers leave no doubt of it."""
        if self._stated_decimal:
            return self._stated_decimal
        marks = set()
        for row in self.rows[:: max(1, len(self.rows) // 500)]:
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
