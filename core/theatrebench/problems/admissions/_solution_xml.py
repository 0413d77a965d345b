"""Reading a solution in Udine's form or in Zhu's, and writing one in Udine's."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from xml.etree import ElementTree
from xml.etree.ElementTree import SubElement

from theatrebench.problems.admissions._elements import Element, parse
from theatrebench.problems.admissions._evaluate import WEIGHTS, evaluate
from theatrebench.problems.admissions._schema import MOST_DAYS, Instance, Solution, Stay

_ROOT = "OrPasu_main_out"
# The validator's tags for our metrics.
_ROOM_COSTS = {
    "properties": "features",
    "preference": "preference",
    "specialism": "specialism",
    "gender": "fixed_gender",
}
_OTHER_COSTS = {
    "gender": "mixed_gender",
    "transfer": "transfer",
    "delay": "delay",
    "overcrowd_risk": "overcrowd_risk",
    "or_overtime_cost": "overtime",
    "idle_room_cost": "idle_beds",
    "idle_operating_room_cost": "idle_theatre",
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def read_solution(instance: Instance, text: str) -> Solution:
    """Only the rooms are read. The costs that a file claims are not."""
    scheduling = parse(text, _ROOT).child("patients_scheduling")
    scheduling.allow(children=["patient"])
    start = date.fromisoformat(instance.start_day)
    stays: dict[str, Stay] = {}
    lines: dict[str, int] = {}
    for patient in scheduling.children:
        if (name := patient["name"]) in lines:
            patient.refuse(f"{name!r} appears twice, also on line {lines[name]}")
        lines[name] = patient.line
        if rooms := _rooms_by_day(patient, start):
            days = range(min(rooms), max(rooms) + 1)
            stays[name] = Stay(admission=days[0], rooms=tuple(map(rooms.get, days)))
    return Solution(patients=stays)


def _rooms_by_day(patient: Element, start: date) -> dict[int, str]:
    patient.allow(patient.attributes, ["stay"])
    rooms: dict[int, str] = {}
    for entry in patient.children:
        if (day := (entry.date("day") - start).days) in rooms:
            entry.refuse(f"gives {patient['name']!r} a second room on {entry['day']}")
        if abs(day) > 2 * MOST_DAYS:
            entry.refuse(f"{entry['day']} is years from the instance's first day, {start}")
        rooms[day] = entry["room"]
    return rooms


def write_solution(instance: Instance, solution: Solution) -> str:
    def dated(day: int) -> str:
        return (date.fromisoformat(instance.start_day) + timedelta(day)).isoformat()

    title, days = instance.title or instance.name, instance.days
    root = ElementTree.Element(_ROOT, name=f"sol-{title}", instance=title)
    horizon = SubElement(root, "planning_horizon")
    for tag, value in (
        ("start_day", dated(0)),
        ("num_days", 2 * days),
        ("current_day", dated(days)),
    ):
        SubElement(horizon, tag).text = str(value)
    scheduling = SubElement(root, "patients_scheduling")
    planned = {patient.id: patient.admission for patient in instance.patients}
    for name, stay in solution.patients.items():
        status = "discharged" if stay.admission + len(stay.rooms) <= days else "arrived"
        entry = SubElement(scheduling, "patient", name=name, status=status)
        if stay.admission >= days:
            entry.set("status", "registered")
            if (delay := stay.admission - planned.get(name, stay.admission)) > 0:
                entry.set("delay", str(delay))
        for day, room in enumerate(stay.rooms, stay.admission):
            if room is not None:
                SubElement(entry, "stay", day=dated(day), room=room)
    if (verdict := evaluate(instance, solution)).feasible:
        _add_costs(root, verdict.metrics)
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    if unfit := _NOT_XML.search(text):
        raise ValueError(f"a name holds the character {unfit[0]!r}, which XML cannot")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def _add_costs(root: ElementTree.Element, metrics: Mapping[str, int]) -> None:
    costs = SubElement(root, "costs", violations="0", objectives=str(sum(metrics.values())))
    total = sum(metrics[name] for name in _ROOM_COSTS.values())
    rooms = SubElement(costs, "patient_room", value=str(total))
    for tag, name in _ROOM_COSTS.items():
        weight = WEIGHTS[name]
        SubElement(rooms, tag, violations=str(metrics[name] // weight), weight=str(weight))
    for tag, name in _OTHER_COSTS.items():
        SubElement(costs, tag).text = str(metrics[name])
