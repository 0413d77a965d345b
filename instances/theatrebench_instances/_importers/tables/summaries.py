"""The words that label a row of totals or averages, in many languages."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from theatrebench_instances._importers.tables.cells import key_of, vocabulary, words_of

_CERTAIN = vocabulary("""
    total totals subtotal subtotals grandtotal sum mean average averages avg median overall geomean
    summe gesamt gesamtsumme zwischensumme teilsumme insgesamt gesamtergebnis mittelwert
    durchschnitt totaal subtotaal eindtotaal gemiddeld gemiddelde totaux soustotal somme moyenne
    totale totali subtotale totales totais promedio totalt delsumma ialt gjennomsnitt gennemsnit
    medelvärde yhteensä välisumma keskiarvo razem ogółem łącznie średnia celkem součet spolu
    összesen ukupno skupaj toplam ortalama σύνολο итого всего сумма среднее разом всього
    المجموع الإجمالي סהכ 合計 小計 総計 合计 小计 总计 總計 平均 합계 소계 평균 jumlah ergebnis
""")
# These may also be a person's name, or an ordinary value.
_POSSIBLE = vocabulary("""
    max min maximum minimum count sd stdev std suma summa somma soma som media anzahl
""")
_FILLERS = vocabulary("""
    grand sub sous general generale geral genel ara complessivo all of the for in i alt de
    minutes minute mins minuten minutos minuti hours time duration cases dauer durée duración
""")
_WORD = re.compile(r"[^\W\d_]+")


@lru_cache(maxsize=4096)
def summary_word(text: str) -> str:
    """The word at either end that may make this a summary's label, as in `Ortho Total`."""
    words = _WORD.findall(text)
    for word in map(key_of, words[:1] + words[-1:]):
        if word in _CERTAIN or word in _POSSIBLE:
            return word
    return ""


def subject_of(label: Any) -> str:
    """The key of what a label sums up: `ortho` for `Ortho Total`, and nothing for `Grand Total`."""
    return "".join(
        word
        for word in words_of(label)
        if not any(word in v for v in (_CERTAIN, _POSSIBLE, _FILLERS))
    )


def is_summary(cell: Any) -> bool:
    """Whether the label says so by itself."""
    words = words_of(cell)
    return key_of(cell) in _CERTAIN or (not _CERTAIN.isdisjoint(words) and not subject_of(cell))


def label_among(cells: Iterable[Any]) -> str | None:
    return next((cell for cell in cells if isinstance(cell, str) and summary_word(cell)), None)
