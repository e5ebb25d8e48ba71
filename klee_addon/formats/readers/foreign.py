"""Files that Klee does not read: what each is, and what to do about it."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...core.base.errors import KleeError
from ..source import Source

_AS_VOX = "Convert it to .vox, as the program vengi-voxconvert does."
_AS_OBJECTS = "Import it into Blender, and unite its objects there."

# The first kinds are refused at once. The second are refused only after reading them as a table
# has failed, because some programs write text under those extensions.
_NEVER_TABLES = {
    ".stl .obj .ply .3mf .glb .gltf .fbx .usd .usda .usdc .usdz": ("a mesh", _AS_OBJECTS),
    ".blend": ("a Blender file", "Open it, or append its objects."),
    ".npz": ("an archive of arrays", "Save one of them with numpy.save."),
}
_SELDOM_TABLES = {
    ".xlsx .xlsm .xlsb .xls .ods .numbers": ("a spreadsheet workbook", "Save the sheet as CSV."),
    ".schem .schematic": ("a Minecraft schematic", _AS_VOX),
    ".litematic": ("a Minecraft schematic from Litematica", _AS_VOX),
    ".nbt": ("a Minecraft structure", _AS_VOX),
    ".gox": ("a Goxel project", "Export it from Goxel as .vox."),
    ".qb .qbt .qbcl": ("a Qubicle model", _AS_VOX),
    ".map .vmf": (
        "a map of brushes for Quake or Source",
        f"Export it from its editor as a mesh, such as OBJ. {_AS_OBJECTS}",
    ),
    ".dae .abc .x3d": ("a mesh", _AS_OBJECTS),
    ".parquet .feather .h5 .hdf5 .mat": ("binary data", "Save the boxes as CSV or .npy."),
    ".zip .gz .bz2 .xz .7z .jar .mcpack": ("a compressed archive", "Unpack it first."),
}


@contextmanager
def naming_foreign_files(source: Source) -> Iterator[None]:
    """Wrap the reading of a file, so that an error names its format if the extension is known."""
    if error := _refusal(source, _NEVER_TABLES):
        raise error
    try:
        yield
    except KleeError as cause:
        if not isinstance(cause.__cause__, OSError) and (error := _refusal(source, _SELDOM_TABLES)):
            raise error from cause
        raise


def _refusal(source: Source, kinds: dict[str, tuple[str, str]]) -> KleeError | None:
    for extensions, (kind, remedy) in kinds.items():
        if source.path.suffix.lower() in extensions.split():
            return source.error(f"This is {kind}, not a box file. {remedy}")
    return None
