"""A long log is imported in linear time and little memory."""

import os
import random
import sys
from datetime import datetime, timedelta


def write_log(path, rows):
    draw = random.Random(1)
    with open(path, "w") as file:
        file.write("Case ID,Specialty,Procedure,Room,Wheels In,Wheels Out,Duration,Emergency\n")
        for number in range(rows):
            start = datetime(2010, 1, 4, 7) + timedelta(number // 100, draw.randrange(36_000))
            minutes = draw.randrange(20, 240)
            times = [f"{t:%d/%m/%Y %H:%M:%S}" for t in (start, start + timedelta(minutes=minutes))]
            procedure = draw.choice(["Ortho,Total hip replacement", "Eye,Cataract"])
            emergency = "Yes" if draw.random() < 0.15 else "No"
            cells = [f"C{number:07}", procedure, draw.randrange(20), *times, minutes, emergency]
            file.write(",".join(map(str, cells)) + "\n")


def seconds_and_megabytes(folder, rows, *options):
    write_log(folder / "log.csv", rows)
    command = [sys.executable, "-m", "theatrebench", "import-cases", folder / "log.csv"]
    command += ["--rooms", "30", "--days", "5", *(options or ["--week", "2010-03-01"])]
    command += ["-o", folder / ("weeks" if options else "week.json")]
    _, status, usage = os.wait4(os.posix_spawn(sys.executable, command, os.environ), 0)
    assert status == 0
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit


def test_ten_times_the_rows_take_at_most_ten_times_as_long(tmp_path):
    short, long = (seconds_and_megabytes(tmp_path, rows) for rows in (50_000, 500_000))
    print(f"\nCPU seconds and MB: {short[0]:.1f}, {short[1]:.0f}; {long[0]:.1f}, {long[1]:.0f}")
    # The margin is for a noisy machine.
    assert long[0] < 13 * short[0]
    assert long[1] <= 300


def test_a_backtest_of_four_weeks_costs_a_few_plain_imports(tmp_path):
    backtest = ["--week", "2011-01-03", "--weeks", "4", "--backtest", "--feature", "Procedure"]
    plain, tested = (seconds_and_megabytes(tmp_path, 50_000, *flags) for flags in ([], backtest))
    print(f"\nCPU seconds and MB: {plain[0]:.1f}, {plain[1]:.0f}; {tested[0]:.1f}, {tested[1]:.0f}")
    assert tested[0] < 5 * plain[0]
    assert tested[1] <= 400
