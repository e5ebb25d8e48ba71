"""Which labels a union keeps, and turning them into materials, colours and UVs afterwards."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..core.base.arrays import Ints
from .boxset import BoxSet
from .face_maps import MapLabels
from .materials import NO_LABEL, Material, Tints
from .mesh_object import MeshObject, box_uvs
from .options import Options, core_name
from .storage import Storage


@dataclass(frozen=True)
class Labelling:
    """The labels that a union is to keep, and what each stands for."""

    labels: Ints | None = None  # (n,) or (n, 2, 3) for the rows; None if all faces look alike
    materials: list[Material | None] = field(default_factory=list)
    tints: Tints | None = None
    paints: bool = False  # whether cutters give their labels to what they lay open
    warnings: list[str] = field(default_factory=list)
    map_labels: MapLabels | None = None  # if the labels stand for maps as well

    @classmethod
    def of(cls, box_set: BoxSet, options: Options, storage: Storage) -> Self:
        """The boxes' labels, or none if the options, the method or the storage rule them out."""
        is_wanted = options.parts == "MATERIAL" or (options.materials and storage.has_materials)
        if box_set.labels is None or not (is_wanted or box_set.map_labels):
            return cls()
        paints = options.cutter_materials and (box_set.labels[box_set.is_cutter] != NO_LABEL).any()
        # Materials that only cutters use come last in the list, and are dropped unless they paint.
        highest = box_set.labels[box_set.adds | box_set.is_cutter & paints].max(initial=0)
        if map_labels := box_set.map_labels:
            materials = list(box_set.materials[: map_labels.looks[highest] + 1])
            return cls(box_set.face_labels, materials, box_set.tints, bool(paints), [], map_labels)
        materials = list(box_set.materials[: highest + 1])
        if len(materials) < 2:
            return cls(None, materials, box_set.tints)
        if options.method == "AUTO":
            labels = box_set.labels if box_set.face_labels is None else box_set.face_labels
            return cls(labels, materials, box_set.tints, bool(paints))
        warning = (
            f"The method {core_name(options.method)} cannot keep materials apart, so all faces "
            "have one. The automatic method keeps them."
        )
        return cls(materials=[next(filter(None, materials), None)], warnings=[warning])

    @property
    def looks(self) -> Ints | None:
        """For `Rows`."""
        return None if self.map_labels is None else self.map_labels.looks

    def with_materials(self, mesh: MeshObject, options: Options, storage: Storage) -> MeshObject:
        """A labelled mesh with its materials, colours, UVs and normals."""
        if self.map_labels is None:
            return self._with_looks(mesh, options, storage)
        looks, maps, face_maps = self.map_labels
        mesh = mesh.with_face_data(labels=looks[mesh.labels], maps=maps[mesh.labels])
        mesh = face_maps.without_patchworks(mesh, polygons=storage.faces_for(options) == "polygons")
        mesh = face_maps.with_values(self._with_looks(mesh, options, storage))
        return mesh if len(mesh.materials) > 1 else mesh.with_face_data(labels=None)

    def _with_looks(self, mesh: MeshObject, options: Options, storage: Storage) -> MeshObject:
        uvs, uv_size = None, options.uv_size
        if options.uvs and storage.has_uvs and len(mesh.sizes):
            # Whole tiles are taken off the origin, which leaves textures aligned and UVs small.
            uvs = box_uvs(mesh, mesh.origin % uv_size) / uv_size
        if self.tints is None:
            return replace(mesh.with_loop_data(uvs=uvs), materials=self.materials)
        colours, spots = self.tints.colours[mesh.labels], self.tints.spots[mesh.labels]
        if spots.any():
            spots = np.repeat(spots, mesh.sizes, axis=0)
            uvs = spots if uvs is None else np.where(spots.any(axis=1, keepdims=True), spots, uvs)
        materials = list(dict.fromkeys(self.materials))
        slots = np.array([materials.index(each) for each in self.materials], np.int32)
        mesh = mesh.with_loop_data(uvs=uvs).with_face_data(
            labels=slots[mesh.labels] if len(materials) > 1 else None,
            colours=None if (colours == 1).all() else colours,
        )
        return replace(mesh, materials=materials, colour_name=self.tints.colour_name)
