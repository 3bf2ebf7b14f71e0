"""Numbers as people write them, and as the page does: 7/8, 2 × 10⁻⁸, 100 MeV. Nothing is run."""

import math
import re

_PLAIN = str.maketrans("−–⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹×·⋅", "---+0123456789***")
_DIGITS = r"(?:\d+\.?\d*|\.\d+)"
_POWER = r"[-+]?\d{1,4}"
_TERM = re.compile(
    rf"(?:(?P<factor>{_DIGITS}) ?[*x] ?)?10 ?(?:\^|\*\*) ?[({{]?(?P<raised>{_POWER})[)}}]?"
    rf"|(?P<digits>{_DIGITS})(?:e(?P<power>{_POWER}))?",
    re.IGNORECASE,
)
_UNIT = re.compile(r" ?(?:\* ?)?(?:dr\.)?([kmgt]?ev)$", re.IGNORECASE)
#: Powers of ten, in GeV. Case matters only in "meV", which is a unit of its own.
_UNITS = {"meV": -12, "ev": -9, "kev": -6, "mev": -3, "gev": 0, "tev": 3}


def _term(text: str, shift: int = 0) -> float:
    if not (match := _TERM.fullmatch(text.strip())):
        raise ValueError(f"{text!r} is not a number")
    digits = match["factor"] or match["digits"] or "1"
    value = float(f"{digits}e{int(match['raised'] or match['power'] or 0) + shift}")
    if value == 0 and digits.strip("0."):
        raise OverflowError(f"{text!r} is too small for a float")
    return value


def read(text: str, *, energy: bool = False) -> float:
    """Return the number in a text. An ``energy`` may have a unit, and is returned in GeV.

    Raise `ValueError` if there is none, and `ArithmeticError` if no float can hold it.
    """
    if len(text) > 100:
        raise ValueError("the text is too long to be a number")
    plain = re.sub("[⁻⁺⁰¹²³⁴-⁹]+", r"^\g<0>", " ".join(text.split())).translate(_PLAIN)
    shift = 0
    if energy and (unit := _UNIT.search(plain)):
        plain, shift = plain[: unit.start()], _UNITS.get(unit[1], _UNITS[unit[1].lower()])
    top, slash, bottom = re.sub("^[-+]", "", plain).partition("/")
    size = _term(top, shift)
    value = size / _term(bottom) if slash else size
    if not math.isfinite(value) or (size and not value):
        raise OverflowError(f"{text!r} is beyond the range of a float")
    return -value if plain.startswith("-") else value
