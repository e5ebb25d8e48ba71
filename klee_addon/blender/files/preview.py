"""What the export dialog tells before anything is written: the size, thin walls and pieces."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from bpy.types import Context, Object

from ...core.base.arrays import Floats
from ...core.base.boxes import bounds_of
from ...core.base.errors import KleeError
from ...core.base.steps import Steps, run
from ...formats.exporting import reunited_steps
from ...formats.printability import jointed_steps, print_warning_steps
from ...formats.target import Target
from ...pipeline.options import Options
from ...pipeline.solid import Solid
from ...pipeline.storage import Storage
from ...pipeline.uniting import solid_steps
from ...pipeline.units import metres_of
from ..results import Result

MOST_UNITED = 10_000  # boxes, of 12 triangles each; more would keep the dialog waiting
_ANY_FILE = Target(Path("preview.ply"), is_preview=True)


class Preview:
    """The shape is worked out again only when an option changes it."""

    def __init__(self) -> None:
        self._options: Options | None = None
        self._points: Floats | None = None  # whose bounds are those of the mesh
        self._solid: Solid | None = None
        self._is_large = self._is_estimate = False
        self._problem = ""
        self._findings: dict[tuple[str, float, bool], list[str]] = {}  # by size, nozzle and joints

    def lines(
        self, context: Context, objects: Sequence[Object], options: Options, target: Target
    ) -> list[tuple[str, str]]:
        """Each line's text and icon."""
        plain = replace(options, parts="NONE", uvs=False, faces="TRIANGLES", contacts="AUTO")
        if plain != self._options and not self._is_estimate:
            self._is_large = False
            self._options, self._points, self._solid, self._findings = plain, None, None, {}
            try:
                self._measure(context, objects, replace(plain, materials=False))
            except KleeError as error:
                self._problem = str(error)
        if self._points is None:
            return [(self._problem, "ERROR")]
        metres = metres_of(context.scene.unit_settings)
        size = target.size_text(self._points, metres)
        lines = [(f"{'Boxes span' if self._is_estimate else 'Size:'} {size}", "DRIVER_DISTANCE")]
        if any(result.is_out_of_date for result in Result.among(objects)):
            lines.append(("A result is out of date. Its update may change this.", "INFO"))
        if not (target.nozzle or target.format.must_be_solid):
            return lines
        if self._is_large:
            later = "Walls and pieces are checked as the file is written"
            return [
                *lines,
                (f"{later}{'' if target.nozzle else ', if you give a Nozzle'}.", "INFO"),
            ]
        if (key := (size, target.nozzle, target.joints)) not in self._findings:
            self._findings[key] = run(self._check_steps(context, objects, target, metres))
        fine = "It is one piece" + (
            ", with no wall thinner than the nozzle." if target.nozzle else "."
        )
        findings = [(text, "ERROR") for text in self._findings[key]]
        return lines + (findings or [(fine, "CHECKMARK")] * (self._solid is not None))

    def _check_steps(
        self, context: Context, objects: Sequence[Object], target: Target, metres: float | None
    ) -> Steps[list[str]]:
        solid, warnings = self._solid, []
        if target.joints and solid is not None and self._options is not None:
            model = yield from Result.model_steps(context, objects, self._options, update=False)
            model.warnings.clear()
            model = yield from jointed_steps(model, target)
            solid, warnings = (yield from reunited_steps(model, _ANY_FILE)), model.warnings
        return warnings + (yield from print_warning_steps(solid, target, metres))

    def _measure(self, context: Context, objects: Sequence[Object], options: Options) -> None:
        # A dialog may not change the scene, so a result that is out of date stays so.
        model = run(Result.model_steps(context, objects, options, update=False))
        if (mesh := model.finished_mesh(polygons=False)) is not None:
            self._points, self._is_large = mesh.vertices, len(mesh) > 12 * MOST_UNITED
            if not self._is_large:
                self._solid = run(reunited_steps(model, _ANY_FILE))
            return
        box_set = run(model.box_steps())
        if len(box_set.rows) > MOST_UNITED:
            corners = np.array([*itertools.product(*bounds_of(box_set.boxes).T)])
            self._points = corners if box_set.rotation is None else corners @ box_set.rotation.T
            self._is_large = self._is_estimate = True
            return
        self._solid = run(solid_steps(box_set, options, Storage(), with_topology=False))
        self._points = self._solid.world_mesh.vertices
