"""JSON in and out, with errors that name the place."""

import hashlib
import json
import math
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from theatrebench._input.errors import InputError
from theatrebench._input.files import read_text

MAX_DEPTH = 64


def read_json(path: str | os.PathLike[str]) -> Any:
    return parse_json(read_text(path), str(path))


def parse_json(text: str, origin: str) -> Any:
    if not text.strip():
        raise InputError(f"{origin}: the file is empty")
    repeated: list[tuple[dict[str, Any], str]] = []

    def to_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = dict(pairs)
        if len(result) < len(pairs):
            repeated.append((result, Counter(key for key, _ in pairs).most_common(1)[0][0]))
        return result

    try:
        data = json.loads(text, object_pairs_hook=to_dict)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise InputError(
            f"{origin}: line {error.lineno}, column {error.colno}: not valid JSON: {cause}"
        ) from None
    except RecursionError:
        raise too_deep(origin) from None
    except ValueError:
        raise InputError(f"{origin}: a number has too many digits") from None
    check_depth(data, origin)
    if repeated:
        holder, key = repeated[-1]
        where = place([*(_path_to(holder, data) or []), key])
        raise InputError(f"{origin}: {where}: the key {key!r} appears twice")
    return data


def too_deep(origin: str) -> InputError:
    return InputError(f"{origin}: nested deeper than the limit of {MAX_DEPTH} levels")


def check_depth(data: Any, origin: str) -> None:
    level = [data] if type(data) in (dict, list) else []
    for _ in range(MAX_DEPTH):
        level = [
            child
            for parent in level
            for child in (parent.values() if type(parent) is dict else parent)
            if type(child) in (dict, list)
        ]
        if not level:
            return
    raise too_deep(origin)


def _path_to(target: Any, data: Any) -> list[str | int] | None:
    if data is target:
        return []
    if isinstance(data, dict | list):
        for key, child in data.items() if isinstance(data, dict) else enumerate(data):
            if (rest := _path_to(target, child)) is not None:
                return [key, *rest]
    return None


def place(path: Sequence[str | int]) -> str:
    """A path into a document, such as `cases[3].duration`."""
    steps = (
        f".{step}" if isinstance(step, str) and re.fullmatch(r"[\w-]+", step) else f"[{step!r}]"
        for step in path
    )
    return "".join(steps).removeprefix(".")


def to_json(value: Any) -> str:
    """Compact JSON of plain data, models and NumPy values."""
    try:
        return _ENCODER.encode(value)
    except TypeError:
        # The encoder never offers keys to `default`, and NumPy numbers may be keys.
        return _ENCODER.encode(_with_plain_keys(value))


def _plain(value: Any) -> Any:
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json", by_alias=True)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a {type(value).__name__} is not JSON data")


def _with_plain_keys(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {
            (key.tolist() if hasattr(key, "tolist") else key): _with_plain_keys(item)
            for key, item in value.items()
        }
    return [_with_plain_keys(item) for item in value] if isinstance(value, list | tuple) else value


_ENCODER = json.JSONEncoder(separators=(",", ":"), default=_plain)


def finite(value: Any) -> Any:
    """The same data with null for NaN and infinity, which JSON lacks."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: finite(item) for key, item in value.items()}
    return [finite(item) for item in value] if isinstance(value, list | tuple) else value


def pretty_json(value: Any) -> str:
    return json.dumps(finite(value), indent=2, default=_plain) + "\n"


def digest_of(value: Any) -> str:
    """A name for some content that does not depend on the order of keys."""
    text = json.dumps(value, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:16]
