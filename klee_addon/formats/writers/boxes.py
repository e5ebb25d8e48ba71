"""3-D boxes as a table, a JSON list or an array, in the forms that Klee's readers take."""

import csv
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...core.base.errors import KleeError
from ...pipeline.boxset import BoxSet
from ...pipeline.units import METRES
from ..readers.records import FORMULA_SIGNS
from ..staging import require_writable, staged

_COLUMNS = [f"{axis}{side}" for side in ("min", "max") for axis in "xyz"]


def require_box_path(path: Path) -> None:
    """Refuse a path that `write_boxes` would fail on, before any long work."""
    if path.suffix.lower() not in _WRITERS:
        known = ", ".join(_WRITERS)
        raise KleeError(f"{path}: The extension picks the format. Use one of {known}.")
    require_writable(path)


def write_boxes(boxes: BoxSet, path: Path) -> None:
    """Write every digit of each coordinate, and each box's material by name if any has one."""
    with staged(path) as scratch:
        _WRITERS[path.suffix.lower()](boxes, scratch)


def _material_names(boxes: BoxSet) -> list[str] | None:
    if boxes.labels is None or not any(boxes.materials):
        return None
    # A file name can give a material half a surrogate pair, which no encoding takes.
    names = [m.name.encode(errors="replace").decode() if m else "" for m in boxes.materials]
    return [names[label] for label in boxes.labels.tolist()]


def _write_table(boxes: BoxSet, path: Path) -> None:
    unit = next((f" ({name})" for name, metres in METRES.items() if metres == boxes.metres), "")
    header = [column + unit for column in _COLUMNS]
    rows: list[list[Any]] = boxes.rows.reshape(-1, 6).tolist()
    if names := _material_names(boxes):
        header.append("material")
        for row, name in zip(rows, names, strict=True):
            # The apostrophe keeps a spreadsheet from running the name as a formula.
            row.append(f"'{name}" if name.lstrip().startswith(FORMULA_SIGNS) else name)
    # Without a byte-order mark, Excel takes UTF-8 for the system's code page.
    encoding = "utf-8" if "".join(header + (names or [])).isascii() else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        table = csv.writer(file, delimiter="," if path.suffix.lower() == ".csv" else "\t")
        table.writerows([header, *rows])


def _write_json(boxes: BoxSet, path: Path) -> None:
    items = [{"min": low, "max": high} for low, high in boxes.rows.tolist()]
    for item, name in zip(items, _material_names(boxes) or (), strict=False):
        item["material"] = name
    lines = ",\n".join(json.dumps(item, ensure_ascii=False) for item in items)
    path.write_bytes(f'{{"boxes": [\n{lines}\n]}}\n'.encode())


def _write_array(boxes: BoxSet, path: Path) -> None:
    array: np.ndarray = boxes.rows
    if names := _material_names(boxes):
        columns = [*boxes.rows.reshape(-1, 6).T, np.array(names)]
        kinds = [column.dtype for column in columns]
        array = np.rec.fromarrays(columns, formats=kinds, names=[*_COLUMNS, "material"])
    with path.open("wb") as file:
        np.save(file, array, allow_pickle=False)


_WRITERS: dict[str, Callable[[BoxSet, Path], None]] = {
    **dict.fromkeys((".csv", ".tsv", ".txt"), _write_table),
    ".json": _write_json,
    ".npy": _write_array,
}
