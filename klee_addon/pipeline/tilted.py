"""Turn the tilted boxes of a file into rows, as the options `straighten` and `non_boxes` say."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..core.base.errors import KleeError
from ..core.base.snapping import rounding_noise
from ..core.recognition.surfaces import NO_MESHES
from ..core.recognition.turning import straightened
from .boxset import BoxSet
from .non_boxes import NonBoxes, Solver
from .options import Options
from .tilted_boxes import NO_TILTED_BOXES
from .wording import counted, listed


def settle_tilted(box_set: BoxSet, options: Options, solver: Callable[[], Solver]) -> BoxSet:
    """The set with its tilted boxes straightened, joined, bounded, or left out with a warning.

    `solver` makes the Boolean solver. It may start Blender, so it is only called to join some.
    """
    if not box_set.tilted:
        return box_set
    tilted = box_set.tilted
    file, names, matrices = tilted.file, tilted.names, tilted.matrices
    straight, is_straight = straightened(matrices, tilted.boxes.mean(axis=1), options.straighten)
    tilted = replace(tilted, matrices=np.where(is_straight[:, None, None], straight, matrices))
    bounds = tilted.bounds()
    is_taken = is_straight | (options.non_boxes in ("JOIN", "BOUNDS"))
    warnings = box_set.warnings
    if left := [name for name, taken in zip(names, is_taken, strict=True) if not taken]:
        count = counted(len(left), "tilted element")
        text = f"Left out {count}, as they do not follow the axes: {listed(left)}."
        if len(box_set.rows) == 0 and not is_taken.any():
            raise KleeError(
                f"{file}: No box is left. {text} Choose to join them", option="non_boxes"
            )
        warnings = [*warnings, f"{file}: {text}"]

    first, taken = len(box_set.rows), np.flatnonzero(is_taken)
    joined = np.flatnonzero(~is_straight[taken] & (options.non_boxes == "JOIN"))
    non_boxes = None
    if len(joined):
        rows, none = first + joined, np.empty(0, np.intp)
        non_boxes = NonBoxes(
            solver(), len(rows), rows, tilted.centred(taken[joined]), none, NO_MESHES
        )

    def place(row: int) -> str:
        return box_set.place(row) if row < first else f"{file}, {names[taken[row - first]]}"

    return replace(
        box_set,  # a block model has neither labels nor cutters
        rows=np.concatenate([box_set.rows, bounds[taken]]),
        place=place,
        names=[*(box_set.names or [""] * first), *(names[each] for each in taken)],
        tilted=NO_TILTED_BOXES,
        non_boxes=non_boxes,
        box_count=box_set.count + len(taken) - len(joined),
        tolerance=max(box_set.tolerance, rounding_noise(bounds[taken])),
        warnings=warnings,
    )
