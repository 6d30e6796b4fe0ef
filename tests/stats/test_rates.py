import numpy as np

from wearline.stats.rates import shrink


def test_two_failures_in_a_short_life_do_not_top_the_list():
    counts, exposure = (
        np.array([2.0, 40, 10, 12, 8, 9, 14]),
        np.array([1.0, 100, 100, 100, 100, 100, 100]),
    )
    assert shrink(counts, exposure, np.zeros(7, int), 1).rate.argmax() == 1
