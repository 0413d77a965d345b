"""Small tables of results, and what importing them stores."""

import sqlite3
from contextlib import closing

from support import write
from theatrebench_instances import import_results

TABU = {("Tabu", "i01"): 3900, ("Tabu", "i02"): 1400, ("Tabu", "i03"): 10600}
BOTH = TABU | {("SA", "i01"): 3850, ("SA", "i02"): 1300, ("SA", "i03"): 10550}


def stored():
    with closing(sqlite3.connect("results.db")) as db:
        rows = db.execute("SELECT method, instance, objective FROM reported")
        return {(method, instance): objective for method, instance, objective in rows}


def imported(text, suite="s", **options):
    """Rows are parted by ` / `. <a> and <b> are the figures of Tabu and SA on each instance <i>."""
    lines = []
    for line in text.split(" / "):
        for name in ("i01", "i02", "i03") if "<i>" in line else ["i01"]:
            figures = {"<i>": name, "<a>": BOTH["Tabu", name], "<b>": BOTH["SA", name]}
            lines.append(line)
            for mark, figure in figures.items():
                lines[-1] = lines[-1].replace(mark, str(figure))
    import_results(write("r.txt", "\n".join(lines)), suite, **options)
    return stored()
