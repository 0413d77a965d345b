"""What a workbook shows its user, but does not hold in its cells."""

import re
import zipfile
from datetime import datetime, time
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from theatrebench import InputError
from theatrebench_instances import import_cases


def saved(rows, merged=(), hidden=(), epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for row in hidden:
        book.active.row_dimensions[row].hidden = True
    book.save("list.xlsx")


def rewritten(pattern, replacement):
    with zipfile.ZipFile("list.xlsx") as old:
        parts = {name: old.read(name) for name in old.namelist()}
    Path("list.xlsx").unlink()
    with zipfile.ZipFile("list.xlsx", "w") as new:
        for name, content in parts.items():
            new.writestr(name, re.sub(pattern, replacement, content))


def cases():
    """Each case's minutes and last day."""
    instance = import_cases("list.xlsx", rooms=1, days=5, start="2026-03-02")
    return [(case.duration, len(case.costs)) for case in instance.cases]


def test_merged_titles_days_and_cases():
    rows = [
        ["Waiting list"],
        ["ID", "Procedure", "Duration", "Release", "Deadline"],
        ["a", "Hip", 90, 1, 2],
        [None, "and knee"],
        ["b", "Eye", 30, 4],
    ]
    saved(rows, merged=["A1:E1", "A3:A4", "C3:C4", "D3:D4", "E3:E4", "D5:E5"])
    assert cases() == [(90, 2), (30, 1)]


def test_rows_hidden_without_a_filter_are_read_and_named(caplog):
    saved([["ID", "Duration"], ["a", 60], ["b", 30], ["Total", "=SUM(B2:B3)"]], hidden=[2, 3])
    assert cases() == [(60, 5), (30, 5)]
    assert "read 2 hidden rows (2, 3)" in caplog.text


@pytest.mark.parametrize(
    ("stored", "days"),
    [(rb"><f>1</f><v>3</v>", 3), (rb' t="str"><f>1</f><v></v>', 5), (rb"><f>1</f><v>0</v>", None)],
)
def test_a_formula_counts_by_its_stored_value_unless_that_is_a_placeholder(stored, days):
    saved([["ID", "Duration", "Deadline", "Remark"], ["a", 60, "=1", "=2"]])
    rewritten(rb"><f>1</f><v ?(/>|></v>)", stored)
    if days:
        assert cases() == [(60, days)]
    else:
        with pytest.raises(InputError, match="formulas in C2 have no value"):
            cases()


@pytest.mark.parametrize("epoch", [None, MAC_EPOCH])
def test_times_however_excel_holds_them(epoch):
    day = 44623 if epoch else 46085
    rows = [
        ["Start", "End", "Deadline"],
        [time(23, 30), time(0, 15), day],
        [0.375, 0.4375, str(day)],
        [datetime(2026, 3, 3, 23), day + 1 / 24, datetime(2026, 3, 4)],
    ]
    saved(rows, epoch=epoch)
    assert cases() == [(45, 3), (90, 3), (120, 3)]
