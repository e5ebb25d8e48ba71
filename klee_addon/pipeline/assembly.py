"""The last step of uniting and of joining: from a bare mesh to a `Solid`."""

from typing import Any

import numpy as np

from .boxset import BoxSet
from .figures import Figures
from .labelling import Labelling
from .mesh_object import MeshObject
from .options import Options
from .solid import Solid
from .storage import Storage


def assembled_solid(
    mesh: MeshObject,
    box_set: BoxSet,
    options: Options,
    storage: Storage,
    labelling: Labelling,
    warnings: list[str],
    *,
    cavity_volume: float | None,
    **measures: Any,
) -> Solid:
    """Give a labelled mesh its materials, and gather its figures and warnings.

    `warnings` are those that arose in building the mesh. `cavity_volume` and `measures` are the
    fields of `Figures` that only its builder can work out, `volume` among them.
    """
    mesh = labelling.with_materials(mesh, options, storage)
    figures = Figures.of(
        box_set,
        options,
        filling=(cavity_volume or 0.0) if options.fill_cavities else 0.0,
        cavity_volume=cavity_volume,
        cavities_filled=options.fill_cavities,
        vertices=len(mesh.vertices),
        faces=len(mesh),
        materials=sum(map(bool, mesh.materials)) or None,
        **measures,
    )
    warnings = box_set.warnings + labelling.warnings + warnings
    if figures.bridge_growth and options.contacts == "AUTO":
        warnings.append(_bridge_warning(figures, storage))
    return Solid(mesh, box_set.rotation, figures, warnings)


def _bridge_warning(figures: Figures, storage: Storage) -> str:
    start = "Parts that only touched were bridged"
    growth = storage.length_text(figures.bridge_growth or 0)
    if figures.joined:
        return f"{start}: vertices there moved by {growth}."
    share = 100 * (figures.bridge_volume or 0) / figures.volume
    percent = np.format_float_positional(share, 2, fractional=False, trim="-")
    return f"{start}: every face moved out by {growth}, which adds {percent}% to the volume."
