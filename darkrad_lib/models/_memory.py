"""Tables of a user's cross-section, which may read a variable that changes between solutions."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

_Table = TypeVar("_Table")


class Memory:
    """Keeps each table for as long as the function gives the values from which it was made."""

    def __init__(self, function: Callable[[float], float]) -> None:
        self._function = function
        self._known: dict[Hashable, tuple[Any, list[tuple[float, Any]]]] = {}

    def recall(self, key: Hashable, build: Callable[..., _Table], quick: bool = False) -> _Table:
        """Return ``build(function)``. With ``quick``, only some of the old values are compared."""
        table, seen = self._known.get(key, (None, []))
        with np.errstate(all="ignore"):
            if seen and all(self._gives(*each) for each in seen[:: 29 if quick else 1]):
                return table
        seen = []

        def recorded(s: float) -> float:
            value = np.nan
            try:
                return (value := self._function(s))
            finally:
                seen.append((s, value.copy() if isinstance(value, np.ndarray) else value))

        self._known[key] = (table := build(recorded)), seen
        return table

    def _gives(self, s: float, old: Any) -> bool:
        try:
            new = self._function(s)
            return bool(new == old or (new != new and old != old))
        except (ValueError, TypeError, ArithmeticError):
            return isinstance(old, float) and old != old  # a failure is recorded as NaN
