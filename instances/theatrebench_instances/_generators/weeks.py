"""What the weeks with random durations share: the blocks, and where a case may go at what cost."""

from dataclasses import dataclass
from typing import Any

from theatrebench_instances._generators.case_mix import dealt
from theatrebench_instances._generators.draws import Draws

Data = dict[str, Any]

CAPACITY = 480
EARLIEST_RELEASE = -2
BLOCKS_PER_SURGEON = 1.5


@dataclass(frozen=True)
class Theatre:
    """`waiting_cost` is for each day since a case's release."""

    rooms: int
    days: int
    waiting_cost: float
    other_room_cost: float
    postpone_cost: float

    def __post_init__(self) -> None:
        if self.rooms < 1 or self.days < 1:
            raise ValueError("rooms and days should be at least 1")

    def owners(self) -> dict[tuple[int, int], str]:
        """The specialty of each day and room."""
        places = [(day + 1, room + 1) for room in range(self.rooms) for day in range(self.days)]
        return dict(sorted(zip(places, dealt(len(places)), strict=True)))

    def shares(self) -> dict[str, int]:
        """Each specialty's number of blocks, if it has any."""
        owners = dealt(self.rooms * self.days)
        return {name: owners.count(name) for name in dict.fromkeys(owners)}

    def blocks(self, **fields: Any) -> list[Data]:
        return [
            {"id": _block(day, room), "day": day, "room": f"OR{room}", "capacity": CAPACITY}
            | fields
            for day, room in self.owners()
        ]

    def surcharges(self, specialty: str) -> dict[tuple[int, int], float]:
        """The specialties stand in a ring, and each may borrow its two neighbours' blocks."""
        ring = list(self.shares())
        at = ring.index(specialty)
        usable = {ring[at - 1], specialty, ring[(at + 1) % len(ring)]}
        return {
            place: self.other_room_cost * (owner != specialty)
            for place, owner in self.owners().items()
            if owner in usable
        }

    def costs(self, draws: Draws, surcharges: dict[tuple[int, int], float]) -> Data:
        """A case's costs, for a release day that is drawn here."""
        release = draws.integer(EARLIEST_RELEASE, self.days)
        return {
            "costs": {
                _block(day, room): self.waiting_cost * (day - release) + surcharge
                for (day, room), surcharge in surcharges.items()
                if day >= release
            },
            "postpone_cost": self.waiting_cost * (self.days + 1 - release) + self.postpone_cost,
        }


def _block(day: int, room: int) -> str:
    return f"d{day}-or{room}"


def surgeons_of(specialty: str, blocks: int) -> list[str]:
    count = max(2, round(blocks / BLOCKS_PER_SURGEON))
    return [f"{specialty[:2]}{number}" for number in range(1, count + 1)]
