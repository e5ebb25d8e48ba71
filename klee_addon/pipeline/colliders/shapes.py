"""The colliders of a solid: boxes where it is made of boxes, and other shapes for the rest.

| Part of the solid | Collider |
|---|---|
| Boxes, outside the bounds of every non-box cutter or clip | Few disjoint boxes |
| A tilted box or a convex mesh that nothing cuts | Itself, as a convex shape |
| The rest, and the open parts | The solid's own faces there, as a mesh |

So every face of the solid is covered, and no collider reaches into empty space.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from ...core.base.arrays import Flags, Floats
from ...core.base.errors import LimitError
from ...core.base.snapping import float32_tolerance
from ...core.base.steps import Steps, stage
from ...core.csg import Operation, Rows
from ...core.mesh.polygon_mesh import PolygonMesh
from ..after_shell import acts_after_shell, shelled_steps
from ..boxset import BoxSet
from ..few_boxes import few_box_steps
from ..joining.region import touches
from ..mesh_object import MeshObject
from ..options import Options
from ..storage import Storage
from ..uniting import solid_steps

Shape = Literal["BOX", "CONVEX", "MESH"]

MAX_COLLIDERS = 20_000  # each is an object

_MOST_CONVEX_VERTICES = 2_000  # the test takes quadratic time, and engines simplify such hulls
_DENT = 1e-6  # of the volume of its bounds: a face's area times a distance that counts as rounding


@dataclass(frozen=True, kw_only=True)
class Collider(MeshObject):
    """A vertex lies at `origin` plus `rotation` times its coordinates.

    The rotation is kept apart because engines fit a box along the axes of its object.
    """

    shape: Shape
    rotation: Floats = field(default_factory=lambda: np.eye(3))

    @classmethod
    def centred(cls, mesh: PolygonMesh, shape: Shape) -> Self:
        """The faces of a mesh without its data, about their middle."""
        mesh = PolygonMesh(mesh.vertices, mesh.loops, mesh.sizes).compacted()
        middle = (mesh.vertices.min(axis=0) + mesh.vertices.max(axis=0)) / 2
        return cls(
            mesh.vertices - middle, mesh.loops, mesh.sizes, name="", origin=middle, shape=shape
        )

    @property
    def positions(self) -> Floats:
        return self.vertices @ self.rotation.T + self.origin

    def transformed(self, matrix: Floats) -> Self:
        """After any (3, 3) matrix, or a (4, 4) one that also moves it."""
        linear = matrix[:3, :3] @ self.rotation
        rotation, rest = np.linalg.qr(linear)
        signs = np.where(np.diag(rest) < 0, -1.0, 1.0)
        signs[0] *= np.sign(np.linalg.det(rotation * signs))
        rotation, rest = rotation * signs, rest * signs[:, None]
        is_sheared = np.abs(np.triu(rest, 1)).max() > 1e-5 * np.abs(rest).max()
        return replace(
            self.flipped() if rest[0, 0] < 0 else self,
            vertices=self.vertices @ rest.T,
            origin=matrix[:3, :3] @ self.origin + (matrix[:3, 3] if len(matrix) > 3 else 0.0),
            rotation=rotation,
            shape="CONVEX" if is_sheared and self.shape == "BOX" else self.shape,
        )


class Colliders(NamedTuple):
    shapes: list[Collider]
    warnings: list[str]

    def transformed(self, matrix: Floats) -> "Colliders":
        """As `Collider.transformed`."""
        return self._replace(shapes=[each.transformed(matrix) for each in self.shapes])


def collider_steps(box_set: BoxSet, options: Options) -> Steps[Colliders]:
    """The colliders of a box set's solid, along the world's axes and without names."""
    options = replace(options, materials=False, cutter_materials=False, parts="NONE")
    if box_set.non_boxes is None:
        boxes, _ = yield from few_box_steps(box_set, options)
        colliders = Colliders(_cubes(boxes.rows), boxes.warnings)
    else:
        colliders = yield from _mixed_steps(box_set, options)
    if (parts := box_set.open_parts) is not None and len(parts):
        colliders.shapes.append(Collider.centred(replace(parts, vertices=parts.positions), "MESH"))
    return colliders if box_set.rotation is None else colliders.transformed(box_set.rotation)


def require_few(count: int) -> None:
    """Refuse more colliders than a scene can bear."""
    if count > MAX_COLLIDERS:
        raise LimitError(
            f"This solid takes {count:,} colliders, more than the limit of {MAX_COLLIDERS:,}. "
            "Make them for a part at a time, or let the engine collide with the mesh itself."
        )


def _cubes(boxes: Floats) -> list[Collider]:
    require_few(len(boxes))
    return [Collider.centred(PolygonMesh.of_boxes(box[None]), "BOX") for box in boxes]


def _mixed_steps(box_set: BoxSet, options: Options) -> Steps[Colliders]:
    """For a box set that has non-boxes."""
    box_set = replace(box_set.without_uv_warning(), face_maps=None)
    if acts_after_shell(box_set, options) is not None:
        box_set, options = yield from stage(shelled_steps(box_set, options, Storage(), None), 0, 0)
    if options.offset:
        box_set.require_boxes("Grow and Shell take")
    assert box_set.non_boxes is not None
    rows, tolerance = box_set.non_boxes.rows, float32_tolerance(box_set.rows)
    tools = box_set.rows[rows[~box_set.adds[rows]]]
    boxes = yield from stage(_box_steps(box_set, options, tools), 0.0, 0.4)
    shapes, rest = _cubes(boxes.rows), list(tools)
    is_whole = _is_whole(box_set, tolerance)
    for row, mesh in zip(rows.tolist(), _meshes_of(box_set), strict=True):
        if is_whole[row] and _is_convex(mesh):
            shapes.append(Collider.centred(mesh if mesh.volume > 0 else mesh.flipped(), "CONVEX"))
        elif box_set.adds[row]:
            rest.append(box_set.rows[row])
    if rest:
        plain = replace(options, faces="TRIANGLES", uvs=False, contacts="WELD")
        solid = yield from stage(solid_steps(box_set, plain, Storage()), 0.4, 1.0)
        mesh = replace(solid.mesh, vertices=solid.mesh.positions)
        corners = mesh.vertices[mesh.triangles]
        bounds = np.stack([corners.min(axis=1) - tolerance, corners.max(axis=1) + tolerance], 1)
        if (is_near := touches(bounds, np.array(rest))).any():
            shapes.append(Collider.centred(mesh.take(is_near), "MESH"))
        return Colliders(shapes, solid.warnings)
    return Colliders(shapes, boxes.warnings)


def _box_steps(box_set: BoxSet, options: Options, tools: Floats) -> Steps[BoxSet]:
    """Few boxes for what the boxes alone give, outside the (m, 2, 3) bounds of non-box tools."""
    assert box_set.non_boxes is not None
    rows, others = box_set.rows.copy(), box_set.non_boxes.rows
    # A flat row does nothing. A clip stays as its bounds, which are then cut away.
    flat = others[~box_set.does(Operation.CLIP)[others]]
    rows[flat, 1] = rows[flat, 0]
    alone = replace(box_set, rows=rows, non_boxes=None)
    alone = alone.cut_by(BoxSet("", tools, lambda _: "a non-box"))
    boxes, _ = yield from few_box_steps(alone, options, may_be_empty=True)
    return replace(boxes, warnings=box_set.warnings)


def _is_whole(box_set: BoxSet, tolerance: float) -> Flags:
    """(n,) the non-box rows that add, and that no later cutter and no clip can reach."""
    assert box_set.non_boxes is not None
    rows, others = box_set.rows, box_set.non_boxes.rows
    turn = np.zeros(len(rows), np.int64)
    in_turn = Rows(rows, box_set.operations, box_set.orders).in_turn
    turn[in_turn] = np.arange(len(in_turn))
    cutters, is_clip = np.flatnonzero(box_set.is_cutter), box_set.does(Operation.CLIP)
    box_clips = rows[np.setdiff1d(np.flatnonzero(is_clip), others)]
    is_whole = np.zeros(len(rows), bool)
    for row in others[box_set.adds[others]].tolist():
        low, high = rows[row, 0] + tolerance, rows[row, 1] - tolerance
        later = rows[cutters[turn[cutters] > turn[row]]]
        is_cut = ((later[:, 0] < high) & (later[:, 1] > low)).all(axis=1).any()
        is_within = ((box_clips[:, 0] <= low) & (box_clips[:, 1] >= high)).all(axis=1).any()
        is_whole[row] = not is_cut and (is_within or not is_clip.any())
    return is_whole


def _meshes_of(box_set: BoxSet) -> list[PolygonMesh]:
    """The shape of each non-box where it stands, in the order of `NonBoxes.rows`."""
    non_boxes = box_set.non_boxes
    assert non_boxes is not None
    cube = PolygonMesh.of_boxes(np.array([[[-0.5] * 3, [0.5] * 3]]))
    meshes = [replace(cube, vertices=cube.vertices @ edges.T) for edges in non_boxes.edges]
    surfaces = non_boxes.meshes
    vertices = np.split(surfaces.vertices, np.cumsum(surfaces.vertex_counts))[:-1]
    triangles = np.split(surfaces.triangles, np.cumsum(surfaces.triangle_counts))[:-1]
    first = 0
    for points, faces in zip(vertices, triangles, strict=True):
        meshes.append(PolygonMesh.of_triangles(points, faces - first))
        first += len(points)
    centres = box_set.rows[non_boxes.rows].mean(axis=1)
    return [replace(m, vertices=m.vertices + c) for m, c in zip(meshes, centres, strict=True)]


def _is_convex(mesh: PolygonMesh) -> bool:
    """Whether no vertex of a closed mesh lies in front of any of its faces."""
    if len(mesh.vertices) > _MOST_CONVEX_VERTICES or not mesh.volume:
        return False
    points, outward = mesh.vertices - mesh.vertices[0], mesh.vector_areas * np.sign(mesh.volume)
    levels = np.einsum("ij,ij->i", outward, points[mesh.loops[mesh.starts]])
    worst = ((outward @ points.T).max(axis=1) - levels).max()
    return bool(worst <= _DENT * np.ptp(points, axis=0).prod())
