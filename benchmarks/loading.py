"""How long box tables take to load, beside `numpy.loadtxt` on the same numbers.

Run as `python -m benchmarks.loading [ROWS]`.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from klee_addon.formats import read_boxes

from .harness import print_table, timed_in_turns

HEADER = "xmin,ymin,zmin,xmax,ymax,zmax"


def tables(count: int) -> Iterator[tuple[str, str, bytes]]:
    """For each kind of table: its name, its numbers as a plain CSV, and its own bytes."""
    random = np.random.default_rng(0)
    low = random.random((count, 3)) * 1000
    boxes = np.hstack([low, low + 1 + random.random((count, 3))]).ravel().tolist()

    def plain(number: str) -> str:
        return HEADER + ("\n" + ",".join([number] * 6)) * count % tuple(boxes) + "\n"

    for name, number in (("Whole numbers", "%d"), ("17 digits", "%r"), ("6 decimals", "%f")):
        text = plain(number)
        yield name, text, text.encode()
    spreadsheet = "Title\n\n" + text.replace(",", ";").replace(".", ",")
    yield (
        "UTF-16, a title, decimal commas",
        text,
        spreadsheet.replace("\n", "\r\n").encode("utf-16"),
    )
    labelled = text.replace("\n", ",brick\n").replace("brick", "material", 1)
    yield "A material column", text, labelled.encode()
    yield "A comment among the rows", text, text.replace("\n", "\n# remark\n", 2).encode()


def rows(count: int, folder: Path) -> Iterator[list[object]]:
    """Time both readers on each table, and check that they agree."""
    reference, path = folder / "plain.csv", folder / "table.csv"
    for name, text, content in tables(count):
        reference.write_text(text)
        path.write_bytes(content)
        (own, found), (peer, expected) = timed_in_turns(
            lambda: read_boxes(path).rows.reshape(-1, 6),
            lambda: np.loadtxt(reference, delimiter=",", skiprows=1),
            rounds=3,
        )
        assert np.array_equal(found, expected)
        yield [name, own, peer, own / peer]


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    headers = [f"{count:,} rows", "Klee (s)", "numpy.loadtxt (s)", "Ratio"]
    with TemporaryDirectory() as folder:
        print_table(headers, rows(count, Path(folder)))


if __name__ == "__main__":
    main()
