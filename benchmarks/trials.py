"""The measurements of one comparison: the best of each, with its volume checked."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field

from . import contenders, peers
from .harness import cell, print_table
from .isolation import Outcome, Solid, Tool, measure
from .scenes import SCENES

# Blender rounds vertices to float32, and `klee.union` snaps planes by a few of its steps.
VOLUME_TOLERANCE = 1e-5
_WORTH_REPEATING = 15.0  # seconds; a longer run evens out the machine's changes of speed

NAMES: dict[Tool, str] = {
    contenders.union_boundary: "union_boundary",
    contenders.union_volume: "union_volume",
    contenders.union_operator: "klee.union",
    contenders.union_operator_on_copies: "klee.union, separate meshes",
    contenders.union_operator_on_instances: "klee.union, instances",
    contenders.live_move: "live result",
    peers.boolean_manifold_move: "Boolean Manifold",
    peers.manifold: "manifold3d",
    peers.boolean_manifold: "Boolean Manifold",
    peers.boolean_manifold_on_copies: "Boolean Manifold, separate meshes",
    peers.boolean_exact: "Boolean Exact",
}
_HEADERS = (
    *("Scene", "Boxes", "Tool", "Seconds", "Times Klee's"),
    *("Memory, MB", "Vertices", "Non-manifold edges"),
)


@dataclass
class Trials:
    limit: float  # seconds for one run on up to 10,000 boxes; more boxes get ten times as long
    shrink: int = 1  # divides every size, for a quick try
    rounds: int = 1
    targets: list[tuple[str, str, str, str]] = field(default_factory=list)
    disagreements: list[str] = field(default_factory=list)
    broken_meshes: list[str] = field(default_factory=list)  # of peers, and of another volume
    _outcomes: dict[tuple[Tool, str, int], Outcome | None] = field(default_factory=dict)
    _volumes: dict[tuple[str, int], tuple[Tool, float]] = field(default_factory=dict)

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
                self._check_volume(*key, outcome.solid)
        return self._outcomes[key]

    def seconds(self, tool: Tool, scene: str, size: int) -> float:
        """Infinite if the tool ran out of time."""
        outcome = self.outcome(tool, scene, size)
        return outcome.seconds if outcome else math.inf

    def print_table(self, title: str, groups: Sequence[tuple[str, int, Sequence[Tool]]]) -> None:
        """A row for each tool on each scene. The first tool of a group is Klee."""
        runs = [(tool, scene, size, tools[0]) for scene, size, tools in groups for tool in tools]
        for tool, scene, size, _ in runs:
            self.outcome(tool, scene, size)
        # A shared machine has slow spells, which must not all fall to one tool.
        for _ in range(self.rounds - 1):
            for tool, scene, size, _ in runs:
                self._improve(tool, scene, size)
        print_table(_HEADERS, [self._row(*run) for run in runs], title)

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
        again = self._measure(tool, scene, size) if best < _WORTH_REPEATING else None
        if again and again.seconds < best:
            self._outcomes[tool, scene, self.count(size)] = again

    def _ratio(self, tool: Tool, scene: str, size: int, ours: Tool) -> tuple[float, str]:
        """The tool's time over Klee's, or the least that it can be, and that as text."""
        seconds = self.seconds(tool, scene, size)
        ratio = min(seconds, self.limit_at(size)) / self.seconds(ours, scene, size)
        return ratio, cell(ratio) if math.isfinite(seconds) else f"over {cell(ratio)}"

    def _row(self, tool: Tool, scene: str, size: int, ours: Tool) -> list[object]:
        outcome = self.outcome(tool, scene, size)
        ratio = None if tool is ours else self._ratio(tool, scene, size, ours)[1]
        start = [scene, self.count(size), NAMES[tool]]
        if outcome is None:
            return [*start, f"over {self.limit_at(size):g}", ratio, None, None, None]
        memory = None if outcome.added_megabytes is None else round(outcome.added_megabytes)
        return [*start, outcome.seconds, ratio, memory, *outcome.solid[1:]]

    def _check_volume(self, tool: Tool, scene: str, count: int, solid: Solid) -> None:
        first, expected = self._volumes.setdefault((scene, count), (tool, solid.volume))
        if not math.isclose(solid.volume, expected, rel_tol=VOLUME_TOLERANCE):
            # A mesh that is not closed has no true volume to hold against Klee's.
            is_broken_peer = tool.__module__ == peers.__name__ and solid.non_manifold_edges
            (self.broken_meshes if is_broken_peer else self.disagreements).append(
                f"On {scene} {count:,}, {NAMES[tool]} has volume {solid.volume:.8g} "
                f"but {NAMES[first]} has {expected:.8g}."
            )
