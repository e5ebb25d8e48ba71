"""The Agarwal-Steiger boundary against its bound, its special cases, and Blender's Boolean.

python -m benchmarks.agarwal_steiger [--no-blender]
"""

import argparse
import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from klee_addon.core import union_boundary
from klee_addon.core.base.arrays import Floats
from klee_addon.core.base.limits import MAX_VERTICES
from klee_addon.core.base.steps import run
from klee_addon.core.papers.agarwal_steiger import corner_steps
from klee_addon.core.surface.corners import Corners

from .harness import Panel, Series, fitted_exponent, guide_to, print_table, save_loglog, timed
from .isolation import measure
from .line_count import count_lines
from .peers import boolean_exact
from .scenes import SCENES, scatter

METHOD = "agarwal-steiger"
BOUND = "n log³ n + κ"
SIZES = {
    "scatter": (125, 250, 500, 1000, 2000),
    "buried": (125, 250, 500, 1000, 2000),
    "lattice": (125, 250, 500),
}
SPECIAL_SIZE = 8000
COMPARED_SIZE = 1000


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


def measure_run(scene: str, n: int) -> Run:
    """Count and time the general algorithm, and check its corners against those of `auto`."""
    boxes = SCENES[scene](n)
    steps = count_lines(partial(find_corners, boxes))
    seconds, (corners, _) = timed(partial(find_corners, boxes), budget=0.7)
    auto_seconds, boundary = timed(partial(union_boundary, boxes, contacts="weld"))
    ours, theirs = (np.unique(at, axis=0) for at in (corners.positions(), boundary.vertices))
    if not np.array_equal(ours, theirs):
        raise SystemExit(f"{METHOD} and auto disagree on {scene} {n}")
    return Run(len(boxes), len(corners), steps, seconds, auto_seconds)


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
    random = np.random.default_rng(0)
    ones = np.ones(n)
    rows = [
        ("1", ones),
        ("1, and one of 1.001", np.append(1.001, ones[1:])),
        ("1 to 1.2", random.uniform(1, 1.2, n)),
        ("1/3 to 5/3", random.uniform(1 / 3, 5 / 3, n)),
        ("1, and one of 0.01", np.append(0.01, ones[1:])),
    ]
    for layout, lows in ("strewn", scatter(n)[:, 0]), ("heaped", random.normal(0, 0.5, (n, 3))):
        times = []
        for name, sides in rows:
            boxes = np.stack([lows, lows + sides[:, None]], axis=1)
            seconds, (_, case) = timed(partial(find_corners, boxes, special_cases=True), budget=1.0)
            times.append(seconds)
            yield [layout, name, f"`{case}`", seconds, seconds / times[0]]


def peer_rows(n: int, with_blender: bool) -> Iterator[list[object]]:
    boxes = scatter(n)
    ours, boundary = timed(partial(union_boundary, boxes, method=METHOD))
    yield [f"`{METHOD}`", 1.0, f"{boundary.volume:.3f}"]
    seconds, boundary = timed(partial(union_boundary, boxes))
    yield ["`auto`", seconds / ours, f"{boundary.volume:.3f}"]
    if with_blender and (exact := measure(boolean_exact, boxes, limit=600)):
        yield ["Boolean, Exact", exact.seconds / ours, f"{exact.solid.volume:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--no-blender", action="store_true", help="leave out the Boolean modifier")
    arguments = parser.parse_args()
    runs = {scene: [measure_run(scene, n) for n in sizes] for scene, sizes in SIZES.items()}
    print_growth(runs)
    plot_growth(runs)
    print_table(
        ["Cubes", "Sides", "Case", "Seconds", "÷ congruent"],
        special_case_rows(SPECIAL_SIZE),
        f"The special cases, on {SPECIAL_SIZE:,} cubes",
    )
    print_table(
        ["Tool", f"Time ÷ `{METHOD}`", "Volume"],
        peer_rows(COMPARED_SIZE, not arguments.no_blender),
        f"A whole mesh of {COMPARED_SIZE:,} scattered cubes",
    )


if __name__ == "__main__":
    main()
