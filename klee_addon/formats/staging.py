"""Writing a file, and any that go with it, so that a failure leaves what was there whole."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ..core.errors import KleeError


def require_writable(path: Path) -> None:
    """Refuse a path that cannot be written, before any long work."""
    with _naming(path):
        if not path.parent.is_dir():
            raise KleeError(f"{path}: There is no folder {path.parent}. Create it first.")
        if path.exists() and not path.is_file():
            raise KleeError(f"{path}: This is a folder or a device. Give the name of a file.")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise KleeError(f"{path}: This is read-only. Choose another place or name.")


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """Give a path of the same name in a scratch folder, and move all that is written there."""
    with _naming(path):
        real = Path(os.path.realpath(path))  # a link stays a link
        with TemporaryDirectory(prefix=".klee-", dir=real.parent) as scratch:
            main = Path(scratch, path.name)
            yield main
            # The main file goes last, so that it never names a companion that is not there yet.
            companions = [f for f in Path(scratch).rglob("*") if f.is_file() and f != main]
            for file in companions:
                _move(file, real.parent / file.relative_to(scratch))
            _move(main, real)


def _move(file: Path, destination: Path) -> None:
    with file.open("r+b") as written:
        os.fsync(written.fileno())
    destination.parent.mkdir(parents=True, exist_ok=True)
    if destination.is_file():
        shutil.copymode(destination, file)
    file.replace(destination)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        raise KleeError(f"{path}: {reason}. Choose another place or name.") from error
