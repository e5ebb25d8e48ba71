"""From the values of a list, whatever its format, to checked boxes or points."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Flags, Floats, Ints
from ...core.base.boxes import as_boxes
from ...core.base.errors import BoxError
from ...core.base.snapping import rounding_noise
from ...pipeline.boxset import BoxSet, Place, operations_of
from ...pipeline.materials import NO_LABEL, Material, named_material, ranked_materials
from ...pipeline.wording import counted, quoted
from ..source import Source
from .cell_lists import advice_on_six_numbers, as_grid, cell_boxes, check_unnamed_colours
from .colours import channel_values, colour_names
from .columns import ColumnPlan
from .conditions import ColumnCells, refuse_cell_size, warn_of_container
from .grids import MAX_MATERIALS, numbered_material
from .numerals import parse_number

FORMULA_SIGNS = ("=", "+", "-", "@")  # a spreadsheet runs a cell that begins with one
_MOST_PLAIN_ORDERS = 1024
_LAST_ORDER = 2**31 - 1
_WHOLE = re.compile(r"([-+]?\d{1,18})(?:[.,]0*)?")
_YES = ("1", "1.0", "true", "yes", "y", "x", "cutter", "wahr", "vrai")
_NO = ("", "0", "0.0", "false", "no", "n", "-", "falsch", "faux")


class Records(NamedTuple):
    values: Floats  # (n, k): the plan's coordinate columns
    extras: dict[str, list[str]]  # its other columns, by role
    place: Place  # within the file: "line 7"
    cells: Callable[[int], ColumnCells] = lambda _: {}  # all of one row, if columns have names


@dataclass(frozen=True)
class PointSet:
    points: Floats  # (m, d)
    probabilities: Floats | None  # (m,)
    warnings: list[str]


def boxes_of(records: Records, plan: ColumnPlan, source: Source) -> BoxSet:
    """Check the records, and make boxes of them."""
    count, extras = len(records.values), records.extras
    _require_finite(records, source)
    if count and not plan.is_cell_list:
        refuse_cell_size(source)
    advice = advice_on_six_numbers(records.values) if plan.is_unnamed else ""
    if plan.roles[1] in ("size", "half") and count:
        negative = (records.values[:, len(plan.coordinates) // 2 :] < 0).any(axis=1)
        if negative.any():
            place = records.place(int(negative.argmax()))
            raise source.error("The box has a negative size. Correct or remove it.", place)
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            if plan.is_cell_list:
                corners, lattice = cell_boxes(records.values, plan, source, records.place)
            else:
                corners, lattice = plan.corners(records.values), None
            rows = as_boxes(corners)
    except BoxError as error:
        problem = f"The box {error.problem} {advice}".rstrip()
        raise source.error(problem, records.place(error.row)) from error
    if advice:
        source.warn(advice)
    if plan.is_unnamed and "red" in extras:
        check_unnamed_colours(np.hstack([records.values, channel_values(extras).T]), source)
    if colours := colour_names(extras, source):
        extras = extras | {"label": colours}

    texts = (cell for role in ("label", "name") for cell in extras.get(role, ()))
    if source.guessed_encoding and not all(map(str.isascii, texts)):
        source.warn(
            "The text is not UTF-8, so names were read as Windows-1252. "
            "If they look wrong, save it as UTF-8 or give its encoding."
        )
    box_set = BoxSet(
        name=source.path.stem,
        rows=rows,
        place=lambda row: f"{source.path}, {records.place(row)}",
        operations=operations_of(_cutter_flags(records, source)),
        names=extras.get("name"),
        probabilities=_probabilities(records, source),
        tolerance=0.0 if plan.roles[1] == "high" else rounding_noise(rows),
        metres=plan.metres,
        is_voxel_model=plan.is_cell_list,
    )
    warn_of_container(box_set, records.cells, records.place, source)
    if "order" in extras:
        box_set = replace(box_set, orders=orders_of(box_set, extras["order"], source))
    if "label" in extras and not box_set.is_cutter.all():
        labels, materials = _labels(box_set, extras["label"], source)
        box_set = replace(box_set, labels=labels, materials=materials)
    return as_grid(box_set, lattice, source) if lattice and source.keeps_voxels else box_set


def points_of(records: Records, source: Source) -> PointSet:
    """Check the records, and make points of them."""
    _require_finite(records, source)
    return PointSet(records.values, _probabilities(records, source), source.warnings)


def _require_finite(records: Records, source: Source) -> None:
    if not np.isfinite(records.values).all():
        row = int(np.argwhere(~np.isfinite(records.values))[0, 0])
        problem = "A coordinate is NaN or infinite. Correct or remove it."
        raise source.error(problem, records.place(row))


def _distinct(cells: list[str]) -> tuple[list[str], Ints]:
    """The different cells once tidied, in order of appearance, and each cell's place among them."""
    tidy: dict[str, int] = {}
    index_of = {cell: tidy.setdefault(_tidied(cell), len(tidy)) for cell in dict.fromkeys(cells)}
    return list(tidy), np.fromiter(map(index_of.__getitem__, cells), np.intp, len(cells))


def _tidied(cell: str) -> str:
    text = unicodedata.normalize("NFC", cell.strip())
    is_escaped = text.startswith("'") and text[1:].lstrip().startswith(FORMULA_SIGNS)
    return text[1:].lstrip() if is_escaped else text


def _cutter_flags(records: Records, source: Source) -> Flags:
    if "cutter" not in records.extras:
        return np.zeros(len(records.values), bool)
    words, indices = _distinct(records.extras["cutter"])
    for index, word in enumerate(words):
        if word.casefold() not in _YES + _NO:
            place = records.place(int(np.argmax(indices == index)))
            raise source.error(f"The cutter mark {quoted(word)} is unclear. Use 1 or 0.", place)
    return np.array([word.casefold() in _YES for word in words], bool)[indices]


def orders_of(box_set: BoxSet, column: list[str], source: Source) -> Ints | None:
    """The rows' orders, unless the column is something else, such as customers' order numbers."""
    cells, indices = _distinct(column)
    has_cutters = box_set.is_cutter.any()
    if len(cells) < 2 or (not has_cutters and len(cells) > _MOST_PLAIN_ORDERS):
        return None
    numbers = np.zeros(len(cells), np.int32)
    for index, cell in enumerate(cells):
        if not (whole := _WHOLE.fullmatch(cell or "0")) or abs(int(whole[1])) > _LAST_ORDER:
            if has_cutters:
                source.warn(
                    f'Ignored the column "order", as {quoted(cell)} is not a whole number of up '
                    "to nine digits. So the cutters come last."
                )
            return None
        numbers[index] = int(whole[1])
    orders = numbers[indices]
    if has_cutters and (
        later := int((orders[box_set.adds] > orders[box_set.is_cutter].min()).sum())
    ):
        source.warn(
            f'By the column "order", some cutters apply before {counted(later, "box", "boxes")}. '
            "If the column means something else, rename it."
        )
    return orders


def _probabilities(records: Records, source: Source) -> Floats | None:
    if "probability" not in records.extras:
        return None
    cells, indices = _distinct(records.extras["probability"])
    values = np.ones(len(cells))
    for index, cell in enumerate(cells):
        value = parse_number(cell.removesuffix("%").replace(",", ".") or "1", ".")
        if value is None or not 0 <= value <= (whole := 100 if cell.endswith("%") else 1):
            place = records.place(int(np.argmax(indices == index)))
            problem = f"The probability {quoted(cell)} is not a number from 0 to 1. Correct it."
            raise source.error(problem, place)
        values[index] = value / whole
    return values[indices]


def _labels(
    box_set: BoxSet, cells: list[str], source: Source
) -> tuple[Ints | None, list[Material | None]]:
    """Whole numbers keep their order, so the highest wins. Names go by volume, as in Blender."""
    words, indices = _distinct(cells)
    solid = ~box_set.is_cutter
    used = np.unique(indices[solid]).tolist()
    if len(used) > MAX_MATERIALS:
        source.warn(f"Ignored the labels: {len(used):,} are too many to be materials.")
        return None, []
    labels = np.full(len(cells), NO_LABEL, np.int32)
    whole = [_WHOLE.fullmatch(words[index]) for index in used]
    materials: list[Material | None]
    if all(match or not words[index] for match, index in zip(whole, used, strict=True)):
        blank = np.iinfo(np.int64).min
        numbers = np.full(len(words), blank)
        numbers[used] = [int(match[1]) if match else blank for match in whole]
        distinct, labels[solid] = np.unique(numbers[indices[solid]], return_inverse=True)
        materials = [
            None if number == blank else numbered_material(number) for number in distinct.tolist()
        ]
    else:
        hue = {word: number for number, word in enumerate(sorted(words[i] for i in used))}
        named = [named_material(word, hue.get(word, 0)) if word else None for word in words]
        labels[solid], materials = ranked_materials(box_set.boxes, indices[solid], named)
    labels[~solid] = _cutter_labels(words, indices[~solid], materials)
    return labels, materials


def _cutter_labels(words: list[str], indices: Ints, materials: list[Material | None]) -> Ints:
    """Labels for cutters with these words. Materials that no box has are added to the list."""
    known = {each.name: label for label, each in enumerate(materials) if each}
    label_of = np.full(len(words), NO_LABEL)
    for index in np.unique(indices)[:MAX_MATERIALS].tolist():
        if word := words[index]:
            whole = None if word in known else _WHOLE.fullmatch(word)
            material = (
                numbered_material(int(whole[1])) if whole else named_material(word, len(materials))
            )
            label_of[index] = known.setdefault(material.name, len(materials))
            if label_of[index] == len(materials):
                materials.append(material)
    return label_of[indices]
