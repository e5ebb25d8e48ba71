"""The Agarwal-Steiger boundary against its bound, its special cases, and Blender's Boolean.

python -m benchmarks.agarwal_steiger [--largest N] [--no-blender]
"""

import argparse
import math
import multiprocessing
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from klee_addon.core import union_boundary
from klee_addon.core.arrays import Floats
from klee_addon.core.limits import MAX_VERTICES
from klee_addon.core.papers.agarwal_steiger import corner_steps
from klee_addon.core.steps import run
from klee_addon.core.surface.corners import Corners

from .harness import Panel, Series, fitted_exponent, guide_to, print_table, save_loglog, timed
from .isolation import measure
from .line_count import count_lines
from .peers import boolean_exact
from .scenes import SCENES, pile, scatter

METHOD = "agarwal-steiger"
BOUND = "n log³ n + κ"
SIZES = {
    "scatter": (250, 500, 1000, 2000, 4000, 8000),
    "buried": (250, 500, 1000, 2000, 4000, 8000),
    "lattice": (250, 500, 1000),
}
COMPARED_SIZE = 2000


class Run(NamedTuple):
    cubes: int
    corners: int
    steps: int
    seconds: float
    auto_seconds: float

    @property
    def bound(self) -> float:
        return self.cubes * math.log2(self.cubes) ** 3 + self.corners


def find_corners(boxes: Floats, special_cases: bool = False) -> tuple[Corners, str]:
    return run(corner_steps(boxes, max_vertices=MAX_VERTICES, special_cases=special_cases))


def count_steps(scene: str, n: int) -> int:
    return count_lines(partial(find_corners, SCENES[scene](n)))


def time_run(scene: str, n: int, steps: int) -> Run:
    """Time the general algorithm, and check its corners against those of `auto`."""
    boxes = SCENES[scene](n)
    seconds, (corners, _) = timed(partial(find_corners, boxes))
    auto_seconds, boundary = timed(partial(union_boundary, boxes, contacts="weld"))
    ours, theirs = (np.unique(at, axis=0) for at in (corners.positions(), boundary.vertices))
    if not np.array_equal(ours, theirs):
        raise SystemExit(f"{METHOD} and auto disagree on {scene} {n}")
    return Run(len(boxes), len(corners), steps, seconds, auto_seconds)


def measure_growth(largest: int) -> dict[str, list[Run]]:
    jobs = [(scene, n) for scene, sizes in SIZES.items() for n in sizes if n <= largest]
    jobs.sort(key=lambda job: -job[1])
    with multiprocessing.get_context("spawn").Pool(2) as pool:  # counts do not mind company
        steps = dict(zip(jobs, pool.starmap(count_steps, jobs, chunksize=1), strict=True))
    return {
        scene: [time_run(scene, n, steps[scene, n]) for n in sizes if n <= largest]
        for scene, sizes in SIZES.items()
    }


def print_growth(runs: dict[str, list[Run]]) -> None:
    print_table(
        ["Scene", "Cubes", "κ", "Steps", f"Steps ÷ ({BOUND})", "Seconds", "`auto`, whole mesh"],
        (
            [scene, r.cubes, r.corners, r.steps, r.steps / r.bound, r.seconds, r.auto_seconds]
            for scene, series in runs.items()
            for r in series
        ),
        "The general algorithm, from cubes to corners",
    )
    print_table(
        ["Scene", "Exponent of steps", "of time", "of the bound", "Worst time for 4 × the cubes"],
        (
            [
                scene,
                *(
                    fitted_exponent([r.cubes for r in series], [getattr(r, cost) for r in series])
                    for cost in ("steps", "seconds", "bound")
                ),
                max(b.seconds / a.seconds for a, b in zip(series, series[2:], strict=False)),
            ]
            for scene, series in runs.items()
        ),
        "Growth",
    )


def plot_growth(runs: dict[str, list[Run]]) -> None:
    from matplotlib import rc_context  # slow to import, and the subprocesses never plot

    panels = []
    for cost in "steps", "seconds":
        for scene, series in runs.items():
            line = Series(METHOD, [r.cubes for r in series], [getattr(r, cost) for r in series])
            guide = guide_to(line, BOUND, [r.bound for r in series])
            panels.append(Panel(scene, [line, guide], "cubes", cost))
    with rc_context({"axes.formatter.min_exponent": 5, "xtick.labelsize": 7}):  # room for labels
        print(f"Wrote {save_loglog('agarwal-steiger-growth', panels)}\n")


def special_case_rows(n: int) -> Iterator[list[object]]:
    def equal_sides(cubes: Floats, side: float) -> Floats:
        return np.stack([cubes[:, 0], cubes[:, 0] + side], axis=1)

    for name, boxes in {
        "pile": pile(n),
        "scatter": scatter(n),
        "pile, every side 30": equal_sides(pile(n), 30),
        "scatter, every side 1": equal_sides(scatter(n), 1),
    }.items():
        seconds, (_, case) = timed(partial(find_corners, boxes, special_cases=True))
        yield [name, case, seconds, timed(partial(find_corners, boxes)).seconds]


def peer_rows(n: int, with_blender: bool) -> Iterator[list[object]]:
    boxes = scatter(n)
    ours, boundary = timed(partial(union_boundary, boxes, method=METHOD))
    yield [f"`{METHOD}`", ours, 1.0, f"{boundary.volume:.3f}"]
    seconds, boundary = timed(partial(union_boundary, boxes))
    yield ["`auto`", seconds, seconds / ours, f"{boundary.volume:.3f}"]
    if with_blender and (exact := measure(boolean_exact, boxes, limit=600)):
        yield ["Boolean, Exact", exact.seconds, exact.seconds / ours, f"{exact.solid.volume:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--largest", type=int, choices=SIZES["scatter"][2:], default=8000)
    parser.add_argument("--no-blender", action="store_true", help="leave out the Boolean modifier")
    arguments = parser.parse_args()
    runs = measure_growth(arguments.largest)
    print_growth(runs)
    plot_growth(runs)
    n = min(COMPARED_SIZE, arguments.largest)
    headers = ["Scene", "Case detected", "Seconds", "General algorithm"]
    print_table(headers, special_case_rows(n), f"The special cases on {n:,} cubes")
    headers = ["Tool", "Seconds", f"÷ `{METHOD}`", "Volume"]
    print_table(headers, peer_rows(n, not arguments.no_blender), f"A mesh of scatter {n:,}")


if __name__ == "__main__":
    main()
