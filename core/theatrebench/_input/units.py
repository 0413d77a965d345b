"""Durations and sizes as people type them."""

import re

from theatrebench._input.errors import InputError

_AMOUNT = re.compile(r"\s*(\d+\.?\d*(?:e-?\d{1,3})?|\.\d+)\s*([a-z]*)\s*", re.IGNORECASE)
_SECONDS = {"": 1, "ms": 0.001, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_MEGABYTES = {
    prefix + suffix: factor
    for prefix, factor in (("m", 1), ("g", 2**10), ("t", 2**20))
    for suffix in ("", "b", "ib")
}
_LONGEST_SECONDS = 365 * 86400


def parse_seconds(value: object) -> float:
    match = _AMOUNT.fullmatch(str(value))
    if match and match[2].lower() in _SECONDS:
        seconds = round(float(match[1]) * _SECONDS[match[2].lower()], 6)
        if 0 < seconds <= _LONGEST_SECONDS:
            return seconds
    raise InputError(f"{value!r} is not a duration above 0 and up to a year, such as 0.5, 90s, 10m")


def parse_megabytes(value: object) -> int:
    match = _AMOUNT.fullmatch(str(value))
    if match and match[2].lower() in _MEGABYTES:
        megabytes = float(match[1]) * _MEGABYTES[match[2].lower()]
        if 1 <= megabytes <= 2**30:
            return round(megabytes)
    raise InputError(f"{value!r} is not a size with a unit, such as 512M or 4G")


def format_megabytes(megabytes: int) -> str:
    return f"{megabytes // 1024}G" if megabytes % 1024 == 0 else f"{megabytes}M"
