"""Registers a problem, a suite and a method. The strings keep their imports out of `--help`."""

from theatrebench import Method, Problem, Suite, hookimpl


@hookimpl
def theatrebench_problems() -> list[Problem]:
    return [
        Problem(
            "room-balance",
            instance="room_balance.problem:Instance",
            solution="room_balance.problem:Solution",
            evaluate="room_balance.problem:evaluate",
            description="Share cases among rooms so that the last ends early",
            picture="room_balance.problem:draw",
        )
    ]


@hookimpl
def theatrebench_suites() -> list[Suite]:
    days, day = "room_balance.suite:days", "room_balance.suite:day"
    return [Suite("balance-days", "room-balance", days, "Six random days", generator=day)]


@hookimpl
def theatrebench_methods() -> list[Method]:
    solve = "room_balance.method:longest_first"
    return [Method("longest-first", "room-balance", solve, deterministic=True)]
