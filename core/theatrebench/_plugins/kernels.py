"""A user's Numba functions: compiled off the clock, and never from a stale cache."""

import os
import sys
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from theatrebench._plugins.libraries import is_released
from theatrebench._plugins.reach import Reach
from theatrebench._plugins.values import Description


def compiled_among(objects: Iterable[Any]) -> list[Any]:
    """The kernels that this process has compiled for some types."""
    module = sys.modules.get("numba.core.dispatcher")
    kernels = (thing for thing in objects if module and isinstance(thing, module.Dispatcher))
    return [kernel for kernel in kernels if kernel.signatures]


@cache
def key_cache_by_values() -> None:
    """Numba freezes the globals that a kernel reads, and its cache does not look at them."""
    from numba.core.caching import Cache

    key_of = Cache._index_key

    def with_values(self: Any, *arguments: Any) -> Any:
        function = self._py_func
        key = key_of(self, *arguments)
        return key if is_released(function.__module__ or "") else (*key, _frozen_in(function))

    Cache._index_key = with_values


def _frozen_in(function: Any) -> str:
    with suppress(Exception):
        settings = sorted(Reach([function]).settings.items(), key=lambda item: item[0])
        return str(Description([function, settings], [function.__module__]).summary()["digest"])
    return uuid.uuid4().hex


def on_compiling(tell: Callable[[bool], None]) -> None:
    """`tell` hears when this process starts and stops compiling, if it has Numba."""
    event, own_pid, depth = sys.modules.get("numba.core.event"), os.getpid(), 0
    if event is None:
        return

    def moved(step: int) -> None:
        nonlocal depth
        depth += step
        if depth == (step > 0) and os.getpid() == own_pid:
            tell(step > 0)

    methods = {"on_start": lambda *_: moved(1), "on_end": lambda *_: moved(-1)}
    event.register("numba:compile", type("Timer", (event.Listener,), methods)())
