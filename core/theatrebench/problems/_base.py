"""What every problem's schemas are built from."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BeforeValidator, Field


def _not_text_or_truth(value: Any) -> Any:
    if isinstance(value, bool | str):
        raise ValueError(f"should be a whole number, not {value!r}")
    return value


_NUMERIC = BeforeValidator(_not_text_or_truth)

# The ceilings keep every sum exact or finite, far above any real value.
Id = Annotated[str, Field(min_length=1, max_length=1000)]
Integer = Annotated[int, Field(ge=-(10**9), le=10**9), _NUMERIC]
Whole = Annotated[int, Field(ge=0, le=10**6), _NUMERIC]
Positive = Annotated[int, Field(ge=1, le=10**6), _NUMERIC]
Minutes = Annotated[float, Field(ge=0, le=10**7, strict=True)]
Rate = Annotated[float, Field(ge=0, le=10**12, strict=True)]
Cost = Annotated[float, Field(ge=-(10**15), le=10**15, strict=True)]


def require_unique_ids(field: str, items: Iterable[Any]) -> None:
    first: dict[str, int] = {}
    for index, item in enumerate(items):
        if first.setdefault(item.id, index) != index:
            raise ValueError(
                f"{field}[{index}].id: duplicate id {item.id!r}, also at {field}[{first[item.id]}]"
            )
