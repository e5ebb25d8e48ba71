"""What every benchmark shares: timing, Markdown tables, fitted exponents and log-log plots."""

import argparse
import gc
import math
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

T = TypeVar("T")
Part = TypeVar("Part", bound=Callable[..., Any])

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
# The Okabe-Ito colours, which stay distinct to colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dv<>"


class Timed(NamedTuple, Generic[T]):
    seconds: float
    result: T


def timed(
    work: Callable[[], T],
    repeats: int = 3,
    budget: float = 2.0,
    clock: Callable[[], float] = time.perf_counter,
) -> Timed[T]:
    """The best of `repeats` runs, or of fewer once they have taken `budget` seconds."""
    times: list[float] = []
    while True:
        gc.collect()
        start = clock()
        result = work()
        times.append(clock() - start)
        if len(times) >= repeats or sum(times) >= budget:
            return Timed(min(times), result)
        del result


def timed_in_turns(
    *works: Callable[[], T], rounds: int, clock: Callable[[], float] = time.perf_counter
) -> list[Timed[T]]:
    """The best run of each. They take turns, so that a slow spell does not fall to one alone."""
    runs = [[timed(work, repeats=1, clock=clock) for work in works] for _ in range(rounds)]
    return [min(own, key=lambda run: run.seconds) for own in zip(*runs, strict=True)]


def chosen_parts(description: str | None, parts: Sequence[Part]) -> list[Part]:
    """The functions that the command line names, or all of them."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(by_name)}; all by default")
    names = parser.parse_args().parts or by_name
    if unknown := [name for name in names if name not in by_name]:
        parser.error(f"there is no part {unknown[0]!r}")
    return [by_name[name] for name in names]


def fitted_exponent(sizes: Sequence[float], costs: Sequence[float]) -> float:
    """The p for which `c * size**p` fits the costs best, by least squares on the logarithms."""
    return float(np.polyfit(np.log(sizes), np.log(costs), 1)[0])


def cell(value: object) -> str:
    """A value as tables show it: thousands separated, three significant digits, None blank."""
    if value is None:
        return ""
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float | np.floating) and math.isfinite(value):
        if not 1e-5 <= math.fabs(value) < 1e12:
            return f"{value:.2g}"
        decimals = 2 - math.floor(math.log10(abs(float(f"{value:.3g}"))))
        return f"{value:,.{max(decimals, 0)}f}"
    return str(value)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> None:
    """Print a Markdown table. Give the rows as a generator to see each as soon as it is known."""
    if title:
        print(f"{title}\n")
    print(f"| {' | '.join(headers)} |\n{'|---' * len(headers)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(cell, row))} |", flush=True)
    print()


class Series(NamedTuple):
    """One line of a plot. A `guide`, such as a proven bound, is dashed and has no markers."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    guide: bool = False


class Panel(NamedTuple):
    title: str
    series: Sequence[Series]
    x_label: str = "boxes"
    y_label: str = "seconds"


def guide_to(series: Series, label: str, bound: Sequence[float]) -> Series:
    """The values of a bound at the sizes of `series`, scaled to start where the series does."""
    return Series(label, series.x, [value * series.y[0] / bound[0] for value in bound], True)


def save_loglog(
    name: str, panels: Sequence[Panel], columns: int = 3, folder: Path = IMAGES
) -> Path:
    """Draw the panels in a grid as NAME.png. A label has the same colour in every panel."""
    from matplotlib.figure import Figure  # slow to import, and timed subprocesses never plot

    columns = min(columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(max(4.2 * columns, 6), 3.6 * rows), layout="constrained")
    styles: dict[str, int] = {}
    for number, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, number)
        colour = "grey"
        for line in panel.series:
            if line.guide:  # takes the colour of the series before it
                axes.loglog(line.x, line.y, "--", color=colour, linewidth=1, label=line.label)
                continue
            style = styles.setdefault(line.label, len(styles)) % len(COLOURS)
            colour = COLOURS[style]
            axes.loglog(line.x, line.y, color=colour, marker=MARKERS[style], ms=4, label=line.label)
        axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
        axes.tick_params(axis="x", which="minor", labelbottom=False)  # they would overlap
        sizes = sorted({x for line in panel.series for x in line.x})
        if sizes and sizes[-1] < 100 * sizes[0] and len(sizes) <= 8:
            axes.set_xticks(sizes, [cell(size) for size in sizes])
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, fontsize=8)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}.png"
    figure.savefig(path, dpi=110, metadata={"Software": None})
    return path
