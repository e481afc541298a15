"""Of the first dozen seeds of the sweep, those that are quick."""

import pytest

from tests.sweep.cases import cases

SEEDS = [0, 1, 4, 5, 6, 7, 8, 10, 11]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.sweep(4)
def test_each_case_agrees_with_a_second_route(seed):
    for title, check in cases(seed):
        print(title)
        check()
