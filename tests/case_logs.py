"""An invented hospital's log, with columns that are known beforehand and others that are not."""

import csv
import math
import random
from datetime import date, datetime, time, timedelta

from support import write

FIRST = date(2031, 3, 3)
MEDIANS = {"Cataract": 35, "Hernia": 70, "Gallbladder": 95, "Hip": 130, "Spine": 190}


def operations(weeks=6, seed=1, spread=0.25):
    """Two rooms with three cases a day, and an emergency on most evenings."""
    draw, rows = random.Random(seed), []
    for day in (FIRST + timedelta(weeks=w, days=d) for w in range(weeks) for d in range(5)):
        for room, hour, count in ((1, 8, 3), (2, 8, 3), (1, 18, draw.random() < 0.7)):
            start = datetime.combine(day, time(hour, draw.randrange(20)))
            for _ in range(count):
                procedure = draw.choice(list(MEDIANS))
                minutes = round(MEDIANS[procedure] * math.exp(draw.gauss(0, spread)))
                rows.append(
                    {
                        "Date": day,
                        "Room": room,
                        "Procedure": procedure,
                        "Surgeon": f"S{draw.randrange(4)}",
                        "Age": draw.randrange(20, 90),
                        "Booked": MEDIANS[procedure] + 5 * draw.randrange(-1, 2),
                        "Emergency": "yes" if hour == 18 else "no",
                        "In": start,
                        "Out": start + timedelta(minutes=minutes),
                        "Duration": minutes,
                    }
                )
                start += timedelta(minutes=minutes + draw.randrange(15, 35))
    return rows


def saved(rows, path="log.csv", without=()):
    with open(path, "w", newline="", encoding="utf-8") as file:
        names = [name for name in rows[0] if name not in without]
        writer = csv.DictWriter(file, names, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return path


def plugin_for(problem):
    """Its method `in-turn` gives the cases to the days' first rooms, one after another."""
    return write(
        "in_turn.py",
        f"""
        from theatrebench import Method, hookimpl

        def solve(instance, run):
            rooms = [block.id for block in instance.blocks if block.room == "OR1"]
            places = (rooms[number % len(rooms)] for number in range(len(instance.cases)))
            return {{"assignment": {{c.id: place for c, place in zip(instance.cases, places)}}}}

        @hookimpl
        def theatrebench_methods():
            return [Method("in-turn", {problem!r}, solve)]
        """,
    )
