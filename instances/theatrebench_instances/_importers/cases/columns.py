"""Giving columns their roles. One is chosen only if its heading and its values agree."""

import logging
import re
from collections.abc import Collection, Mapping, Sequence

from theatrebench._toolkit import suggestion
from theatrebench_instances._importers.cases import durations, emergencies
from theatrebench_instances._importers.cases.roles import (
    ANY_COLUMN,
    KIND_OF_SURGERY,
    LENGTH_ROLES,
    Roles,
    is_planned,
)
from theatrebench_instances._importers.tables.cells import attempted, key_of, share_of, text_of
from theatrebench_instances._importers.tables.numbers import roughly
from theatrebench_instances._importers.tables.questions import Questions
from theatrebench_instances._importers.tables.table import Table

_log = logging.getLogger("theatrebench")
# Hours rounded to one decimal are this many minutes out.
_ROUNDING = 3


class Columns:
    """An empty name in `given` leaves that role without a column.

    With `actual`, a booked or an estimated time is never guessed to be the duration.
    """

    def __init__(
        self,
        table: Table,
        roles: Roles,
        given: Mapping[str, Sequence[str]],
        flag: str,
        questions: Questions,
        actual: bool = False,
    ) -> None:
        self.table, self.flag, self.actual = table, flag, actual
        self.given = {role: names[0] for role, names in given.items()}
        self.chosen: dict[str, int] = {}
        # The columns that are added to the duration's.
        self.parts: list[int] = []
        self.features: dict[str, int] = {}
        self.trusted: set[str] = set()
        self.elective: Collection[str] = ()
        self._roles, self._questions = roles, questions
        self._asked: set[str] = set()
        self._doubts: dict[str, dict[int, str]] = {role: {} for role in roles}
        for role, names in given.items():
            if role not in roles:
                questions.ask(f"{flag}: unknown role {role!r}; {suggestion(role, roles)}")
            elif names[0] != "":
                self._asked.add(role)
                with questions.gathering():
                    self.chosen[role], *parts = dict.fromkeys(table.find(n, flag) for n in names)
                    self.parts += parts

    def choose(self, *roles: str) -> None:
        for role in roles:
            if role not in self.given:
                self._take(role, self._candidates(role))

    def choose_if_clear(self, role: str) -> None:
        if role not in self.given and len(fitting := self._candidates(role)) == 1:
            self._take(role, fitting)

    def choose_date_by_start(self) -> None:
        """In a table whose times are not read otherwise."""
        self.choose_if_clear("start")
        self.choose("date")
        self.chosen.pop("start", None)

    def choose_length(self) -> None:
        """A duration, hours and minutes, or else a start and an end."""
        timed = self.given.get("start") or self.given.get("end")
        if "duration" not in self.given and not timed:
            self._take("duration", self._without_hours(self._candidates("duration")))
        if self.settled("duration"):
            self.choose(*{"unit"} & self._roles.keys())
            self._mention_hours()
        else:
            both = all(self.settled(role) or self._candidates(role) for role in ("start", "end"))
            self.choose(*("start", "end") * both)

    def choose_emergency(self, elective: Collection[str]) -> None:
        self.elective = elective
        holding = [i for i in self._free() if emergencies.holds(self.table.sample(i), elective)]
        if "emergency" not in self.given:
            usual = self._candidates("emergency")
            self._take("emergency", [i for i in usual if i in holding] or usual or holding)
        if elective and not self.settled("emergency"):
            self.require("emergency")

    def match_specialty(self, other: "Columns") -> None:
        """A column such as Type is the specialty if the other table has the same values."""
        pairs = [
            (mine, theirs)
            for mine in self._possible_specialties()
            for theirs in other._possible_specialties()
            if (set(map(key_of, self.table.sample(mine))) - {""})
            & set(map(key_of, other.table.sample(theirs)))
        ]
        if len(pairs) == 1:
            self.chosen["specialty"], other.chosen["specialty"] = pairs[0]

    def settled(self, role: str) -> bool:
        """Whether it has a column, or a question of its own."""
        return role in self.chosen or role in self._asked

    def has_length(self) -> bool:
        return self.settled("duration") or (self.settled("start") and self.settled("end"))

    def is_certain(self, role: str) -> bool:
        heading = self.table.header[self.chosen[role]]
        return role in self.given or self._roles[role][0].matches(heading)

    def require(self, role: str, otherwise: str = "") -> None:
        if self.settled(role):
            return
        table = self.table
        doubts = "".join(f" ({table.name(i)} {doubt})" for i, doubt in self._doubts[role].items())
        names = [
            table.header[index] or f"{index + 1} ({text_of(table.sample(index)[0])})"
            for index in table.columns
        ]
        self._questions.ask(
            f"{table.path}: no column looks like the {role}{doubts}; name it with {self.flag} "
            f"{role}={'NAME' if table.headed else 'NUMBER'}{otherwise}. "
            f"The columns are {', '.join(names)}"
        )

    def used(self) -> set[int]:
        return {*self.chosen.values(), *self.parts, *self.features.values()}

    def announce(self) -> None:
        table, used = self.table, self.used()
        added = "".join(f" + {table.name(index)}" for index in self.parts)
        described = [
            f"{role} = {table.name(self.chosen[role])}{added * (role == 'duration')}"
            for role in self._roles
            if role in self.chosen
        ]
        described += [f"feature = {table.name(index)}" for index in self.features.values()]
        doubts = {i: doubt for found in self._doubts.values() for i, doubt in found.items()}
        unused = [
            table.header[index] + (f" ({doubts[index]})" if index in doubts else "")
            for index in table.columns
            if table.header[index] and index not in used
        ]
        parts = [", ".join(described), f"unused: {', '.join(unused)}" if unused else ""]
        if any(parts):
            _log.info("%s: %s", table.path, "; ".join(filter(None, parts)))

    def _free(self, role: str = "") -> list[int]:
        # A start also tells the date, and a team may be both the surgeon and the specialty.
        sharing = ("surgeon", "start", "date") if role in ("start", "date") else ("surgeon",)
        taken = [index for other, index in self.chosen.items() if other not in sharing] + self.parts
        return [index for index in self.table.columns if index not in taken]

    def _candidates(self, role: str) -> list[int]:
        table = self.table
        for usual in self._roles[role]:
            doubts = {
                index: usual.doubt(table.header[index], table.sample(index))
                for index in self._free(role)
                if usual.matches(table.header[index])
                or any(usual.matches(layer[index]) for layer in table.layers[1:])
            }
            if self.actual and role in LENGTH_ROLES:
                plans = [index for index in doubts if is_planned(table.header[index])]
                doubts |= dict.fromkeys(plans, "is a plan, not what happened")
            if usual != ANY_COLUMN and role != "unit":
                self._doubts[role] |= {index: doubt for index, doubt in doubts.items() if doubt}
            if fitting := [index for index, doubt in doubts.items() if not doubt]:
                return fitting
        if role == "date" and "start" in self.chosen:
            start = self.chosen["start"]
            return [] if self._roles[role][-1].doubt("", table.sample(start)) else [start]
        return []

    def _take(self, role: str, fitting: list[int]) -> None:
        if role == "date" and self.chosen.get("start") in fitting:
            fitting = [self.chosen["start"]]
        if len(fitting) == 1:
            self.chosen[role] = fitting[0]
        elif fitting:
            self._asked.add(role)
            names = " or ".join(repr(self.table.name(index)) for index in fitting)
            self._questions.ask(
                f"{self.table.path}: the {role} could be {names}; "
                f"say which with {self.flag} {role}=NAME"
            )

    def _without_hours(self, fitting: list[int]) -> list[int]:
        """Hours beside minutes are a part of the duration, or the same again, or a rival."""
        header = self.table.header
        subjects = {"", *(durations.without_unit(header[index]) for index in fitting)}
        minutes = [
            index
            for index in self._free()
            if durations.unit_of(header[index]) == "minutes"
            and durations.without_unit(header[index]) in subjects
        ]
        hours = [
            index
            for index in self._free()
            if durations.unit_of(header[index]) == "hours"
            and (
                durations.without_unit(header[index]) in subjects
                or index in self._hours_before(minutes)
            )
        ]
        if "hours" in self.given or len(hours) != 1 or len(minutes) != 1:
            return fitting
        if fitting and not set(fitting) & {*hours, *minutes}:
            return fitting
        pairs = [
            (sum(attempted(roughly, [h])), sum(attempted(roughly, [m])))
            for h, m in zip(self.table.sample(*hours), self.table.sample(*minutes), strict=True)
        ]
        others = [index for index in fitting if index not in hours + minutes]
        if all(abs(60 * h - m) <= _ROUNDING or h == m // 60 > 0 for h, m in pairs if h):
            return [*others, *minutes]
        if others or sum(h % 1 == 0 and m < 60 for h, m in pairs) < 0.6 * len(pairs):
            return sorted([*others, *hours, *minutes])
        self.chosen["hours"] = hours[0]
        return minutes

    def _hours_before(self, minutes: Collection[int]) -> list[int]:
        """The neighbours of these columns that could hold their whole hours, by the values."""
        table = self.table
        return [
            index - 1
            for index in minutes
            if index - 1 in self._free()
            and max(attempted(roughly, table.sample(index)), default=60) < 60
            and share_of(table.sample(index - 1), lambda c: re.fullmatch(r"\d", text_of(c))) > 0.9
        ]

    def _mention_hours(self) -> None:
        column = self.chosen.get("duration")
        if column is None or "hours" in self.chosen or "hours" in self.given:
            return
        for index in self._hours_before([column]):
            if durations.is_unit(self.table.header[column]):
                _log.warning(
                    "%s: %s is always under 60; if %s holds the hours, add %s hours=%d",
                    *(self.table.path, self.table.name(column), self.table.name(index)),
                    *(self.flag, index + 1),
                )

    def _possible_specialties(self) -> list[int]:
        if "specialty" in self.given or self.settled("specialty"):
            return [self.chosen["specialty"]] if "specialty" in self.chosen else []
        return [i for i in self._free() if KIND_OF_SURGERY.matches(self.table.header[i])]
