"""Running another program on a file."""

import os
import subprocess


def output_of(command, home, *, may_fail=False):
    """All that it prints. Its settings go into the folder `home`."""
    folders = ("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME")
    done = subprocess.run(
        list(map(str, command)),
        env=os.environ | dict.fromkeys(folders, str(home)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=600,
    )
    assert may_fail or done.returncode == 0, done.stdout
    return done.stdout
