"""Records as aligned `name  value` lines."""

import json
from collections.abc import Mapping
from typing import Any

from theatrebench._input.display import printable

_SUMMARY = (
    *(
        "instance",
        "method",
        "version",
        "params",
        "seed",
        "status",
        "exit",
        "objective",
        "bound",
        "refuted",
    ),
    *("seconds", "cpu_seconds", "starved", "peak_memory_mb", "submissions", "rejected", "message"),
    *("metrics", "notes"),
)


def _value(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6f}".rstrip("0").rstrip(".") if abs(value) >= 0.01 else f"{value:.6g}"
    if isinstance(value, list):
        return ", ".join(map(_value, value))
    return printable(value if isinstance(value, str) else json.dumps(value))


def fields_text(fields: Mapping[str, Any]) -> str:
    """Leaves out empty values, and indents those of a nested dict."""
    lines = []
    for name, value in fields.items():
        if isinstance(value, Mapping):
            nested = [(f"  {printable(key)}", _value(item)) for key, item in value.items()]
            lines += [(name, ""), *nested] if nested else []
        elif value is not None and value != "":
            lines.append((name, _value(value)))
    width = max((len(name) for name, _ in lines), default=0)
    return "".join(f"{name:{width}}  {value}".rstrip() + "\n" for name, value in lines)


def record_text(record: Mapping[str, Any]) -> str:
    return fields_text({name: record[name] for name in _SUMMARY if record[name] is not False})
