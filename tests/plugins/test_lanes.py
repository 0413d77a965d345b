import numba
import numpy as np

from theatrebench_methods import lanes
from theatrebench_methods.lanes import WIDTH, padded


@numba.njit
def every_operation(floats, integers, out):
    left, right = lanes.load(floats, (1, WIDTH)), lanes.load(integers, (3,))
    mixed = lanes.where(left < right, lanes.maximum(left, 2) * 3, 1 - lanes.minimum(left, right))
    lanes.store(out, (0,), mixed + lanes.counting() + lanes.zeros())
    equal = lanes.bits(left == right)
    return lanes.total(left), lanes.least(right), equal, lanes.lowest_bit(equal)


def test_lanes_agree_with_numpy():
    rng = np.random.default_rng(0)
    floats, out = padded(rng.integers(-3, 5, (2, 60)), 4), padded([0])
    integers = padded(rng.integers(-3, 5, 40), dtype=np.int32)
    left, right = floats[1, WIDTH:], integers[3 : 3 + WIDTH]
    equal = np.flatnonzero(left == right)
    assert every_operation(floats, integers, out) == (left.sum(), -3, (2**equal).sum(), equal[0])
    mixed = np.where(left < right, np.maximum(left, 2) * 3, 1 - np.minimum(left, right))
    assert np.array_equal(out, mixed + np.arange(WIDTH))
    assert left[-4:].tolist() == [4] * 4
