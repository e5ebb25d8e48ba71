"""Boxes and points from CSV, TSV and whitespace-separated text."""

from dataclasses import replace

from ...pipeline.boxset import BoxSet
from ..source import Source
from .columns import ColumnPlan, box_plan, point_plan, unnamed_box_plan
from .records import PointSet, boxes_of, points_of
from .table import Table


def read_table_boxes(source: Source) -> BoxSet:
    """One box for each row."""
    named = box_plan(source.columns, source, "") if source.columns else None
    table = Table(source, least=2, named=named)
    layout = table.layout
    place = f"line {layout.top + 1}"
    if layout.names is None:
        plan = unnamed_box_plan(layout.width - layout.margin, source, place).shifted(layout.margin)
    else:
        plan = named or box_plan(layout.names, source, place)
    plan = replace(plan, metres=plan.metres or layout.metres)
    return boxes_of(table.read(plan), plan, source)


def read_table_points(source: Source) -> PointSet:
    """One point for each row."""
    table = Table(source, least=1)
    layout = table.layout
    if layout.names is None:
        plan = ColumnPlan(list(range(layout.margin, layout.width)))
    else:
        plan = point_plan(layout.names, source, f"line {layout.top + 1}")
    return points_of(table.read(plan), source)
