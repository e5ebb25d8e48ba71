"""The command line: `klee`, `python -m klee_addon` and `blender -c klee`.

Each command is a module with `add_parser(commands)`, which sets the function `run` as a default.
"""

import argparse
import io
import sys
from collections.abc import Sequence

from .. import __version__
from ..core.base.errors import KleeError
from . import boxes, coverage, union, volume
from .console import flag_of, interruptible, tell

_COMMANDS = (volume, union, boxes, coverage)
_BAD_INPUT, _INTERRUPTED = 1, 130


def main(arguments: Sequence[str] | None = None, program: str = "klee") -> int:
    """Run a command. The status is 0 for success, 1 for bad input and 2 for bad usage."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # the help has signs that some code pages lack
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(
        prog=program,
        description="Unite axis-aligned boxes exactly: their volume, or one clean solid.",
        epilog=f'"{program} COMMAND --help" lists the options of a command.',
    )
    parser.add_argument("--version", action="version", version=f"klee {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.add_parser(commands)
    try:
        options = parser.parse_args(arguments)
    except SystemExit as stop:  # inside Blender, that would close the program
        return int(stop.code or 0)
    try:
        with interruptible():
            status = options.run(options)
        sys.stdout.flush()
    except KleeError as error:
        tell("error", error.naming(flag_of(error.option)) if error.option else str(error))
        return _BAD_INPUT
    except KeyboardInterrupt:
        tell("error", "Interrupted.")
        return _INTERRUPTED
    return status or 0
