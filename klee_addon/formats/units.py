"""Units of length, and the two conventions for which axis is up."""

import numpy as np

METRES = {"um": 1e-6, "μm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254, "ft": 0.3048}
Z_UP_TO_Y_UP = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])


def conversion(given: float | None, wanted: float | None) -> float:
    """The factor between two units, each in metres. Where one is unknown, numbers stay as given."""
    # Rounded, so that centimetres to millimetres is 10 to the last bit.
    return float(f"{given / wanted:.15g}") if given and wanted else 1.0
