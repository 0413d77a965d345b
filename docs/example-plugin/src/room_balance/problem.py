"""The files, the evaluator and the picture."""

from typing import Any

from pydantic import PositiveInt

from theatrebench import Evaluation, InstanceModel, Model


class Instance(InstanceModel):
    rooms: PositiveInt
    durations: tuple[PositiveInt, ...]


class Solution(Model):
    """Each case's room, from 1."""

    rooms: tuple[int, ...]


def minutes_by_room(instance: Instance, solution: Solution) -> list[int]:
    pairs = list(zip(solution.rooms, instance.durations, strict=True))
    return [sum(d for r, d in pairs if r == room) for room in range(1, instance.rooms + 1)]


def evaluate(instance: Instance, solution: Solution) -> Evaluation:
    if len(solution.rooms) != len(instance.durations):
        return Evaluation(violations=[f"{len(instance.durations)} cases each need one room"])
    if strangers := set(solution.rooms) - set(range(1, instance.rooms + 1)):
        return Evaluation(violations=[f"there is no room {room}" for room in sorted(strangers)])
    minutes = minutes_by_room(instance, solution)
    return Evaluation(max(minutes), metrics={"spread": max(minutes) - min(minutes)})


def draw(instance: Instance, solution: Solution, figure: Any) -> None:
    names = [f"room {room}" for room in range(1, instance.rooms + 1)]
    figure.subplots().barh(names, minutes_by_room(instance, solution))
