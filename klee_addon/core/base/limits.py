"""How much Klee takes on unless told otherwise."""

from collections.abc import Iterator
from contextlib import contextmanager

from .errors import LimitError

MAX_BOXES = 10_000_000
MAX_CELLS = 2**31  # of voxel grids, empty ones included
MAX_VERTICES = 30_000_000
NO_LIMIT = 2**31 - 1  # of boxes or vertices: 32-bit indices can number no more


def as_limit(given: int | None) -> int:
    """A limit on boxes, points or vertices as a number. None means no limit."""
    return NO_LIMIT if given is None else given


def require_box_count(count: int, max_boxes: int) -> None:
    """Refuse more boxes than the limit allows."""
    if count > max_boxes:
        raise LimitError(
            f"{count:,} boxes are more than the limit of {max_boxes:,}. "
            "Unite them in parts, or raise the box limit",
            option="max_boxes",
        )


def require_vertex_count(count: int, max_vertices: int, *, estimated: bool = False) -> None:
    """Refuse a union with more vertices than the limit allows."""
    if count > max_vertices:
        size = f"about {float(f'{count:.2g}'):,.0f}" if estimated else f"at least {count:,}"
        raise LimitError(
            f"The union has {size} vertices, more than the limit of {max_vertices:,}. Unite the "
            "boxes in parts, ask for the volume alone, or raise the vertex limit",
            option="max_vertices",
        )


@contextmanager
def memory_as_limit() -> Iterator[None]:
    """Report a machine that runs out of memory below the limits as one more limit."""
    try:
        yield
    except MemoryError as error:
        raise LimitError(
            "There is not enough memory for this union. Unite the boxes in parts."
        ) from error
