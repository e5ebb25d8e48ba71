"""The closed surface of boxes and non-boxes: outside the region, inside it, and the two sewn."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.base.boxes import is_solid
from ...core.base.steps import Steps, stage
from ...core.boundary import Boundary
from ...core.csg import Operation, Rows
from ...core.incremental import UnionCache
from ...core.mesh.merging import Fillings, filled
from ...core.mesh.outlines import Outlines
from ...core.mesh.polygon_mesh import NOTHING, PolygonMesh
from ...core.mesh.repair import Repair
from ...core.mesh.seams import sewn
from ...core.mesh.sheets import without_fins
from ..mesh_object import boundary_mesh
from ..non_boxes import NonBoxes, Solver
from .batch import CAP, Batch, BatchMaker, Tolerances
from .cut_faces import with_labels_behind
from .planning import plan_steps
from .region import batches_of, region_around, touches
from .shapes import Engine, Shapes, with_caps
from .solving import NoSolidError, solve_steps

# `boundary_steps`, with the executor and the limit filled in.
Uniter = Callable[..., Steps[Boundary]]

_NO_OUTLINES = Outlines.of(NOTHING, NOTHING.sizes, NOTHING.vertices)
_OUTSIDE, _PLANNED, _SOLVED, _REPAIRED = 0.2, 0.3, 0.7, 0.9  # of the progress


@dataclass(frozen=True)
class JoinCache:
    """What one build of a changing scene leaves for the next: just what it used itself."""

    outside: UnionCache = field(default_factory=UnionCache)
    batches: dict[bytes, Outlines] = field(default_factory=dict)  # by their digests
    fillings: Fillings = field(default_factory=dict)


def surface_steps(
    rows: Rows,
    given: Floats,
    non_boxes: NonBoxes,
    tolerances: Tolerances,
    unite: Uniter,
    *,
    polygons: bool,
    cache: JoinCache | None,
) -> Steps[PolygonMesh]:
    """The welded surface, with the face data "labels" and "normals".

    `rows` are snapped, and `given` has their (n, 2, 3) boxes as they were before.
    """
    is_kept, is_box = is_solid(rows.boxes), np.ones(len(rows), bool)
    is_kept[non_boxes.rows[non_boxes.volumes == 0]] = is_box[non_boxes.rows] = False
    others = np.flatnonzero(is_kept & ~is_box)
    both = np.concatenate([given[others], rows.boxes[others]], axis=1)
    bounds = np.stack([both.min(axis=1), both.max(axis=1)], axis=1)
    region = region_around(bounds, rows.boxes, tolerances.radius)

    boxes = rows.take(np.flatnonzero(is_kept & is_box)).cut_by(region)
    unite_outside, cache = partial(unite, cache=cache and cache.outside), cache or JoinCache()
    meshing = _mesh_steps(unite_outside, boxes, 0.0, polygons=polygons, contacts="weld")
    outside = with_caps((yield from stage(meshing, 0.0, _OUTSIDE)), region)
    maker, near = BatchMaker(rows, given, non_boxes, tolerances), np.flatnonzero(is_kept)
    parts = [region[each] for each in batches_of(region)]
    batches = [maker.batch(near[touches(rows.boxes[near], part)], part) for part in parts]
    engine = partial(_mesh_steps, unite, polygons=True, contacts="split")
    insides = yield from _inside_steps(batches, non_boxes.solver, engine, cache.batches)

    fill = partial(
        filled, triangulate=non_boxes.solver.triangulate, polygons=polygons, known=cache.fillings
    )
    surface = _sewn_surface(outside, insides, tolerances.radius, fill)
    if not surface.is_closed():
        raise NoSolidError
    return surface


def _mesh_steps(
    unite: Uniter, rows: Rows, snap: float, *, polygons: bool, contacts: str
) -> Steps[PolygonMesh]:
    assert rows.labels is not None
    if not rows.does(Operation.ADD).any():
        return NOTHING
    label = rows.labels[rows.does(Operation.ADD)].max()
    if (rows.labels[~rows.does(Operation.CLIP)] == label).all():  # the engine is quicker without
        rows = replace(rows, labels=None, paints=None)
    kind = "polygons" if polygons else "triangles"
    boundary = yield from unite(rows, snap=snap, contacts=contacts, prepare=[kind])
    mesh = boundary_mesh(boundary, polygons=polygons)
    labels = np.full(len(mesh), label) if rows.labels is None else mesh.labels
    mesh = replace(mesh, loops=mesh.loops.astype(np.int64), sizes=mesh.sizes.astype(np.int64))
    return mesh.with_face_data(labels=labels.astype(np.int64))


def _inside_steps(
    batches: list[tuple[Batch, Ints]], solver: Solver, engine: Engine, cache: dict[bytes, Outlines]
) -> Steps[list[Outlines]]:
    """The outlines of each batch, from the cache if it has them, with labels in place of ranks."""
    digests = [batch.digest() for batch, _ in batches]
    missing = {d: batch for d, (batch, _) in zip(digests, batches, strict=True) if d not in cache}
    started, plans = {}, []
    for number, (digest, batch) in enumerate(missing.items()):
        done = _OUTSIDE + (_PLANNED - _OUTSIDE) * number / len(missing)
        shapes = Shapes(batch, solver, engine)
        plan = yield from stage(plan_steps(shapes), done, done)
        if len(sources := PolygonMesh.joined(shapes.sources)):
            started[digest] = shapes, Repair(sources, batch.grid, batch.tolerances.radius)
            plans.append(plan)
        else:
            cache[digest] = _NO_OUTLINES
    solving = solve_steps(solver, plans, [repair for _, repair in started.values()])
    answers = yield from stage(solving, _PLANNED, _SOLVED)
    for number, (digest, (shapes, repair)) in enumerate(started.items()):
        yield _SOLVED + (_REPAIRED - _SOLVED) * number / len(started)
        outlines = repair.outlines(answers[number], CAP) if len(answers[number]) else _NO_OUTLINES
        cache[digest] = with_labels_behind(outlines, shapes, solver.triangulate).compacted()
    for unused in cache.keys() - digests:
        del cache[unused]
    pairs = zip((cache[digest] for digest in digests), batches, strict=True)
    return [replace(outlines, labels=labels[outlines.labels]) for outlines, (_, labels) in pairs]


def _sewn_surface(
    outside: PolygonMesh,
    insides: list[Outlines],
    radius: float,
    fill: Callable[[Outlines], PolygonMesh],
) -> PolygonMesh:
    """Drop the caps, and merge the faces across the seam, so that the region leaves no vertex."""
    outside = outside.with_stored_normals()
    is_cut = outside.faces_at(outside.take(outside.labels == CAP).used())
    untouched, cut = outside.take(~is_cut), outside.take(is_cut & (outside.labels != CAP))
    both = Outlines.joined([Outlines.of(cut, np.arange(len(cut)), cut.normals), *insides])
    both = sewn(both, np.arange(len(both.normals)) < len(cut))
    is_pinned = np.pad(untouched.used(), (0, len(both.vertices) - len(outside.vertices)))
    faces = fill(both.straightened(~is_pinned, radius))
    # The two sides of a sliver may have been given different planes, and so not have cancelled.
    return without_fins(faces).with_face_data(planes=None).then(untouched).compacted()
