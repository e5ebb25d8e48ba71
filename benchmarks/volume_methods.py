"""How the steps and the time of each volume method grow, and how well the time is foreseen.

python -m benchmarks.volume_methods [--quick]
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from klee_addon.core import union_volume
from klee_addon.core.arrays import Floats
from klee_addon.core.papers.published import PUBLISHED
from klee_addon.core.papers.sweep.tally import Tally
from klee_addon.core.steps import run

from .harness import Panel, Series, fitted_exponent, guide_to, print_table, save_loglog, timed
from .scenes import SCENES

GROWING = ("scatter", "pile", "lattice")
COMMON_SIZE = 800


class Bound(NamedTuple):
    name: str
    at: Callable[[int], float]
    sizes: tuple[int, ...]


BOUNDS = {
    "bentley": Bound("n² log n", lambda n: n**2 * math.log(n), (100, 200, 400, 800)),
    "van-leeuwen-wood": Bound("n²", lambda n: n**2, (100, 200, 400, 800)),
    "agarwal-kaplan-sharir": Bound(
        "n^(4/3) log n", lambda n: n ** (4 / 3) * math.log(n), (100, 200, 400, 800, 1600, 4800)
    ),
    "auto": Bound("n^(3/2)", lambda n: n**1.5, (800, 3200, 12_800, 51_200)),
}


class Run(NamedTuple):
    seconds: float
    steps: int | None = None  # `auto` works on whole arrays, and counts none
    foreseen: float | None = None


def measure(method: str, boxes: Floats) -> Run:
    """One run in CPU time. A published method's volume is checked against `auto`."""
    seconds, volume = timed(lambda: union_volume(boxes), clock=time.process_time, budget=0.5)
    if method == "auto":
        return Run(seconds)
    tally = Tally()
    steps = PUBLISHED[method].volume_steps(boxes, tally)
    seconds, exact = timed(lambda: run(steps), repeats=1, clock=time.process_time)
    if not math.isclose(exact, volume, rel_tol=1e-12):
        raise SystemExit(f"{method} gives {float(exact)!r}, but auto gives {volume!r}")
    return Run(seconds, tally.steps, run(PUBLISHED[method].effort_steps(boxes)).seconds)


Growth = dict[tuple[str, str], dict[int, Run]]  # by method and scene, then by size


def growth_rows(growth: Growth) -> Iterator[list[object]]:
    for (method, scene), runs in growth.items():
        sizes, last = list(runs), runs[max(runs)]
        steps = [one.steps for one in runs.values() if one.steps]
        yield [
            f"`{method}`",
            scene,
            f"{sizes[0]:,} to {sizes[-1]:,}",
            fitted_exponent(sizes, [BOUNDS[method].at(size) for size in sizes]),
            fitted_exponent(sizes, steps) if steps else None,
            fitted_exponent(sizes, [one.seconds for one in runs.values()]),
            last.steps,
            last.seconds,
            last.foreseen,
        ]


def panels(growth: Growth) -> Iterator[Panel]:
    """Each method's time, then its steps, beside its bound."""
    for quantity, methods in (("seconds", list(BOUNDS)), ("steps", list(PUBLISHED))):
        for method in methods:
            lines = []
            for scene in GROWING:
                runs = growth[method, scene]
                costs = [getattr(one, quantity) for one in runs.values()]
                lines.append(Series(scene, list(runs), costs))
            bound = BOUNDS[method]
            guide = guide_to(lines[-1], bound.name, [bound.at(size) for size in runs])
            yield Panel(method, [*lines, guide], y_label=quantity)


def speed_rows(growth: Growth, size: int) -> Iterator[list[object]]:
    for scene in (*GROWING, "multiscale", "voxels"):
        known = [growth.get((method, scene), {}).get(size) for method in BOUNDS]
        runs = [
            one or measure(method, SCENES[scene](size))
            for method, one in zip(BOUNDS, known, strict=True)
        ]
        yield [scene, *(one.seconds for one in runs)]


def dimension_rows(shrink: int) -> Iterator[list[object]]:
    """Unit cubes with their low corners in a cube of side `room`."""
    for dimensions, count, room in (
        (1, 400_000, 400_000),
        (2, 80_000, 300),
        (4, 150, 3),
        (6, 18, 1),
        (12, 6, 1),
        (20, 300, 20),
    ):
        low = np.random.default_rng(0).uniform(0, room, (count // shrink, dimensions))
        boxes = np.stack([low, low + 1], axis=1)
        runs = [measure(method, boxes) for method in ("auto", "bentley", "van-leeuwen-wood")]
        times = [seconds for one in runs[1:] for seconds in (one.seconds, one.foreseen)]
        yield [dimensions, len(boxes), room, runs[0].seconds, *times]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a quarter of the sizes, and no plot")
    shrink = 4 if parser.parse_args().quick else 1
    growth = {
        (method, scene): {
            size // shrink: measure(method, SCENES[scene](size // shrink)) for size in bound.sizes
        }
        for method, bound in BOUNDS.items()
        for scene in GROWING
    }
    size = COMMON_SIZE // shrink
    names = [f"`{method}`" for method in BOUNDS]
    print_table(["Scene", *names], speed_rows(growth, size), f"Seconds for {size} cubes")
    exponents = ["Exponent of the bound", "of the steps", "of the time"]
    print_table(
        ["Method", "Scene", "Boxes", *exponents, "Steps", "Seconds", "Foreseen"],
        growth_rows(growth),
        "Growth; the last three columns are for the most boxes",
    )
    print_table(
        ["Dimensions", "Boxes", "Room", "`auto`", names[0], "Foreseen", names[1], "Foreseen"],
        dimension_rows(shrink),
        "Seconds for unit cubes strewn in other dimensions",
    )
    if shrink == 1:
        print(save_loglog("volume-methods", list(panels(growth)), columns=4))


if __name__ == "__main__":
    main()
