"""Where in a text the table is: its separator, its header, and its first row."""

import csv
import itertools
import re
from typing import NamedTuple

from ...pipeline.units import METRES
from ...pipeline.wording import listed, quoted
from ..source import Source
from .headers import count_colours, count_coordinates, meaning_of
from .numerals import is_number

WHITESPACE = " "
# Spaces come before commas, which may be decimal: "0,5 1,5" is two numbers.
_ROW_SEPARATORS = ("\t", ";", "|", WHITESPACE, ",")
_SEARCHED = 200  # lines in which the table must begin
_LONGEST_LINE = 100_000
_OTHER_UNITS = ("-", "km", "nm", "px", "unit", "units")
_VULCAN_ROW = re.compile(r'"?Variable (description|type|default)s?:')  # below its header
_HEX = re.compile(r"#?\b[0-9a-f]{6}(?:[0-9a-f]{2})?\b", re.IGNORECASE)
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
    file_names: list[str] | None = None  # the file's, perhaps none, if the user gave others


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, trimmed and unquoted."""
    if separator == WHITESPACE:
        line = line.partition(" # ")[0]
        if '"' not in line:
            return line.split()
        return [bare or inside.replace('""', '"') for inside, bare in _SPACED_CELL.findall(line)]
    cells = next(csv.reader([line[:_LONGEST_LINE]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def is_comment(line: str) -> bool:
    """Whether a line is a comment, or a code fence that came along when the table was copied."""
    line = line.lstrip()
    return line.startswith(("#", "//", "```")) and not _SPREADSHEET_ERROR.match(line)


def find_layout(lines: list[str], source: Source, least: int) -> Layout:
    """Find the header, or else the first row. Either has at least `least` coordinates."""
    searched = _searched(lines)
    hex_row = next(filter(None, (_as_hex_row(lines[index], index) for index in searched)), None)
    header, best, single = None, least - 1, None
    for index in searched:
        line = lines[index]
        if header is None and hex_row and (index == hex_row.top or _is_four_numbers(line)):
            layout = _without_header(hex_row, lines, searched, source)
            return layout._replace(names=["x", "y", "z", "hex"])
        if not is_comment(line) and (row := _as_row(line, index)):
            if row.width > 1 or (header is None and least == 1 and _stands_alone(lines, index)):
                return header or _without_header(row, lines, searched, source)
            single = single or row
        below = next((lines[i] for i in searched if i > index and not is_comment(lines[i])), "")
        for separator in ("\t", ";", ",", "|", WHITESPACE):
            names = _as_names(line, separator, below)
            # One or two words of jargon, such as "North", are more likely part of a title.
            score = count_coordinates(names, with_jargon=True)
            score = score if score > 2 else count_coordinates(names)
            # A comment is a header only if it holds little else, as `numpy.savetxt` writes one.
            if is_comment(line) and 2 * score <= len(names) - count_colours(names):
                continue
            if score > best:
                header, best = _with_header(names, separator, index, lines), score
            if score >= 2:
                break
    if header or single:
        return header or single  # type: ignore[return-value]
    first = next((index for index in searched if not is_comment(lines[index])), None)
    if first is None:
        raise source.error("The file holds no table. Export it again.")
    raise source.error(
        f"Found neither a header nor a row of numbers alone in {quoted(lines[first])} or below. "
        "Add a header that names the coordinates, such as xmin or x, or name the columns",
        f"line {first + 1}",
        "columns",
    )


def named_layout(lines: list[str], coordinates: list[int], source: Source) -> Layout:
    """The layout of a table whose columns the user named. These ones must hold numbers."""
    searched = [index for index in _searched(lines) if not is_comment(lines[index])]

    def numbers(index: int, separator: str) -> int:
        cells = dict(enumerate(split(lines[index], separator)))
        return sum(_is_whole_cell(cells.get(column, "")) for column in coordinates)

    for first, separator in itertools.product(searched, _ROW_SEPARATORS):
        if numbers(first, separator) == len(coordinates):
            break
    else:
        problem = "No row has numbers in all the columns named as coordinates. Check their order"
        raise source.error(problem, option="columns")
    # A row above that is mostly numbers is a faulty row, not a title.
    start = next(index for index in searched if 2 * numbers(index, separator) > len(coordinates))
    above = [split(lines[index], separator) for index in searched if index < start]
    above = [cells for cells in above if len(cells) > max(coordinates)]
    unit = _unit_in(above[-1], source.columns) if above else None
    headers = above[:-1] if unit else above
    own = headers[-1] if headers else []
    width = max(len(source.columns), len(own), len(split(lines[first], separator)))
    names = (source.columns + own[len(source.columns) :] + [""] * width)[:width]
    return Layout(separator, names, width, start, start, 0, METRES.get(unit or ""), own)


def _as_hex_row(line: str, index: int) -> Layout | None:
    """The layout in which a line is three numbers and a colour such as ff8800, if there is one."""
    if is_comment(line) or not _HEX.search(line):
        return None
    for separator in _ROW_SEPARATORS:
        cells = split(line, separator)
        if len(cells) >= 4 and not any(cells[4:]) and all(map(_is_whole_cell, cells[:3])):
            is_colour = _HEX.fullmatch(cells[3]) and not is_number(cells[3])
            return Layout(separator, None, 4, index, index) if is_colour else None
    return None


def _is_four_numbers(line: str) -> bool:
    return not is_comment(line) and (row := _as_row(line, 0)) is not None and row.width == 4


def _searched(lines: list[str]) -> list[int]:
    filled = (index for index, line in enumerate(lines) if line.strip())
    return list(itertools.islice(filled, _SEARCHED))


def _is_whole_cell(cell: str) -> bool:
    """Whether it is a number, and not one with the separator still on it."""
    return is_number(cell) and cell[-1] != ","


def _stands_alone(lines: list[str], index: int) -> bool:
    """Whether a lone number begins a column of them, rather than being a count above a table."""
    rows = (_as_row(line, 0) for line in lines[index + 1 : index + 3] if line.strip())
    return all(row is not None and row.width == 1 for row in rows)


def _as_row(line: str, index: int) -> Layout | None:
    """The layout in which a line is numbers and nothing else, if there is one."""
    for separator in _ROW_SEPARATORS:
        if separator == WHITESPACE or separator in line.strip():
            cells = split(line, separator)
            filled = [column for column, cell in enumerate(cells) if cell]
            numbers = cells[filled[0] : filled[-1] + 1] if filled else []
            is_row = all(map(_is_whole_cell, numbers))
            if is_row and len(numbers) > (separator == WHITESPACE and "," in line):
                return Layout(separator, None, filled[-1] + 1, index, index, filled[0])
    return None


def _as_names(line: str, separator: str, below: str) -> list[str]:
    names = split(line.lstrip("#/ ") if is_comment(line) else line, separator)
    if separator != WHITESPACE:
        return names if len(names) > 1 else []
    # In "zmax m", the last word is a column if the row below has a cell for it, and else a unit.
    apart = _joined(names, bare_units=False)
    return apart if len(apart) == len(split(below, separator)) else _joined(names, bare_units=True)


def _joined(words: list[str], *, bare_units: bool) -> list[str]:
    """Four words such as "X Min Y Min" are two names."""
    joined: list[str] = []
    for word in words:
        pair = (
            f"{joined[-1]} {word}" if joined and (bare_units or word.lower() not in METRES) else ""
        )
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
    if unit := _unit_in(below, names):
        return layout._replace(start=index + 2, metres=METRES.get(unit))
    described = itertools.takewhile(_VULCAN_ROW.match, lines[index + 1 : index + 4])
    return layout._replace(start=index + 1 + len([*described]))


def _unit_in(cells: list[str], names: list[str]) -> str | None:
    """The unit, if all the cells of coordinates hold that and nothing else."""
    for with_jargon in (False, True):
        units = {
            cell.strip("()[] ").lower()
            for name, cell in zip(names, cells, strict=False)
            if count_coordinates([name], with_jargon)
        }
        if len(units) == 1 and (unit := units.pop()) in (*METRES, *_OTHER_UNITS):
            return unit
    return None


def _without_header(row: Layout, lines: list[str], searched: list[int], source: Source) -> Layout:
    """Start at a faulty row above the first good one, if there is one, but skip a title."""
    first = searched.index(row.top)
    below = [split(lines[i], row.separator) for i in searched[first:] if not is_comment(lines[i])]
    if any(any(cells[: row.margin]) for cells in below):
        row = row._replace(margin=0)  # no margin, but an empty cell
    for index in searched[:first]:
        cells = [cell for cell in split(lines[index], row.separator) if cell]
        numbers, width = sum(map(is_number, cells)), row.width - row.margin
        if is_comment(lines[index]) or len(cells) < 2:
            continue
        if 2 * numbers >= max(width, len(cells)):
            return row._replace(top=index, start=index)
        if len(cells) == width:
            raise source.error(
                f"The columns {listed(cells)} are not known. Name the coordinates as in "
                "xmin and xmax, cx and sx, or x for points",
                f"line {index + 1}",
                "columns",
            )
    return row
