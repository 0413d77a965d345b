"""A backtest hides what its weeks really took, and shows nothing that came of it or after it."""

# A way to give the duration away is one line here.
# ruff: noqa: E501

import json
import random
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from case_logs import FIRST, MEDIANS, operations, plugin_for, saved
from support import cli, cli_json, outside_data, write
from theatrebench import InputError, episode
from theatrebench_instances import import_cases
from theatrebench_instances._importers.cases import history

WEEK = FIRST + timedelta(weeks=3)


def backtest(rows, without=(), **options):
    usual = {"week": WEEK, "features": ["Procedure"], "columns": {"duration": "Duration"}}
    grid = {} if "blocks" in options else {"rooms": 2, "days": 5}
    return import_cases(saved(rows, without=without), backtest=True, **usual | grid | options)


def view_of(instance):
    return next(episode(instance)).view.model_dump_json()


def test_each_week_hides_its_own_minutes_and_has_every_earlier_row():
    rows = operations()
    for number, instance in enumerate(backtest(rows, weeks=3)):
        monday = WEEK + timedelta(weeks=number)
        own = [r for r in rows if 0 <= (r["Date"] - monday).days < 7 and r["Emergency"] == "no"]
        assert sorted((c.features["Procedure"], c.duration) for c in instance.cases) == sorted(
            (row["Procedure"], row["Duration"]) for row in own
        )
        earlier = [row for row in rows if row["Date"] < monday]
        assert [(p.features, p.minutes) for p in instance.history] == [
            ({"Procedure": r["Procedure"], "emergency": r["Emergency"]}, r["Duration"])
            for r in earlier
        ]
        mondays = [FIRST + timedelta(weeks=n) for n in range(3 + number)]
        urgent = {row["Date"]: row["Duration"] for row in earlier if row["Emergency"] == "yes"}
        assert instance.blocks[0].emergency.minutes == tuple(urgent.get(d, 0) / 2 for d in mondays)


@pytest.mark.parametrize("ids", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_a_view_is_the_same_however_its_week_and_the_later_ones_went(seed, ids):
    draw, end = random.Random(seed), WEEK + timedelta(weeks=1)
    rows = operations(seed=seed)
    for row in rows if ids else ():
        row["Case ID"] = f"K{draw.randrange(10**9)}"
    earlier = [row for row in rows if row["Date"] < WEEK]
    own = [dict(row) for row in rows if WEEK <= row["Date"] < end and row["Emergency"] == "no"]
    for row in own:
        row["Date"] = WEEK + timedelta(days=draw.randrange(7))
        row["Duration"], row["Room"] = draw.randrange(5, 600), draw.randrange(9)
        row["In"] = row["Out"] = datetime.combine(row["Date"], datetime.min.time())
    # Other emergencies, other later weeks or none, and the rows in another order.
    others = [
        row | {"Procedure": "Unheard of", "Surgeon": row["Surgeon"].lower(), "Case ID": f"X{n}"}
        for n, row in enumerate(operations(weeks=4 + seed, seed=99))
        if row["Date"] >= end or (row["Date"] >= WEEK and row["Emergency"] == "yes")
    ]
    changed = sorted(own + others, key=lambda row: row["Duration"])
    options = {"features": ["Procedure", "Age", "Booked"], "turnover": 20, "idle_cost": 100}
    options["columns"] = {"duration": "Duration", "surgeon": "Surgeon"}
    (first, *_), (second,) = (
        backtest(rows, weeks=2, **options),
        backtest([*earlier[:1], *changed[:9], *earlier[1:], *changed[9:]], **options),
    )
    assert [case.duration for case in first.cases] != [case.duration for case in second.cases]
    assert view_of(first) == view_of(second)


def test_cases_that_look_alike_do_not_come_in_the_logs_order():
    (instance,) = backtest(sorted(operations(), key=lambda row: row["Duration"]), features=[])
    minutes = [case.duration for case in instance.cases]
    assert sorted(minutes) != minutes != sorted(minutes, reverse=True)


def test_ids_in_the_order_of_the_minutes_are_pointed_out(caplog):
    rows = sorted(operations(), key=lambda row: row["Duration"])
    backtest([{"ID": number, **row} for number, row in enumerate(rows)])
    assert "hide them with --column id=" in caplog.text


def test_a_long_history_keeps_its_latest_rows(monkeypatch):
    monkeypatch.setattr(history, "MAX_HISTORY", 40)
    rows = operations()
    (instance,) = backtest(rows[::-1])
    earlier = [row for row in rows[::-1] if row["Date"] < WEEK]
    latest = sorted(earlier, key=lambda row: row["Date"])[-40:]
    assert [past.minutes for past in instance.history] == [row["Duration"] for row in latest]


def with_columns(made, spread=0.25):
    """Each function gets the minutes, the row and a source of noise."""
    draw, rows = random.Random(2), operations(weeks=4, spread=spread)
    for row in rows:
        for name, make in made.items():
            row[name] = make(row["Duration"], row, draw)
    return rows


def midnight(moment):
    return 60 * moment.hour + moment.minute


GIVEAWAYS = {
    "the column itself": ({}, ["Duration"]),
    "the end": ({}, ["Out"]),
    "the start": ({}, ["In"]),
    "an end as 1435": ({"Ende": lambda m, r, d: f"{r['Out']:%H%M}"}, ["Ende"]),
    "an end under no telling name": ({"T4": lambda m, r, d: f"{r['Out']:%H:%M}"}, ["T4"]),
    "an end as 1435 under none": ({"T4": lambda m, r, d: f"{r['Out']:%H%M}"}, ["T4"]),
    "an end as Excel's number": ({"T4": lambda m, r, d: 47000 + midnight(r["Out"]) / 1440}, ["T4"]),
    "an end as a part of a day": ({"T4": lambda m, r, d: midnight(r["Out"]) / 1440}, ["T4"]),
    "an end in minutes": ({"T4": lambda m, r, d: midnight(r["Out"])}, ["T4"]),
    "an end in seconds since 1970": ({"T4": lambda m, r, d: int(r["Out"].timestamp())}, ["T4"]),
    "a pair": ({"A": lambda m, r, d: d.randrange(999), "B": lambda m, r, d: r["A"] + m}, ["A", "B"]),
    "a copy": ({"Code": lambda m, r, d: m}, ["Code"]),
    "a copy called booked": ({"Booked": lambda m, r, d: m}, ["Booked"]),
    "a copy in half the rows": ({"Booked": lambda m, r, d: d.choice([m, r["Booked"]])}, ["Booked"]),
    "a copy in later weeks": ({"X": lambda m, r, d: m if r["Date"] >= WEEK else d.randrange(99)}, ["X"]),
    "hours": ({"X": lambda m, r, d: f"{m / 60:.1f}".replace(".", ",")}, ["X"]),
    "whole hours": ({"X": lambda m, r, d: round(m / 60)}, ["X"]),
    "seconds": ({"X": lambda m, r, d: 60 * m + d.randrange(-29, 30)}, ["X"]),
    "a clock": ({"X": lambda m, r, d: f"{m // 60}:{m % 60:02}"}, ["X"]),
    "words": ({"X": lambda m, r, d: f"{m // 60} h {m % 60} min"}, ["X"]),
    "a remark": ({"X": lambda m, r, d: f"Room {r['Room']}, took {m} min"}, ["X"]),
    "quarters of an hour": ({"X": lambda m, r, d: 15 * -(-m // 15)}, ["X"]),
    "bands": ({"X": lambda m, r, d: "short" if m < 60 else "mid" if m < 120 else "long"}, ["X"]),
    "a fee": ({"Fee": lambda m, r, d: 900 + 31 * m}, ["Fee"]),
    "a fee with an implant": ({"Fee": lambda m, r, d: 9000 * len(r["Procedure"]) + 31 * m}, ["Procedure", "Fee"]),
    "a noisy copy": ({"X": lambda m, r, d: m + d.randrange(-9, 9)}, ["X"]),
    "anaesthesia": ({"Anaesthesia minutes": lambda m, r, d: m + d.randrange(90)}, ["Anaesthesia minutes"]),
    "an overrun": ({"Overrun": lambda m, r, d: m - r["Booked"]}, ["Overrun"]),
    "an overrun under no telling name": ({"X": lambda m, r, d: m - r["Booked"]}, ["X"]),
    "a ratio": ({"X": lambda m, r, d: round(m / r["Booked"], 3)}, ["Booked", "X"]),
    "a small part": ({"A": lambda m, r, d: d.randrange(9), "B": lambda m, r, d: d.randrange(15), "C": lambda m, r, d: m - r["A"] - r["B"]}, ["A"]),
    "anaesthesia in fives": ({"Anaesthesia time": lambda m, r, d: 5 * ((m + d.randrange(70)) // 5)}, ["Anaesthesia time"]),
    "a timetable that was corrected": ({"Scheduled end": lambda m, r, d: r["Out"]}, ["Scheduled end"]),
    "the hour of the end": ({"End hour": lambda m, r, d: r["Out"].hour}, ["End hour"]),
    "blood": ({"Estimated blood loss": lambda m, r, d: d.randrange(900)}, ["Estimated blood loss"]),
    "a stay": ({"Length of stay": lambda m, r, d: d.randrange(9)}, ["Length of stay"]),
}  # fmt: skip


@pytest.mark.parametrize(("made", "features"), GIVEAWAYS.values(), ids=GIVEAWAYS)
def test_a_feature_that_gives_the_duration_away_is_refused(made, features):
    with pytest.raises(InputError, match=f"{features[-1]} (gives|may give) the duration away"):
        backtest(with_columns(made), features=features, output="weeks")
    assert not Path("weeks").exists()


@pytest.mark.parametrize("spread", [0, 0.1, pytest.param(0.4, marks=pytest.mark.slow)])
def test_what_is_known_beforehand_is_accepted_however_well_it_predicts(spread):
    made = {
        "Procedure code": lambda m, r, d: 100 * MEDIANS[r["Procedure"]],
        "Size": lambda m, r, d: sorted(MEDIANS.values()).index(MEDIANS[r["Procedure"]]),
        "Estimate (h)": lambda m, r, d: round(r["Booked"] / 60, 2),
        "Scheduled start": lambda m, r, d: f"{d.randrange(8, 15)}:30",
        "Referred": lambda m, r, d: f"{r['Date'] - timedelta(d.randrange(9, 99))} 00:00:00",
        "Fasting hours": lambda m, r, d: d.randrange(6, 19),
        "BMI": lambda m, r, d: round(d.gauss(27, 4), 1),
        "Slot time": lambda m, r, d: r["Booked"],
        "Overrun": lambda m, r, d: m - r["Booked"],
    }
    names = ["Procedure", "Surgeon", "Age", "Room", "Date", "Emergency", *made][:-1]
    names += ["Booked"] if spread else []
    names = [name for name in names if spread or name != "Slot time"]
    (instance,) = backtest(with_columns(made, spread), features=names)
    assert set(instance.cases[0].features) == set(names)


def test_trust_overrules_a_doubt_but_no_proof():
    rows = with_columns({"X": lambda m, r, d: m + d.randrange(-17, 17)})
    assert "X" in backtest(rows, trusted_features="X")[0].cases[0].features
    with pytest.raises(InputError, match="Out gives the duration away"):
        backtest(rows, trusted_features="Out")


def test_a_part_of_a_summed_duration_is_no_feature():
    rows = with_columns({"Cleaning": lambda m, r, d: d.randrange(10, 20)})
    with pytest.raises(InputError, match="Cleaning gives the duration away"):
        backtest(rows, features=["Cleaning"], columns={"duration": ["Duration", "Cleaning"]})


def test_a_booked_time_is_not_taken_for_what_happened():
    rows = with_columns({"Booked time": lambda m, r, d: r["Booked"]})
    (timed,), (written,) = backtest(rows, ["Duration"], columns={}), backtest(rows)
    assert timed.cases == written.cases
    with pytest.raises(InputError, match="Booked time is a plan, not what happened"):
        backtest(rows, ["Duration", "In", "Out"], columns={})


def test_a_rota_turns_and_dated_blocks_go_to_their_weeks():
    rota = write("rota.csv", "Week,Day,Minutes\nA,Mon,400\nB,Tue,300\n")
    dated = write("dated.csv", f"Date,Minutes\n{WEEK},400\n{WEEK + timedelta(8)},300\n")
    for blocks, weeks in ((rota, 3), (dated, 2)):
        found = backtest(operations(), blocks=blocks, weeks=weeks)
        assert [[(b.day, b.capacity) for b in week.blocks] for week in found] == [
            [(1, 400)],
            [(2, 300)],
            [(1, 400)],
        ][:weeks]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"week": FIRST}, "has no history"),
        ({"week": None}, "add --week DATE"),
        ({"weeks": 4}, "has only 3 weeks from"),
        ({"weeks": 10**12}, "has only 3 weeks from"),
        ({"weeks": 0}, "at least 1"),
        ({"max_risk": 0.1}, "leave out --max-risk"),
        ({"history": "log.csv"}, "leave out --history"),
        ({"output": "week.json"}, "give -o a folder"),
        ({"features": ["Procedur"]}, "did you mean 'Procedure'"),
    ],
)
def test_what_cannot_be_a_backtest(options, message):
    with pytest.raises(InputError, match=message):
        backtest(operations(), **options)


def test_a_closed_week_is_left_out_and_only_bad_rows_of_tested_weeks_stop_it(caplog):
    rows = [row for row in operations() if not 7 <= (row["Date"] - WEEK).days < 14]
    rows[0]["Duration"] = rows[-3]["Duration"] = -1
    with pytest.raises(InputError, match=r"1 bad row in all"):
        backtest(rows, weeks=3)
    weeks = backtest(rows, weeks=3, skip_bad_rows=True)
    assert [week.name for week in weeks] == ["week-2031-03-24", "week-2031-04-07"]
    assert "no elective case to plan: the week of 2031-03-31" in caplog.text


@pytest.mark.slow
def test_the_command_writes_weeks_that_run():
    flags = ["--rooms", 2, "--days", 5, "--week", WEEK, "--weeks", 2, "--feature", "Procedure"]
    write("weeks/old.json", "{}")
    result = cli("import-cases", saved(operations()), *flags, "--backtest", "-o", "weeks")
    assert "weeks also holds old.json" in result.stderr
    Path("weeks/old.json").unlink()
    cli("run", "-i", "weeks", "-m", "in-turn", "--plugin", plugin_for("forecast-planning"))
    assert [run["status"] for run in cli_json("export")] == ["feasible"] * 2


@pytest.mark.slow
def test_the_public_logs():
    folder = outside_data("data/case-lists")
    flags = ["--rooms", 4, "--days", 5, "--week", "2007-03-05", "--backtest", "--skip-bad-rows"]
    for name in ("sintef-log.csv", "sintef-log.xls"):
        cli("import-cases", folder / name, *flags, "--feature", "Surgery Team", "-o", name[-3:])
    text, book = (json.loads(Path(e, "week-2007-03-05.json").read_text()) for e in ("csv", "xls"))
    known = json.loads(outside_data("examples/hospital-weeks/week-2007-03-05.json").read_text())
    assert text["cases"] == book["cases"]
    assert sorted(c["duration"] for c in text["cases"]) == sorted(
        c["duration"] for c in known["cases"]
    )
    options = {"rooms": 8, "days": 5, "week": "2022-02-07", "backtest": True}
    options["columns"] = {"start": "Wheels In", "end": "Wheels Out"}
    log, known = folder / "or-utilization-2022.csv", ["Service", "CPT Code", "Booked Time (min)"]
    assert len(import_cases(log, features=known, **options)[0].history) == 827
    with pytest.raises(InputError, match="End Time gives the duration away"):
        import_cases(log, features=[*known, "End Time"], **options)
