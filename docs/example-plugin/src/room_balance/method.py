"""Graham's rule: the longest case left goes to the emptiest room."""

import math

from room_balance.problem import Instance, Solution
from theatrebench import Run


def longest_first(instance: Instance, run: Run) -> Solution:
    durations = instance.durations
    run.submit_bound(math.ceil(sum(durations) / instance.rooms))
    minutes, rooms = [0] * instance.rooms, [0] * len(durations)
    for case in sorted(range(len(durations)), key=lambda case: -durations[case]):
        room = minutes.index(min(minutes))
        minutes[room] += durations[case]
        rooms[case] = room + 1
    return Solution(rooms=tuple(rooms))
