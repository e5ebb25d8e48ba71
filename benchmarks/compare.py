"""Klee beside manifold3d and Blender's Boolean modifier, and the speed targets that it is held to.

    python -m benchmarks.compare [--parts PART ...] [--shrink N]

The tools take turns, each in a new process that runs it up to five times, and the best run counts.
Set-up is not counted: memory is what the work adds to the process at its peak.
"""

import argparse
import importlib.util
import math
import sys
from collections.abc import Callable
from pathlib import Path

from .contenders import (
    filled_boundary,
    live_move,
    live_move_on_level,
    ordered_cuts,
    union_boundary,
    union_operator,
    union_operator_on_copies,
    union_operator_on_instances,
    union_operator_on_level,
    union_volume,
    update_move,
)
from .harness import IMAGES, Panel, Series, cell, print_table, save_loglog
from .isolation import Tool
from .peers import (
    boolean_exact,
    boolean_manifold,
    boolean_manifold_move,
    boolean_manifold_move_on_level,
    boolean_manifold_on_copies,
    boolean_manifold_on_level,
    manifold,
    manifold_ordered_cuts,
    trueform_outer_shell,
)
from .trials import NAMES, VOLUME_TOLERANCE, Group, Trials

EVERYDAY = ("scatter", "pile", "multiscale", "voxels", "blockout")


def library(trials: Trials) -> None:
    groups = [Group(scene, 10_000, [union_boundary, manifold]) for scene in EVERYDAY]
    trials.print_table("From an array to triangles", groups)
    for scene in EVERYDAY:
        trials.speed_target(union_boundary, manifold, scene, 10_000, 30)


def ordered(trials: Trials) -> None:
    groups = [Group(scene, 2_000, [ordered_cuts, manifold_ordered_cuts]) for scene in EVERYDAY]
    groups += [Group(scene, 10_000, [ordered_cuts]) for scene in EVERYDAY]
    trials.print_table("Rows that add and subtract in turn", groups)
    for scene in EVERYDAY:
        in_turn, plain = (
            trials.seconds_a_vertex(tool, scene, 10_000) for tool in (ordered_cuts, union_boundary)
        )
        work = f"{NAMES[ordered_cuts]}, {scene} {trials.count(10_000):,}"
        target = "at most 3 times a plain union's time a vertex"
        trials.add_target(work, target, cell(in_turn / plain), in_turn <= 3 * plain)


def shells(trials: Trials) -> None:
    if importlib.util.find_spec("trueform") is None:
        print("trueform is not installed, so the table of outer shells is left out.\n")
        return
    groups = [Group(scene, 1_000, [filled_boundary, trueform_outer_shell]) for scene in EVERYDAY]
    trials.print_table("Outer shells", groups)


def operator(trials: Trials) -> None:
    tools = [union_operator, boolean_manifold]
    on_copies = [union_operator_on_copies, boolean_manifold_on_copies]
    groups = [Group(scene, 1_000, [*tools, boolean_exact]) for scene in EVERYDAY]
    groups += [Group(scene, 10_000, tools) for scene in EVERYDAY]
    groups += [Group("scatter", 10_000, on_copies, ", a mesh each")]
    trials.print_table("In Blender, from cube objects to a finished object", groups)
    for scene, size, (ours, *peers), _ in groups:
        trials.speed_target(ours, peers[-1], scene, size, 50 if size == 1_000 else 8)


def slopes(trials: Trials) -> None:
    group = Group("level", 1_400, [union_operator_on_level, boolean_manifold_on_level])
    trials.print_table("In Blender, where a quarter of the objects are wedges", [group])
    trials.speed_target(union_operator_on_level, boolean_manifold_on_level, "level", 1_400, 1)


def live(trials: Trials) -> None:
    tools = [live_move, update_move, boolean_manifold_move]
    groups = [Group("blockout", size, tools) for size in (100, 1_000, 10_000)]
    trials.print_table("From the move of one box to the new mesh", groups)
    for tool in (live_move, update_move):
        trials.speed_target(tool, boolean_manifold_move, "blockout", 1_000, 15)
        trials.speed_target(tool, boolean_manifold_move, "blockout", 10_000, 40)
    tools = [live_move_on_level, boolean_manifold_move_on_level]
    trials.print_table("The same among wedges", [Group("level", 1_400, tools)])
    trials.speed_target(tools[0], tools[1], "level", 1_400, 5)


def large(trials: Trials) -> None:
    tools = [union_boundary, union_volume]
    groups = [
        Group("scatter", 100_000, [*tools, union_operator_on_instances]),
        Group("scatter", 1_000_000, tools),
        *(Group("buried", size, tools) for size in (3_000, 12_000)),
    ]
    trials.print_table("Large scenes", groups)
    groups = [Group("lattice", size, [union_volume]) for size in (2_000, 8_000)]
    trials.print_table("The volume of n² crossings", groups)
    for tool, gigabytes in [(union_boundary, 4), (union_volume, 1)]:
        trials.growth_target(tool, "scatter", 100_000, 1_000_000, 13)
        trials.memory_target(tool, "scatter", 1_000_000, gigabytes)
    trials.growth_target(union_boundary, "buried", 3_000, 12_000, 7)
    trials.growth_target(union_volume, "lattice", 2_000, 8_000, 9)


def small(trials: Trials) -> None:
    for title, tools in (
        ("Few boxes, from an array", [union_boundary, manifold]),
        ("Few boxes, in Blender", [union_operator, boolean_manifold, boolean_exact]),
    ):
        trials.print_table(title, [Group("scatter", size, tools) for size in (2, 10, 100)])


def plot(trials: Trials, folder: Path) -> None:
    def series(tool: Tool, largest: int) -> Series:
        sizes = [10**power for power in range(1, 7) if 10**power <= largest]
        times = {trials.count(size): trials.seconds(tool, "scatter", size) for size in sizes}
        finished = [count for count in times if math.isfinite(times[count])]
        return Series(NAMES[tool].strip("`"), finished, [times[count] for count in finished])

    in_python = [series(union_boundary, 1_000_000), series(manifold, 10_000)]
    in_blender = [series(tool, 10_000) for tool in (union_operator, boolean_manifold)]
    in_blender.append(series(boolean_exact, 1_000))
    panels = [Panel("Scatter, from an array", in_python), Panel("Scatter, in Blender", in_blender)]
    print(f"Wrote {save_loglog('compare', panels, folder=folder)}\n")


TABLES: dict[str, Callable[[Trials], None]] = {
    part.__name__: part for part in (library, ordered, shells, operator, slopes, live, large, small)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parts = [*TABLES, "plot"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts, help="default: all")
    parser.add_argument("--shrink", type=int, default=1, metavar="N", help="divide the sizes by N")
    parser.add_argument("--limit", type=float, default=20, help="seconds for a run of a tool")
    parser.add_argument("--rounds", type=int, default=2, help="turns that each tool gets")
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
        print(remark)
    if trials.disagreements:
        sys.exit("\n".join(trials.disagreements))
    print(f"All other meshes are manifold, and their volumes agree to {VOLUME_TOLERANCE:g}.")


if __name__ == "__main__":
    main()
