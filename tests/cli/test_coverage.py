import numpy as np
import pytest

from tests.cli.running import klee

HEADER = "xmin,ymin,zmin,xmax,ymax,zmax"


@pytest.fixture
def coverage(tmp_path):
    def run(boxes, points, *flags, encoding="utf-8"):
        paths = tmp_path / "boxes.csv", tmp_path / "points.csv"
        for path, text in zip(paths, (boxes, points), strict=True):
            path.write_text(text, encoding)
        return klee("coverage", *paths, *flags)

    return run


def test_the_figures_as_json_and_as_text(coverage):
    files = f"{HEADER}\n0,0,0,2,1,1\n1,0,0,3,1,1\n", "x,y,z\n0,0,0\n1.5,1,1\n1.5,1,1\n4,0,0\n"
    figures = {"covered": 3, "total": 4, "percentage": 75, "expected": 3, "boxes": 2}
    assert coverage(*files, "--json").json == figures
    assert coverage(*files).out.split() == [str(word) for pair in figures.items() for word in pair]


@pytest.mark.parametrize("dimensions", [1, 2, 5])
def test_any_dimension_agrees_with_brute_force(tmp_path, dimensions):
    random = np.random.default_rng(dimensions)
    boxes = np.sort(random.integers(0, 12, (3 * dimensions, 2, dimensions)), axis=1)
    points = random.integers(0, 12, (2000, dimensions))
    np.save(tmp_path / "boxes.npy", boxes)
    np.savetxt(tmp_path / "points.txt", points)
    inside = ((boxes[:, 0] <= points[:, None]) & (points[:, None] <= boxes[:, 1])).all(axis=2)
    outcome = klee("coverage", tmp_path / "boxes.npy", tmp_path / "points.txt", "--json")
    assert outcome.json["covered"] == inside.any(axis=1).sum() > 0


def test_probabilities_in_a_european_spreadsheet(coverage):
    boxes = "X Min;X Max;Y Min;Y Max;Probability\n0;2;0;1;0,5\n1;3;0;1;0,2\n"
    points = "X;Y;Probability\n0,5;0,5;1\n1,5;0,5;0,5\n"
    figures = coverage(boxes, points, "--json", encoding="utf-16").json
    assert (figures["covered"], figures["expected"]) == (2, pytest.approx(0.5 + 0.5 * 0.6))


def test_a_face_computed_from_centre_and_size_holds_its_points(coverage):
    assert 0.7 + 0.2 / 2 < 0.8
    boxes = "center_x,center_y,size_x,size_y\n0.7,0,0.2,1\n"
    assert coverage(boxes, "x,y\n0.8,0\n0.800001,0\n", "--json").json["covered"] == 1


def test_cutters_leave_their_walls(coverage):
    boxes = "xmin,ymin,xmax,ymax,cutter,probability\n0,0,4,4,0,0.5\n1,0,3,2,1,1\n"
    figures = coverage(boxes, "x,y\n2,1\n2,0\n1,1\n1,2\n3,2\n", "--json").json
    assert (figures["covered"], figures["expected"]) == (3, pytest.approx(1.5))


@pytest.mark.parametrize(
    ("boxes", "points", "total"),
    [(f"{HEADER}\n", "x,y\n0,0\n", 1), (f"{HEADER}\n0,0,0,1,1,1\n", "x,y,z\n", 0)],
)
def test_no_boxes_or_no_points(coverage, boxes, points, total):
    figures = coverage(boxes, points, "--json").json
    assert (figures["covered"], figures["total"], figures["percentage"]) == (0, total, 0)


@pytest.mark.parametrize(
    ("boxes", "points", "words"),
    [
        ("0,0,0,1,1,1\n", "0,0\n1,1\n", ["points.csv", "2-D", "3-D"]),
        ("0,0,0,1,1,1\n", "x,y,z\n0,0,0\n0,nan,0\n", ["points.csv", "line 3"]),
        (f"{HEADER},probability\n0,0,0,1,1,1,30\n", "0,0,0\n", ["boxes.csv", "line 2"]),
        ("0,0,0,1,1,1\n", "x,y,z,probability\n0,0,0,-1\n", ["points.csv", "line 2"]),
    ],
)
def test_bad_input_is_named(coverage, boxes, points, words):
    outcome = coverage(boxes, points)
    assert (outcome.status, outcome.out) == (1, "")
    assert all(word in outcome.err for word in words), outcome.err
