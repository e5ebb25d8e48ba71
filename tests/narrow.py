"""NumPy 1 as it is on Windows, where an integer has 32 bits unless its dtype is named.

This lets any system catch most code that would overflow there. Methods of arrays, such as `.sum()`,
cannot be replaced, so `make test-windows` still has the last word.
"""

import sys
from types import SimpleNamespace

import numpy as np

_MAKERS = ("arange", "array", "asarray", "full", "indices", "repeat", "tile", "where")
_REDUCERS = ("cumsum", "cumprod", "sum", "prod")


def narrow_numpy(monkeypatch):
    """Give this NumPy to every module of Klee that has been imported."""
    for name, module in list(sys.modules.items()):
        if name.startswith("klee_addon.") and getattr(module, "np", None) is np:
            monkeypatch.setattr(module, "np", NARROW)


def _asks_for_64_bits(argument):
    if isinstance(argument, list | tuple):
        return any(map(_asks_for_64_bits, argument))
    if isinstance(argument, int):
        return not -(2**31) <= argument < 2**31
    if isinstance(argument, np.ndarray | np.generic):
        return argument.dtype.itemsize == 8
    return isinstance(argument, type | np.dtype | str) and argument is not int


def _narrowed(function, deciding):
    """`deciding` are the positional arguments whose types the result's type follows."""

    def narrowed(*arguments, **keywords):
        result = function(*arguments, **keywords)
        if getattr(result, "dtype", None) != np.int64 or "out" in keywords:
            return result
        is_wide = _asks_for_64_bits([*arguments[deciding], keywords.get("dtype")])
        return result if is_wide else result.astype(np.int32)

    return narrowed


class _Add:
    def __call__(self, *arguments, **keywords):
        return np.add(*arguments, **keywords)

    def __getattr__(self, method):
        return _narrowed(getattr(np.add, method), slice(1))


_DECIDING = {"repeat": slice(1), "tile": slice(1), "where": slice(1, 3), "full": slice(1, 3)}
NARROW = SimpleNamespace(
    **vars(np)
    | {"add": _Add()}
    | {name: _narrowed(getattr(np, name), _DECIDING.get(name, slice(None))) for name in _MAKERS}
    | {name: _narrowed(getattr(np, name), slice(1)) for name in _REDUCERS}
)
