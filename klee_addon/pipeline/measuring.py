"""From boxes and options to figures, with no mesh to keep."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

from ..core.base.errors import LimitError
from ..core.base.steps import Steps, stage
from ..core.volume import measure_steps
from .after_shell import (
    SHELL_SHARE,
    acts_after_shell,
    hollowing_warning_steps,
    shelled_steps,
    with_counts_of,
)
from .boxset import BoxSet
from .figures import Figures
from .operands import flattening_warnings, naming_places, rows_of
from .options import Options, core_name
from .precision import snap_distance
from .storage import Storage
from .uniting import solid_steps

_PUBLISHED_SHARE = 0.9  # of the progress, where a published method runs beside the mesher


class Report(NamedTuple):
    figures: Figures
    warnings: list[str]
    methods_disagree: bool = False


def volume_steps(
    box_set: BoxSet, options: Options, storage: Storage, executor: Executor | None = None
) -> Steps[Report]:
    """The volume alone, in any dimension, of the solid that the storage would hold."""
    box_set = replace(box_set.without_uv_warning(), face_maps=None)
    if acts_after_shell(box_set, options) is not None:
        shelling = shelled_steps(box_set, replace(options, materials=False), storage, executor)
        shelled = yield from stage(shelling, 0.0, SHELL_SHARE)
        report = yield from stage(volume_steps(*shelled, storage, executor), SHELL_SHARE, 1.0)
        return report._replace(figures=with_counts_of(box_set, options, report.figures))
    if box_set.non_boxes is not None:  # joined meshes have no volume without a mesh
        plain = replace(options, materials=False, contacts="WELD")
        solid = yield from solid_steps(
            box_set, plain, storage, executor=executor, may_be_empty=True
        )
        return Report(solid.figures, solid.warnings)
    snap, snap_warnings = snap_distance(box_set, options, storage)
    if box_set.voxels and box_set.voxels.can_mesh_as_grid(options, snap):
        if not options.offset:
            volume = yield from box_set.voxels.volume_steps()
            return Report(Figures.of(box_set, options, volume), box_set.warnings + snap_warnings)
        box_set = box_set.as_merged_rows(labelled=False)
    box_set = box_set.as_rows()
    measuring = measure_steps(
        rows_of(box_set, storage.origin, options.max_boxes),
        method=core_name(options.method),
        snap=snap,
        grow=options.grow,
        shell=options.shell,
        executor=executor,
        allow_slow=options.allow_slow,
        cross_check=options.cross_check,
    )
    with naming_places(box_set):
        measured = yield from measuring
    warnings = box_set.warnings + snap_warnings + flattening_warnings(box_set, measured.flattened)
    hollowing = hollowing_warning_steps(box_set, options, storage, measured.volume)
    warnings += yield from stage(hollowing, 1.0, 1.0)
    figures = Figures.of(box_set, options, measured.volume, method=core_name(options.method))
    if (check := measured.check) is None:
        return Report(figures, warnings)
    figures = replace(
        figures,
        check_method=check.method,
        check_volume=float(check.volume),
        check_difference=float(check.difference),
    )
    return Report(figures, warnings, not check.agrees)


def figure_steps(box_set: BoxSet, options: Options, storage: Storage) -> Steps[Report]:
    """The figures of the mesh that uniting would give, or the volume alone if that is too large."""
    box_set, measured, start = box_set.without_uv_warning(), None, 0.0
    if options.method != "AUTO" or options.cross_check:
        start = _PUBLISHED_SHARE
        measured = yield from stage(volume_steps(box_set, options, storage), 0.0, start)
    meshing = solid_steps(box_set, replace(options, method="AUTO"), storage, may_be_empty=True)
    try:
        solid = yield from stage(meshing, start, 1.0)
    except LimitError:
        measured = measured or (yield from volume_steps(box_set, options, storage))
        unfilled = ", with no cavity filled" if options.fill_cavities else ""
        warning = f"The mesh is past the limit, so there is only the volume{unfilled}."
        return measured._replace(warnings=[*measured.warnings, warning])
    if measured is None:
        return Report(solid.figures, solid.warnings)
    filling = (solid.figures.cavity_volume or 0.0) if options.fill_cavities else 0.0
    figures = replace(
        solid.figures,
        volume=measured.figures.volume + filling,
        method=measured.figures.method,
        check_method=measured.figures.check_method,
        check_volume=measured.figures.check_volume,
        check_difference=measured.figures.check_difference,
    )
    return Report(figures, solid.warnings, measured.methods_disagree)
