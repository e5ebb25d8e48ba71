"""Where in a text the table is: its separator, its header, and its first row."""

import csv
import re
from typing import NamedTuple

from ...pipeline.units import METRES
from ...pipeline.wording import listed, quoted
from ..source import Source
from .headers import count_coordinates, meaning_of
from .numerals import is_number

WHITESPACE = " "
_SEARCHED = 200  # lines in which the table must begin
_LONGEST_LINE = 100_000
_OTHER_UNITS = ("-", "km", "nm", "px", "unit", "units")
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0]+[!?]|N/A|#{3,}[,;\t])")


class Layout(NamedTuple):
    separator: str
    names: list[str] | None  # None without a header
    width: int
    top: int  # the index of the header's line, or of the first row's
    start: int  # the index of the line where rows begin
    margin: int = 0  # empty columns to the left of a table without a header
    metres: float | None = None  # from a row of units


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, trimmed and unquoted."""
    if separator == WHITESPACE:
        line = line.partition(" # ")[0]
        if '"' not in line:
            return line.split()
        return [bare or inside.replace('""', '"') for inside, bare in _SPACED_CELL.findall(line)]
    cells = next(csv.reader([line[:_LONGEST_LINE]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def is_remark(line: str) -> bool:
    """Whether a line is a comment, or a code fence that came along when the table was copied."""
    line = line.lstrip()
    return line.startswith(("#", "//", "```")) and not _SPREADSHEET_ERROR.match(line)


def find_layout(lines: list[str], source: Source, least: int) -> Layout:
    """Find the header, or else the first row. Either has at least `least` coordinates."""
    filled = (index for index, line in enumerate(lines) if line.strip())
    searched = [index for index, _ in zip(filled, range(_SEARCHED), strict=False)]
    header, best, single = None, least - 1, None
    for index in searched:
        line = lines[index]
        if not is_remark(line) and (row := _as_row(line, index)):
            if row.width > 1 or (header is None and least == 1 and _stands_alone(lines, index)):
                return header or _without_header(row, lines, searched, source)
            single = single or row
        for separator in ("\t", ";", ",", "|", WHITESPACE):
            names = _as_names(line, separator)
            score = count_coordinates(names)
            # A comment is a header only if it holds little else, as `numpy.savetxt` writes one.
            if is_remark(line) and 2 * score <= len(names):
                continue
            if score > best:
                header, best = _with_header(names, separator, index, lines), score
            if score >= 2:
                break
    if header or single:
        return header or single  # type: ignore[return-value]
    first = next((index for index in searched if not is_remark(lines[index])), None)
    if first is None:
        raise source.error("The file holds no table. Export it again.")
    raise source.error(
        f"Found neither a header nor a row of numbers alone in {quoted(lines[first])} or below. "
        "Add a header that names the coordinates, such as xmin or x.",
        f"line {first + 1}",
    )


def _stands_alone(lines: list[str], index: int) -> bool:
    """Whether a lone number begins a column of them, rather than being a count above a table."""
    rows = (_as_row(line, 0) for line in lines[index + 1 : index + 3] if line.strip())
    return all(row is not None and row.width == 1 for row in rows)


def _as_row(line: str, index: int) -> Layout | None:
    """The layout in which a line is numbers and nothing else, if there is one."""
    # Spaces come before commas, which may be decimal: "0,5 1,5" is two numbers.
    for separator in ("\t", ";", "|", WHITESPACE, ","):
        if separator == WHITESPACE or separator in line.strip():
            cells = split(line, separator)
            filled = [column for column, cell in enumerate(cells) if cell]
            numbers = cells[filled[0] : filled[-1] + 1] if filled else []
            is_row = all(is_number(cell) and cell[-1] != "," for cell in numbers)
            if is_row and len(numbers) > (separator == WHITESPACE and "," in line):
                return Layout(separator, None, filled[-1] + 1, index, index, filled[0])
    return None


def _as_names(line: str, separator: str) -> list[str]:
    names = split(line.lstrip("#/ ") if is_remark(line) else line, separator)
    if separator != WHITESPACE:
        return names if len(names) > 1 else []
    # "X Min  Y Min" is two names, though it has four words.
    joined: list[str] = []
    for word in names:
        pair = f"{joined[-1]} {word}" if joined else ""
        is_unit = word[:1] in "(["
        has_bare_word = joined and not (meaning_of(joined[-1]) and meaning_of(word))
        if pair and meaning_of(pair) and (is_unit or has_bare_word):
            joined[-1] = pair
        else:
            joined.append(word)
    return joined


def _with_header(names: list[str], separator: str, index: int, lines: list[str]) -> Layout:
    """The layout under this header, past a row of units if there is one."""
    layout = Layout(separator, names, len(names), index, index + 1)
    below = split(lines[index + 1], separator) if index + 1 < len(lines) else []
    units = {
        cell.strip("()[] ").lower()
        for name, cell in zip(names, below, strict=False)
        if count_coordinates([name])
    }
    if len(units) == 1 and (unit := units.pop()) in (*METRES, *_OTHER_UNITS):
        return layout._replace(start=index + 2, metres=METRES.get(unit))
    return layout


def _without_header(row: Layout, lines: list[str], searched: list[int], source: Source) -> Layout:
    """Begin at the first row, which may be a faulty one above. A title is passed over."""
    first = searched.index(row.top)
    below = [split(lines[i], row.separator) for i in searched[first:] if not is_remark(lines[i])]
    if any(any(cells[: row.margin]) for cells in below):
        row = row._replace(margin=0)  # no margin, but an empty cell
    for index in searched[:first]:
        cells = [cell for cell in split(lines[index], row.separator) if cell]
        numbers, width = sum(map(is_number, cells)), row.width - row.margin
        if is_remark(lines[index]) or len(cells) < 2:
            continue
        if 2 * numbers >= max(width, len(cells)):
            return row._replace(top=index, start=index)
        if len(cells) == width:
            raise source.error(
                f"The columns {listed(cells)} are not known. Name the coordinates as in "
                "xmin and xmax, cx and sx, or x for points; or remove this line.",
                f"line {index + 1}",
            )
    return row
