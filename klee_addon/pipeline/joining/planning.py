"""Which Boolean operations give the solid of a batch.

A point is solid if some row adds it and no later one cuts it. So order matters only between a
cutter and a row that it touches, and not even there if the box engine can take both in one frame.
Rows are put into as few *stages* as that allows, in each of which all cutters come last. Stages
are combined by halves, so that no solid passes through the solver more than a few times.
"""

import numpy as np

from ...core.base.arrays import Floats, Ints, grouped, starts_run
from ...core.base.steps import Steps
from ...core.csg import Operation
from .region import overlaps, touching
from .shapes import MAIN, Shapes
from .solving import Job, Operand, union


def plan_steps(shapes: Shapes) -> Steps[Operand]:
    """The solid within the batch's region, with caps where that cuts through it."""
    rows, region = shapes.batch.rows, shapes.batch.region
    clips = np.flatnonzero(rows.does(Operation.CLIP))
    if rows.is_clipped and (shapes.frame_of[clips] == MAIN).all():
        region = overlaps(region, rows.boxes[clips])  # the engine then labels the cut faces
    planner = _Planner(shapes, region)
    solid = union((yield from planner.term_steps(np.flatnonzero(rows.does(Operation.ADD)))))
    if not rows.is_clipped:
        return solid
    return Job("INTERSECT", [solid, union((yield from shapes.solid_steps(clips)))])


class _Planner:
    def __init__(self, shapes: Shapes, within: Floats) -> None:
        self._shapes, self._within, rows = shapes, within, shapes.batch.rows
        is_cutter = rows.does(Operation.CUT)
        adds, cutters = np.flatnonzero(rows.does(Operation.ADD)), np.flatnonzero(is_cutter)
        first, second = touching(rows.boxes[adds], rows.boxes[cutters])
        adds, cutters = adds[first], cutters[second]
        is_foreign = shapes.frame_of[adds] != shapes.frame_of[cutters]
        self._stage_of = _stages(is_cutter, adds, cutters, is_foreign)
        cuts = adds < cutters
        # The pairs of a row that adds and a later cutter that touches it.
        self._adds, self._cutters, self._is_foreign = adds[cuts], cutters[cuts], is_foreign[cuts]

    def term_steps(self, adds: Ints) -> Steps[list[Operand]]:
        """Solids whose union is these rows, which are whole stages, less those stages' cutters."""
        terms: list[Operand] = []
        stages = self._stage_of[adds]
        if len(distinct := np.unique(stages)) > 1:
            middle = distinct[len(distinct) // 2]
            terms = yield from self.term_steps(adds[stages < middle])
            terms = yield from self._cut_steps(terms, adds[stages < middle], middle, distinct[-1])
            return terms + (yield from self.term_steps(adds[stages >= middle]))
        # A frame that has cutters of its own must not get those from the solver too.
        frames, own = self._shapes.frame_of, self._cutters[~self._is_foreign]
        families = np.where(np.isin(frames[adds], frames[own]), frames[adds], -1)
        for family in grouped(adds, families):
            own = self._cutters[np.isin(self._adds, family) & ~self._is_foreign]
            solids = yield from self._shapes.solid_steps(np.union1d(family, own), self._within)
            terms += yield from self._cut_steps(list(solids), family, distinct[0], distinct[0])
        return terms

    def _cut_steps(
        self, terms: list[Operand], adds: Ints, first: int, last: int
    ) -> Steps[list[Operand]]:
        """The terms of some rows, less the cutters of other frames from a range of stages."""
        cutters = np.unique(self._cutters[np.isin(self._adds, adds) & self._is_foreign])
        cutters = cutters[(first <= self._stage_of[cutters]) & (self._stage_of[cutters] <= last)]
        if len(cutters) == 0:
            return terms
        return [Job("DIFFERENCE", [union(terms), *(yield from self._shapes.solid_steps(cutters))])]


def _stages(is_cutter: Ints, adds: Ints, cutters: Ints, is_foreign: Ints) -> Ints:
    """The first stage in which each row can apply, given the pairs of rows that touch."""
    stage_of = np.zeros(len(is_cutter), np.int64)
    earlier, later = np.minimum(adds, cutters), np.maximum(adds, cutters)
    waits = (cutters < adds) & is_foreign
    run_of = np.cumsum(starts_run(is_cutter))  # rows of one run do not depend on each other
    for pairs in grouped(np.arange(len(adds)), run_of[later]) if waits.any() else ():
        np.maximum.at(stage_of, later[pairs], stage_of[earlier[pairs]] + waits[pairs])
    return stage_of
