"""The option `where`: which rows or cells to keep, and when to suggest it."""

import operator
import re
import unicodedata
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.base.arrays import Flags, Floats, Ints
from ...core.base.errors import KleeError
from ...core.base.snapping import rounding_noise
from ...pipeline.boxset import BoxSet, Place
from ...pipeline.wording import counted, listed, quoted
from ..source import Source
from .numerals import evident_mark, is_number, parse_number

ColumnCells = Mapping[str, object]  # one row, by the names of its columns

_CONDITION = re.compile(r"(?P<column>[^=]*[^=!<>\s])\s*(?P<sign>!=|==?)(?P<value>.*)", re.DOTALL)
_COMPARISON = re.compile(r"(?P<column>[^=<>]*[^=!<>\s])\s*(?P<sign>[<>]=?)(?P<value>.*)", re.DOTALL)
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class _Condition(NamedTuple):
    column: str
    sign: str  # "=", "!=" or a key of _COMPARE
    values: set[str | float]  # alternatives for "="; otherwise the cell is held against each

    def holds_for(self, numbers: NDArray[Any]) -> Flags:
        values = [each for each in self.values if isinstance(each, float)]
        if self.sign in _COMPARE:
            strictest = min(values) if "<" in self.sign else max(values)
            return np.asarray(_COMPARE[self.sign](numbers, strictest))
        is_equal = np.zeros(numbers.shape, bool)
        for value in values:
            is_equal |= numbers == value
        return ~is_equal if self.sign == "!=" else is_equal


def kept_rows(count: int, cells_of: Callable[[int], ColumnCells], source: Source) -> list[int]:
    """The rows that meet all conditions. Several values for one column are alternatives."""
    conditions = _conditions(source.options.where)
    names: dict[str, str] = {}  # each column's name as compared, and as written
    texts: dict[str, list[str]] = {each.column: [] for each in conditions}
    for row in range(count):
        cells = cells_of(row)
        by_column = {_folded(name): cell for name, cell in cells.items()}
        if not names.keys() >= by_column.keys():
            names |= {_folded(name): name for name in cells}
        for column, own in texts.items():
            own.append(text_of(by_column.get(column)))
    for column in texts:
        if count and column not in names:
            if not names:
                raise source.error("To choose rows, first name the columns", option="columns")
            problem = f"There is no column {quoted(column)}"
            raise source.error(f"{problem}. Use one of {listed([*names.values()])}", option="where")
    is_kept, numbers = np.ones(count, bool), {}
    for each in conditions if count else ():
        own = texts[each.column]
        if each.sign not in _COMPARE:
            is_kept &= np.array([_value(text) in each.values for text in own]) == (each.sign == "=")
            continue
        if each.column not in numbers:
            numbers[each.column] = _numbers(own, names[each.column], source)
        is_kept &= each.holds_for(numbers[each.column])
    if count and not is_kept.any():
        first = conditions[0].column
        raise source.error(
            f"No row meets {quoted(source.options.where)}. The column {quoted(names[first])} "
            f"holds {listed([*dict.fromkeys(texts[first])])}. Change the condition",
            option="where",
        )
    return np.flatnonzero(is_kept).tolist()


def matching_cells(grid: NDArray[Any], source: Source) -> Flags:
    """Which values of a grid meet all conditions, which must be on the column "label"."""
    is_kept = np.ones(grid.shape, bool)
    for each in _conditions(source.options.where):
        if each.column != "label" or not all(isinstance(value, float) for value in each.values):
            problem = "A grid has no columns, only a number in each cell. Write label=5 or label>=5"
            raise source.error(problem, option="where")
        is_kept &= each.holds_for(grid)
    return is_kept


def chosen_cells(grid: Ints, source: Source) -> tuple[Ints, bool]:
    """The grid with 0 in the cells that `where` leaves out, and whether there were any."""
    if not source.options.where.strip():
        return grid, False
    chosen = grid * matching_cells(grid, source)
    if grid.any() and not chosen.any():
        raise no_cell_error(grid, source)
    return chosen, bool(np.count_nonzero(chosen) < np.count_nonzero(grid))


def no_cell_error(grid: Ints, source: Source) -> KleeError:
    """The error for a condition that no filled cell of this grid meets."""
    labels = listed([str(int(each)) for each in np.unique(grid[grid != 0]).tolist()])
    problem = f"No cell meets {quoted(source.options.where)}. The labels are {labels}"
    return source.error(f"{problem}. Change the condition", option="where")


def refuse_table_options(source: Source, *options: str) -> None:
    """Raise if any of these options is given, for a file that has no columns."""
    for option in options:
        if getattr(source.options, option).strip():
            raise source.error("This file has no columns. Leave the option out", option=option)


def refuse_cell_size(source: Source) -> None:
    """Raise if a cell size is given, for a file whose boxes have sizes."""
    if any(source.options.cell_size):
        problem = "These boxes have sizes of their own. Leave the option out"
        raise source.error(problem, option="cell_size")


def warn_of_container(
    box_set: BoxSet, cells_of: Callable[[int], ColumnCells], place: Place, source: Source
) -> None:
    """Warn if one row holds all the others, and a column of text sets it apart."""
    rows = box_set.rows
    if len(rows) < 2 or box_set.is_cutter.any():
        return
    holds_all = np.ones(len(rows), bool)
    noise = box_set.tolerance and rounding_noise(rows)
    for axis in range(rows.shape[2]):
        low, high = rows[:, 0, axis], rows[:, 1, axis]
        holds_all &= (low <= low.min() + noise) & (high >= high.max() - noise)
        if not holds_all.any():
            return
    container, others = int(holds_all.argmax()), np.flatnonzero(~holds_all).tolist()
    texts = {name: text_of(cell) for name, cell in cells_of(container).items()}
    # For each text column in which the container may be unique, the values of the other rows.
    rivals: dict[str, set[str]] = {
        name: set() for name, text in texts.items() if name and text and not is_number(text)
    }
    for row in others:
        if not rivals:
            return
        cells = cells_of(row)
        for name in [*rivals]:
            rivals[name].add(text := _folded(text_of(cells.get(name))))
            if text == _folded(texts[name]):
                del rivals[name]
    if rivals and others:
        name = min(rivals, key=lambda each: len(rivals[each]))
        source.warn(
            f"The box of {place(container)} contains all the others, so the union is that box. "
            f'If it is a container, leave it out with "where": {quoted(f"{name}!={texts[name]}")}.'
        )


def _conditions(text: str) -> list[_Condition]:
    values: dict[tuple[str, str], set[str | float]] = {}
    for part in filter(str.strip, text.replace("≤", "<=").replace("≥", ">=").split(";")):
        if not (match := _CONDITION.fullmatch(part) or _COMPARISON.fullmatch(part)):
            problem = "is not a condition. Write COLUMN=VALUE, or use !=, <, <=, > or >="
            raise KleeError(f"{quoted(part)} {problem}", option="where")
        sign, given = match["sign"].replace("==", "="), match["value"].strip().strip("\"'")
        value = parse_number(given.replace(",", "."), ".") if sign in _COMPARE else _value(given)
        if value is None:
            problem = f"{quoted(part)} does not compare with a number. Write it as in FE>=60.5"
            raise KleeError(problem, option="where")
        values.setdefault((_folded(match["column"]), sign), set()).add(value)
    return [_Condition(*key, each) for key, each in values.items()]


def _numbers(texts: list[str], name: str, source: Source) -> Floats:
    """The (n,) values of a column to compare. A cell with no number is NaN, and meets nothing."""
    distinct = dict.fromkeys(texts)
    mark = source.decimal or evident_mark("\n".join(filter(is_number, distinct)))
    if mark is None and (unclear := next((t for t in distinct if "," in t and is_number(t)), "")):
        problem = f"{quoted(unclear)} in the column {quoted(name)} could have a decimal mark or a"
        raise source.error(f"{problem} thousands separator. Say which", option="decimal")
    values = {text: parse_number(text, mark or ".") for text in distinct}
    if others := [text for text in texts if text and values[text] is None]:
        count, shown = counted(len(others), "row"), listed([*dict.fromkeys(others)])
        source.warn(f"Left out {count} with no number to compare in {quoted(name)}: {shown}.")
    return np.array(list(map(values.__getitem__, texts)), np.float64)


def text_of(cell: object) -> str:
    """A cell of JSON or of an array as a table would hold it."""
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    return "" if cell is None else str(cell).strip()


@lru_cache(maxsize=1024)
def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


@lru_cache(maxsize=1024)
def _value(text: str) -> str | float:
    """A cell in the form in which it is compared: 1 equals 1,0 and "Item." equals ITEM.

    Long codes stay text, as a float would round them.
    """
    is_decimal = len(text) < 16 and re.fullmatch(r"[-+]?[0-9]+([.,][0-9]*)?", text)
    return float(text.replace(",", ".")) if is_decimal else _folded(text).rstrip(".")
