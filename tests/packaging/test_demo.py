"""The example that `make demo` runs."""

import re
import sys

import numpy as np
import pytest
from PIL import Image

from tests.packaging.castle import castle_truth
from tools.build_zip import ROOT


def test_the_demo_prints_the_volume_and_writes_a_scene_and_a_picture(run, tmp_path):
    command = (sys.executable, "-m", "examples.demo", "--folder", tmp_path, "--width", 90)
    output = run(*command, cwd=ROOT)

    truth = castle_truth()
    volume = float(re.search(r"Volume: +([\d.]+)", output)[1])
    assert volume == pytest.approx(truth.volume(), abs=0.02)
    assert int(re.search(r"Vertices: (\d+)", output)[1]) >= len(truth.corners())

    assert output.index("Volume:") < output.index("demo.png")
    assert (tmp_path / "demo.blend").stat().st_size > 10_000
    red, green, blue = np.asarray(Image.open(tmp_path / "demo.png").convert("RGB"), int).T
    assert (red > green + blue).any(), "no roof is in the picture"
