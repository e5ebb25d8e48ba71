"""Builds the rows of a box set: first the boxes, then tilted boxes, then other closed meshes."""

from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core.base.arrays import Floats, Ints, reduce_runs, run_numbers
from ...core.base.limits import require_box_count, require_vertex_count
from ...core.mending.placements import Mended
from ...core.recognition.placing import Placed, Verdicts, place_boxes, placed_meshes, shape_boxes
from ...core.recognition.surfaces import CLOSED
from ...core.recognition.turning import TYPED_TILT
from ...pipeline.boxset import Operation
from ...pipeline.materials import Material, Tints
from ...pipeline.non_boxes import NonBoxes
from ...pipeline.options import Options
from ...pipeline.tilted_boxes import TiltedBoxes
from ..boolean import BlenderSolver
from .face_labels import Faces, label_faces
from .gathering import Gathered


class Rows(NamedTuple):
    boxes: Floats  # (n, 2, 3)
    sources: Ints  # (n,) into the gathered placements
    labels: Ints  # (n,)
    face_labels: Ints | None  # (n, 2, 3) if the faces of some box differ
    materials: list[Material | None]  # of each label
    tints: Tints | None
    non_boxes: NonBoxes | None
    box_counts: Ints  # for each placement, of its boxes that add and follow the axes
    noise: Floats  # for each placement: how far a right angle typed as 1.5708 moves a face
    face_sources: Ints  # (n, 6) as `sources`; they differ in a solid made of several objects
    triangle_sources: Ints  # (t,) the same for the meshes of the non-boxes


def rows_of(
    scene: Gathered, objects: list[Object], mended: Mended, kept: Ints, options: Options
) -> Rows:
    """The rows of the `kept` placements, which index the verdicts.

    One that is not made of aligned boxes becomes a non-box with Join, and otherwise its bounds.
    """
    verdicts = mended.verdicts
    flaws = verdicts.flaws[kept] * (options.non_boxes == "JOIN")
    straight, tilted, slanted = (kept[flaws == flaw] for flaw in CLOSED)
    placed = place_boxes(verdicts, straight, options.max_boxes)
    local = shape_boxes(verdicts, tilted, options.max_boxes)
    require_box_count(len(placed.boxes) + len(local.boxes) + len(slanted), options.max_boxes)
    tilted_boxes = TiltedBoxes(local.boxes, verdicts.matrices[local.placements])
    vertex_count = verdicts.meshes.vertex_counts[verdicts.mesh_of[slanted]].sum(dtype=np.int64)
    require_vertex_count(int(vertex_count), options.max_vertices, estimated=True)
    meshes = placed_meshes(verdicts, slanted)
    mesh_of, mesh_bounds = run_numbers(meshes.triangle_counts), meshes.bounds()

    with np.errstate(over="ignore"):
        volumes = np.prod(placed.boxes[:, 1] - placed.boxes[:, 0], axis=1)
    shares = np.abs(meshes.volumes(mesh_bounds)) / meshes.triangle_counts
    faces = [
        _faces_of(placed, mended, volumes),
        _faces_of(local, mended, np.abs(np.linalg.det(tilted_boxes.edges))),
        Faces(*mended.origins_of(slanted[mesh_of], meshes.slots), shares[mesh_of]),
    ]
    labelled = label_faces(scene, objects, faces, cutters_paint=options.cutter_materials)
    labels, face_labels = row_labels(
        labelled.labels[0].reshape(placed.slots.shape),
        labelled.labels[1].reshape(local.slots.shape),
        reduce_runs(np.maximum, labelled.labels[2], meshes.triangle_counts),
    )

    boxes = np.concatenate([placed.boxes, tilted_boxes.bounds(), mesh_bounds])
    sources = verdicts.sources[np.concatenate([placed.placements, local.placements, slanted])]
    non_boxes = None
    if len(others := np.arange(len(placed.boxes), len(boxes))):
        centres = mesh_bounds.mean(axis=1).repeat(meshes.vertex_counts, axis=0)
        non_boxes = NonBoxes(
            BlenderSolver(),
            object_count=len(np.unique(scene.owners[sources[others]])),
            tilted_rows=others[: len(tilted_boxes)],
            tilted=tilted_boxes.centred(),
            mesh_rows=others[len(tilted_boxes) :],
            meshes=meshes._replace(vertices=meshes.vertices - centres, slots=labelled.labels[2]),
        )
    count = np.bincount(verdicts.sources[straight], placed.solid_counts, len(scene.owners))
    count = count.astype(np.int64) * (scene.operations == Operation.ADD)
    noise = _typing_noise(placed, verdicts, len(scene.owners))
    materials, tints = labelled.materials, labelled.tints
    by_face = [
        np.broadcast_to(each.placements.reshape(len(rows), -1), (len(rows), 6))
        for each, rows in zip(faces, (placed.boxes, local.boxes), strict=False)
        if len(rows)
    ]
    face_sources = np.vstack([*by_face, verdicts.sources[slanted, None].repeat(6, axis=1)])
    looks = labels, face_labels, materials, tints
    return Rows(boxes, sources, *looks, non_boxes, count, noise, face_sources, faces[2].placements)


def _faces_of(placed: Placed, mended: Mended, volumes: Floats) -> Faces:
    each = 1 if placed.slots.ndim == 1 else 6
    origins = mended.origins_of(placed.placements.repeat(each), placed.slots.ravel())
    return Faces(*origins, volumes.repeat(each) / each)


def row_labels(*lists: Ints) -> tuple[Ints, Ints | None]:
    """Concatenate arrays of labels, each (n,) for whole rows or (n, 2, 3) for their faces.

    Returns each row's highest label, and the labels of all faces if those of any row differ.
    """
    if all(each.ndim == 1 for each in lists):
        return np.concatenate(lists), None
    faces = np.concatenate([e.repeat(6).reshape(-1, 2, 3) if e.ndim == 1 else e for e in lists])
    highest = faces.max(axis=(1, 2))
    return highest, None if (faces == highest[:, None, None]).all() else faces


def _typing_noise(placed: Placed, verdicts: Verdicts, count: int) -> Floats:
    tilts = verdicts.tilts[placed.placements]
    rows = np.flatnonzero((tilts > 0) & (tilts <= TYPED_TILT))
    diagonals = np.linalg.norm(placed.boxes[rows, 1] - placed.boxes[rows, 0], axis=1)
    noise = np.zeros(count)
    np.maximum.at(noise, verdicts.sources[placed.placements[rows]], tilts[rows] * diagonals)
    return noise
