"""Provenance for a solid on which some rows act after Grow and Shell."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..csg import Operation, Rows
from .provenance import NO_ROW, Meshes, Origins, Provenance


class LateProvenance:
    """The arguments are those of `Provenance`, and (n,) flags for the rows that act late.

    It takes the points that it is given to be on the surface. Where a late row has cut the shell
    open and paints nothing, the shown row is NO_ROW: the inside of a shell belongs to no row.
    """

    def __init__(
        self, rows: Rows, reach: float, is_late: Flags, *, meshes: Meshes, grow: float, shell: float
    ) -> None:
        early, late = np.flatnonzero(~is_late), np.flatnonzero(is_late)
        meshes = meshes._replace(rows=np.searchsorted(late, meshes.rows))
        # A box around everything stands in for the shell, to find the rows that cut into it.
        margin = np.array([[-1], [1]]) * (abs(grow) + abs(shell) + 2 * reach)
        in_space = _part(rows, np.append(late, late[0]))
        in_space.boxes[-1] = rows.boxes.min(axis=(0, 1)), rows.boxes.max(axis=(0, 1))
        in_space.boxes[-1] += margin
        operations = np.zeros(len(rows), np.int8) if rows.operations is None else rows.operations
        orders = np.zeros(len(rows), np.int64) if rows.orders is None else rows.orders
        in_space = replace(
            in_space,
            operations=np.append(operations[late], Operation.ADD),
            orders=np.append(orders[late], int(orders.min()) - 1),
        )
        self._stages = [
            (late, Provenance(_part(rows, late), reach, meshes=meshes)),
            (early, Provenance(_part(rows, early), reach, grow=grow, shell=shell)),
            (np.append(late, NO_ROW), Provenance(in_space, reach, meshes=meshes)),
        ][:: 1 if len(early) else 3]

    def at(self, points: Floats, normals: Floats) -> Origins:
        """As `Provenance.at`."""
        none = np.full(len(points), NO_ROW)
        found = Origins(none, none, none, none, points, normals)
        for rows, provenance in self._stages:
            if len(lost := np.flatnonzero(found.rows == NO_ROW)):
                more, numbers = provenance.at(points[lost], normals[lost]), np.append(rows, NO_ROW)
                more = more._replace(rows=numbers[more.rows], shown_rows=numbers[more.shown_rows])
                found = found.with_entries(lost, more)
        return found


def _part(rows: Rows, chosen: Ints) -> Rows:
    return replace(rows.take(chosen), is_clipped=False)
