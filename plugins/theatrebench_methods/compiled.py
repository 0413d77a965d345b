"""What the Numba kernels share: typed decorators, array types and a quick random generator."""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Generator = NDArray[np.uint64]


def kernel(function: F) -> F:
    return cast(F, numba.njit(cache=True, error_model="numpy")(function))


def hot(function: F) -> F:
    """A kernel that allocates nothing, and so can skip reference counts on its arrays."""
    return cast(F, numba.njit(cache=True, error_model="numpy", _nrt=False, nogil=True)(function))


def inlined(function: F) -> F:
    """A helper of hot kernels, compiled into each place that calls it."""
    options = {"error_model": "numpy", "_nrt": False, "forceinline": True}
    return cast(F, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(function))


def merged(function: F) -> F:
    """A large helper with one caller. Numba merges the two, so LLVM optimises it only once."""
    return cast(F, numba.njit(inline="always", error_model="numpy", _nrt=False)(function))


def constant(value: int) -> int:
    """Numba compiles a helper anew for each plain integer constant passed to it, but not these."""
    return cast(int, np.int64(value))


def generator(seed: int) -> Generator:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def _bits(rng: Generator) -> int:
    """32 random bits, by Steele, Lea and Flood's SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (rng[0] ^ (rng[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(mixed >> np.uint64(32))  # type: ignore[return-value]


@inlined
def below(rng: Generator, count: int) -> int:
    return (_bits(rng) * count) >> 32


@inlined
def uniform(rng: Generator) -> float:
    return (_bits(rng) + 0.5) / 4294967296.0


@inlined
def accepts(rng: Generator, change: float, temperature: float) -> bool:
    """The Metropolis rule, which skips the exponential where the answer is all but certain."""
    if change <= 0:
        return True
    return change < 15 * temperature and uniform(rng) < math.exp(-change / temperature)
