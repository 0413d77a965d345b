"""The usual headings of a hospital's columns, and the values that must go with each."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from theatrebench_instances._importers.cases import durations, emergencies
from theatrebench_instances._importers.cases.times import moment_of
from theatrebench_instances._importers.tables.cells import (
    Uncalculated,
    attempted,
    key_of,
    share_of,
    text_of,
    vocabulary,
    words_of,
)
from theatrebench_instances._importers.tables.dates import readings
from theatrebench_instances._importers.tables.numbers import roughly

# From here on, 07:30 is more likely when a case starts than how long it takes.
EARLY_MORNING = 6 * 60

Doubt = Callable[[str, Sequence[Any]], str]


@dataclass(frozen=True)
class Heading:
    """`pattern` matches a heading's key. `doubt` says what, if anything, the values lack."""

    pattern: str
    doubt: Doubt = lambda heading, cells: ""

    def matches(self, heading: str) -> bool:
        keys = {key_of(heading), durations.without_unit(heading)} - {""}
        return any(re.fullmatch(self.pattern, key) for key in keys)


# A later heading is tried only where no column has an earlier one.
Roles = Mapping[str, Sequence[Heading]]


def _any(words: str) -> str:
    return f"({'|'.join(sorted(vocabulary(words)))})"


def _repeats(heading: str, cells: Sequence[Any]) -> str:
    filled = [cell for cell in cells if cell is not None]
    repeats = len(filled) - len(set(filled))
    return "" if filled and repeats <= len(filled) / 5 else "does not tell the rows apart"


def _not_codes(heading: str, cells: Sequence[Any]) -> str:
    codes = share_of(cells, lambda cell: re.fullmatch(r"\S*\d\S*", text_of(cell))) > 0.5
    return (
        "" if codes and len(set(cells) - {None}) == len(cells) - cells.count(None) else "is no id"
    )


def _not_durations(heading: str, cells: Sequence[Any]) -> str:
    if durations.unit_of(heading) == "days" or re.search(_NOT_SURGERY, key_of(heading)):
        return "is not the length of an operation"
    readable = attempted(lambda c: durations.minutes_of(c, roughly, "minutes", "hours"), cells)
    if not readable and not any(isinstance(cell, Uncalculated) for cell in cells):
        return "holds no durations"
    clocks = durations.typical_clock(cells) >= EARLY_MORNING or _are_clocks(cells)
    if clocks and not says_length(heading):
        return "holds times of day"
    return ""


def says_length(heading: str) -> bool:
    """Rather than a time of day, as Time may."""
    return bool(durations.unit_of(heading) or re.search(_LENGTH, key_of(heading)))


def _are_clocks(cells: Sequence[Any]) -> bool:
    """Such as 730 and 1415, or 7.30 and 14.15."""
    times = attempted(lambda cell: moment_of(cell)[1], cells)
    filled = len(cells) - cells.count(None)
    return len(times) >= 0.9 * filled and sum(t >= EARLY_MORNING for t in times) > filled / 2


def _not_units(heading: str, cells: Sequence[Any]) -> str:
    return "" if share_of(cells, durations.is_unit) > 0.5 else "holds no units of time"


def _not_times(heading: str, cells: Sequence[Any]) -> str:
    known = [cell for cell in cells if cell is not None and not isinstance(cell, Uncalculated)]
    times = attempted(lambda cell: moment_of(cell)[1], known)
    # Minutes since some start, such as 480, are told from 0800 only by those that no clock shows.
    least = 0.9 if share_of(known, lambda cell: text_of(cell).isdecimal()) > 0.5 else 0.5
    return "" if any(cells) and len(times) >= least * len(known) else "holds no times of day"


def _not_days(heading: str, cells: Sequence[Any]) -> str:
    if any(cells) and not any(re.search(r"\d", text_of(cell)) for cell in cells):
        return "holds no dates"
    return ""


def _not_dates(heading: str, cells: Sequence[Any]) -> str:
    return "" if share_of(cells, readings) > 0.5 else "holds no dates"


_UNIT = r"(in)?(s|secs?|seconds|m|min|mins|minutes|h|hr|hrs|hours|hhmm|hmm)?"
_CASE = r"(case|surgery|surgical|operation|operating|op|or|procedure|encounter|theatre|theater)"
_KIND = r"(actual|expected|exp|estimated|est|planned|booked|scheduled|predicted|mean|average|total)"
_NUMBER = r"(id|no|nr|number|num|ref|reference|nummer|numero)"
_DURATION = _any("""
    dauer durée duración duração durata duur varighet varighed varaktighet kesto czastrwania trvání
    süre süresi длительность продолжительность διάρκεια 时长 時間 时间
""")
_LENGTH = f"dur|length|{_DURATION}"
_NOT_SURGERY = (
    r"stay|^los|los$|wait|recovery|pacu|^icu|turnover|delay|symptom|verweil|aufenthalt|warte|liege"
    r"|sejour|attente|hospitali[sz]|estancia|espera|degenza|attesa|opname|ligduur|verblijf|wacht"
)
_PLANNED = re.compile(
    r"\b((ge)?plan(ned|t|te|de?|lagt|erad|ifi\w+)?|plan(zeit|dauer)|book\w*|sched\w*|estim\w+|est|exp"
    r"|expected|predict\w+|forecast\w*|allocated|allotted|requested|target|standard|typical|mean"
    r"|average|avg|median|historic\w*|soll\w*|geschatz?t\w*|prevue?|previst[ao]|programad[ao])\b"
    r"|^(planned|booked|scheduled|estimated|expected)"
)
_AGAINST_A_PLAN = re.compile(
    r"\b(actual|vs|versus|minus|over|under|diff\w*|error|ratio|deviation|variance|delay|blood)\b"
)
_TIME = r"(time|datetime|at|zeit|tijd|tid)?"
_OF = r"(hora|heure|ora)?(de|di)?"
_START = _OF + _any("""
    start starts started begin begins from beginn anfang von début inicio inizio van aanvang
""")
_END = _OF + _any(
    "end ends ended finish stop to until ende bis fin fine fim einde eind tot slutt slut"
)
_DATE = _any("datum fecha data dato päivämäärä tarih дата 日期 日付")
_DAY = _any(
    "day weekday dayofweek dow tag wochentag dag weekdag jour día giorno ukedag veckodag день"
)
_SPECIALTY = (
    Heading(r"(surgical|surgery)?(speciali?ty|service|team|discipline)(name)?"),
    Heading(r"department|dept"),
    Heading(
        _any("""
            spec fach fachgebiet fachrichtung fachabteilung abteilung specialisme spécialité
            especialidad especialidade servicio specialità specjalność spesialitet specialitet
            erikoisala специальность отделение
        """)
    ),
)
ANY_COLUMN = Heading(".+", emergencies.doubt_about_any_column)
# Taken for the specialty only where the cases and the blocks have values in common.
KIND_OF_SURGERY = Heading(r"(surgery|block|case)?(type|typ|tipo|group|category|unit)")

LENGTH_ROLES = ("duration", "hours", "unit", "start", "end")
CASE_ROLES: Roles = {
    "id": (
        Heading(rf"id|(case|surgery|surgical|encounter){_NUMBER}|case"),
        Heading(rf"(operation|op|procedure){_NUMBER}", _repeats),
        Heading(rf"patient{_NUMBER}?|{_NUMBER}|mrn", _repeats),
        Heading(
            rf"{_NUMBER}?{_any('surgery operation fall caso cas casus dossier')}{_NUMBER}?",
            _not_codes,
        ),
    ),
    "duration": (
        Heading(
            rf"{_KIND}?{_CASE}?(duration|dur|length|minutes|mins){_UNIT}"
            rf"|({_KIND}{_CASE}?|{_CASE})time{_UNIT}",
            _not_durations,
        ),
        Heading(
            rf".*(duration|{_DURATION}).*|time{_UNIT}|{_KIND}?{_CASE}?(hours|hrs|seconds|secs)",
            _not_durations,
        ),
        Heading(
            _any("min minuten minutos minuti minuter minutter stunden heures horas uren"),
            _not_durations,
        ),
    ),
    # Beside a duration that holds the remaining minutes.
    "hours": (),
    "unit": (
        Heading(
            rf"(duration|time)?{_any('unit units uom einheit unité unidad eenheid')}", _not_units
        ),
    ),
    "start": (
        Heading(
            rf"{_KIND}?{_CASE}?{_START}{_TIME}|(wheels|patient|room|time)in{_TIME}"
            rf"|(in|into|enter|entered|arr?iv(e|ed|al))(at|in)?(room|{_CASE})?{_TIME}|schnitt|incision",
            _not_times,
        ),
        Heading(rf".*(start|beginn?|debut|inicio|entrada){_TIME}", _not_times),
    ),
    "end": (
        Heading(
            rf"{_KIND}?{_CASE}?{_END}{_TIME}|(wheels|patient|room|time)out{_TIME}"
            rf"|(out|leave|left|exit|depart(ed|ure)?)(of|from)?(room|{_CASE})?{_TIME}|naht|closure",
            _not_times,
        ),
        Heading(rf".*(ende?|finish|stop|fin|salida|saida){_TIME}", _not_times),
    ),
    "specialty": _SPECIALTY,
    # Never guessed, since it makes the instance one of another problem.
    "surgeon": (),
    "release": (
        Heading(r"(release|earliest|ready|available)d?(from)?(date|day)?|notbefore", _not_days),
        Heading(_any("frühestens vroegst auplustôt"), _not_days),
    ),
    "deadline": (
        Heading(
            r"(target)?deadline(date|day)?|(due|latest|target|breach|treatby)(date|day|by)?",
            _not_days,
        ),
        Heading(
            _any("frist spätestens uiterlijk échéance datelimite fechalímite plazo prazo scadenza"),
            _not_days,
        ),
    ),
    "emergency": (
        Heading(r"(is)?(emergency|emergent|acute|notfall|spoed|akutt?)(case|flag|yn)?"),
        Heading(
            r"(is)?(urgen(t|cy|ce|cia|za|tie|te)|elective)|(admission|case|casus)type|dringlichkeit",
            emergencies.doubt_about_kinds,
        ),
        ANY_COLUMN,
    ),
    "date": (
        Heading(rf"{_CASE}?date(time)?|dateof{_CASE}|{_CASE}?{_DATE}", _not_days),
        Heading(
            rf"arr?iv(e|ed|al)(at|in)?{_CASE}?(time|date)?|wheelsin|start(date|time|datetime)?",
            _not_dates,
        ),
    ),
}
BLOCK_ROLES: Roles = {
    "id": (
        Heading(rf"id|(block|session|list){_NUMBER}"),
        Heading(r"block|session|list", _repeats),
    ),
    "date": (Heading(rf"(block|session)?date|{_DATE}"), Heading(rf"(block|session)?{_DAY}")),
    # Beside weekdays, in a rota of several weeks.
    "week": (Heading(rf"{_any('week wk woche semaine semana settimana uke vecka')}{_NUMBER}?"),),
    "duration": (
        Heading(rf"(block|session)?(duration|length|capacity|minutes){_UNIT}"),
        Heading(rf"(block|session)?(hours|mins|dur|minuten|minutos|stunden)|.*{_DURATION}.*"),
    ),
    "hours": (),
    "start": (Heading(rf"(block|session)?{_START}{_TIME}"),),
    "end": (Heading(rf"(block|session)?{_END}s?{_TIME}"),),
    "room": (
        Heading(rf"(operating)?(room|theatre|theater|or|orsuite|suite)({_NUMBER}|name)?"),
        Heading(_any("saal opsaal salle sala quirófano ok kamer stue sal")),
    ),
    "specialty": _SPECIALTY,
}


def is_planned(heading: str) -> bool:
    """`Booked Time` is, but not `Minutes over booked`."""
    words = " ".join(words_of(heading))
    return bool(_PLANNED.search(words)) and not _AGAINST_A_PLAN.search(words)


def names_a_length(heading: str) -> bool:
    if unit := durations.unit_of(heading):
        return unit != "days"
    return bool(
        re.search(rf"{_LENGTH}|time$|zeit$|tijd$|tid$", key_of(heading).replace("procedur", ""))
    )


def is_usual(roles: Roles, heading: str) -> bool:
    """Whether it names a role, or a unit under such a name."""
    patterns = (usual for headings in roles.values() for usual in headings if usual != ANY_COLUMN)
    return durations.is_unit(heading) or any(usual.matches(heading) for usual in patterns)
