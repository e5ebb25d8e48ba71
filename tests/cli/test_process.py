"""The command as a process: its console, its pipes, and being interrupted."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from benchmarks.scenes import scatter
from klee_addon.cli import console, main
from tests.cli.running import ROOT, klee, python
from tests.formats.readback import read_solid

HUT = ROOT / "examples" / "hut.csv"
on_windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows' console or locks")
not_on_windows = pytest.mark.skipif(
    sys.platform == "win32", reason="Windows has no POSIX signals or terminals"
)
not_under_wine = pytest.mark.skipif("WINEPREFIX" in os.environ, reason="Wine lacks Ctrl-Break")
# Runs the command, and presses a key in its console once a condition holds.
PRESS_WHEN = """
import ctypes, multiprocessing, pathlib, sys, threading, time
from klee_addon.cli import main

def press():
    while not ({condition}):
        time.sleep(0.002)
    time.sleep({delay})
    ctypes.windll.kernel32.GenerateConsoleCtrlEvent({key}, 0)

ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)  # the test runner may be deaf to it
threading.Thread(target=press, daemon=True).start()
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_names_that_the_console_cannot_show(encoding, tmp_path):
    def run(*arguments):
        variables = os.environ | {"PYTHONIOENCODING": encoding}
        return python("-m", "klee_addon", *arguments, env=variables)

    outcome = run("volume", tmp_path / "壁.csv")
    assert (outcome.status, outcome.err.count("\n")) == (1, 1)
    assert r"\u58c1.csv" in outcome.err
    assert run("union", "--help").status == 0
    shutil.copy(HUT, tmp_path / "壁.csv")
    assert run("union", tmp_path / "壁.csv", "-o", tmp_path / "Стена.obj").status == 0
    assert read_solid(tmp_path / "Стена.obj").volume == 27.734375


def test_a_closed_pipe_is_no_error():
    command = [sys.executable, "-m", "klee_addon", "volume", HUT]
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 0)


@on_windows
def test_a_file_that_another_program_has_locked_is_named(tmp_path):
    import _winapi

    path = shutil.copy(HUT, tmp_path)
    handle = _winapi.CreateFile(path, _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    outcome = klee("volume", path)
    _winapi.CloseHandle(handle)
    assert outcome.status == 1
    assert "hut.csv: This may not be read. If another program has it open" in outcome.err


def interrupted(*arguments, key, condition, delay=0):
    """The process has a console of its own, so the key reaches only it and its workers."""
    script = PRESS_WHEN.format(key=int(key), condition=condition, delay=delay)
    return python("-c", script, *arguments, creationflags=subprocess.CREATE_NO_WINDOW)


@on_windows
@pytest.mark.parametrize(
    "key", ["CTRL_C_EVENT", pytest.param("CTRL_BREAK_EVENT", marks=not_under_wine)]
)
def test_a_key_while_writing_leaves_no_partial_file_on_windows(key, tmp_path):
    low = np.arange(40_000)[:, None] * [2.1, 2.3, 2.7]
    np.save(path := tmp_path / "boxes.npy", np.hstack([low, low + 1]))
    (output := tmp_path / "a.3mf").write_text("old")
    writing = f"list(pathlib.Path({str(tmp_path)!r}).glob('.klee-*/a.3mf'))"
    outcome = interrupted("union", path, "-o", output, key=getattr(signal, key), condition=writing)
    assert outcome == (130, "", "klee: error: Interrupted.\n")
    assert (output.read_text(), set(tmp_path.iterdir())) == ("old", {path, output})


@on_windows
@pytest.mark.skipif(os.cpu_count() < 2, reason="needs two cores")
def test_ctrl_c_gives_no_traceback_from_starting_workers_on_windows(tmp_path):
    np.save(path := tmp_path / "boxes.npy", scatter(200_000))
    started = "len(multiprocessing.active_children()) == 2"
    outcome = interrupted(
        "volume", path, "-j", 2, key=signal.CTRL_C_EVENT, condition=started, delay=0.15
    )
    assert outcome == (130, "", "klee: error: Interrupted.\n")


@not_on_windows
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_interrupt_while_writing_leaves_no_partial_file(tmp_path, number):
    low = np.arange(40_000)[:, None] * [2.1, 2.3, 2.7]
    np.save(path := tmp_path / "boxes.npy", np.hstack([low, low + 1]))
    (output := tmp_path / "a.3mf").write_text("old")
    command = [sys.executable, "-m", "klee_addon", "union", path, "-o", output]
    with subprocess.Popen(
        command,
        cwd=ROOT,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not list(tmp_path.glob(".klee-*/a.3mf")):
            time.sleep(0.002)
        process.send_signal(number)
        assert process.communicate(timeout=60)[1] == "klee: error: Interrupted.\n"
    assert (process.returncode, output.read_text()) == (130, "old")
    assert set(tmp_path.iterdir()) == {path, output}


@pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs /proc and two cores"
)
def test_ctrl_c_reaches_workers_that_are_starting_and_gives_no_traceback(tmp_path):
    np.save(path := tmp_path / "boxes.npy", scatter(200_000))
    with subprocess.Popen(
        [sys.executable, "-m", "klee_addon", "volume", path],
        cwd=ROOT,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and len(processes_in_group(process.pid)) < 4:
            time.sleep(0.01)  # for two workers, beside the command and its resource tracker
        time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate(timeout=60)[1] == "klee: error: Interrupted.\n"
    assert process.returncode == 130


def processes_in_group(group):
    found = []
    for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):  # noqa: PTH208
        with contextlib.suppress(ProcessLookupError):
            found += [pid] * (os.getpgid(pid) == group)
    return found


@not_on_windows
def test_progress_is_drawn_on_a_terminal_and_then_wiped(monkeypatch):
    monkeypatch.setattr(console, "_FIRST_DRAWN", 0)
    screen, terminal = os.openpty()
    with os.fdopen(terminal, "w") as stream:
        monkeypatch.setattr(sys, "stderr", stream)
        assert main(["volume", str(HUT)]) == 0
        monkeypatch.undo()
        stream.write("end")
    drawn = ""
    while not drawn.endswith("end"):
        drawn += os.read(screen, 1000).decode()
    os.close(screen)
    assert drawn.startswith("\rMeasuring [")
    assert drawn.split("\r")[-2].isspace()
