"""Boxes and points from JSON: lists of numbers, or of objects whose keys are named as columns."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ...core.base.arrays import Floats
from ...pipeline.boxset import BoxSet, Place
from ...pipeline.wording import quoted, quoted_json
from ..source import Source
from .block_models import read_block_model
from .columns import ColumnPlan, box_plan, point_plan, unnamed_box_plan
from .conditions import ColumnCells, kept_rows, refuse_cell_size, refuse_table_options, text_of
from .json_text import load_json
from .numerals import parse_number
from .records import PointSet, Records, boxes_of, orders_of, points_of

Planner = Callable[[list[str], Source, str], ColumnPlan]


def read_json_boxes(source: Source) -> BoxSet:
    """A list, an object with "boxes" and perhaps "cutters", or a block model."""
    document = load_json(source)
    if not isinstance(document, dict):
        document = {"boxes": document}
    elif "boxes" not in document:
        refuse_table_options(source, "columns", "where")
        refuse_cell_size(source)
        return read_block_model(document, source)
    boxes, cutters = (_items(document.get(key, []), source) for key in ("boxes", "cutters"))
    source.require_rows(len(boxes) + len(cutters), "boxes")
    box_set, orders = _boxes(
        boxes, "box", replace(source, keeps_voxels=False) if cutters else source
    )
    if not cutters:
        return box_set
    unfiltered = replace(source, options=replace(source.options, where="", cell_size=()))
    holes, own_orders = _boxes(cutters, "cutter", unfiltered)
    box_set = box_set.cut_by(holes)
    if boxes and any(own_orders):
        return replace(box_set, orders=orders_of(box_set, orders + own_orders, source))
    return box_set


def read_json_points(source: Source) -> PointSet:
    """A list, or an object with "points"."""
    document = load_json(source)
    if isinstance(document, dict):
        document = document.get("points")
    items = _items(document, source)
    source.require_rows(len(items), "points")
    return points_of(_records(items, "point", source, lambda row: f"point {row + 1}")[0], source)


def _items(value: Any, source: Source) -> list[Any]:
    if not isinstance(value, list):
        raise source.error('Expected a list, alone or under "boxes", "cutters" or "points".')
    return value


def _boxes(items: list[Any], noun: str, source: Source) -> tuple[BoxSet, list[str]]:
    """The boxes, and the "order" of each as it is written."""

    def cells(item: Any) -> ColumnCells:
        if isinstance(item, list):
            return dict(zip(source.columns, _joined_corners(item), strict=False))
        return _flattened(item) if isinstance(item, dict) else {}

    kept: Sequence[int] = range(len(items))
    if source.options.where.strip():
        kept = kept_rows(len(items), lambda row: cells(items[row]), source)
    chosen = [items[row] for row in kept]
    records, plan = _records(chosen, noun, source, lambda row: f"{noun} {kept[row] + 1}")
    box_set = boxes_of(records._replace(cells=lambda row: cells(chosen[row])), plan, source)
    return box_set, records.extras.get("order", [""] * len(chosen))


def _records(
    items: list[Any], noun: str, source: Source, place: Place
) -> tuple[Records, ColumnPlan]:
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
        return _object_records(items, point_plan if noun == "point" else box_plan, source, place)
    rows = items if noun == "point" else [_joined_corners(item) for item in items]
    if not source.columns:
        width = len(rows[0])
        if noun == "point":
            return Records(_numbers(rows, source, place), {}, place), ColumnPlan([*range(width)])
        if rows[0] is not items[0]:
            refuse_cell_size(source)
        if not any(source.options.cell_size):
            values = _numbers(rows, source, place)
            return Records(values, {}, place), unnamed_box_plan(width, source, place(0))
    shortest = min(range(len(rows)), key=lambda row: len(rows[row]))
    plan = unnamed_box_plan(len(rows[shortest]), source, place(shortest))
    values = _numbers([[row[column] for column in plan.coordinates] for row in rows], source, place)
    extras = {role: [text_of(row[column]) for row in rows] for role, column in plan.extras.items()}
    return Records(values, extras, place), plan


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
            # Only the first object's warnings are kept, as the others would repeat them.
            if source.columns and names != next(iter(plans), names):
                problem = "Its keys differ from the first's, so they cannot be named by their order"
                raise source.error(problem, place(row), "columns")
            plans[names] = planner(
                source.columns[: len(names)] or list(names),
                replace(source, warnings=[]) if row else source,
                place(row),
            )
        plan, values = plans[names], list(cells.values())
        first = first or plan
        if (plan.roles, plan.metres) != (first.roles, first.metres):
            raise source.error("It is given another way than the first. Use one.", place(row))
        rows.append([values[column] for column in plan.coordinates])
        for role, column in plan.extras.items():
            if role not in extras:
                extras[role] = [""] * len(items)
            extras[role][row] = text_of(values[column])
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
