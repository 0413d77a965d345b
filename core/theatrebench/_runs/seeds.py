"""The random generators that a run seeds."""

import random
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import SourceFileLoader
from types import ModuleType
from typing import Any

from theatrebench._plugins.values import global_generator


def seed_globals(seed: int) -> None:
    random.seed(seed)
    if numpy_random := sys.modules.get("numpy.random"):
        numpy_random.seed(seed % 2**32)


def generators_among(objects: Iterable[Any], with_torchs: bool = True) -> list[Any]:
    """The user's own generators, which a run would otherwise find in one state at every seed."""
    found, kinds = {}, [random.Random]
    if numpy_random := sys.modules.get("numpy.random"):
        kinds += [numpy_random.BitGenerator, numpy_random.RandomState]
    if with_torchs and (torch := sys.modules.get("torch")):
        objects, kinds = [*objects, torch.default_generator], [*kinds, torch.Generator]
    for thing in objects:
        if numpy_random and isinstance(thing, numpy_random.Generator):
            thing = thing.bit_generator
        is_own = not global_generator(thing) and not isinstance(thing, random.SystemRandom)
        if isinstance(thing, tuple(kinds)) and is_own:
            found[id(thing)] = thing
    return list(found.values())


def branch(generator: Any, seed: int) -> None:
    """Seed 0 leaves it as it is. Another gives it a stream that also follows from its own seed."""
    if not seed:
        return
    if isinstance(generator, random.Random):
        generator.seed(generator.getrandbits(64) << 32 | seed)
    elif hasattr(generator, "manual_seed"):
        generator.manual_seed(random.Random(generator.initial_seed() << 32 | seed).getrandbits(63))
    elif hasattr(generator, "random_raw"):
        generator.state = type(generator)([int(generator.random_raw()), seed]).state
    else:
        generator.seed([int(generator.randint(2**31)), seed])


def branch_on_import(seed: int, is_users: Callable[[str], bool]) -> None:
    """A module of the user's may also be imported, and make its generators, during the run."""
    execute = SourceFileLoader.exec_module

    def exec_module(loader: SourceFileLoader, module: ModuleType) -> None:
        execute(loader, module)
        if is_users(str(module.__file__)):
            for generator in generators_among(list(vars(module).values()), with_torchs=False):
                branch(generator, seed)

    SourceFileLoader.exec_module = exec_module  # type: ignore[assignment, method-assign]


def _globals() -> list[Any]:
    numpy_random = sys.modules.get("numpy.random")
    return [random, numpy_random] if numpy_random else [random]


def _state(generator: Any) -> Any:
    if hasattr(generator, "random_raw"):
        return generator.state
    return generator.getstate() if hasattr(generator, "getstate") else generator.get_state()


def _restore(generators: Sequence[Any], states: Sequence[Any]) -> None:
    for generator, state in zip(generators, states, strict=True):
        if hasattr(generator, "random_raw"):
            generator.state = state
        else:
            (generator.setstate if hasattr(generator, "setstate") else generator.set_state)(state)


@contextmanager
def states_kept(generators: Iterable[Any]) -> Iterator[None]:
    """These generators and the global ones are afterwards as they were."""
    every = [*_globals(), *generators]
    states = list(map(_state, every))
    try:
        yield
    finally:
        _restore(every, states)


class Draws:
    """Streams that follow from one seed alone, and that nothing else in the process draws from."""

    def __init__(self, generators: Sequence[Any], seed: int) -> None:
        self._own, self._every = generators, [*_globals(), *generators]
        seeds = random.Random(seed)
        with states_kept(generators):
            for generator in self._every:
                _seed(generator, seeds.getrandbits(32))
            self._states = list(map(_state, self._every))

    @contextmanager
    def in_place(self) -> Iterator[None]:
        with states_kept(self._own):
            _restore(self._every, self._states)
            yield
            self._states = list(map(_state, self._every))


def _seed(generator: Any, seed: int) -> None:
    if hasattr(generator, "random_raw"):
        generator.state = type(generator)(seed).state
    else:
        (generator.manual_seed if hasattr(generator, "manual_seed") else generator.seed)(seed)
