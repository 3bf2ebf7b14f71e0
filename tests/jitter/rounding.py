"""Imitate a processor that rounds differently, with DARKRAD_JITTER=seed in the environment.

NumPy chooses its kernels by processor, and each system has its own C library, so the last bit of
an exponential or a long sum differs between machines. Here it moves by up to one place. As on a
real machine, a value always moves the same way, and one that needs no rounding stays.
"""

import math
import os
import random
from pathlib import Path

import numpy as np

INEXACT = [
    (np, "exp expm1 log log10 log1p cbrt power hypot sin cos tan arctan sinh cosh tanh arcsinh"),
    (np, "logspace geomspace einsum dot"),
    (np.linalg, "solve inv"),
    (math, "exp expm1 log log10 log1p"),
]
LAST_BITS = 0xFFFFF  # if all are zero, the value is taken for exact; so are 0, inf and NaN


def nudged(values, multiplier):
    """Return an array of floats with each moved up or down by one place, or left."""
    bits = values.reshape(-1).view(np.int64)
    step = (bits * multiplier) >> 62
    step[(step == -2) | (bits & LAST_BITS == 0)] = 0
    return (bits + step).view(np.float64).reshape(values.shape)


class Jittered:
    """A function with nudged results, which passes for the original in tables and pickles."""

    def __init__(self, module, name, multiplier):
        self.function, self.multiplier = getattr(module, name), multiplier
        self.__module__, self.__name__, self.__doc__ = module.__name__, name, self.function.__doc__

    def __call__(self, *arguments, **options):
        result = self.function(*arguments, **options)
        if type(result) in (float, np.float64):
            return type(result)(nudged(np.array(result), self.multiplier))
        if type(result) is not np.ndarray or result.dtype != np.float64 or "out" in options:
            return result
        moved = nudged(result, self.multiplier)
        if self.__name__ == "geomspace" and len(result):  # NumPy sets the ends by hand
            moved[[0, -1]] = result[[0, -1]]
        return moved

    def __getattr__(self, name):
        return getattr(self.function, name)

    def __eq__(self, other):
        return self is other or self.function is other

    def __hash__(self):
        return hash(self.function)

    def __reduce__(self):
        return self.__name__

    @property
    def __class__(self):
        return type(self.function)


def replacements(seed):
    """Yield each module and name, with the function that a processor of this seed has there."""
    multiplier = np.int64(random.Random(seed).getrandbits(63) | 1)
    for module, names in INEXACT:
        for name in names.split():
            yield module, name, Jittered(module, name, multiplier)


def install():
    """Jitter this process if the environment asks, and every kernel or worker that it starts."""
    seed, here = os.environ.get("DARKRAD_JITTER"), str(Path(__file__).parent)
    if not seed or hasattr(np.exp, "multiplier"):
        return
    for module, name, function in replacements(int(seed)):
        setattr(module, name, function)
    path = os.environ.get("PYTHONPATH", "")
    if here not in path.split(os.pathsep):
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [here, path]))
