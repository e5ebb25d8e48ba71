"""The default engine on hard scenes, on more cores, and past its limits.

python -m benchmarks.stress [hard] [cores] [limits]
"""

import multiprocessing
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from klee_addon.core import KleeError, union_boundary, union_volume
from klee_addon.core.base.arrays import Floats

from . import peers
from .hard_scenes import HARD_SCENES
from .harness import chosen_parts, print_table, timed
from .isolation import measure, megabytes
from .scenes import lattice, scatter

PEER_BOXES, PEER_SECONDS = 2_500, 3.0
SIZES = (25_000, 100_000)
MEMORY_CAP = 2_000_000_000
SPAWN = multiprocessing.get_context("spawn")

Row = list[object]


def hard_rows() -> Iterator[Row]:
    for name, scene in HARD_SCENES.items():
        few = scene(PEER_BOXES)
        seconds, mesh = timed(partial(union_boundary, few))
        peer = measure(peers.manifold, few, PEER_SECONDS)
        if peer is not None:
            # manifold3d is not exact: on `planks` it is 1e-5 off what Bentley's method gives.
            np.testing.assert_allclose(peer.solid.volume, mesh.volume, rtol=1e-4)
        ratio = f"over {PEER_SECONDS / seconds:,.0f}" if peer is None else peer.seconds / seconds

        small, large = map(scene, SIZES)
        meshes = [timed(partial(union_boundary, boxes), budget=0.7) for boxes in (small, large)]
        volumes = [timed(partial(union_volume, boxes), budget=0.7) for boxes in (small, large)]
        mesh = meshes[1].result
        np.testing.assert_allclose(volumes[1].result, mesh.volume, rtol=1e-12)
        polygon_seconds = timed(partial(getattr, mesh, "polygon_sizes"), repeats=1).seconds
        yield [
            name,
            ratio,
            len(mesh.vertices),
            meshes[1].seconds,
            meshes[1].seconds / meshes[0].seconds,
            polygon_seconds,
            volumes[1].seconds,
            volumes[1].seconds / volumes[0].seconds,
        ]


def hard() -> None:
    headers = ["Scene", f"Times manifold3d at {PEER_BOXES:,}", f"Vertices at {SIZES[1]:,}"]
    headers += ["Triangles (s)", "Growth", "Polygons too (s)", "Volume (s)", "Growth"]
    print_table(headers, hard_rows(), f"Growth is the time at {SIZES[1]:,} over {SIZES[0]:,} boxes")


def _with_executor(
    unite: Callable[..., Any],
    boxes: Floats,
    start: Callable[[], AbstractContextManager[Executor | None]],
) -> None:
    with start() as executor:
        unite(boxes, executor=executor)


def core_rows(workers: int) -> Iterator[Row]:
    threads = partial(ThreadPoolExecutor, workers)
    processes = partial(ProcessPoolExecutor, workers, SPAWN)
    for unite, scene, count in (
        (union_boundary, scatter, 10_000),
        (union_boundary, scatter, 300_000),
        (union_volume, scatter, 300_000),
        (union_volume, lattice, 16_000),
    ):
        alone, *shared = (
            timed(partial(_with_executor, unite, scene(count), start), budget=1).seconds
            for start in (nullcontext, threads, processes)
        )
        work = f"`{unite.__name__}`, {scene.__name__}"
        yield [work, count, *(alone / seconds for seconds in shared)]


def cores() -> None:
    workers = os.cpu_count() or 1
    headers = ["Work", "Boxes", "Threads", "Processes"]
    print_table(headers, core_rows(workers), f"Speed-up with {workers} workers, start-up included")


def _too_many_boxes() -> Floats:
    return np.broadcast_to(scatter(1), (20_000_000, 2, 3))


def _refusal(scene: Callable[[], Floats]) -> Row:
    import resource  # not on Windows, where the other parts still run

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    boxes = scene()
    start = time.perf_counter()
    try:
        union_boundary(boxes)
    except KleeError as error:
        return [time.perf_counter() - start, megabytes("VmHWM"), str(error).split(". ")[0]]
    raise AssertionError("the union was not refused")


def limit_rows() -> Iterator[Row]:
    inputs: dict[str, Callable[[], Floats]] = {
        "20,000,000 boxes": _too_many_boxes,
        "`lattice` 50,000": partial(lattice, 50_000),
        "`lattice` 6,000, just past the limit": partial(lattice, 6_000),
        "`lattice` 5,000, within the limit": partial(lattice, 5_000),
    }
    for name, scene in inputs.items():
        with ProcessPoolExecutor(1, SPAWN) as fresh_process:
            yield [name, *fresh_process.submit(_refusal, scene).result()]


def limits() -> None:
    headers = ["Input", "Refused after (s)", "Peak (MB)", "Message"]
    print_table(headers, limit_rows(), f"With memory capped at {MEMORY_CAP / 1e9:g} GB")


def main() -> None:
    for part in chosen_parts(__doc__, [hard, cores, limits]):
        part()


if __name__ == "__main__":
    main()
