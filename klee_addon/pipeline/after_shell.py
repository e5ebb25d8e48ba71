"""Rows that act on the solid as Grow and Shell leave it, such as a door in a dungeon's wall.

The other rows are united, grown and shelled first. That solid is cut into boxes, which take their
place as the earliest rows. What remains is an ordinary box set, so non-boxes, parts, colliders and
every method work on it as on any other.
"""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..core.base.arrays import Flags, Floats, Ints
from ..core.base.snapping import rounding_noise
from ..core.base.steps import Steps
from ..core.boundary import Boundary
from ..core.csg import Operation, Rows
from ..core.recognition.labelled_boxes import labelled_boxes
from ..core.union import boundary_steps
from ..core.volume import measure_steps
from .boxset import BoxSet
from .figures import Figures
from .labelling import Labelling
from .operands import cut_away_warning_steps, flattening_warnings, naming_places, rows_of
from .options import Options
from .precision import snap_distance
from .solid_cache import SolidCache
from .storage import Storage

SHELL_SHARE = 0.6  # of the progress, for the rows before the shell

_MOST_CHECKED = 200_000  # rows; to tell that Shell hollows nothing, they are measured again
_ROUNDING = 1e-9  # of a volume
_NOTHING_TO_SHAPE = "Grow and Shell have no effect, since no solid box comes before them."


class Shelled(NamedTuple):
    """A box set and options without Grow and Shell, which give the same solid."""

    box_set: BoxSet
    options: Options


def acts_after_shell(box_set: BoxSet, options: Options) -> Flags | None:
    """(n,) which rows act after Grow and Shell. None if no row does, or if both options are 0."""
    return box_set.after_shell if options.offset else None


def shelled_steps(
    box_set: BoxSet,
    options: Options,
    storage: Storage,
    executor: Executor | None,
    *,
    with_boxes: bool = False,
    with_checks: bool = True,
    cache: SolidCache | None = None,
) -> Steps[Shelled]:
    """Apply Grow and Shell to the rows before them. Some row must act after them.

    For parts, and `with_boxes`, the labels inside the solid are kept. Otherwise those of its
    surface are. The other arguments are those of `solid_steps`.
    """
    is_after = box_set.after_shell
    assert is_after is not None
    if box_set.non_boxes is not None and not is_after[box_set.non_boxes.rows].all():
        box_set.require_boxes("Grow and Shell take")
    plain = replace(options, grow=0.0, shell=0.0)
    before = np.flatnonzero(~is_after)
    snap, warnings = snap_distance(box_set, options, storage)
    labelling = Labelling.of(box_set, replace(options, method="AUTO"), storage)
    rows = rows_of(box_set, storage.origin, options.max_boxes, labelling).take(before)
    rows = replace(rows, is_clipped=bool(rows.does(Operation.CLIP).any()))
    boxes, labels = np.empty((0, 2, 3)), np.empty(0, np.int64)
    if rows.does(Operation.ADD).any():
        by_surface = rows.labels is not None and not (with_boxes or options.parts == "MATERIAL")
        # For messages, which name rows by their number among `before`.
        named = replace(
            box_set,
            rows=rows.boxes,
            operations=rows.operations,
            owners=None if box_set.owners is None else box_set.owners[before],
            place=lambda row: box_set.place(before[row]),
        )
        with naming_places(named):
            shell = yield from boundary_steps(
                rows,
                snap=snap,
                grow=options.grow,
                shell=options.shell,
                contacts="weld",
                executor=executor,
                max_vertices=options.max_vertices,
                prepare=["triangles" if by_surface else "boxes"],
                cache=cache.shell if cache else None,
            )
        warnings += flattening_warnings(named, shell.flattened)
        if with_checks:
            warnings += yield from cut_away_warning_steps(named, rows, snap)
            warnings += yield from _hollowing_steps(rows, options, snap, shell.volume)
        if len(shell.vertices):
            boxes, labels = _boxes_of(shell, cache, by_surface=by_surface)
    else:
        warnings.append(_NOTHING_TO_SHAPE)
    shelled = _replaced(box_set, is_after, boxes + storage.origin, labels)
    # The shell's planes are sums, which must meet the planes that were meant to be the same.
    noise = 2 * rounding_noise(np.append(boxes, (options.grow, options.shell)))
    tolerance = max(box_set.tolerance, snap, noise) if options.snap == "AUTO" else box_set.tolerance
    warnings = box_set.warnings + warnings
    return Shelled(replace(shelled, tolerance=tolerance, warnings=warnings), plain)


def with_counts_of(box_set: BoxSet, options: Options, figures: Figures) -> Figures:
    """The figures of a `Shelled` set, with the counts and the plain sum of the original one."""
    original = Figures.of(box_set, options, figures.volume)
    names = ("boxes", "cutters", "clips", "plain_sum", "overlap", "rounding")
    return replace(figures, **{name: getattr(original, name) for name in names})


def hollowing_warning_steps(
    box_set: BoxSet, options: Options, storage: Storage, volume: float
) -> Steps[list[str]]:
    """One warning if an inward Shell has left this volume, which is all that there was."""
    if options.shell >= 0:
        return []
    if box_set.voxels and not options.grow:
        return _hollowing_warnings(options, volume, (yield from box_set.voxels.volume_steps()))
    rows = rows_of(box_set.as_merged_rows(labelled=False), storage.origin, options.max_boxes)
    snap, _ = snap_distance(box_set, options, storage)
    return (yield from _hollowing_steps(rows, options, snap, volume))


def _hollowing_steps(rows: Rows, options: Options, snap: float, volume: float) -> Steps[list[str]]:
    if options.shell >= 0 or volume == 0 or len(rows) > _MOST_CHECKED:
        return []
    whole = yield from measure_steps(rows, snap=snap, grow=options.grow, allow_slow=True)
    return _hollowing_warnings(options, volume, whole.volume)


def _hollowing_warnings(options: Options, volume: float, whole: float) -> list[str]:
    if volume < whole * (1 - _ROUNDING):
        return []
    cause = "no part of the solid is over twice as thick. Set it nearer to 0"
    if options.fill_cavities:
        cause += ", or turn off Fill Cavities"
    return [f"Shell hollows nothing: {cause}."]


def _boxes_of(
    shell: Boundary, cache: SolidCache | None, *, by_surface: bool
) -> tuple[Floats, Ints]:
    """(m, 2, 3) boxes that fill the solid, and their (m,) or (m, 2, 3) labels."""
    if cache is None or (shell.triangle_labels is not None and not by_surface):
        return _filling(shell, by_surface=by_surface)
    # The shell stays as it is while a door is moved, and cutting it into boxes takes long.
    mesh: list[Any] = [shell.vertices, shell.triangles, shell.triangle_labels]
    if not (cache.shell_boxes and all(map(np.array_equal, mesh, cache.shell_boxes[0]))):
        cache.shell_boxes[:] = mesh, _filling(shell, by_surface=by_surface)
    filling: tuple[Floats, Ints] = cache.shell_boxes[1]
    return filling


def _filling(shell: Boundary, *, by_surface: bool) -> tuple[Floats, Ints]:
    if by_surface and shell.triangle_labels is not None:
        return labelled_boxes(shell.vertices, shell.triangles, shell.triangle_labels)
    labels = shell.box_labels
    return shell.boxes, np.zeros(len(shell.boxes), np.int64) if labels is None else labels


def _replaced(box_set: BoxSet, is_after: Flags, boxes: Floats, labels: Ints) -> BoxSet:
    """The set with these boxes, as one object of the earliest order, for the rows before."""
    after, count = np.flatnonzero(is_after), len(boxes)

    def column(first: Ints | int, values: Ints | None) -> Ints:
        rest = np.zeros(len(after), np.int64) if values is None else values[after]
        return np.concatenate([np.broadcast_to(first, (count, *rest.shape[1:])), rest])

    face_labels = None
    if box_set.labels is not None and (labels.ndim > 1 or box_set.face_labels is not None):
        own = box_set.labels if box_set.face_labels is None else box_set.face_labels
        face_labels = column(_on_faces(labels), _on_faces(own))
    orders = np.zeros(len(is_after), np.int64) if box_set.orders is None else box_set.orders
    non_boxes = box_set.non_boxes
    if non_boxes is not None:
        new_row = count + np.cumsum(is_after, dtype=np.intp) - 1
        tilted_rows, mesh_rows = new_row[non_boxes.tilted_rows], new_row[non_boxes.mesh_rows]
        non_boxes = replace(non_boxes, tilted_rows=tilted_rows, mesh_rows=mesh_rows)
    highest = _on_faces(labels).max(axis=(1, 2), initial=0)
    owners = np.arange(len(is_after)) if box_set.owners is None else box_set.owners
    return replace(
        box_set,
        rows=np.concatenate([boxes, box_set.rows[after]]),
        place=lambda row: "the shell" if row < count else box_set.place(after[row - count]),
        operations=column(Operation.ADD, box_set.operations),
        orders=column(int(orders.min()) - 1, orders.astype(np.int64)),
        labels=None if box_set.labels is None else column(highest, box_set.labels),
        face_labels=face_labels,
        owners=column(int(owners.max()) + 1, owners),
        non_boxes=non_boxes,
        after_shell=None,
        names=None,
        probabilities=None,
        box_count=None,
    )


def _on_faces(labels: Ints) -> Ints:
    return labels if labels.ndim > 1 else labels.repeat(6).reshape(-1, 2, 3)
