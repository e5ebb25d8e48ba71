"""How long files take: tables beside `numpy.loadtxt`, and voxels as a grid beside them as rows.

Run as `python -m benchmarks.loading [ROWS [SIDE]]`.
"""

import struct
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from klee_addon.core.base.arrays import Ints
from klee_addon.core.base.steps import run
from klee_addon.formats import read_boxes
from klee_addon.pipeline.mesh_object import MeshObject
from klee_addon.pipeline.options import Options
from klee_addon.pipeline.storage import Storage
from klee_addon.pipeline.uniting import solid_steps

from .harness import print_table, timed_in_turns
from .scenes import terrain

HEADER = "xmin,ymin,zmin,xmax,ymax,zmax"


def tables(count: int) -> Iterator[tuple[str, str, bytes]]:
    """For each kind of table: its name, its numbers as a plain CSV, and its own bytes."""
    random = np.random.default_rng(0)
    low = random.random((count, 3)) * 1000
    boxes = np.hstack([low, low + 1 + random.random((count, 3))]).ravel().tolist()

    def plain(number: str) -> str:
        return HEADER + ("\n" + ",".join([number] * 6)) * count % tuple(boxes) + "\n"

    for name, number in (("Whole numbers", "%d"), ("17 digits", "%r"), ("6 decimals", "%f")):
        text = plain(number)
        yield name, text, text.encode()
    spreadsheet = "Title\n\n" + text.replace(",", ";").replace(".", ",")
    yield (
        "UTF-16, a title, decimal commas",
        text,
        spreadsheet.replace("\n", "\r\n").encode("utf-16"),
    )
    labelled = text.replace("\n", ",brick\n").replace("brick", "material", 1)
    yield "A material column", text, labelled.encode()
    yield "A comment among the rows", text, text.replace("\n", "\n# remark\n", 2).encode()


def rows(count: int, folder: Path) -> Iterator[list[object]]:
    """Time both readers on each table, and check that they agree."""
    reference, path = folder / "plain.csv", folder / "table.csv"
    for name, text, content in tables(count):
        reference.write_text(text)
        path.write_bytes(content)
        (own, found), (peer, expected) = timed_in_turns(
            lambda: read_boxes(path).rows.reshape(-1, 6),
            lambda: np.loadtxt(reference, delimiter=",", skiprows=1),
            rounds=3,
        )
        assert np.array_equal(found, expected)
        yield [name, own, peer, own / peer]


def voxel_files(grid: Ints, folder: Path) -> Iterator[Path]:
    """A cubic grid of labels, in each format that holds one."""
    np.save(folder / "terrain.npy", grid)
    cells = grid.transpose(0, 2, 1).ravel()
    starts = np.union1d(np.flatnonzero(np.diff(cells)) + 1, np.arange(0, len(cells), 255))
    runs = np.column_stack([cells[starts], np.diff(starts, append=len(cells))]).astype(np.uint8)
    header = "#binvox 2\ndim {0} {0} {0}\nscale {0}\ndata\n".format(len(grid))
    (folder / "terrain.binvox").write_bytes(header.encode() + runs.tobytes())
    voxels = np.column_stack([np.argwhere(grid), grid[grid != 0]]).astype(np.uint8)
    model = struct.pack(
        "<4s5i4s3i", b"SIZE", 12, 0, *grid.shape, b"XYZI", 4 + voxels.size, 0, len(voxels)
    )
    main = struct.pack("<4si4s2i", b"VOX ", 150, b"MAIN", 0, len(model) + voxels.size)
    (folder / "terrain.vox").write_bytes(main + model + voxels.tobytes())
    return (folder / f"terrain{extension}" for extension in (".vox", ".binvox", ".npy"))


def voxel_rows(side: int, folder: Path) -> Iterator[list[object]]:
    """Time both ways from each file to its triangles, and check that they agree."""

    def mesh(path: Path, *, keep_voxels: bool) -> MeshObject:
        found = read_boxes(path, keep_voxels=keep_voxels)
        return run(
            solid_steps(found, Options(faces="TRIANGLES"), Storage(), with_topology=False)
        ).mesh

    for path in voxel_files(terrain(side), folder):
        ways = (partial(mesh, path, keep_voxels=each) for each in (True, False))
        (own, found), (peer, expected) = timed_in_turns(*ways, rounds=2)
        assert np.array_equal(found.vertices, expected.vertices)
        yield [path.suffix, own, peer, peer / own]


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    side = int(sys.argv[2]) if len(sys.argv) > 2 else 256
    headers = [f"{count:,} rows", "Klee (s)", "numpy.loadtxt (s)", "Ratio"]
    with TemporaryDirectory() as folder:
        print_table(headers, rows(count, Path(folder)))
        headers = [f"A terrain of {side}³ cells", "As a grid (s)", "As rows (s)", "Ratio"]
        print_table(headers, voxel_rows(side, Path(folder)))


if __name__ == "__main__":
    main()
