"""What the writers share: work in slices, rows of text, and names that are safe to write."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import IO, Any

from numpy.typing import NDArray

from ...core.base.steps import Steps
from ...pipeline.materials import NO_MATERIAL, Material
from ...pipeline.mesh_object import MeshObject

_SLICE = 30_000


def write_slices(file: IO[bytes], count: int, encode: Callable[[slice], bytes]) -> Steps[None]:
    """Write `count` items a slice at a time, so that little is held and the work can stop."""
    for start in range(0, count, _SLICE):
        file.write(encode(slice(start, start + _SLICE)))
        yield start / count


def write_rows(file: IO[bytes], template: str, rows: NDArray[Any]) -> Steps[None]:
    """Fill a template from each of (n, k) rows. "%r" gives all the digits that a float needs."""

    def encode(part: slice) -> bytes:
        return (template * len(rows[part]) % tuple(rows[part].ravel().tolist())).encode()

    return write_slices(file, len(rows), encode)


def objects_of(mesh: MeshObject) -> list[MeshObject]:
    """The objects of a mesh in glTF, FBX or USD: itself or its parts, and its open parts."""
    parts = mesh.split()
    objects = [p if p is mesh else replace(p, name=f"{mesh.name} {p.name}") for p in parts]
    if mesh.open_parts is not None:
        objects.append(replace(mesh.open_parts, name=f"{mesh.name} Open Parts"))
    return objects


def distinct_names(
    names: Sequence[str], forbidden: str, stand_in: str, key: Callable[[str], str] = str
) -> list[str]:
    """Names that match nothing forbidden, and whose keys still differ."""
    taken: dict[str, str] = {}
    for given in names:
        name = stem = re.sub(forbidden, stand_in, given) or NO_MATERIAL.name
        copies = 1
        while key(name) in taken:
            copies += 1
            name = f"{stem}.{copies}"
        taken[key(name)] = name
    return list(taken.values())


def renamed(materials: Sequence[Material | None], forbidden: str, stand_in: str) -> list[Material]:
    """The materials under their `distinct_names`."""
    present = [each or NO_MATERIAL for each in materials]
    names = distinct_names([each.name for each in present], forbidden, stand_in)
    return [each._replace(name=name) for each, name in zip(present, names, strict=True)]
