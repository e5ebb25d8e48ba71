"""Combining the face maps of two readings, so that a change need not read all objects again."""

from dataclasses import replace

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.base.box_tree import bounds_of_triangles
from ..core.mesh.linear_maps import Agreement, LinearMaps, agreeing_maps
from .boxset import BoxSet
from .face_maps import NO_MAP, FaceMaps, MappedTriangles


def spliced_maps(
    box_set: BoxSet, old: BoxSet, new: BoxSet, rows: Ints, triangles: Ints
) -> FaceMaps | None:
    """The maps of a set that is made of rows of two others, or None if it must be read anew.

    `rows` are into the old rows followed by the new, and `triangles` likewise into those of their
    non-boxes. A new map that agrees with an old one gives way to it.
    """
    model = old.face_maps or new.face_maps
    assert model is not None
    first, second = _widened(old, model), _widened(new, model)
    if first is None or second is None:
        return None
    is_gone = np.ones(len(old.rows), bool)
    is_gone[rows[rows < len(old.rows)]] = False
    if len(first.smooth_tools.maps) and (is_gone & ~old.adds).any():
        return None

    count, more = len(first.repeats), len(second.repeats)
    is_smooth = second.has(model.channels.normals)
    agreement = model.channels.tolerances, second.repeats[:, None] & model.channels.is_uv, is_smooth
    same = agreeing_maps(first.table, second.table, _extents(second, new), Agreement(*agreement))
    if same is None:
        return None
    same[NO_MAP] = NO_MAP
    # The two tables follow each other, and then the two lists of patchworks.
    patchworks = len(first.piece_counts)
    of_old = np.append(np.arange(count), count + more + np.arange(patchworks))
    of_new = np.where(same >= 0, same, count + np.arange(more))
    repeats = np.append(first.repeats, second.repeats)
    repeats[of_new[~second.repeats]] = False
    of_new = np.append(of_new, count + more + patchworks + np.arange(len(second.piece_counts)))

    def both(a: MappedTriangles, b: MappedTriangles) -> MappedTriangles:
        maps = np.append(of_old[a.maps], of_new[b.maps])
        return MappedTriangles(np.concatenate([a.corners, b.corners]), maps)

    spliced = replace(
        first,
        table=LinearMaps(*map(np.concatenate, zip(first.table, second.table, strict=True))),
        repeats=repeats,
        of_faces=np.concatenate([of_old[first.of_faces], of_new[second.of_faces]]).take(rows, 0),
        of_triangles=np.append(of_old[first.of_triangles], of_new[second.of_triangles])[triangles],
        pieces=both(first.pieces, second.pieces),
        piece_counts=np.append(first.piece_counts, second.piece_counts),
        smooth_tools=both(first.smooth_tools, second.smooth_tools),
        checksums=np.append(first.checksums, second.checksums)[rows],
        tolerance=2 * box_set.tolerance,
    ).in_order()
    channels = spliced.channels
    groups = [
        each
        for each in (channels.uvs, channels.colours, channels.normals)
        if each.stop > each.start
    ]
    # A channel that no face uses any more would leave an empty attribute on the mesh.
    return spliced if all(spliced.has(each).any() for each in groups) else None


def _widened(box_set: BoxSet, model: FaceMaps) -> FaceMaps | None:
    """The set's maps with the model's channels, or None if it has others."""
    own, wanted = box_set.face_maps, model.channels
    if own is None:
        nothing = MappedTriangles(np.empty((0, 3, 3)), np.empty(0, np.int64))
        triangle_count = len(box_set.non_boxes.meshes.slots) if box_set.non_boxes else 0
        return replace(
            model,
            table=model.table.take(np.array([NO_MAP])),
            repeats=np.ones(1, bool),
            of_faces=np.zeros((len(box_set.rows), 2, 3), np.int64),
            of_triangles=np.zeros(triangle_count, np.int64),
            pieces=nothing,
            piece_counts=np.empty(0, np.int64),
            smooth_tools=nothing,
            checksums=np.zeros(len(box_set.rows), np.uint64),
        )
    if own.channels == wanted:
        return own
    if any(has and has != wants for has, wants in zip(own.channels, wanted, strict=True)):
        return None
    is_present = np.zeros(wanted.normals.stop, bool)
    is_present[wanted.uvs], is_present[wanted.colours], is_present[wanted.normals] = map(
        bool, own.channels
    )
    columns = np.eye(len(is_present))[is_present]
    table = own.table._replace(
        values=own.table.values @ columns, gradients=own.table.gradients @ columns
    )
    return replace(own, channels=wanted, table=table)


def _extents(face_maps: FaceMaps, box_set: BoxSet) -> Floats:
    """(m, 2, 3) a box around the rows and the pieces that each map is used on."""
    rows, maps = np.arange(len(box_set.rows)).repeat(6), face_maps.of_faces.ravel()
    if non_boxes := box_set.non_boxes:
        rows = np.append(rows, non_boxes.mesh_rows.repeat(non_boxes.meshes.triangle_counts))
        maps = np.append(maps, face_maps.of_triangles)
    is_linear, pieces = maps < len(face_maps.repeats), face_maps.pieces
    boxes = np.concatenate([box_set.rows[rows[is_linear]], bounds_of_triangles(pieces.corners)])
    maps = np.append(maps[is_linear], pieces.maps)
    low, high = face_maps.table.centres.copy(), face_maps.table.centres.copy()
    np.minimum.at(low, maps, boxes[:, 0])
    np.maximum.at(high, maps, boxes[:, 1])
    return np.stack([low, high], axis=1)
