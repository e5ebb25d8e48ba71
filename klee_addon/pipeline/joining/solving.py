"""Handing trees of Boolean operations to the solver, and checking what comes back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.errors import KleeError
from ...core.base.steps import Steps
from ...core.mesh.polygon_mesh import NOTHING, PolygonMesh
from ...core.mesh.repair import Repair
from ..non_boxes import BooleanOperation, Solver

# Among flush faces the quick solver now and then moves a vertex far out of place. It breaks ties by
# the axes, so it is tried again with the axes exchanged, which rounds nothing. Last comes the slow,
# exact solver.
_ATTEMPTS = (
    ([(1, 0, 0), (0, 1, 0), (0, 0, 1)], False),
    ([(0, 1, 0), (0, 0, 1), (1, 0, 0)], False),
    ([(0, 0, -1), (-1, 0, 0), (0, 1, 0)], False),
    ([(0, 1, 0), (1, 0, 0), (0, 0, -1)], False),
    ([(1, 0, 0), (0, 1, 0), (0, 0, 1)], True),
)


class NoSolidError(KleeError):
    """The solver's answer cannot be right."""


@dataclass(eq=False)
class Job:
    """The first operand, combined with each of the others in turn."""

    operation: BooleanOperation
    operands: "Sequence[Operand]"
    answer: PolygonMesh = NOTHING


Operand = Job | PolygonMesh


def union(operands: Sequence[Operand]) -> Operand:
    """The job that unites these, if that takes one."""
    return operands[0] if len(operands) == 1 else Job("UNION", operands)


class _Task(NamedTuple):
    job: Job
    repair: Repair
    solids: Sequence[PolygonMesh] = ()


def solve_steps(
    solver: Solver, plans: Sequence[Operand], repairs: Sequence[Repair]
) -> Steps[list[PolygonMesh]]:
    """The solid of each plan. All jobs whose operands are ready go to the solver at once."""
    rounds: dict[int, list[_Task]] = {}

    def schedule(operand: Operand, repair: Repair) -> int:
        if not isinstance(operand, Job):
            return 0
        height = 1 + max((schedule(each, repair) for each in operand.operands), default=0)
        rounds.setdefault(height, []).append(_Task(operand, repair))
        return height

    for plan, repair in zip(plans, repairs, strict=True):
        schedule(plan, repair)
    for height in sorted(rounds):
        tasks = [task._replace(solids=_operands(task.job)) for task in rounds[height]]
        tasks = [task for task in tasks if task.solids]
        for attempt, (turn, exact) in enumerate(_ATTEMPTS):
            yield (height - 1) / len(rounds)
            if attempt == 1:
                tasks = [_with_clean_operands(task, solver) for task in tasks]
            tasks = _failures(solver, tasks, np.array(turn, float), exact) if tasks else []
        if tasks:
            raise NoSolidError
    return [_mesh_of(plan) for plan in plans]


def _mesh_of(operand: Operand) -> PolygonMesh:
    return operand.answer if isinstance(operand, Job) else operand


def _operands(job: Job) -> list[PolygonMesh]:
    """The meshes to give to the solver; none if the answer is plain, which is then filled in."""
    meshes = list(map(_mesh_of, job.operands))
    needed = {"UNION": [], "DIFFERENCE": meshes[:1], "INTERSECT": meshes}[job.operation]
    meshes = list(filter(len, meshes)) if all(map(len, needed)) else []
    if len(meshes) == 1:
        job.answer = meshes.pop()
    return meshes


def _with_clean_operands(task: _Task, solver: Solver) -> _Task:
    """Slivers and skins in earlier answers are the usual reason why a job fails."""
    earlier = [each.answer for each in task.job.operands if isinstance(each, Job)]
    solids = [
        task.repair.cleaned(solid, solver.triangulate)
        if any(solid is e for e in earlier)
        else solid
        for solid in task.solids
    ]
    return task._replace(solids=solids) if all(map(len, solids)) else task


def _failures(solver: Solver, tasks: list[_Task], turn: Floats, exact: bool) -> list[_Task]:
    """Give each job its answer, from operands under a (3, 3) turn. Those that fail are returned."""
    jobs = [(task.job.operation, [_turned(each, turn) for each in task.solids]) for task in tasks]
    failed = []
    for task, answer in zip(tasks, solver.combine(jobs, exact=exact), strict=True):
        if is_sound := bool(np.isfinite(answer.vertices).all()) and answer.is_closed():
            task.job.answer, error = task.repair.in_planes(_turned(answer, turn.T))
            is_sound = _is_possible(task, error) and (error == 0 or exact)
        failed += [task] * (not is_sound)
    return failed


def _turned(mesh: PolygonMesh, turn: Floats) -> PolygonMesh:
    return replace(mesh, vertices=mesh.vertices @ turn.T + 0.0)


def _is_possible(task: _Task, error: float) -> bool:
    """Whether the answer's volume, which may be off by the error, suits those of the operands."""
    volumes = [solid.volume for solid in task.solids]
    least, most = {
        "UNION": (max(volumes), sum(volumes)),
        "DIFFERENCE": (max(volumes[0] - sum(volumes[1:]), 0.0), volumes[0]),
        "INTERSECT": (0.0, min(volumes)),
    }[task.job.operation]
    slack = task.repair.radius * sum(solid.areas.sum() for solid in task.solids)
    return bool(error <= slack and least - slack <= task.job.answer.volume <= most + slack)
