"""The options that operators share: as Blender properties, and as a plain value to store."""

from dataclasses import dataclass, fields
from typing import Any, Self

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import UILayout

from ..core.limits import MAX_BOXES, MAX_VERTICES


@dataclass(frozen=True)
class Options:
    """How objects become a solid, and a solid a mesh. The fields mirror the properties below."""

    non_boxes: str = "STOP"
    axes: str = "WORLD"
    snap: str = "AUTO"
    snap_distance: float = 0.001
    max_boxes: int = MAX_BOXES
    method: str = "AUTO"
    contacts: str = "SPLIT"
    fill_cavities: bool = False
    materials: bool = True
    max_vertices: int = MAX_VERTICES
    faces: str = "POLYGONS"
    uvs: bool = False
    uv_size: float = 1.0

    @classmethod
    def of(cls, properties: Any) -> Self:
        """The options that an operator has, and defaults for those it lacks."""
        names = [field.name for field in fields(cls) if hasattr(properties, field.name)]
        return cls(**{name: getattr(properties, name) for name in names})


def core_name(identifier: str) -> str:
    """The core's spelling of an enum item: "agarwal-steiger" for "AGARWAL_STEIGER"."""
    return identifier.lower().replace("_", "-")


class CollectionChoice:
    """Lets a script name its objects without selecting them."""

    collection: StringProperty(
        name="Collection",
        description="Use every object of this collection instead of the selection",
        options={"HIDDEN", "SKIP_SAVE"},
    )


class BoxProperties:
    """How objects are read as boxes."""

    non_boxes: EnumProperty(
        name="Non-Boxes",
        description="What to do with objects that are not made of axis-aligned boxes",
        items=[
            ("STOP", "Stop", "Name them and change nothing"),
            ("SKIP", "Skip", "Leave them out"),
            ("BOUNDS", "Use Bounds", "Take the bounding box of each in its place"),
        ],
        default=Options.non_boxes,
        # Never remembered, so that nothing is taken for its bounds unasked.
        options={"SKIP_SAVE"},
    )
    axes: EnumProperty(
        name="Axes",
        description="The axes that the boxes follow",
        items=[
            ("WORLD", "World", "The boxes follow the world's axes"),
            ("ACTIVE", "Active Object", "The boxes are all turned as the active object is"),
        ],
        default=Options.axes,
    )
    snap: EnumProperty(
        name="Snap",
        description="How close two planes must lie to be merged",
        items=[
            ("AUTO", "Automatic", "Close the gaps that rounding leaves, and no others"),
            ("DISTANCE", "Distance", "Merge planes that lie closer than a given distance"),
        ],
        default=Options.snap,
    )
    snap_distance: FloatProperty(
        name="Distance",
        description="Planes closer than this are merged. At 0, only those a mesh cannot tell apart",
        default=Options.snap_distance,
        min=0.0,
        soft_max=1.0,
        step=0.1,
        precision=5,
        subtype="DISTANCE",
    )
    max_boxes: IntProperty(
        name="Box Limit",
        description="Refuse more boxes than this, before memory runs out",
        default=Options.max_boxes,
        min=1,
    )


class SolidProperties(BoxProperties):
    """How boxes are united."""

    method: EnumProperty(
        name="Method",
        description="The algorithm that finds the surface. Both give the same mesh",
        items=[
            ("AUTO", "Automatic", "The fastest. Takes any boxes, materials and cutters"),
            (
                "AGARWAL_STEIGER",
                "Agarwal–Steiger",
                "Has a proven time bound. For cubes and fat boxes, without materials or cutters",
            ),
        ],
        default=Options.method,
    )
    contacts: EnumProperty(
        name="Contacts",
        description="What to do where solids touch only along an edge or at a point",
        items=[
            ("SPLIT", "Split", "Give each solid its own vertices, so that the mesh is manifold"),
            ("WELD", "Weld", "Share the vertices"),
            ("BRIDGE", "Bridge", "Grow the boxes by a hair so that they join, for 3D printing"),
        ],
        default=Options.contacts,
    )
    fill_cavities: BoolProperty(
        name="Fill Cavities",
        description="Remove enclosed voids, and any islands inside them",
        default=Options.fill_cavities,
    )
    materials: BoolProperty(
        name="Keep Materials",
        description="Give each face the material of its box. "
        "Where faces coincide, the material with less volume in all shows",
        default=Options.materials,
    )
    max_vertices: IntProperty(
        name="Vertex Limit",
        description="Refuse a mesh with more vertices than this, before memory runs out",
        default=Options.max_vertices,
        min=8,
    )


class MeshProperties(SolidProperties):
    """How a solid becomes a Blender mesh."""

    faces: EnumProperty(
        name="Faces",
        description="The kind of faces to build",
        items=[
            ("POLYGONS", "Polygons", "As few faces as the shape allows"),
            ("TRIANGLES", "Triangles", "Triangles on the same vertices"),
        ],
        default=Options.faces,
    )
    uvs: BoolProperty(
        name="Box UVs",
        description="Add a UV map projected along the axes, so that textures tile evenly",
        default=Options.uvs,
    )
    uv_size: FloatProperty(
        name="Tile Size",
        description="The distance over which a texture repeats",
        default=Options.uv_size,
        min=1e-6,
        soft_min=0.01,
        subtype="DISTANCE",
    )


def draw_options(layout: UILayout, properties: Any, *names: str) -> None:
    """Lay out the named options, each with the value that it switches on."""
    layout.use_property_split = True
    layout.use_property_decorate = False
    for name in names:
        layout.prop(properties, name)
        if name == "snap" and properties.snap == "DISTANCE":
            layout.prop(properties, "snap_distance")
        if name == "uvs" and properties.uvs:
            layout.prop(properties, "uv_size")
