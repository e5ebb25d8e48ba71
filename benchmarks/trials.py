"""The measurements of one comparison: the best of each, with its volume checked."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from . import contenders, peers
from .harness import cell, print_table
from .isolation import WORTH_REPEATING, Outcome, Solid, Tool, measure
from .scenes import SCENES

# Blender rounds vertices to float32, and `klee.union` snaps planes by a few of its steps.
VOLUME_TOLERANCE = 1e-5

NAMES: dict[Tool, str] = {
    contenders.union_boundary: "`union_boundary`",
    contenders.ordered_cuts: "`subtracts`",
    contenders.filled_boundary: "`fill_cavities`",
    contenders.union_volume: "`union_volume`",
    contenders.union_operator: "`klee.union`",
    contenders.union_operator_on_copies: "`klee.union`, a mesh each",
    contenders.union_operator_on_instances: "`klee.union` on instances",
    contenders.union_operator_on_level: "`klee.union`",
    contenders.live_move: "Live",
    contenders.live_move_on_level: "Live",
    contenders.update_move: "`klee.update`",
    peers.manifold: "manifold3d",
    peers.manifold_ordered_cuts: "manifold3d",
    peers.trueform_outer_shell: "trueform",
    peers.boolean_manifold: "Manifold",
    peers.boolean_manifold_on_copies: "Manifold",
    peers.boolean_manifold_on_level: "Manifold",
    peers.boolean_manifold_move: "Manifold",
    peers.boolean_manifold_move_on_level: "Manifold",
    peers.boolean_exact: "Exact",
}
# Tools that make another solid than the plain union, by the one whose volume they must match.
_SAME_SOLID_AS: dict[Tool, Tool] = {
    contenders.ordered_cuts: contenders.ordered_cuts,
    peers.manifold_ordered_cuts: contenders.ordered_cuts,
    contenders.filled_boundary: contenders.filled_boundary,
    peers.trueform_outer_shell: contenders.filled_boundary,
}


class Group(NamedTuple):
    """A row of a table. The first tool is Klee."""

    scene: str
    size: int
    tools: Sequence[Tool]
    note: str = ""


@dataclass
class Trials:
    limit: float  # seconds for one run on up to 10,000 boxes; more boxes get ten times as long
    shrink: int = 1  # divides every size, for a quick try
    rounds: int = 1
    targets: list[tuple[str, str, str, str]] = field(default_factory=list)
    disagreements: list[str] = field(default_factory=list)
    broken_meshes: list[str] = field(default_factory=list)  # of peers
    _outcomes: dict[tuple[Tool, str, int], Outcome | None] = field(default_factory=dict)
    _volumes: dict[tuple[Tool | None, str, int], tuple[Tool, float]] = field(default_factory=dict)

    def count(self, size: int) -> int:
        return max(size // self.shrink, min(size, 10))

    def limit_at(self, size: int) -> float:
        return self.limit * (10 if size > 10_000 else 1)

    def outcome(self, tool: Tool, scene: str, size: int) -> Outcome | None:
        """None if the tool ran out of time."""
        key = (tool, scene, self.count(size))
        if key not in self._outcomes:
            outcome = self._outcomes[key] = self._measure(tool, scene, size)
            if outcome is not None:
                self._check_result(*key, outcome.solid)
        return self._outcomes[key]

    def seconds(self, tool: Tool, scene: str, size: int) -> float:
        """Infinite if the tool ran out of time."""
        outcome = self.outcome(tool, scene, size)
        return outcome.seconds if outcome else math.inf

    def seconds_a_vertex(self, tool: Tool, scene: str, size: int) -> float:
        outcome = self.outcome(tool, scene, size)
        return outcome.seconds / (outcome.solid.vertices or 1) if outcome else math.inf

    def print_table(self, title: str, groups: Sequence[Group]) -> None:
        """A row for each group, and a column for each tool of the first."""
        runs = [(tool, group.scene, group.size) for group in groups for tool in group.tools]
        for run in runs:
            self.outcome(*run)
        # A shared machine has slow spells, which must not all fall to one tool.
        for _ in range(self.rounds - 1):
            for run in runs:
                self._improve(*run)
        columns = [NAMES[tool] for tool in groups[0].tools]
        headers = ["Scene", "Boxes", *columns, "MB, in that order", "Vertices, in that order"]
        print_table(headers, [self._row(group, len(columns)) for group in groups], title)

    def speed_target(self, ours: Tool, peer: Tool, scene: str, size: int, times: float) -> None:
        """Record whether Klee is so many times as fast as a peer."""
        ratio, shown = self._ratio(peer, scene, size, ours)
        work = f"{NAMES[ours]}, {scene} {self.count(size):,}"
        self.add_target(work, f"{times} times {NAMES[peer]}", shown, ratio >= times)

    def growth_target(self, tool: Tool, scene: str, small: int, large: int, times: float) -> None:
        """Record whether the larger scene takes at most so many times as long."""
        ratio = self.seconds(tool, scene, large) / self.seconds(tool, scene, small)
        work = f"{NAMES[tool]}, {scene} {self.count(small):,} to {self.count(large):,}"
        self.add_target(work, f"at most {times} times the time", cell(ratio), 0 < ratio <= times)

    def memory_target(self, tool: Tool, scene: str, size: int, gigabytes: float) -> None:
        """Record whether the whole process, input included, stays under a size."""
        outcome = self.outcome(tool, scene, size)
        peak = outcome.peak_megabytes / 1000 if outcome and outcome.peak_megabytes else math.nan
        work = f"{NAMES[tool]}, {scene} {self.count(size):,}"
        self.add_target(work, f"peak under {gigabytes} GB", f"{cell(peak)} GB", peak < gigabytes)

    def add_target(self, work: str, target: str, reached: str, is_met: bool) -> None:
        self.targets.append((work, target, reached, "yes" if is_met else "no"))

    def _measure(self, tool: Tool, scene: str, size: int) -> Outcome | None:
        count = self.count(size)
        if sys.stderr.isatty():
            print(f"{NAMES[tool]} on {scene} {count:,}\033[K", end="\r", file=sys.stderr)
        outcome = measure(tool, SCENES[scene](count), self.limit_at(size))
        if sys.stderr.isatty():
            print("\033[K", end="", file=sys.stderr, flush=True)
        return outcome

    def _improve(self, tool: Tool, scene: str, size: int) -> None:
        """Measure again if that is quick, and keep the better run."""
        best = self.seconds(tool, scene, size)
        again = self._measure(tool, scene, size) if best < WORTH_REPEATING else None
        if again and again.seconds < best:
            self._outcomes[tool, scene, self.count(size)] = again

    def _ratio(self, tool: Tool, scene: str, size: int, ours: Tool) -> tuple[float, str]:
        """The tool's time over Klee's, or the least that it can be, and that as text."""
        seconds = self.seconds(tool, scene, size)
        ratio = min(seconds, self.limit_at(size)) / self.seconds(ours, scene, size)
        return ratio, cell(ratio) if math.isfinite(seconds) else f"over {cell(ratio)}"

    def _row(self, group: Group, columns: int) -> list[object]:
        scene, size, tools, note = group
        times, memory, vertices = [], [], []
        for tool in tools:
            outcome = self.outcome(tool, scene, size)
            time = f"{cell(outcome.seconds)} s" if outcome else f"over {self.limit_at(size):g} s"
            ratio = self._ratio(tool, scene, size, tools[0])[1]
            times.append(f"{time}, **{ratio}×**" if _is_peer(tool) else time)
            added = outcome and outcome.added_megabytes
            memory.append("–" if added is None else cell(round(added)))
            vertices.append(cell(outcome and outcome.solid.vertices) or "–")
        times += [""] * (columns - len(tools))
        return [scene + note, self.count(size), *times, " / ".join(memory), " / ".join(vertices)]

    def _check_result(self, tool: Tool, scene: str, count: int, solid: Solid) -> None:
        key = (_SAME_SOLID_AS.get(tool), scene, count)
        first, expected = self._volumes.setdefault(key, (tool, solid.volume))
        faults = []
        if solid.non_manifold_edges:
            faults.append(f"{solid.non_manifold_edges:,} non-manifold edges")
        if not math.isclose(solid.volume, expected, rel_tol=VOLUME_TOLERANCE):
            faults.append(f"the volume {solid.volume:.8g}, where {NAMES[first]} has {expected:.8g}")
        if faults:
            # A mesh that is not closed has no true volume to hold against Klee's.
            is_broken_peer = _is_peer(tool) and solid.non_manifold_edges
            (self.broken_meshes if is_broken_peer else self.disagreements).append(
                f"On {scene} {count:,}, {NAMES[tool]} has {' and '.join(faults)}."
            )


def _is_peer(tool: Tool) -> bool:
    return tool.__module__ == peers.__name__
