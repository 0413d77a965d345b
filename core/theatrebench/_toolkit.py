"""All that the instances and leaderboard packages may use of the core, beyond its public API.

It is private, and changes with them. Names that are slow to import are loaded on first use.
"""

from typing import TYPE_CHECKING

from theatrebench._input import options
from theatrebench._input.arguments import WrongCall, listed, twin
from theatrebench._input.display import count_of, csv_text, printable, shortened, text_table
from theatrebench._input.errors import describe, suggestion, unknown
from theatrebench._input.files import (
    MAX_BYTES,
    decode,
    file_name,
    read_bytes,
    unicode_encoding,
    write_file,
)
from theatrebench._input.json_text import pretty_json
from theatrebench._input.params import label_of, legible, split_version
from theatrebench._input.units import format_megabytes, parse_megabytes, parse_seconds
from theatrebench._lazy import lazy_attributes
from theatrebench._plugins.registry import Plugins, Registry
from theatrebench._plugins.specs import resolve
from theatrebench._runs import pictures

if TYPE_CHECKING:
    from theatrebench._input import figures
    from theatrebench._input.validation import validate
    from theatrebench._runner.shared.machine import UNENFORCED
    from theatrebench._runs.best_known import BestKnown, Shipped
    from theatrebench._runs.formats import solution_in, suffix_of
    from theatrebench._runs.instances import Member, instance_model, suite_members, without_copies
    from theatrebench._runs.shipped import shipped_solutions
    from theatrebench._runs.task import IMPORTED, Outcome
    from theatrebench._runs.tolerances import best_of, contradicts, is_starved, same
    from theatrebench._runs.verdicts import Submission, Verdicts
    from theatrebench._store import queries
    from theatrebench._store.connection import DEFAULT_PATH, reading, transaction, writing
    from theatrebench._store.imported import store_imported
    from theatrebench._store.records import records
    from theatrebench._store.standing import Standing
    from theatrebench._store.versions import is_named, may_differ, newest
    from theatrebench._store.writer import put
    from theatrebench._twins.solutions import best_runs, solution_of
    from theatrebench._twins.today import today
    from theatrebench.problems._drawing import BLACK, BLUE, COLOURS, GREY, YELLOW

__all__ = [
    "BLACK",
    "BLUE",
    "COLOURS",
    "DEFAULT_PATH",
    "GREY",
    "IMPORTED",
    "MAX_BYTES",
    "UNENFORCED",
    "YELLOW",
    "BestKnown",
    "Member",
    "Outcome",
    "Plugins",
    "Registry",
    "Shipped",
    "Standing",
    "Submission",
    "Verdicts",
    "WrongCall",
    "best_of",
    "best_runs",
    "contradicts",
    "count_of",
    "csv_text",
    "decode",
    "describe",
    "figures",
    "file_name",
    "format_megabytes",
    "instance_model",
    "is_named",
    "is_starved",
    "label_of",
    "lazy_attributes",
    "legible",
    "listed",
    "may_differ",
    "newest",
    "options",
    "parse_megabytes",
    "parse_seconds",
    "pictures",
    "pretty_json",
    "printable",
    "put",
    "queries",
    "read_bytes",
    "reading",
    "records",
    "resolve",
    "same",
    "shipped_solutions",
    "shortened",
    "solution_in",
    "solution_of",
    "split_version",
    "store_imported",
    "suffix_of",
    "suggestion",
    "suite_members",
    "text_table",
    "today",
    "transaction",
    "twin",
    "unicode_encoding",
    "unknown",
    "validate",
    "without_copies",
    "write_file",
    "writing",
]

_LAZY = {
    "without_copies": "_runs.instances",
    "suffix_of": "_runs.formats",
    "solution_in": "_runs.formats",
    "Verdicts": "_runs.verdicts",
    "Submission": "_runs.verdicts",
    "Member": "_runs.instances",
    "Outcome": "_runs.task",
    "IMPORTED": "_runs.task",
    "store_imported": "_store.imported",
    "BestKnown": "_runs.best_known",
    "Shipped": "_runs.best_known",
    "may_differ": "_store.versions",
    "figures": "_input",
    "validate": "_input.validation",
    "UNENFORCED": "_runner.shared.machine",
    "instance_model": "_runs.instances",
    "suite_members": "_runs.instances",
    "shipped_solutions": "_runs.shipped",
    "best_of": "_runs.tolerances",
    "contradicts": "_runs.tolerances",
    "is_starved": "_runs.tolerances",
    "same": "_runs.tolerances",
    "queries": "_store",
    "DEFAULT_PATH": "_store.connection",
    "reading": "_store.connection",
    "transaction": "_store.connection",
    "writing": "_store.connection",
    "records": "_store.records",
    "Standing": "_store.standing",
    "is_named": "_store.versions",
    "newest": "_store.versions",
    "put": "_store.writer",
    "best_runs": "_twins.solutions",
    "solution_of": "_twins.solutions",
    "today": "_twins.today",
    "BLACK": "problems._drawing",
    "BLUE": "problems._drawing",
    "COLOURS": "problems._drawing",
    "GREY": "problems._drawing",
    "YELLOW": "problems._drawing",
}

if not TYPE_CHECKING:
    __getattr__ = lazy_attributes("theatrebench", _LAZY)
