"""Writing a file, and any that go with it, so that a failure leaves what was there whole."""

import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..core.base.errors import KleeError

# On Windows an open file cannot be replaced. Virus scanners and previews soon let go of one.
_PAUSES = (0.05, 0.15, 0.3, 0.5) if sys.platform == "win32" else ()  # seconds


def require_writable(path: Path) -> None:
    """Refuse a path that cannot be written, before any long work."""
    with _naming(path):
        if not path.parent.is_dir():
            raise KleeError(f"{path}: There is no folder {path.parent}. Create it first.")
        if path.exists() and not path.is_file():
            raise KleeError(f"{path}: This is a folder or a device. Give the name of a file.")
        if path.exists() and not os.access(path, os.W_OK):
            raise _read_only(path)
        # Windows tells a folder's permissions only to those who try it.
        with _scratch_folder(path):
            pass


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """Give a path of the same name in a scratch folder, and move all that is written there."""
    with _naming(path), _scratch_folder(path) as scratch, ExitStack() as undo:
        main, real = scratch / path.name, _real(path)
        yield main
        # The main file goes last, so that it never names a companion that is not there yet.
        companions = [file for file in scratch.rglob("*") if file.is_file() and file != main]
        for number, file in enumerate(companions):
            destination = real.parent / file.relative_to(scratch)
            _prepare(file, destination)
            if destination.is_file():
                _replace(destination, old := scratch / f".old-{number}", destination)
                undo.callback(old.replace, destination)
            _replace(file, destination, destination)
            undo.callback(destination.unlink)
        _prepare(main, real)
        _replace(main, real, path)
        undo.pop_all()


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # so that a link stays a link


@contextmanager
def _scratch_folder(path: Path) -> Iterator[Path]:
    """A new, ordinary folder beside the file.

    `tempfile` will not do on Windows. It retries a folder that refuses writing for hours, and
    makes one for its owner alone, whose files then keep those permissions wherever they go.
    """
    scratch = _real(path).with_name(f".klee-{os.urandom(6).hex()}")
    try:
        try:
            scratch.mkdir()
        except PermissionError as error:
            raise _read_only(path) from error
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _prepare(file: Path, destination: Path) -> None:
    with file.open("r+b") as written:
        os.fsync(written.fileno())
    destination.parent.mkdir(parents=True, exist_ok=True)
    if destination.is_file():
        shutil.copymode(destination, file)


def _replace(file: Path, destination: Path, named: Path) -> None:
    for pause in (*_PAUSES, None):
        try:
            file.replace(destination)
            return
        except PermissionError as error:
            if pause is None:
                raise KleeError(
                    f"{named}: This is open in another program, or may not be replaced. "
                    "Close it there, or choose another name."
                ) from error
            time.sleep(pause)


def _read_only(path: Path) -> KleeError:
    return KleeError(f"{path}: This is read-only. Choose another place or name.")


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        raise KleeError(f"{path}: {reason}. Choose another place or name.") from error
