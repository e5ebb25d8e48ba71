"""From boxes and options to a mesh."""

from concurrent.futures import Executor
from dataclasses import replace

from ..core.base.steps import Steps, stage
from .after_shell import (
    SHELL_SHARE,
    acts_after_shell,
    hollowing_warning_steps,
    shelled_steps,
    with_counts_of,
)
from .box_union import box_union_steps
from .boxset import BoxSet
from .joining import joined_steps
from .map_labels import with_map_labels
from .options import Options
from .solid import Solid
from .solid_cache import SolidCache
from .storage import Storage


def solid_steps(
    box_set: BoxSet,
    options: Options,
    storage: Storage,
    *,
    executor: Executor | None = None,
    with_topology: bool = True,
    with_boxes: bool = False,
    may_be_empty: bool = False,
    with_checks: bool = True,
    cache: SolidCache | None = None,
) -> Steps[Solid]:
    """Unite the boxes into a mesh that the storage can hold as a valid solid.

    `with_topology` counts shells and cavities too, which takes polygons even for triangles.
    `with_boxes` also fills the solid with few boxes. `with_checks` warns of boxes that are wholly
    cut away and of a Shell that hollows nothing. With a `cache`, only what differs from its last
    solid is worked out.
    """
    box_set.require_3d()
    if with_boxes or not storage.has_uvs:
        box_set = box_set.without_uv_warning()
    if with_boxes:
        box_set.require_boxes("Filling a solid with boxes takes")
    else:
        box_set = with_map_labels(box_set, options, storage)
    if acts_after_shell(box_set, options) is not None:
        shelling = shelled_steps(
            box_set,
            options,
            storage,
            executor,
            with_boxes=with_boxes,
            with_checks=with_checks,
            cache=cache,
        )
        shelled = yield from stage(shelling, 0.0, SHELL_SHARE)
        rest = solid_steps(
            *shelled,
            storage,
            executor=executor,
            with_topology=with_topology,
            with_boxes=with_boxes,
            may_be_empty=may_be_empty,
            with_checks=with_checks,
            cache=cache,
        )
        solid = yield from stage(rest, SHELL_SHARE, 1.0)
        return replace(solid, figures=with_counts_of(box_set, options, solid.figures))
    if box_set.non_boxes is not None:
        solid = yield from joined_steps(
            box_set,
            options,
            storage,
            executor,
            with_topology=with_topology,
            with_checks=with_checks,
            cache=cache.joining if cache else None,
        )
    else:
        solid = yield from box_union_steps(
            box_set,
            options,
            storage,
            executor=executor,
            with_topology=with_topology,
            with_boxes=with_boxes,
            with_checks=with_checks,
            cache=cache.union if cache else None,
        )
    if with_checks:
        hollowing = hollowing_warning_steps(box_set, options, storage, solid.figures.volume)
        solid.warnings.extend((yield from stage(hollowing, 1.0, 1.0)))
    if len(solid.mesh.vertices) == 0 and not may_be_empty:
        shrunk = "Grow shrinks them to nothing. Set it nearer to 0." if options.grow < 0 else ""
        cause = " ".join(solid.warnings) or shrunk or "They are flat, or all cut or clipped away."
        rows = box_set.adds.nonzero()[0]
        raise box_set.refusal(rows, "nothing is left", f"Nothing is left of these boxes. {cause}")
    if box_set.open_parts is not None:
        solid = replace(solid, mesh=replace(solid.mesh, open_parts=box_set.open_parts))
    return solid
