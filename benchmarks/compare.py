"""Klee beside manifold3d and Blender's Boolean modifier, and the speed targets that it is held to.

    python -m benchmarks.compare [--parts PART ...] [--shrink N]

The tools take turns, each in a new process that runs it up to five times, and the best run counts.
Set-up is not counted: memory is what the work adds to the process at its peak.
"""

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path

from .contenders import (
    live_move,
    union_boundary,
    union_operator,
    union_operator_on_copies,
    union_operator_on_instances,
    union_volume,
)
from .harness import IMAGES, Panel, Series, print_table, save_loglog
from .isolation import Tool
from .peers import (
    boolean_exact,
    boolean_manifold,
    boolean_manifold_move,
    boolean_manifold_on_copies,
    manifold,
)
from .trials import NAMES, VOLUME_TOLERANCE, Trials

EVERYDAY = ("scatter", "pile", "multiscale", "voxels", "blockout")


def library(trials: Trials) -> None:
    groups = [(scene, 10_000, [union_boundary, manifold]) for scene in EVERYDAY]
    trials.print_table("From an array to triangles", groups)
    for scene in EVERYDAY:
        trials.speed_target(union_boundary, manifold, scene, 10_000, 12)


def operator(trials: Trials) -> None:
    tools = [union_operator, boolean_manifold]
    groups = [(scene, 1_000, [*tools, boolean_exact]) for scene in EVERYDAY]
    groups += [(scene, 10_000, tools) for scene in EVERYDAY]
    groups += [("scatter", 10_000, [union_operator_on_copies, boolean_manifold_on_copies])]
    trials.print_table("In Blender, from cube objects to a finished object", groups)
    for scene, size, (ours, *peers) in groups:
        trials.speed_target(ours, peers[-1], scene, size, 50 if size == 1_000 else 6)


def large(trials: Trials) -> None:
    groups = [
        ("scatter", 100_000, [union_boundary, union_volume, union_operator_on_instances, manifold]),
        ("scatter", 1_000_000, [union_boundary, union_volume]),
    ]
    trials.print_table("Large scenes", groups)
    trials.speed_target(union_boundary, manifold, "scatter", 100_000, 25)
    for tool, gigabytes in [(union_boundary, 4), (union_volume, 1)]:
        trials.growth_target(tool, "scatter", 100_000, 1_000_000, 13)
        trials.memory_target(tool, "scatter", 1_000_000, gigabytes)


def hard(trials: Trials) -> None:
    groups = [
        *(("buried", size, [union_boundary]) for size in (3_000, 12_000)),
        *(("lattice", size, [union_volume]) for size in (2_000, 8_000)),
    ]
    trials.print_table("Scenes with n² crossings", groups)
    trials.growth_target(union_boundary, "buried", 3_000, 12_000, 7)
    trials.growth_target(union_volume, "lattice", 2_000, 8_000, 9)


def small(trials: Trials) -> None:
    rivals = [
        [union_boundary, manifold],
        [union_operator, boolean_manifold, boolean_exact],
    ]
    groups = [("scatter", size, tools) for size in (2, 10, 100) for tools in rivals]
    trials.print_table("Small scenes, where the fixed cost of NumPy calls tells", groups)


def live(trials: Trials) -> None:
    groups = [
        ("blockout", size, [live_move, boolean_manifold_move]) for size in (100, 1_000, 3_000)
    ]
    trials.print_table("From the move of one box to the new mesh", groups)
    trials.speed_target(live_move, boolean_manifold_move, "blockout", 1_000, 4)


def plot(trials: Trials, folder: Path) -> None:
    def series(tool: Tool, largest: int) -> Series:
        sizes = [10**power for power in range(1, 7) if 10**power <= largest]
        times = {trials.count(size): trials.seconds(tool, "scatter", size) for size in sizes}
        finished = [count for count in times if math.isfinite(times[count])]
        return Series(NAMES[tool], finished, [times[count] for count in finished])

    in_python = [series(union_boundary, 1_000_000), series(manifold, 100_000)]
    in_blender = [series(tool, 10_000) for tool in (union_operator, boolean_manifold)]
    in_blender.append(series(boolean_exact, 1_000))
    panels = [Panel("Scatter, from an array", in_python), Panel("Scatter, in Blender", in_blender)]
    print(f"Wrote {save_loglog('compare', panels, folder=folder)}\n")


TABLES: dict[str, Callable[[Trials], None]] = {
    part.__name__: part for part in (library, operator, large, hard, small, live)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parts = [*TABLES, "plot"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts, help="default: all")
    parser.add_argument("--shrink", type=int, default=1, metavar="N", help="divide the sizes by N")
    parser.add_argument("--limit", type=float, default=40, help="seconds for a run of a tool")
    parser.add_argument("--rounds", type=int, default=3, help="turns that each tool gets")
    parser.add_argument("--images", type=Path, help="the plot's folder; default: docs/images")
    arguments = parser.parse_args()
    if min(arguments.shrink, arguments.rounds) < 1 or not arguments.limit > 0:
        parser.error("--shrink, --rounds and --limit must be positive")

    trials = Trials(arguments.limit, arguments.shrink, arguments.rounds)
    for name, part in TABLES.items():
        if name in arguments.parts:
            part(trials)
    if "plot" in arguments.parts:
        # A quick try leaves the plot in the docs alone.
        plot(trials, arguments.images or (IMAGES if arguments.shrink == 1 else Path("out")))
    if trials.targets:
        print_table(["Work", "Target", "Reached", "Met"], trials.targets, "Targets")
    for remark in trials.broken_meshes:
        print(remark, "The peer's mesh is not manifold.")
    if trials.disagreements:
        sys.exit("\n".join(trials.disagreements))
    print(f"The volumes of all manifold meshes agree to {VOLUME_TOLERANCE:g}.")


if __name__ == "__main__":
    main()
