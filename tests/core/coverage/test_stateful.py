"""Mixed updates against brute force, with the tree's invariants checked after each."""

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from klee_addon.core import DiscreteMeasure
from klee_addon.core.coverage.tree import MeasureTree
from tests.core.coverage.model import SmallNodes, Twin

seeds = st.integers(0, 2**16)
CHANCES = [1.0, 1.0, 0.5, 0.1, 0.0, 1 - 2**-53, 1e-22]


def machine(dimensions):
    class Updates(RuleBasedStateMachine):
        @initialize(
            seed=seeds,
            kind=st.sampled_from([SmallNodes, SmallNodes, DiscreteMeasure]),
            count=st.sampled_from([0, 10, 150]),
            span=st.sampled_from([2, 6, 1000]),
            stochastic=st.booleans(),
        )
        def start(self, seed, kind, count, span, stochastic):
            self.random, self.span = np.random.default_rng(seed), span
            self.chances = CHANCES if stochastic else [1.0]
            points = self.random.integers(0, span, (count, dimensions))
            self.twin = Twin(kind, points, self.new_boxes(3), self.chance(count))

        def chance(self, count=None):
            return self.random.choice(self.chances, count)

        def new_boxes(self, count):
            return np.sort(self.random.integers(-1, self.span + 1, (count, 2, dimensions)), axis=1)

        @rule(count=st.sampled_from([1, 8, 30]), crowded=st.booleans())
        def insert_points(self, count, crowded):
            for point in self.random.integers(0, 2 if crowded else self.span, (count, dimensions)):
                self.twin.insert_point(point, self.chance())

        @rule(count=st.sampled_from([1, 8, 30]), axis=st.integers(0, dimensions - 1))
        def delete_lowest_points(self, count, axis):
            points = self.twin.points
            for id in sorted(points, key=lambda id: points[id][0][axis])[:count]:
                self.twin.delete_point(id)

        @rule()
        def insert_box(self):
            self.twin.insert_box(self.new_boxes(1)[0], self.chance())

        @rule(count=st.integers(0, 6))
        def insert_boxes(self, count):
            boxes, chances = self.new_boxes(count), self.chance(count)
            ids = self.twin.real.insert_boxes(boxes, chances)
            self.twin.boxes.update(zip(ids, zip(boxes, chances, strict=True), strict=True))

        @precondition(lambda self: self.twin.boxes)
        @rule()
        def delete_box(self):
            self.twin.delete_box(self.random.choice(list(self.twin.boxes)))

        @rule(count=st.integers(0, 6))
        def delete_boxes(self, count):
            ids = self.random.permutation(list(self.twin.boxes))[:count].tolist()
            self.twin.real.delete_boxes(ids)
            for id in ids:
                del self.twin.boxes[id]

        @precondition(lambda self: self.twin.boxes)
        @rule(far=st.booleans())
        def move_box(self, far):
            id = self.random.choice(list(self.twin.boxes))
            nudged = self.twin.boxes[id][0] + self.random.integers(-1, 2, dimensions)
            self.twin.move_box(id, self.new_boxes(1)[0] if far else nudged)

        @invariant()
        def agrees_with_brute_force(self):
            self.twin.check()

    return Updates


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
def test_mixed_updates_agree_with_brute_force(dimensions):
    options = settings(max_examples=9, stateful_step_count=25)
    run_state_machine_as_test(machine(dimensions), settings=options)


@pytest.mark.parametrize("dimensions", [2, 3, 4])
def test_growing_in_one_corner_and_emptying_keeps_the_balance(dimensions, monkeypatch):
    calls = set()

    def watch(name):
        method = getattr(MeasureTree, name)

        def spy(self, *arguments):
            calls.add((name, len(arguments[0])) if name == "_regroup" else name)
            method(self, *arguments)

        monkeypatch.setattr(MeasureTree, name, spy)

    for name in "rebuild", "_split_subset", "_regroup":
        watch(name)
    random = np.random.default_rng(dimensions)
    boxes = np.sort(random.integers(0, 40, (12, 2, dimensions)), axis=1)
    twin = Twin(SmallNodes, random.integers(0, 40, (200, dimensions)), boxes, 0.5, 0.25)
    for step in range(200):
        twin.insert_point(17 + random.random(dimensions).round(1))
        if step % 10 == 0:
            twin.check()
    for step, id in enumerate(random.permutation(400)):
        twin.delete_point(id)
        if step % 20 == 0 or step > 390:
            twin.check()
    assert calls == {"rebuild", "_split_subset", ("_regroup", 1), ("_regroup", 2)}
