"""The random generators that a run seeds."""

import random
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from theatrebench._plugins.values import global_generator


def seed_globals(seed: int) -> None:
    random.seed(seed)
    if numpy_random := sys.modules.get("numpy.random"):
        numpy_random.seed(seed % 2**32)


def generators_among(objects: Iterable[Any]) -> list[Any]:
    """The user's own generators, which a run would otherwise find in one state at every seed."""
    found, kinds = {}, [random.Random]
    if numpy_random := sys.modules.get("numpy.random"):
        kinds += [numpy_random.BitGenerator, numpy_random.RandomState]
    if torch := sys.modules.get("torch"):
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


@contextmanager
def states_kept(generators: Iterable[Any]) -> Iterator[None]:
    """For a run in the caller's process, whose generators these are, as are the global ones."""
    numpy_random = sys.modules.get("numpy.random")
    with ExitStack() as stack:
        for each in filter(None, [random, numpy_random, *generators]):
            if hasattr(each, "random_raw"):
                stack.callback(setattr, each, "state", each.state)
            elif hasattr(each, "getstate"):
                stack.callback(each.setstate, each.getstate())
            else:
                stack.callback(each.set_state, each.get_state())
        yield
