"""The discrete measure: the time and memory of its updates, against NumPy.

Points are uniform in the unit cube. `--largest 100000` gives a quick run and draws no plot.
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from klee_addon.core import DiscreteMeasure
from klee_addon.core.base.arrays import Flags, Floats, Ints
from klee_addon.core.coverage.stabbing import StabbingCounter, Tuning
from klee_addon.core.coverage.weights import box_weights

from .harness import (
    Panel,
    Series,
    fitted_exponent,
    guide_to,
    print_table,
    save_loglog,
    timed,
    timed_in_turns,
)

MOVES = 20
POINT_UPDATES = 500
OTHER_BOXES = 100
INSERTS_AMONG_BOXES = 2000  # enough for the k-d tree to be built on the way
CROWDS = (  # boxes, their shortest and longest side, and their probability
    (64_000, 0.2, 0.8, 1.0),
    (64_000, 0.2, 0.8, 0.5),
    (256_000, 0.2, 0.8, 1.0),
    (256_000, 0.01, 0.05, 1.0),
)


class CountPerPoint:
    """The peer: one vectorised pass for each box, over columns and narrow counts."""

    def __init__(self, points: Floats, boxes: Floats) -> None:
        self.columns = np.ascontiguousarray(points.T)
        self.counts = np.zeros(len(points), np.int16)
        self.boxes = list(boxes)
        for box in boxes:
            self.counts += self._inside(*box)

    @property
    def measure(self) -> int:
        return int(np.count_nonzero(self.counts))

    def move_box(self, id: int, low: Floats, high: Floats) -> None:
        self.counts -= self._inside(*self.boxes[id])
        self.counts += self._inside(low, high)
        self.boxes[id] = low, high

    def _inside(self, low: Floats, high: Floats) -> Flags:
        inside = np.ones(len(self.counts), bool)
        for column, start, end in zip(self.columns, low, high, strict=True):
            inside &= column >= start
            inside &= column <= end
        return inside


def cubes(lows: Floats, sides: Floats | float) -> Floats:
    return np.stack([lows, lows + sides], axis=1)


def jumps(side: float | None = None) -> Floats:
    """Cubes at unrelated places: of one side, or of sides from 0.05 to 0.5."""
    random = np.random.default_rng(1)
    sides = side or random.uniform(0.05, 0.5, (MOVES, 1))
    return cubes(random.random((MOVES, 3)) * (1 - sides), sides)


def drag(side: float) -> Floats:
    """A cube in steps of about a hundredth of the scene."""
    steps = np.random.default_rng(1).normal(0, 0.005, (MOVES, 3))
    return cubes((1 - side) / 2 + steps.cumsum(axis=0), side)


def scene(count: int) -> tuple[Floats, Floats]:
    random = np.random.default_rng(0)
    return random.random((count, 3)), cubes(0.9 * random.random((1 + OTHER_BOXES, 3)), 0.1)


def race(tree: DiscreteMeasure, peer: CountPerPoint, path: Floats) -> tuple[float, float, float]:
    """Milliseconds for each to move box 0 and give the measure, and the ratio."""

    def follow(counter: DiscreteMeasure | CountPerPoint) -> list[int]:
        measures = []
        for low, high in path:
            counter.move_box(0, low, high)
            measures.append(counter.measure)
        return measures

    ours, theirs = timed_in_turns(partial(follow, tree), partial(follow, peer), rounds=3)
    if ours.result != theirs.result:
        raise SystemExit("The tree and the NumPy pass disagree.")
    scale = 1000 / len(path)
    return scale * ours.seconds, scale * theirs.seconds, theirs.seconds / ours.seconds


def milliseconds_each(
    update: Callable, arguments: Floats | Ints, clock: Callable[[], float] = time.perf_counter
) -> float:
    run = timed(lambda: list(map(update, arguments)), repeats=1, clock=clock)
    return 1000 * run.seconds / len(arguments)


def growth_row(count: int) -> list[float]:
    points, boxes = scene(count)
    load, tree = timed(lambda: DiscreteMeasure.from_arrays(points, boxes), budget=1.0)
    moves = race(tree, CountPerPoint(points, boxes), jumps())
    random = np.random.default_rng(2)
    insert = milliseconds_each(tree.insert_point, random.random((POINT_UPDATES, 3)))
    delete = milliseconds_each(tree.delete_point, random.permutation(count)[:POINT_UPDATES])
    return [count, load, *moves, insert, delete]


def size_rows(count: int) -> Iterator[list[object]]:
    points, boxes = scene(count)
    tree, peer = DiscreteMeasure.from_arrays(points, boxes), CountPerPoint(points, boxes)
    uncertain = DiscreteMeasure.from_arrays(points, boxes, box_probabilities=0.5)
    for side in 0.1, 0.25, 0.5, 0.8:
        dragged, passed, drag_ratio = race(tree, peer, drag(side))
        jumped, _, jump_ratio = race(tree, peer, jumps(side))
        chancy = race(uncertain, peer, drag(side))[0]
        yield [str(side), passed, dragged, drag_ratio, jumped, jump_ratio, chancy]


def crowded_row(count: int, shortest: float, longest: float, probability: float) -> list[object]:
    """Inserting points among many boxes, and the part of it that counts the boxes around one."""
    random = np.random.default_rng(0)
    sides = random.uniform(shortest, longest, (count, 3))
    boxes = cubes(random.random((count, 3)) * (1 - sides), sides)
    points = random.random((INSERTS_AMONG_BOXES, 3))
    low, high = np.ascontiguousarray(boxes.transpose(1, 2, 0))
    hazards, weights = np.ones(count), box_weights(np.full(count, probability))
    counter = StabbingCounter(3, len(weights), Tuning())
    counter.add(boxes, weights)
    load = partial(DiscreteMeasure.from_arrays, points[:1], boxes, box_probabilities=probability)
    measure = load()

    def scan(point: Floats) -> tuple[int, float]:
        inside = ((low <= point[:, None]) & (point[:, None] <= high)).all(axis=0)
        return int(np.count_nonzero(inside)), 0.0 if probability == 1 else float(hazards @ inside)

    turns = [
        [
            milliseconds_each(work, part, time.thread_time)
            for work in (scan, counter.stab, measure.insert_point)
        ]
        for part in np.split(points, 4)
    ]
    scanned, searched, inserted = np.mean(turns, axis=0)
    if any(counter.stab(point)[:2].sum() != scan(point)[0] for point in points[:20]):
        raise SystemExit("The search and the scan disagree.")
    measure = load()
    tracemalloc.start()  # slows the work, so it gets a run of its own
    for point in points:
        measure.insert_point(point)
    _, added = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    times = [scanned, searched, searched / scanned, inserted]
    return [
        count,
        f"{shortest} to {longest}",
        f"{probability:g}",
        *times,
        boxes.nbytes / 1e6,
        added / 1e6,
    ]


def live_rows(count: int) -> Iterator[list[object]]:
    """From moving a zone in Blender to the new figures, Blender's own update included."""
    import bpy

    import klee_addon

    klee_addon.register()
    try:
        for zone_count in 10, 1000:
            bpy.ops.wm.read_homefile(use_empty=True)
            yield [zone_count, *_live_times(scene(count)[0], zone_count)]
    finally:
        klee_addon.unregister()


def _live_times(points: Floats, zone_count: int) -> list[float]:
    import bpy

    scene: Any = bpy.context.scene
    ops = bpy.ops.klee  # type: ignore[attr-defined]
    mesh = bpy.data.meshes.new("Scan")
    mesh.vertices.add(len(points))
    mesh.vertices.foreach_set("co", points.astype(np.float32).ravel())
    scene.collection.objects.link(bpy.data.objects.new("Scan", mesh))
    bpy.ops.mesh.primitive_cube_add(size=0.25)
    zone = bpy.context.selected_objects[0]
    for location in np.random.default_rng(3).random((zone_count - 1, 3)):
        copy = zone.copy()
        copy.location, copy.scale = location, (0.2, 0.2, 0.2)
        scene.collection.objects.link(copy)

    def move(location: Floats) -> None:
        zone.location = location.tolist()
        bpy.context.view_layer.update()

    path = drag(0.25).mean(axis=1)
    first = timed(lambda: ops.coverage(points="Scan", collection=scene.collection.name), 1).seconds
    scene.klee_coverage_live = True
    plain = milliseconds_each(move, path)
    ops.store_covered()
    return [first, plain, milliseconds_each(move, path)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", type=int, default=10**6, help="the most points")
    largest = parser.parse_args().largest
    counts = [largest // share for share in (100, 30, 10, 3, 1)]
    counts = [int(float(f"{count:.1g}")) for count in counts]

    rows = [growth_row(count) for count in counts]
    headers = ["Points", "Load, s", "Box move, ms", "NumPy pass, ms", "Ratio"]
    print_table([*headers, "Point insert, ms", "Point delete, ms"], rows, "Growth")
    _, _, moves, passes, _, inserts, _ = zip(*rows, strict=True)
    print(f"A box move grows as m^{fitted_exponent(counts, moves):.2f}.\n")

    headers = ["Side", "NumPy pass, ms", "Drag, ms", "Ratio", "Jump, ms", "Ratio"]
    print_table([*headers, "Drag, uncertain boxes, ms"], size_rows(largest), "By size of box")
    headers = ["Boxes", "Sides", "Probability", "NumPy scan, ms", "Search, ms", "Search ÷ scan"]
    print_table(
        [*headers, "Whole insert, ms", "Boxes, MB", "Peak added, MB"],
        (crowded_row(int(largest * count) // 10**6, *rest) for count, *rest in CROWDS),
        "Points among many boxes",
    )
    headers = ["Zones", "First count, s", "Move, ms", "Move with the attribute, ms"]
    live = list(live_rows(largest))  # first, or the operators' reports would break up the table
    print_table(headers, live, "Live in Blender")

    if largest == parser.get_default("largest"):
        move = Series("box move", counts, moves)
        bound = guide_to(move, "m^(2/3)", [count ** (2 / 3) for count in counts])
        series = [Series("NumPy pass", counts, passes), move, bound]
        series.append(Series("point insertion", counts, inserts))
        save_loglog("coverage-growth", [Panel("One update in 3-D", series, "points", "ms")])


if __name__ == "__main__":
    main()
