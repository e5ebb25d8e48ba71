"""Boxes and points from JSON: lists of numbers, or of objects whose keys are named as columns."""

import json
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...pipeline.boxset import BoxSet, Place
from ...pipeline.wording import quoted, quoted_json
from ..source import Source
from .block_models import read_block_model
from .columns import ColumnPlan, box_plan, point_plan, unnamed_box_plan
from .json_text import load_json
from .numerals import parse_number
from .records import PointSet, Records, boxes_of, points_of

Planner = Callable[[list[str], Source, str], ColumnPlan]


def read_json_boxes(source: Source) -> BoxSet:
    """A list, an object with "boxes" and perhaps "cutters", or a block model."""
    document = load_json(source)
    if not isinstance(document, dict):
        document = {"boxes": document}
    elif "boxes" not in document:
        return read_block_model(document, source)
    boxes, cutters = (_items(document.get(key, []), source) for key in ("boxes", "cutters"))
    source.require_rows(len(boxes) + len(cutters), "boxes")
    found = _boxes(boxes, "box", source)
    return found.cut_by(_boxes(cutters, "cutter", source)) if cutters else found


def read_json_points(source: Source) -> PointSet:
    """A list, or an object with "points"."""
    document = load_json(source)
    if isinstance(document, dict):
        document = document.get("points")
    items = _items(document, source)
    source.require_rows(len(items), "points")
    return points_of(_records(items, "point", point_plan, source)[0], source)


def _items(value: Any, source: Source) -> list[Any]:
    if not isinstance(value, list):
        raise source.error('Expected a list, alone or under "boxes", "cutters" or "points".')
    return value


def _boxes(items: list[Any], noun: str, source: Source) -> BoxSet:
    records, plan = _records(items, noun, box_plan, source)
    if items and isinstance(items[0], list):
        unnamed_box_plan(len(plan.coordinates), source, records.place(0))
    return boxes_of(records, plan, source)


def _records(
    items: list[Any], noun: str, planner: Planner, source: Source
) -> tuple[Records, ColumnPlan]:
    def place(row: int) -> str:
        return f"{noun} {row + 1}"

    if not items:
        width = 3 if noun == "point" else 6
        return Records(np.empty((0, width)), {}, place), ColumnPlan(list(range(width)))
    kind = dict if isinstance(items[0], dict) else list
    for row, item in enumerate(items):
        if not isinstance(item, kind) or not item:
            raise source.error(
                f"{quoted(json.dumps(item))} is not a {noun}. Give all as lists of numbers, "
                "or all as objects.",
                place(row),
            )
    if kind is dict:
        return _object_records(items, planner, source, place)
    rows = [_joined_corners(item) for item in items] if noun != "point" else items
    return Records(_numbers(rows, source, place), {}, place), ColumnPlan(list(range(len(rows[0]))))


def _joined_corners(item: list[Any]) -> list[Any]:
    is_pair = len(item) == 2 and isinstance(item[0], list) and isinstance(item[1], list)
    return item[0] + item[1] if is_pair and len(item[0]) == len(item[1]) else item


def _object_records(
    items: list[dict[str, Any]], planner: Planner, source: Source, place: Place
) -> tuple[Records, ColumnPlan]:
    plans: dict[tuple[str, ...], ColumnPlan] = {}
    rows: list[list[Any]] = []
    extras: dict[str, list[str]] = {}
    first = None
    for row, item in enumerate(items):
        cells = _flattened(item)
        if (names := tuple(cells)) not in plans:
            # Only the first object's remarks are kept, as the others would repeat them.
            plans[names] = planner(
                list(names), replace(source, warnings=[]) if row else source, place(row)
            )
        plan, values = plans[names], list(cells.values())
        first = first or plan
        if (plan.roles, plan.metres) != (first.roles, first.metres):
            raise source.error("It is given another way than the first. Use one.", place(row))
        rows.append([values[column] for column in plan.coordinates])
        for role, column in plan.extras.items():
            if role not in extras:
                extras[role] = [""] * len(items)
            extras[role][row] = "" if values[column] is None else str(values[column])
    assert first is not None
    return Records(_numbers(rows, source, place), extras, place), first


def _flattened(item: dict[str, Any]) -> dict[str, Any]:
    """{"min": [1, 2]} and {"min": {"x": 1, "y": 2}} both as {"min x": 1, "min y": 2}."""
    cells: dict[str, Any] = {}
    for key, value in item.items():
        if isinstance(value, list):
            axes = "xyzw" if len(value) <= 4 else range(len(value))
            cells.update((f"{key} {axis}", part) for axis, part in zip(axes, value, strict=False))
        elif isinstance(value, dict):
            cells.update((f"{key} {inner}", part) for inner, part in value.items())
        else:
            cells[key] = value
    return cells


def _numbers(rows: list[list[Any]], source: Source, place: Place) -> Floats:
    """(n, k) values. Numbers in quotes are taken, but not true, false or null."""
    width = len(rows[0])
    if set(map(len, rows)) == {width} and set(map(type, chain.from_iterable(rows))) <= {int, float}:
        try:
            return np.array(rows, np.float64)
        except OverflowError:
            pass
    values = np.empty((len(rows), width))
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells[:width]):
            is_plain = isinstance(cell, int | float) or (isinstance(cell, str) and "," not in cell)
            value = parse_number(str(cell), ".") if is_plain else None
            if value is None:
                shown = quoted_json(cell)
                raise source.error(f"{shown} is not a finite number. Correct it.", place(row))
            values[row, column] = value
        if len(cells) != width:
            problem = f"It has {len(cells)} coordinates, but the first has {width}. Correct it."
            raise source.error(problem, place(row))
    return values
