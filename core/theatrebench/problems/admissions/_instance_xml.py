"""Reading an instance. The descriptor's counts are not read, since the lists say the same."""

import re
from datetime import date
from typing import Any

from theatrebench import InputError
from theatrebench._input.validation import validate
from theatrebench.problems.admissions._elements import Element, parse
from theatrebench.problems.admissions._schema import MOST_DAYS, Instance

_LISTS = ("departments", "rooms", "treatments", "patients")
_DATES = ("registration", "admission", "discharge", "max_admission", "surgery_day")

Fields = dict[str, Any]


def read_instance(text: str) -> Fields:
    """Leaves out `problem`, since one file serves the static problem and the daily one."""
    root = parse(text, "OrPasu_instance")
    root.allow(["name"], ["descriptor", "specialisms", "features", "or_slots", *_LISTS])
    horizon = root.child("descriptor").child("Horizon")
    start, days = horizon.date("start_day"), horizon.number("num_days")
    if not 1 <= days <= MOST_DAYS:
        horizon.refuse(f"num_days should be from 1 to {MOST_DAYS}, not {days}")
    lists = {name: root.listed(root.child(name).tag, name[:-1]) for name in _LISTS}
    specialisms = _names(root, "specialisms")
    fields = {
        "title": root.attributes.get("name", ""),
        "start_day": start.isoformat(),
        "days": days,
        "specialisms": specialisms,
        "features": _names(root, "features"),
        "departments": [_department(element) for element in lists["departments"]],
        "rooms": [_room(element) for element in lists["rooms"]],
        "treatments": [_treatment(element) for element in lists["treatments"]],
        "slot_length": root.child("or_slots").number("slot_length"),
        "slots": _slots(root.child("or_slots"), specialisms, start, days),
        "patients": [_patient(element, start) for element in lists["patients"]],
    }
    try:
        validate(Instance, fields, "")
    except InputError as error:
        raise ValueError(_with_lines(str(error), lists)) from None
    return fields


def _with_lines(message: str, lists: dict[str, list[Element]]) -> str:
    """Turns each place such as `patients[3].age` into a line of the file."""

    def line(place: re.Match[str]) -> str:
        element = lists[place[1]][int(place[2])]
        if message[: place.start()].endswith("also at "):
            return f"line {element.line}"
        return f"line {element.line}: <{element.tag}> {element['name']!r}{' ' if place[3] else ''}"

    return re.sub(rf"(?m)(?:^|(?<=also at ))({'|'.join(lists)})\[(\d+)\](\.?)", line, message)


def _names(element: Element, tag: str) -> list[str]:
    return [item.text for item in element.listed(tag, tag[:-1])]


def _given(element: Element, *names: str) -> list[str]:
    return [name for name in names if name in element.attributes]


def _department(element: Element) -> Fields:
    lists = ("main_specialisms", "aux_specialisms")
    element.allow(["name", "min_age", "max_age"], lists)
    return {
        "id": element["name"],
        **{tag: _names(element, tag) for tag in lists},
        **{name: element.number(name) for name in _given(element, "min_age", "max_age")},
    }


def _room(element: Element) -> Fields:
    element.allow(["name", "capacity", "department", "gender_policy"], ["features"])
    return {
        "id": element["name"],
        "capacity": element.number("capacity"),
        "department": element["department"],
        **{name: element[name] for name in _given(element, "gender_policy")},
        "features": _names(element, "features"),
    }


def _treatment(element: Element) -> Fields:
    element.allow(["name", "specialism", "surgery", "length"])
    return {
        "id": element["name"],
        "specialism": element["specialism"],
        **{name: element.number(name) for name in _given(element, "length")},
    }


def _slots(element: Element, specialisms: list[str], start: date, days: int) -> Fields:
    element.allow(["slot_length"], ["day"])
    slots: dict[str, list[int]] = {}
    lines: dict[tuple[str, int], int] = {}
    for entry in element.children:
        entry.allow(["name"], ["specialism_assignment"])
        if not 0 <= (day := (entry.date("name") - start).days) < days:
            entry.refuse(f"{entry['name']} is outside the {days} days from {start}")
        for share in entry.children:
            share.allow(["name", "number_or_slots"])
            if (name := share["name"]) not in specialisms:
                share.refuse(f"names {name!r}, but there is no such specialism")
            if (name, day) in lines:
                share.refuse(f"repeats {name!r} for the day, after line {lines[name, day]}")
            lines[name, day] = share.line
            slots.setdefault(name, [0] * days)[day] = share.number("number_or_slots")
    return slots


def _patient(element: Element, start: date) -> Fields:
    numbers = ("variability", "preferred_capacity")
    element.allow(
        ["name", "age", "gender", "treatment", "room", *numbers, *_DATES], ["room_properties"]
    )
    fields = {
        "id": element["name"],
        "age": element.number("age"),
        **{name: element[name] for name in ("gender", "treatment", *_given(element, "room"))},
        **{name: element.number(name) for name in _given(element, *numbers)},
    }
    for name in _given(element, *_DATES):
        if element.date(name) < start:
            element.refuse(f"{name} is before the first day, {start}")
        fields[name] = (element.date(name) - start).days
    wishes: dict[str, list[str]] = {"needed": [], "preferred": []}
    for wish in element.listed("room_properties", "room_property"):
        wish.allow(["name", "type"])
        if wish["type"] not in wishes:
            wish.refuse(f"type should be 'needed' or 'preferred', not {wish['type']!r}")
        wishes[wish["type"]].append(wish["name"])
    return fields | wishes
