"""Which objects take part in a union, which are left out, and what the user is told of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core.base.arrays import Flags, Ints, starts_run
from ...core.mending.placements import Mended, Use
from ...core.recognition.placing import Verdicts
from ...core.recognition.surfaces import CLOSED, Flaw, any_in
from ...core.recognition.turning import is_scaled_flat
from ...pipeline.boxset import Operation
from ...pipeline.options import Options
from ...pipeline.wording import listed, quoted
from .gathering import Gathered
from .imperfect import Choice
from .rejection import ENCLOSE_NOTHING, Rejected, skipping_warnings

_ROOM = "a room: it faces inward"


class Participants(NamedTuple):
    kept: Ints  # the verdicts that give rows
    takes_part: Flags  # for each object
    open_faces: Ints  # (f, 2) those of `Mended` that must be shown, since their object takes part
    rejected: list[Rejected]
    warnings: list[str]


def find_participants(
    choice: Choice,
    scene: Gathered,
    uses: Ints,
    judged: Verdicts,
    mended: Mended,
    options: Options,
    is_hidden: Callable[[Object], bool],
) -> Participants:
    """`judged` are the verdicts before mending. See `read_objects` for `is_hidden`."""
    objects, verdicts, owners = choice.objects, mended.verdicts, scene.owners

    def owning(placements: Ints | Flags) -> Flags:
        return np.bincount(owners[placements], minlength=len(objects)) > 0

    def names(chosen: Flags) -> str:
        return listed([objects[owner].name for owner in np.flatnonzero(chosen).tolist()])

    accepted = {"JOIN": CLOSED, "BOUNDS": range(Flaw.NOT_FINITE)}.get(options.non_boxes, Flaw.NONE)
    is_used = uses[verdicts.sources] != Use.NOTHING
    refused = np.flatnonzero(is_used & ~np.isin(verdicts.flaws, accepted))
    is_refused = owning(verdicts.sources[refused])
    kept = np.flatnonzero(is_used & ~is_refused[owners[verdicts.sources]])
    takes_part = owning(verdicts.sources[kept])
    is_open = any_in(mended.open_faces[:, 0], mended.open_faces[:, 1] >= 0, len(uses))
    for owner in np.flatnonzero(owning(is_open) & ~takes_part & ~is_refused).tolist():
        takes_part[owner] = is_hidden(objects[owner])
    # An update reads only the objects that take part, and must come to the same verdicts.
    needing, needed = owners[mended.needs.T]
    while (missing := takes_part[needing] & ~(takes_part | is_refused)[needed]).any():
        takes_part[needed[missing]] = True

    reasons = _first_flaws(objects, owners, verdicts, refused)
    if not (is_out := ~takes_part & ~is_refused & owning(uses >= Use.NOTHING)).any():
        rejected = list(reasons.values())
    else:
        rejected = _all_rejected(choice, scene, uses, judged, mended, is_out, reasons)

    is_shown = is_open & takes_part[owners] & (scene.operations == Operation.ADD)
    is_partly_open = owning(is_shown & (uses != Use.BACKDROP))
    is_open_tool = owning(is_open & (uses == Use.TOOL)) & takes_part
    lacking = kept[verdicts.shapes.lacks_faces[verdicts.shape_of[kept]]]
    notes = [
        (
            owning(verdicts.sources[lacking]),
            "Missing faces were filled in, to make whole boxes of {}.",
        ),
        (owning(mended.is_capped), "Missing faces were filled in, to close {}."),
        (
            is_partly_open,
            f"Parts of {{}} {ENCLOSE_NOTHING}.",
        ),
        (is_open_tool, "Parts of {} enclose nothing, and so do not cut or clip."),
    ]
    warnings = skipping_warnings(rejected, joins=options.non_boxes == "JOIN")
    warnings += [text.format(names(chosen)) for chosen, text in notes if chosen.any()]
    open_faces = mended.open_faces[is_shown[mended.open_faces[:, 0]]]
    return Participants(kept, takes_part, open_faces, rejected, warnings)


def _first_flaws(
    objects: list[Object], owners: Ints, verdicts: Verdicts, rows: Ints
) -> dict[int, Rejected]:
    """For each owner of the ascending verdicts `rows`, the flaw of its first one."""
    owner_of = owners[verdicts.sources[rows]]
    is_first = starts_run(owner_of)
    return {
        owner: Rejected(objects[owner], Flaw(verdicts.flaws[row]), float(verdicts.tilts[row]))
        for owner, row in zip(owner_of[is_first].tolist(), rows[is_first].tolist(), strict=True)
    }


def _all_rejected(
    choice: Choice,
    scene: Gathered,
    uses: Ints,
    judged: Verdicts,
    mended: Mended,
    is_out: Flags,
    reasons: dict[int, Rejected],
) -> list[Rejected]:
    """The objects that have these reasons already, and those that mending has left out."""
    is_flat = is_scaled_flat(scene.matrices)
    is_flat |= ~any_in(judged.sources, judged.flaws != Flaw.FLAT, len(uses))
    owners, firsts = np.unique(scene.owners, return_index=True)
    for owner, first in zip(owners[is_out[owners]].tolist(), firsts[is_out[owners]], strict=True):
        obj = choice.objects[owner]
        if uses[first] == Use.NOTHING:
            user = choice.subtracted_by.get(obj)
            remark = f"used by a Boolean modifier{f' of {quoted(user.name)}' if user else ''}"
            reasons[owner] = Rejected(obj, Flaw.NONE, remark=remark)
        elif uses[first] == Use.BACKDROP:
            reasons[owner] = Rejected(obj, Flaw.NONE, remark="marked as a backdrop")
        elif mended.is_room[first]:
            reasons[owner] = Rejected(obj, Flaw.OPEN, remark=_ROOM)
        else:
            reasons[owner] = Rejected(obj, Flaw.FLAT if is_flat[first] else Flaw.OPEN)
    return [reasons[owner] for owner in sorted(reasons)]
