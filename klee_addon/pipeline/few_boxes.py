"""A solid as few disjoint boxes."""

from concurrent.futures import Executor
from dataclasses import replace

from ..core.base.steps import Steps
from .boxset import BoxSet
from .figures import Figures
from .options import Options
from .storage import Storage
from .uniting import solid_steps


def few_box_steps(
    box_set: BoxSet,
    options: Options,
    executor: Executor | None = None,
    *,
    may_be_empty: bool = False,
) -> Steps[tuple[BoxSet, Figures]]:
    """Disjoint boxes that fill the solid exactly and carry its warnings, and its figures."""
    plain = replace(options, faces="TRIANGLES", uvs=False, contacts="WELD", method="AUTO")
    solid = yield from solid_steps(
        box_set,
        plain,
        Storage(),
        executor=executor,
        with_topology=False,
        with_boxes=True,
        may_be_empty=may_be_empty,
    )
    assert solid.boxes is not None
    return replace(solid.boxes, warnings=solid.warnings), solid.figures
