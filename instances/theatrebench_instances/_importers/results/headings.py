"""What the headings of a table of results say: whose column it is, and what it measures."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from theatrebench_instances._importers.tables.cells import key_of, vocabulary, words_of
from theatrebench_instances._importers.tables.markup import plain
from theatrebench_instances._importers.tables.table import Table

Kind = Literal["objective", "run", "statistic"]

# A later set is tried only where no column has a name from an earlier one.
ROLES = {
    "instance": (
        vocabulary("instance instances instancename instanceid inst instanz instancia istanza"),
        vocabulary("file filename"),
        vocabulary("dataset"),
        vocabulary("problem benchmark instantie instância"),
    ),
    "method": (
        vocabulary("method methods algorithm algo team solver approach heuristic"),
        vocabulary(
            "alg methode método metodo algorithmus algorithme algoritmo algoritme verfahren"
        ),
    ),
    "objective": (
        vocabulary("objective objectivevalue obj value cost totalcost result score"),
        vocabulary("makespan fitness kosten coût costo coste custo zielwert zielfunktionswert"),
    ),
    "run": (vocabulary("run seed iteration trial repetition replication rep lauf"),),
}
_PLAIN_OBJECTIVES = ROLES["objective"][0] | ROLES["objective"][1]
_OBJECTIVES = _PLAIN_OBJECTIVES | vocabulary("""
    best worst mean average avg median min max minimum maximum total sum ub upperbound solution sol
    costs cmax z bester beste mittelwert mittel durchschnitt moyenne meilleur media mejor promedio
    migliore melhor gemiddelde
""")
BOUNDS = vocabulary("lb bound bounds bks bk known opt optimum optimal schranke borne cota")
STATISTICS = BOUNDS | vocabulary("""
    sd std stdev stddev dev deviation deviations variance var cv stderr error σ gap gaps rpd arpd
    diff difference delta improvement ratio percent pct time times runtime cpu wall elapsed seconds
    sec secs ms rank ranks ranking wins iterations iter iters nodes evaluations runs seeds count
    violations violation feasible status size patients rooms days cases surgeries surgeons nurses
    blocks theatres memory threads limit budget index id zeit laufzeit rechenzeit abweichung
    standardabweichung rang temps écart tiempo desviación tempo desvio tijd desv sigma nb
    beds horizon iterationen
""")
SETTINGS = re.compile(r"limit|budget|timeout|threads|param|config|setting|variant|version")
_SYMBOLS = {"n", "m", "t", "p", "No", "Nr", "%", "#"}
_FILLERS = vocabulary("""
    vs to of the in from per s h standard relative rel lower found function number num val
    computation computing comp solve solving running execution type estándar padrão
""")
_TOKEN = re.compile(r"[^\W_]+|%")


@dataclass(frozen=True)
class Heading:
    """`Tabu cost` has the owner Tabu and the measure cost. Either may be empty."""

    column: int
    owner: str
    measure: str
    parts: tuple[str, ...]

    @property
    def kind(self) -> Kind | None:
        return kind_of(self.measure)

    @property
    def is_plain_objective(self) -> bool:
        return key_of(self.measure) in _PLAIN_OBJECTIVES


def kind_of(text: str) -> Kind | None:
    """What a text measures, if all its words are those of a measure."""
    words = words_of(re.sub(r"(?i)upper[ _-]?bound", "ub", text))
    counters = ROLES["run"][0]
    if len(words) == 2 and words[0] in counters and words[1].isdecimal():
        return "run"
    if text.strip("(). ") in _SYMBOLS:
        return "statistic"
    if words == ["t", "s"] or re.fullmatch(r"\|\w+\|", text):
        return "statistic"
    said = set(words) - _FILLERS
    if not said or not said <= STATISTICS | counters | _OBJECTIVES:
        return None
    return "objective" if said <= _OBJECTIVES and "%" not in text else "statistic"


def is_usual(text: str) -> bool:
    named = any(key_of(text) in names for tiers in ROLES.values() for names in tiers)
    return named or kind_of(text) is not None


def headings_of(table: Table, columns: Sequence[int]) -> list[Heading]:
    layers = [_spread(layer, table.layers[-1], columns) for layer in table.layers[:-1]]
    headings = []
    for column in columns:
        texts = (plain(layer[column]) for layer in [*layers, *table.layers[-1:]])
        parts = tuple(dict.fromkeys(filter(None, texts))) or (table.name(column),)
        owner = " ".join(part for part in parts if not kind_of(part))
        headings.append(Heading(column, owner, " ".join(filter(kind_of, parts)), parts))
    return _without_groups(_split(headings))


def _spread(layer: Sequence[str], below: Sequence[str], columns: Sequence[int]) -> list[str]:
    """A heading over several columns stands over the first of them, or over the middle."""
    texts, under = [layer[column] for column in columns], [below[column] for column in columns]
    first = next((position for position, text in enumerate(texts) if text), 0)
    # The columns before the first heading are its own if they come again in the next group.
    early = sum(bool(text) and text in under[first:] for text in under[:first])
    spread, current = [""] * len(layer), ""
    for column, text in zip(columns, [*texts[early:], *[""] * early], strict=True):
        spread[column] = current = text or current
    return spread


def _cuts(text: str) -> Iterator[tuple[str, str]]:
    """Each way to read a text as an owner and a measure, the longest measure first."""
    starts = [token.start() for token in _TOKEN.finditer(text)][1:]
    pairs = [(text[:at], text[at:]) for at in starts]
    for owner, measure in (*pairs, *((after, before) for before, after in reversed(pairs))):
        if kind_of(measure) and measure.strip("(). _-") not in _SYMBOLS - {"%"}:
            yield owner.strip(" _-.:/()[]"), measure.strip(" _-.:/()[]")


def _split(headings: Sequence[Heading]) -> list[Heading]:
    """`Tabu time` is a measure of Tabu only if another column is Tabu's too."""
    cuts = [next(_cuts(h.owner), None) if not h.measure else None for h in headings]
    owners = Counter(cut[0] if cut else h.owner for h, cut in zip(headings, cuts, strict=True))
    return [
        replace(h, owner=cut[0], measure=cut[1]) if cut and owners[cut[0]] > 1 else h
        for h, cut in zip(headings, cuts, strict=True)
    ]


def _without_groups(headings: Sequence[Heading]) -> list[Heading]:
    """`Heuristics` over Tabu and Annealing is no part of their names, but Tabu over k=5 is."""
    last = {h.owner: [p for p in h.parts if not kind_of(p)][-1:] for h in headings}
    names = {owner: parts[0] for owner, parts in last.items() if parts and parts[0] in owner}
    if len(set(names.values())) < len(names) or any(re.search(r"^\d|=", n) for n in names.values()):
        return list(headings)
    return [replace(h, owner=names.get(h.owner, h.owner)) for h in headings]
