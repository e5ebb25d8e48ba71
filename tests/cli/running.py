"""Running the command line: within this process, which is quick, or as a program."""

import io
import json
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from klee_addon.cli import main

ROOT = Path(__file__).resolve().parents[2]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def klee(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = main(list(map(str, arguments)))
    return Outcome(status, out.getvalue(), err.getvalue())


def python(*arguments, cwd=ROOT, **settings):
    """Run this interpreter, by default in the project's folder."""
    command = [sys.executable, *map(str, arguments)]
    # On Windows it prints in the system's code page.
    decoding = {"encoding": "utf-8", "errors": "replace"}
    done = subprocess.run(
        command, cwd=cwd, capture_output=True, timeout=120, **decoding, **settings
    )
    return Outcome(done.returncode, done.stdout, done.stderr)
