"""The rows of a text table: by NumPy's parser if they are regular, else cell by cell."""

import csv
import re
from collections.abc import Iterator
from functools import cache

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.errors import KleeError
from ...pipeline.wording import counted, quoted
from ..source import Source
from .columns import ColumnPlan
from .conditions import ColumnCells, kept_rows
from .numerals import evident_mark, is_number, other_mark, parse_number
from .records import Records
from .table_layout import WHITESPACE, find_layout, is_comment, named_layout, split

_SAMPLE = 1000  # rows that are searched for the decimal mark before the fast parser runs
_SPARE_LINES = 1_100_000  # a spreadsheet may pad a table with this many empty rows
_MARK_NAMES = {".": "point", ",": "comma"}
_TOTAL = re.compile(r"\W*(grand total|totals?|sum|summe|gesamt)\W*$", re.IGNORECASE)


class Table:
    """A table in a text file, with at least `least` columns of coordinates.

    `named` is the plan of the columns that the user named, if any.
    """

    def __init__(self, source: Source, least: int, named: ColumnPlan | None = None) -> None:
        text = source.read_text()
        if (count := text.count("\n")) > source.max_rows + _SPARE_LINES:
            source.require_rows(count, "lines")
        self.source, self.lines = source, text.split("\n")
        if named is None:
            self.layout = find_layout(self.lines, source, least)
        else:
            self.layout = named_layout(self.lines, named.coordinates, source)
        self._padding = self.layout.separator + ' \t\xa0"\x1a'
        self._has_comments = "#" in text or "/" in text or "`" in text
        self._drop_total()

    def read(self, plan: ColumnPlan) -> Records:
        """The columns that the plan names."""
        if self.source.options.where.strip():
            self._blank_unwanted_rows(plan)
        padding = self._padding
        rows = [line for line in self.lines[self.layout.start :] if line.strip(padding)]
        if self._has_comments:
            rows = [row for row in rows if row[0].isalnum() or self._is_row(row, plan)]
        self.source.require_rows(len(rows))
        return self._read_regular(rows, plan) or self._read_by_cell(plan)

    def _blank_unwanted_rows(self, plan: ColumnPlan) -> None:
        """Apply `where` before parsing, as unwanted rows may be invalid. Line numbers stay."""
        records = list(self._records(plan))
        kept = kept_rows(len(records), lambda row: self._by_name(records[row][1]), self.source)
        starts = [number - 1 for number, _ in records] + [len(self.lines)]
        lines = self.lines[: self.layout.start] + [""] * (len(self.lines) - self.layout.start)
        for row in kept:
            lines[starts[row] : starts[row + 1]] = self.lines[starts[row] : starts[row + 1]]
        self.lines = lines

    def _by_name(self, cells: list[str]) -> ColumnCells:
        """The cells of a row, under both the user's names for the columns and the file's."""
        padded, layout = cells + [""] * self.layout.width, self.layout
        both = (layout.file_names or (), layout.names or ())
        return {name: cell for names in both for name, cell in zip(names, padded, strict=False)}

    def _is_row(self, line: str, plan: ColumnPlan) -> bool:
        if not is_comment(line):
            return bool(line.strip(self._padding))
        # A name or a colour in the first column may begin with "#".
        if 0 in plan.coordinates or line.lstrip().startswith(("# ", "//")):
            return False
        return len(split(line, self.layout.separator)) == self.layout.width

    def _drop_total(self) -> None:
        while len(self.lines) > self.layout.start and not self.lines[-1].strip(self._padding):
            self.lines.pop()
        cells = split(self.lines[-1], self.layout.separator)
        if len(self.lines) > self.layout.start + 1 and _TOTAL.match(next(filter(None, cells), "")):
            self.source.warn(f"Took line {len(self.lines)} for a row of totals, and left it out.")
            self.lines.pop()

    def _usual_mark(self) -> str:
        return "," if self.layout.separator == ";" else "."

    def _read_regular(self, rows: list[str], plan: ColumnPlan) -> Records | None:
        """None if any row is not plain, or not of the table's width."""
        separator, columns = self.layout.separator, plan.coordinates
        sample = [split(row, separator) for row in rows[:_SAMPLE]]
        if not sample or len(sample[0]) <= max([*columns, *plan.extras.values()]):
            return None
        if any(sample[0][self.layout.width :]):
            return None
        cells = "\n".join(row[column] for row in sample for column in columns if column < len(row))
        mark = self.source.decimal or evident_mark(cells) or self._usual_mark()
        if mark == separator:
            return None
        swap = _swap_marks if mark == "," else list
        # Every column is parsed, if only to one letter, so that a row of another width fails.
        kinds = dict.fromkeys(plan.extras.values(), "O") | dict.fromkeys(columns, "f8")
        fields = [(f"f{column}", kinds.get(column, "U1")) for column in range(len(sample[0]))]
        delimiter = None if separator == WHITESPACE else separator
        try:
            table = np.loadtxt(swap(rows), fields, None, delimiter, ndmin=1, quotechar='"')
        except ValueError:
            return None
        values = np.stack([table[f"f{column}"] for column in columns], axis=1)
        spilled = any((table[name] != "").any() for name, _ in fields[self.layout.width :])
        if spilled or len(values) != len(rows) or not np.isfinite(values).all():
            return None
        extras = {role: swap(table[f"f{column}"].tolist()) for role, column in plan.extras.items()}
        # NumPy keeps the quotes of a cell that has a space before them.
        if any('"' in "".join(column) for column in extras.values()):
            return None

        @cache
        def line_numbers() -> list[int]:
            numbered = enumerate(self.lines[self.layout.start :], self.layout.start + 1)
            return [number for number, line in numbered if self._is_row(line, plan)]

        return Records(
            values,
            extras,
            lambda row: f"line {line_numbers()[row]}",
            lambda row: self._by_name(split(rows[row], separator)),
        )

    def _read_by_cell(self, plan: ColumnPlan) -> Records:
        width, numbers, rows, notes = self.layout.width, [], [], []
        file_names = self.layout.file_names
        for number, cells in self._records(plan):
            if file_names is None and len(cells) > width and any(map(str.strip, cells[width:])):
                raise self._wrong_width(number, len(cells))
            if len(cells) <= max(plan.coordinates):
                raise self._wrong_width(number, len(cells))
            if not any(cells[column].strip() for column in plan.coordinates):
                notes.append(number)
            elif cells not in (
                self.layout.names,
                file_names,
            ):  # files laid end to end repeat their header
                numbers.append(number)
                rows.append(cells + [""] * (width - len(cells)))
        if notes:
            count = counted(len(notes), "row")
            self.source.leave_out(f"{count} with no coordinates, from line {notes[0]} on")
        columns = [[row[column].strip() for row in rows] for column in plan.coordinates]
        values = self._parse(columns, plan.coordinates, numbers)
        extras = {role: [row[column] for row in rows] for role, column in plan.extras.items()}
        return Records(
            values, extras, lambda row: f"line {numbers[row]}", lambda row: self._by_name(rows[row])
        )

    def _records(self, plan: ColumnPlan) -> Iterator[tuple[int, list[str]]]:
        """The line number and the cells of each row. A quoted cell may span lines."""
        separator, lines, end = self.layout.separator, self.lines, self.layout.start
        while end < len(lines):
            line, first, end = lines[end], end, end + 1
            if not self._is_row(line, plan):
                continue
            if separator == WHITESPACE:
                cells = split(line, separator)
            elif '"' not in line:
                cells = line.split(separator)
            else:
                cells, end = self._quoted_record(first)
            yield first + 1, cells

    def _quoted_record(self, first: int) -> tuple[list[str], int]:
        """The cells of the row that begins at this index, and the index after its last line."""

        def parse(strict: bool) -> tuple[list[str], int]:
            rest = (self.lines[index] + "\n" for index in range(first, len(self.lines)))
            separator = self.layout.separator
            reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=strict)
            return next(reader), first + reader.line_num

        try:
            cells, end = parse(strict=False)
            # A quote that was never closed would swallow the rows below.
            return (cells, end) if end == first + 1 else parse(strict=True)
        except csv.Error:
            problem = "A quotation mark is not closed. Close or remove it."
            raise self.source.error(problem, f"line {first + 1}") from None

    def _parse(self, columns: list[list[str]], indices: list[int], numbers: list[int]) -> Floats:
        """(n, k) values of k columns of cells. The first bad cell is an error."""
        joined = ["\n".join(cells) for cells in columns]
        known = self.source.decimal or evident_mark("\n".join(joined))
        mark = known or self._usual_mark()
        values = np.empty((len(numbers), len(columns)))
        for column, (cells, text) in enumerate(zip(columns, joined, strict=True)):
            try:
                if other_mark(mark) in text or "_" in text:
                    raise ValueError("grouped digits")
                values[:, column] = [float(cell.replace(",", ".")) for cell in cells]
            except ValueError:
                values[:, column] = [
                    parse_number(cell, mark) if known or other_mark(mark) not in cell else None
                    for cell in cells
                ]
        if not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            raise self._bad_cell(columns[column][row], numbers[row], indices[column], known)
        return values

    def _bad_cell(self, cell: str, line: int, column: int, mark: str | None) -> KleeError:
        option = ""
        if not cell:
            problem = "The cell is empty. Fill it in, or remove the row."
        elif not is_number(cell):
            problem = f"{quoted(cell)} is not a finite number. Correct it, or remove the row."
        elif mark is None:
            problem = (
                f"{quoted(cell)} could have a decimal mark or a thousands separator, and no other "
                "cell tells which. Set the decimal mark to point or comma"
            )
            option = "decimal"
        else:
            problem = (
                f"{quoted(cell)} does not fit the decimal {_MARK_NAMES[mark]} "
                "that this file is read with. Write all numbers one way."
            )
        name = f" ({quoted(self.layout.names[column])})" if self.layout.names else ""
        return self.source.error(problem, f"line {line}, column {column + 1}{name}", option)

    def _wrong_width(self, line: int, count: int) -> KleeError:
        layout = self.layout
        if count > layout.width:
            remedy = "Put a cell in quotes if it holds the separator, or remove the extra ones."
        else:
            remedy = "Complete the row or remove it. The file may be cut short."
        problem = f"The row has {counted(count, 'cell')}, but the table has {layout.width} columns."
        return self.source.error(f"{problem} {remedy}", f"line {line}")


def _swap_marks(lines: list[str]) -> list[str]:
    """Commas for points and points for commas. The text holds no NUL."""
    return "\n".join(lines).replace(".", "\0").replace(",", ".").replace("\0", ",").split("\n")
