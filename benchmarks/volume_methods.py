"""How the steps and the time of each volume method grow, and how well the time is foreseen.

python -m benchmarks.volume_methods
"""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from klee_addon.core import KleeError, union_volume
from klee_addon.core.base.arrays import Floats
from klee_addon.core.base.steps import Steps, run
from klee_addon.core.papers.published import PUBLISHED
from klee_addon.core.papers.sweep.tally import Tally
from klee_addon.core.subdivision import forecast

from .dimensions import strewn
from .harness import Panel, Series, fitted_exponent, guide_to, print_table, save_loglog, timed
from .scenes import SCENES

GROWING = ("scatter", "pile", "lattice")
COMMON_SIZE = 400


class Bound(NamedTuple):
    name: str
    at: Callable[[int], float]
    sizes: tuple[int, ...]


BOUNDS = {
    "bentley": Bound("n² log n", lambda n: n**2 * math.log(n), (50, 100, 200, 400)),
    "van-leeuwen-wood": Bound("n²", lambda n: n**2, (50, 100, 200, 400)),
    "agarwal-kaplan-sharir": Bound(
        "n^(4/3) log n", lambda n: n ** (4 / 3) * math.log(n), (100, 200, 400, 800, 1600)
    ),
    "auto": Bound("n^(3/2)", lambda n: n**1.5, (400, 1600, 6400, 25_600)),
}


class Run(NamedTuple):
    seconds: float
    steps: int | None = None  # `auto` works on whole arrays, and counts none
    foreseen: float | None = None


def oblong_stack(count: int, too_long: int) -> Floats:
    """Unit cubes at x = 0 that are some float32 steps too long in x, and a few apart in y."""
    random, step = np.random.default_rng(0), 2.0**-23
    shifts = random.integers(0, 5, count) * step
    low = np.column_stack([np.zeros(count), shifts, random.random(count)])
    return np.stack([low, low + np.array([1 + too_long * step, 1, 1])], axis=1)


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
            None if sizes[-1] == COMMON_SIZE else last.seconds,  # the first table has it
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


def dimension_rows() -> Iterator[list[object]]:
    for dimensions, count, room in (
        (1, 100_000, 100_000),
        (2, 20_000, 150),
        (4, 100, 3),
        (6, 14, 1),
        (12, 6, 1),
        (20, 300, 20),
    ):
        boxes = strewn(count, dimensions, room)
        runs = [measure(method, boxes) for method in ("auto", "bentley", "van-leeuwen-wood")]
        times = [seconds for one in runs[1:] for seconds in (one.seconds, one.foreseen)]
        yield [dimensions, count, room, runs[0].seconds, *times]


def rounding_rows() -> Iterator[list[object]]:
    for too_long in 0, 6:
        one = measure("agarwal-kaplan-sharir", oblong_stack(2000, too_long))
        yield [too_long, one.steps, one.seconds, one.foreseen]


def forecast_row(dimensions: int, count: int, room: float) -> list[object]:
    """The last forecast of a run of `auto`, beside the time until it ends or is refused."""
    foreseen, forecast_steps = [], forecast.forecast_steps

    def recorded(*arguments: Any) -> Steps[forecast.Forecast]:
        foreseen.append((yield from forecast_steps(*arguments)))
        return foreseen[-1]

    outcome, start = "measured", time.process_time()
    with patch.object(forecast, "forecast_steps", recorded):
        try:
            union_volume(strewn(count, dimensions, room))
        except KleeError:
            outcome = "refused"
    seconds = time.process_time() - start
    return [dimensions, count, room, float(f"{foreseen[-1].seconds:.3g}"), outcome, seconds]


def main() -> None:
    growth = {
        (method, scene): {size: measure(method, SCENES[scene](size)) for size in bound.sizes}
        for method, bound in BOUNDS.items()
        for scene in GROWING
    }
    size = COMMON_SIZE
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
        dimension_rows(),
        "Seconds for unit cubes strewn in other dimensions",
    )
    print_table(
        ["Float32 steps too long", "Steps", "Seconds", "Foreseen"],
        rounding_rows(),
        "`agarwal-kaplan-sharir` on 2,000 rounded cubes",
    )
    print_table(
        ["Dimensions", "Boxes", "Room", "Foreseen", "Outcome", "Seconds"],
        (forecast_row(*case) for case in ((4, 20_000, 8), (8, 70, 1), (12, 600, 2), (12, 2000, 1))),
        "The forecast of `auto`",
    )
    print(save_loglog("volume-methods", list(panels(growth)), columns=4))


if __name__ == "__main__":
    main()
