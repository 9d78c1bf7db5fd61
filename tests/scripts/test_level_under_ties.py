"""A slice of the simulation of the level on rounded data."""

from functools import partial

import pytest

import level_under_ties as level


@pytest.mark.parametrize(
    ("test", "step", "n", "method"),
    [
        (level.SIGN_TESTS["l1"], 0.5, 40, "conditional sign-flip permutation"),
        (level.PAIR_TESTS["hoeffding"], 0.3, 30, "conditional permutation"),
        (level.PAIR_TESTS["hoeffding"], 1, 500, "conditional limit"),
    ],
)
def test_level(test, step, n, method):
    rate, used = level.rejection_rate(test, partial(level.rounded, step), n, 500, seed=1)
    assert used == method
    assert 0.02 < rate < 0.08
