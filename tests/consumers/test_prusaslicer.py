"""Prints in PrusaSlicer: the G-code has the right height and filaments."""

import re
from typing import NamedTuple

import numpy as np
import pytest

from tests.cli.running import klee
from tests.consumers.running import output_of
from tests.formats.test_exporting import BLUE, RED, box_set, export
from tests.formats.test_printing import PARTS, painted, whole_boxes
from tests.formats.test_slicers import stripes
from tools.consumers import prusa_slicer

GREEN = RED._replace(name="Green", colour=(0, 1, 0, 1))
# Three storeys of 4, 3 and 3 mm, each narrower than the one below.
TOWER = [(0, 0, 0, 30, 30, 4), (5, 5, 4, 25, 25, 7), (10, 10, 7, 20, 20, 10)]
SOLID = "--fill-density=100%", "--fill-pattern=rectilinear", "--skirts=0"


class Print(NamedTuple):
    height: float
    volumes: list  # mm³ of each filament


def run_slicer(path, *flags):
    return output_of(prusa_slicer().command(*flags, path), path.parent, may_fail=True)


def sliced(path, filaments, *flags):
    """The print, or else what the slicer said."""
    nozzles, code = ",".join(["0.4"] * filaments), path.with_suffix(".gcode")
    code.unlink(missing_ok=True)
    said = run_slicer(path, "-g", f"--nozzle-diameter={nozzles}", *SOLID, *flags, "-o", code)
    if not code.exists():
        return said
    text = code.read_text()
    used = re.search(r"filament used \[cm3\] = (.*)", text)[1].split(",")
    volumes = [1000 * float(each) for each in used] + [0] * (filaments - len(used))
    return Print(float(re.findall(r"^;Z:(.*)", text, re.M)[-1]), volumes)


def tower(**fields):
    return box_set(TOWER, labels=np.arange(3), materials=[RED, BLUE, GREEN], **fields)


def test_parts_stay_in_place_and_get_a_filament_each(tmp_path):
    export(tower(), path := tmp_path / "a.3mf", PARTS, slicer="PRUSA")
    height, volumes = sliced(path, 3)
    assert height == pytest.approx(10, abs=0.3)
    assert volumes == pytest.approx([3600, 1200, 300], rel=0.1)


def test_standard_parts_are_dropped_to_the_bed(tmp_path):
    """This is why the option exists. If it fails, PrusaSlicer may no longer need it."""
    export(tower(), path := tmp_path / "a.3mf", PARTS)
    assert sliced(path, 3).height < 5


def test_one_solid_is_printed_in_its_colours(tmp_path):
    export(tower(), path := tmp_path / "a.3mf")
    height, volumes = sliced(path, 3)
    assert height == pytest.approx(10, abs=0.3)
    assert volumes == pytest.approx([3600, 1200, 300], rel=0.1)


def test_each_of_sixteen_colours_gets_its_filament(tmp_path):
    bar = stripes(18)
    bar.rows[:, :, 0] += 2 * np.arange(18)[:, None]  # apart: see the manual on regular stripes
    export(bar, path := tmp_path / "a.3mf")
    assert sliced(path, 16).volumes == pytest.approx([600] + [200] * 15, rel=0.1)


@pytest.mark.parametrize("options", [None, PARTS], ids=["painted", "parts"])
@pytest.mark.parametrize("filaments", [1, 2])
def test_colours_beyond_the_filaments_are_printed_with_the_first(tmp_path, options, filaments):
    export(stripes(4), path := tmp_path / "a.3mf", options, slicer="PRUSA")
    expected = [800] if filaments == 1 else [600, 200]
    assert sliced(path, filaments).volumes == pytest.approx(expected, rel=0.2)


def test_as_parts_regular_stripes_keep_their_filaments(tmp_path):
    export(stripes(10), path := tmp_path / "a.3mf", PARTS, slicer="PRUSA")
    assert sliced(path, 10).volumes == pytest.approx([200] * 10, rel=0.1)


def test_negative_coordinates_are_moved_onto_the_bed(tmp_path):
    boxes = tower().relative_to(np.array([40, 15, 5]))
    export(boxes, path := tmp_path / "a.3mf")
    assert sliced(path, 3, "--dont-arrange").height == pytest.approx(10, abs=0.3)
    export(boxes, path, keep_position=True)
    assert "outside of the print volume" in sliced(path, 3, "--dont-arrange")


def test_it_reads_manifold_parts_of_the_right_volumes(tmp_path):
    boxes, labels = whole_boxes(0, 30, 3), np.arange(30) % 3
    export(box_set(boxes, labels=labels, materials=[None, RED, BLUE]), tmp_path / "a.3mf", PARTS)
    report = run_slicer(tmp_path / "a.3mf", "--info")
    assert re.findall(r"manifold = (\w+)", report) == ["yes"] * 3
    volumes = list(map(float, re.findall(r"volume = (\S+)", report)))
    assert volumes == pytest.approx(np.bincount(painted(boxes, labels).ravel() + 1)[1:], rel=1e-5)


@pytest.mark.parametrize(("flags", "count"), [((), 11), (("--joints",), 1)])
def test_joints_make_one_island_of_a_fence(tmp_path, flags, count):
    """With one wall and no infill, each island of a layer is one run of extrusion."""
    grid = np.zeros((11, 2, 1), bool)
    grid[np.arange(11), np.arange(11) % 2] = True
    np.save(tmp_path / "a.npy", grid)
    path = tmp_path / "a.3mf"
    klee("union", tmp_path / "a.npy", "--scale=5", "--nozzle=0.4", *flags, "-o", path)
    sliced(path, 1, "--perimeters=1", "--fill-density=0")
    layer = path.with_suffix(".gcode").read_text().split(";LAYER_CHANGE")[8]
    moves = "".join("e" if " E" in line else " " for line in re.findall("^G1 X.*", layer, re.M))
    assert len(moves.split()) == count
