"""The option `where`: which rows to keep, and when to suggest it."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.base.errors import KleeError
from ...core.base.snapping import rounding_noise
from ...pipeline.boxset import BoxSet, Place
from ...pipeline.wording import listed, quoted
from ..source import Source
from .numerals import is_number

ColumnCells = Mapping[str, object]  # one row, by the names of its columns

_CONDITION = re.compile(r"(?P<column>[^=]*[^=!<>\s])\s*(?P<sign>!=|==?)(?P<value>.*)", re.DOTALL)


class _Condition(NamedTuple):
    column: str
    is_negated: bool
    values: set[str | float]


def kept_rows(count: int, cells_of: Callable[[int], ColumnCells], source: Source) -> list[int]:
    """The rows that meet all conditions. Several values for one column are alternatives."""
    conditions, kept = _conditions(source.options.where), []
    names: dict[str, str] = {}  # each column's name as compared, and as written
    seen: dict[str, None] = {}  # the first condition's values, for a message
    for row in range(count):
        cells = cells_of(row)
        by_column = {_folded(name): cell for name, cell in cells.items()}
        if not names.keys() >= by_column.keys():
            names |= {_folded(name): name for name in cells}
        texts = [text_of(by_column.get(each.column)) for each in conditions]
        pairs = zip(texts, conditions, strict=True)
        if all((_value(text) in each.values) != each.is_negated for text, each in pairs):
            kept.append(row)
        elif not kept:
            seen[texts[0]] = None
    for condition in conditions:
        if count and condition.column not in names:
            if not names:
                raise source.error("To choose rows, first name the columns", option="columns")
            problem = f"There is no column {quoted(condition.column)}"
            raise source.error(f"{problem}. Use one of {listed([*names.values()])}", option="where")
    if count and not kept:
        raise source.error(
            f"No row meets {quoted(source.options.where)}. The column "
            f"{quoted(names[conditions[0].column])} holds {listed([*seen])}. Change the condition",
            option="where",
        )
    return kept


def refuse_table_options(source: Source) -> None:
    """Raise if `columns` or `where` is given for a file that has no columns."""
    for option in ("columns", "where"):
        if getattr(source.options, option).strip():
            raise source.error("This file has no columns. Leave the option out", option=option)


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
    values: dict[tuple[str, bool], set[str | float]] = {}
    for part in filter(str.strip, text.split(";")):
        if not (match := _CONDITION.fullmatch(part)):
            problem = f"{quoted(part)} is not a condition. Write COLUMN=VALUE or COLUMN!=VALUE"
            raise KleeError(problem, option="where")
        key = _folded(match["column"]), match["sign"] == "!="
        values.setdefault(key, set()).add(_value(match["value"].strip().strip("\"'")))
    return [_Condition(*key, each) for key, each in values.items()]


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
