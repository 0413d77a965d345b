"""How many more mean minutes a block can take within its risk limit, whichever cases bring them.

Risk is not convex in the load, so the cases that are yet to be chosen cannot simply be put at
their means. Their variance is at most `ratio` times their mean, and that is enough for a bound.
"""

import math

import numpy as np

from theatrebench_methods.compiled import Floats, hot

# The risk curve is cut off at this share of the way from the limit to its top.
CEILING = 0.7


@hot
def most_minutes(safety: Floats, top: float, max_risk: float, ratio: float, known: float) -> float:
    """The risk with x more minutes is `top - safety[x]`, and `safety` ends in zero.

    `known` is a bound that holds already.
    """
    if top <= max_risk:
        return known
    ceiling = max_risk + CEILING * (top - max_risk)
    at_limit = 0
    while top - safety[at_limit] <= max_risk:
        at_limit += 1
    at_ceiling = at_limit
    while top - safety[at_ceiling] < ceiling:
        at_ceiling += 1

    # By Cantelli's inequality, a higher mean reaches the ceiling too often.
    spread = ratio * max_risk / (ceiling - max_risk)
    most = min(known, at_ceiling + spread / 2 + math.sqrt(at_ceiling * spread + spread**2 / 4))

    # A parabola that lies under the curve has a mean that depends on the two moments alone.
    room, width = ceiling - max_risk, 1.8 * (at_ceiling - at_limit + 1)
    for _ in range(3):
        variance = ratio * max(most, 0.0)
        scale = math.sqrt((width**2 + variance) / room)
        vertex = 0.0
        for minute in range(np.uint64(at_ceiling)):
            vertex = max(
                vertex, minute + scale * math.sqrt(max(ceiling - top + safety[minute], 0.0))
            )
        most = min(most, vertex - width)
        width *= 1.5
    return most
