"""The options for reading and uniting boxes, each declared once.

Blender's properties and the command line's flags are made from these declarations, and a result
stores the values. The options for writing a file are the fields of `formats.target.Target`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from ..core.base.limits import MAX_BOXES, MAX_VERTICES, NO_LIMIT
from .declaration import Choice, Declarations, Stage, declarations_of, of_stages, option

Method = Literal["AUTO", "AGARWAL_STEIGER", "BENTLEY", "VAN_LEEUWEN_WOOD", "AGARWAL_KAPLAN_SHARIR"]


@dataclass(frozen=True)
class Options:
    """The fields are in the order that dialogs show them in."""

    non_boxes: Literal["STOP", "SKIP", "BOUNDS", "JOIN"] = option(
        "STOP",
        Stage.READING,
        "Non-Boxes",
        "What to do with objects that are not made of axis-aligned boxes",
        choices={
            "STOP": Choice("Stop", "Name them and change nothing"),
            "SKIP": Choice("Skip", "Leave them out"),
            "BOUNDS": Choice("Use Bounds", "Take the bounding box of each in its place"),
            "JOIN": Choice(
                "Join", "Unite the boxes exactly, and add closed meshes by Blender's Boolean solver"
            ),
        },
        in_window="JOIN",
        is_remembered=False,  # so that Use Bounds never applies without being chosen
    )
    thicken: float = option(
        0.0,
        Stage.READING,
        "Thicken",
        "Turn surfaces that enclose nothing into solids this thick, behind their normals",
        minimum=0.0,
        is_remembered=False,
        rebuilds=True,
    )
    straighten: float = option(
        0.0,
        Stage.READING,
        "Straighten",
        "Take boxes that are tilted by less than this as straight, turned about their centres",
        minimum=0.0,
        is_angle=True,
        is_advanced=True,
        is_remembered=False,
        rebuilds=True,
    )
    faces: Literal["POLYGONS", "TRIANGLES"] = option(
        "POLYGONS",
        Stage.MESH,
        "Faces",
        "The kind of faces to build",
        choices={
            "POLYGONS": Choice("Polygons", "As few faces as the shape allows"),
            "TRIANGLES": Choice("Triangles", "Triangles on the same vertices"),
        },
        needs="has_polygons",
    )
    materials: bool = option(
        True,
        Stage.SURFACE,
        "Keep Materials",
        "Let each face keep its material and its colour. "
        "Where faces coincide, the material with less volume in all shows",
        needs="has_materials",
    )
    cutter_materials: bool = option(
        False,
        Stage.SURFACE,
        "Cutter Materials",
        "Give the faces that a cutter makes the material of the cutter, if it has one",
        in_window=True,
        is_remembered=False,
        needs="has_materials",
        rebuilds=True,
    )
    parts: Literal["NONE", "MATERIAL"] = option(
        "NONE",
        Stage.MESH,
        "Parts",
        "Whether to divide the solid into closed parts that fill it with no overlap or gap",
        choices={
            "NONE": Choice("One Solid", "Materials lie only on its surface"),
            "MATERIAL": Choice(
                "By Material", "A closed solid for each material, for colour printing and glass"
            ),
        },
        reshapes=True,
    )
    keep_uvs: bool = option(
        False,
        Stage.MESH,
        "Keep UVs",
        "Let each face keep the UVs that its material uses. Faces merge only where those agree",
        in_window=True,
        is_remembered=False,
        needs="has_uvs",
        rebuilds=True,
    )
    uvs: bool = option(
        False,
        Stage.MESH,
        "Box UVs",
        "Add a UV map projected along the axes, so that textures tile evenly",
        needs="has_uvs",
        reshapes=True,
    )
    uv_size: float = option(
        1.0,
        Stage.MESH,
        "Tile Size",
        "The distance over which a texture repeats",
        minimum=1e-6,
        switch=("uvs", True),
    )
    # Neither is remembered, since the next union is often that of these walls and their doors.
    grow: float = option(
        0.0,
        Stage.SHAPE,
        "Grow",
        "Move every face out by this much, with square corners; in, if negative",
        is_remembered=False,
        reshapes=True,
    )
    shell: float = option(
        0.0,
        Stage.SHAPE,
        "Shell",
        "Keep only a wall this thick: around the solid, or within it if negative",
        is_remembered=False,
        reshapes=True,
    )
    fill_cavities: bool = option(
        False,
        Stage.SURFACE,
        "Fill Cavities",
        "Remove enclosed voids, and any islands inside them",
        reshapes=True,
    )
    axes: Literal["WORLD", "ACTIVE"] = option(
        "WORLD",
        Stage.READING,
        "Axes",
        "The axes that the boxes follow",
        choices={
            "WORLD": Choice("World", "The boxes follow the world's axes"),
            "ACTIVE": Choice("Active Object", "The boxes are all turned as the active object is"),
        },
    )
    snap: Literal["AUTO", "DISTANCE"] = option(
        "AUTO",
        Stage.SHAPE,
        "Snap",
        "How close two planes must lie to be merged",
        choices={
            "AUTO": Choice("Automatic", "Close the gaps that rounding leaves, and no others"),
            "DISTANCE": Choice("Distance", "Merge planes that lie closer than a given distance"),
        },
        is_advanced=True,
        reshapes=True,
    )
    snap_distance: float = option(
        0.001,
        Stage.SHAPE,
        "Distance",
        "Planes closer than this are merged. At 0, only those a mesh cannot tell apart",
        minimum=0.0,
        switch=("snap", "DISTANCE"),
        is_advanced=True,
    )
    contacts: Literal["AUTO", "SPLIT", "WELD", "BRIDGE"] = option(
        "SPLIT",
        Stage.SURFACE,
        "Contacts",
        "What to do where solids touch only along an edge or at a point",
        choices={
            "AUTO": Choice(
                "Automatic", "Bridge for STL, whose readers weld by position, else split"
            ),
            "SPLIT": Choice(
                "Split", "Give each solid its own vertices, so that the mesh is manifold"
            ),
            "WELD": Choice("Weld", "Share the vertices"),
            "BRIDGE": Choice(
                "Bridge", "Grow the boxes by a tiny amount so that they join, for 3D printing"
            ),
        },
        is_advanced=True,
        reshapes=True,
    )
    method: Method = option(
        "AUTO",
        Stage.SHAPE,
        "Method",
        "The algorithm to use. All give the same result",
        choices={
            "AUTO": Choice("Automatic", "The fastest. Takes any boxes, materials and cutters"),
            "AGARWAL_STEIGER": Choice(
                "Agarwal–Steiger",
                "Has a proven time bound. For cubes and fat boxes, without materials or cutters",
            ),
            "BENTLEY": Choice("Bentley", "A segment-tree sweep of each slab, O(n² log n)"),
            "VAN_LEEUWEN_WOOD": Choice("Van Leeuwen–Wood", "A quad-tree sweep, O(n²)"),
            "AGARWAL_KAPLAN_SHARIR": Choice(
                "Agarwal–Kaplan–Sharir", "For cubes and fat boxes, O(n^(4/3) log n)"
            ),
        },
        is_advanced=True,
    )
    cross_check: bool = option(
        False,
        Stage.VOLUME,
        "Cross-Check",
        "Find the volume by an independent method too, and report the difference",
    )
    allow_slow: bool = option(
        False,
        Stage.VOLUME,
        "Allow Slow Runs",
        "Start a method even where it is expected to take very long",
        is_advanced=True,
        is_remembered=False,
    )
    max_boxes: int = option(
        MAX_BOXES,
        Stage.READING,
        "Box Limit",
        "Refuse more boxes than this, before memory runs out. 0 is no limit",
        minimum=0,
        is_advanced=True,
    )
    max_vertices: int = option(
        MAX_VERTICES,
        Stage.SURFACE,
        "Vertex Limit",
        "Refuse a mesh with more vertices than this, before memory runs out. 0 is no limit",
        minimum=0,
        is_advanced=True,
    )

    def __post_init__(self) -> None:
        # Blender's properties cannot be None, so there 0 stands for it.
        for name in ("max_boxes", "max_vertices"):
            object.__setattr__(self, name, getattr(self, name) or NO_LIMIT)

    @property
    def offset(self) -> float:
        """How far `grow` and `shell` move a face at most."""
        return abs(self.grow) + abs(self.shell)

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """The options among these values, and defaults for the rest."""
        return cls(**{name: values[name] for name in DECLARED if name in values})


@dataclass(frozen=True)
class FileOptions:
    """What the user says about a box file. Options that suit only one file are not remembered."""

    position: Literal["AUTO", "CENTRE", "CORNER"] = option(
        "AUTO",
        Stage.READING,
        "Position",
        "Which point of a box plain x, y and z columns give",
        choices={
            "AUTO": Choice("Automatic", "Tell from half sizes or the cell size, or else stop"),
            "CENTRE": Choice("Centre", "As in mining block models"),
            "CORNER": Choice("Corner", "The low corner, as in packing plans"),
        },
        is_remembered=False,
    )
    cell_size: tuple[float, ...] = option(
        (0.0, 0.0, 0.0),
        Stage.READING,
        "Cell Size",
        "The size of a grid's cells, or of the boxes in a table that gives none. "
        "X alone makes cubes",
        minimum=0.0,
        example="S|X,Y,Z",
        is_remembered=False,
    )
    columns: str = option(
        "",
        Stage.READING,
        "Columns",
        "Names for the columns, if the header is missing or foreign. Further ones are ignored",
        example="id,xmin,xmax,ymin,…",
        is_remembered=False,
    )
    where: str = option(
        "",
        Stage.READING,
        "Where",
        "Keep only the rows that meet a condition with =, !=, <, <=, > or >=, "
        "or the cells of a grid, as in label=5. Semicolons join conditions",
        example="COLUMN=VALUE",
        is_remembered=False,
    )
    array: Literal["AUTO", "BOXES", "GRID"] = option(
        "AUTO",
        Stage.READING,
        "Array",
        "What a .npy array holds",
        choices={
            "AUTO": Choice("Automatic", "Boxes if it is valid as boxes, and otherwise a grid"),
            "BOXES": Choice("Boxes", "One box a row"),
            "GRID": Choice("Grid", "Voxels by x, y and z, with 0 where it is empty"),
        },
        is_advanced=True,
        is_remembered=False,
    )
    decimal: Literal["AUTO", "POINT", "COMMA"] = option(
        "AUTO",
        Stage.READING,
        "Decimal Mark",
        "How to read a number such as 1,250 in a table",
        choices={
            "AUTO": Choice("Automatic", "Tell from the file, and stop if it leaves room for doubt"),
            "POINT": Choice("Point", "1,250.5"),
            "COMMA": Choice("Comma", "1.250,5"),
        },
        is_advanced=True,
    )
    encoding: str = option(
        "",
        Stage.READING,
        "Encoding",
        "Of text that is neither UTF-8 nor marked",
        example="cp1251",
        is_advanced=True,
    )


DECLARED = declarations_of(Options)
FOR_READING = declarations_of(FileOptions)


def named(*names: str) -> Declarations:
    """Just these options."""
    return {name: DECLARED[name] for name in names}


def core_name(choice: str) -> str:
    """A choice as the core and the command line spell it: "van-leeuwen-wood"."""
    return choice.lower().replace("_", "-")


_OF_A_SOLID = (Stage.READING, Stage.SHAPE, Stage.SURFACE)

# What is offered for each purpose.
FOR_RESULT: Declarations = of_stages(DECLARED, *_OF_A_SOLID, Stage.MESH) | {
    "method": DECLARED["method"].among("AUTO", "AGARWAL_STEIGER"),
    "contacts": DECLARED["contacts"].among("SPLIT", "WELD", "BRIDGE"),
}
FOR_FILE: Declarations = dict(FOR_RESULT) | {
    "contacts": replace(DECLARED["contacts"], default="AUTO"),
    "faces": replace(DECLARED["faces"], default="TRIANGLES"),
}
FOR_BOXES: Declarations = {
    name: each
    for name, each in of_stages(FOR_RESULT, *_OF_A_SOLID).items()
    if name not in ("contacts", "method")
} | {
    "cutter_materials": replace(
        DECLARED["cutter_materials"],
        no_effect="Each of these boxes has one material throughout, so cutters give none.",
    )
}
FOR_FIGURES: Declarations = of_stages(DECLARED, *_OF_A_SOLID, Stage.VOLUME) | {
    "method": DECLARED["method"].among(
        "AUTO", "BENTLEY", "VAN_LEEUWEN_WOOD", "AGARWAL_KAPLAN_SHARIR"
    ),
    "contacts": FOR_RESULT["contacts"],
}
