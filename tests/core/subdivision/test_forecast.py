"""`auto` refuses hopeless volumes early, and takes all others."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from benchmarks.dimensions import front, strewn
from benchmarks.scenes import scatter
from klee_addon.core import union_volume
from klee_addon.core.base.errors import LimitError
from klee_addon.core.subdivision import forecast, volume
from tests.cli.running import klee


@pytest.fixture
def impatient(monkeypatch):
    """Every run in four or more dimensions is foreseen at once."""
    monkeypatch.setattr(forecast, "_PATIENCE", 0)


def test_overlapping_boxes_in_12_dimensions_are_refused_early():
    fractions = []
    with pytest.raises(LimitError, match=r"2,000 boxes .* 12-D .* about \d+ days.*\(allow_slow\)"):
        union_volume(strewn(2000, 12, 1), progress=fractions.append)
    assert len(fractions) < 200


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize("workers", [0, 2])
def test_allow_slow_gets_past_the_refusal(workers, monkeypatch):
    boxes = strewn(40, 5, 1)
    truth = union_volume(boxes)
    monkeypatch.setattr(forecast, "MAX_SECONDS", 0)
    with ThreadPoolExecutor(2) as pool:
        executor = pool if workers else None
        with pytest.raises(LimitError, match="allow_slow"):
            union_volume(boxes, cutters=boxes[:2], executor=executor)
        assert union_volume(boxes, executor=executor, allow_slow=True) == truth


@pytest.mark.usefixtures("impatient")
def test_the_command_line_names_its_flag_and_obeys_it(tmp_path, monkeypatch):
    boxes, path = strewn(40, 5, 1), tmp_path / "boxes.npy"
    np.save(path, boxes)
    truth = union_volume(boxes)
    monkeypatch.setattr(forecast, "MAX_SECONDS", 0)
    assert "(--allow-slow)" in klee("volume", path).err
    assert klee("volume", path, "--allow-slow", "--json").json["volume"] == truth


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize(
    "boxes",
    [
        pytest.param(strewn(3000, 4, 5), id="sparse"),
        pytest.param(strewn(40, 8, 1), id="dense"),
        pytest.param(front("linear", 6, 300), id="hypervolume"),
    ],
)
def test_the_forecast_is_close_to_the_work_done(boxes, monkeypatch):
    spans, forecasts, advance = [], [], volume._advance

    def counted(batch, dry_run=False):
        spans.append(0 if dry_run else batch.cells.sides[0].size)
        return advance(batch, dry_run)

    def record(*arguments):
        forecasts.append((yield from forecast.forecast_steps(*arguments)))

    monkeypatch.setattr(forecast, "_SAMPLES", {1: 10_000})
    monkeypatch.setattr(volume, "_advance", counted)
    monkeypatch.setattr(volume, "require_feasible", record)
    union_volume(boxes)
    assert forecasts == [(pytest.approx(sum(spans) * forecast._SECONDS_PER_SPAN, rel=0.4), True)]


@pytest.mark.usefixtures("impatient")
def test_a_cluster_that_a_small_sample_misses_is_found_by_the_next(monkeypatch):
    monkeypatch.setattr(forecast, "_SAMPLES", {1: 1000, 8: 100_000})
    boxes = np.concatenate([strewn(3000, 16, 20), strewn(60, 16, 1)])
    with pytest.raises(LimitError):
        union_volume(boxes)


def test_quick_runs_and_ordinary_dimensions_are_never_foreseen(monkeypatch):
    monkeypatch.delattr(volume, "require_feasible")
    assert union_volume(strewn(300, 12, 20)) == pytest.approx(300)
    monkeypatch.setattr(forecast, "_PATIENCE", 0)
    assert union_volume(scatter(300)) > 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("count", [6, 20])
def test_cells_too_large_for_a_float_do_no_harm(count):
    """The boxes' hull has a volume of up to 3**2000."""
    assert union_volume(strewn(count, 2000, 2)) == pytest.approx(count, rel=1e-12)
