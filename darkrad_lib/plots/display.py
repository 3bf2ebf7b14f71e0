"""Formulae, numbers and tables for a notebook page, and a check of an exercise's answer.

This module needs sympy and IPython, so `darkrad_lib.plots` does not load it.
"""

import base64
import hashlib
import html
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import sympy as sp
from IPython.display import Markdown, Math, display
from sympy.printing.latex import LatexPrinter

from .._numerics import checks
from ..curves import write_curve

__all__ = ["answer_key", "check", "downloads", "latex", "show", "table", "tex"]

_BIN = 0.04  # the width in ln(answer) of the bins that `check` compares


class _Printer(LatexPrinter):
    """Prints factors and terms in the order that one writes them by hand."""

    def __init__(self, order: Sequence[Any]) -> None:
        super().__init__({"order": "none", "ln_notation": True})
        self._symbols = list(order)

    def _rank(self, expr: Any) -> int:
        return next((i for i, each in enumerate(self._symbols) if expr.has(each)), 999)

    def _as_ordered_terms(self, expr: Any, order: Any = None) -> list[Any]:
        rising = any(term.is_number for term in expr.args)  # 1 − x + x², as in a series
        terms = expr.as_ordered_terms("rev-lex" if rising else "lex")
        terms.sort(key=lambda term: (term.is_Order, term.is_Number, self._rank(term)))
        if not any(term.has(sp.Function) for term in terms):  # but eˣ + 1
            terms.sort(key=lambda term: not term.is_Number)
        first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
        terms.remove(first)
        return [first, *terms]

    def _print_Mul(self, expr: Any) -> str:
        def place(factor: Any) -> tuple[bool, bool, int, bool, bool]:
            base = factor.as_base_exp()[0]
            late = factor.has(sp.Function, sp.Integral, sp.Sum)
            return not factor.is_Number, not factor.is_number, self._rank(factor), late, base.is_Add

        if expr.is_Mul and expr.is_commutative:  # sympy also sends reciprocals here
            factors = sorted(sorted(expr.args, key=sp.default_sort_key), key=place)
            expr = sp.Mul(*factors, evaluate=False)
        return str(super()._print_Mul(expr))


def latex(expr: Any, order: Sequence[Any] = ()) -> str:
    """Return LaTeX for a sympy expression, with the symbols of ``order`` first and in that order.

    A tuple is printed as the product of its items, and text is passed through.

    Examples
    --------
    >>> T, g = sp.symbols("T g")
    >>> print(latex(T**4 * g - 3 * g, order=[g, T]))
    g T^{4} - 3 g
    """
    if isinstance(expr, str):
        return expr
    if isinstance(expr, tuple):
        pieces = [(latex(each, order), isinstance(each, sp.Add)) for each in expr]
        return r"\,".join(rf"\left({text}\right)" if is_sum else text for text, is_sum in pieces)
    return str(_Printer(order).doprint(sp.sympify(expr)))


def show(left: Any, *sides: Any, order: Sequence[Any] = (), stack: bool = False) -> None:
    """Display the equation left = side = side …, each part written by `latex`.

    With ``stack``, each further side starts a new line.
    """
    first, *rest = (latex(each, order) for each in (left, *sides))
    if stack:
        lines = r" \\ &= ".join(rest)
        display(Math(rf"\begin{{aligned}} {first} &= {lines} \end{{aligned}}"))
    else:
        display(Math(" = ".join([first, *rest])))


def tex(value: float, digits: int = 2) -> str:
    r"""Return LaTeX for a number, to so many significant digits.

    Examples
    --------
    >>> print(tex(5.31e-9), tex(0.1143, 3), tex(1234.0))
    5.3\times10^{-9} 0.114 1200
    """
    mantissa, power = f"{checks.real('value', value):.{digits - 1}e}".split("e")
    if -3 <= int(power) <= 3:
        return f"{float(f'{mantissa}e{power}'):.{max(digits - 1 - int(power), 0)}f}"
    return rf"{mantissa}\times10^{{{int(power)}}}"


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 3) -> Markdown:
    """Return a Markdown table. Floats are written by `tex`, and text may hold maths."""

    def line(cells: Sequence[Any]) -> str:
        texts = (f"${tex(c, digits)}$" if isinstance(c, float) else str(c) for c in cells)
        return "| " + " | ".join(re.sub(r"(?<!\\)\|", r"\\|", text) for text in texts) + " |"

    return Markdown("\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)]))


def downloads(files: Mapping[str, Sequence[Any]]) -> None:
    """Display links that hold files of curves, given as ``{name: curves for write_curve}``."""
    links = []
    with TemporaryDirectory() as folder:
        for name, curves in files.items():
            write_curve(path := Path(folder, "curve.csv"), *curves)
            url = f"data:text/csv;base64,{base64.b64encode(path.read_bytes()).decode()}"
            links.append('<li><a download="{0}" href="{1}">{0}</a>'.format(html.escape(name), url))
    in_print = "*The web edition has the files here.*"
    display({"text/html": f"<ul>{''.join(links)}</ul>", "text/markdown": in_print}, raw=True)


def _bin(answer: float) -> int:
    return round(math.log(abs(answer)) / _BIN)


def _key(answer: float, step: int = 0) -> str:
    return _hashed(answer > 0, _bin(answer) + step) if answer else "0" * 6


def _hashed(positive: bool, bin_: int) -> str:
    return hashlib.sha256(f"{positive} {bin_}".encode()).hexdigest()[:6]


@cache
def _all_keys() -> frozenset[str]:
    """Return the key of every float. They are 0.4% of the strings that look like a key."""
    bins = range(_bin(math.ulp(0)), _bin(sys.float_info.max) + 1)
    return frozenset([_key(0), *(_hashed(sign, n) for sign in (True, False) for n in bins)])


def answer_key(answer: float) -> str:
    """Return the key with which `check` recognises an answer, and which does not show it.

    Two nearly equal answers may get different keys, and each then passes with both. So test a
    result with `check`, and never by comparing keys.
    """
    return _key(checks.real("answer", answer))


def check(answer: float, key: str) -> bool:
    """Tell whether an answer is that of the exercise with this key, to about 5%.

    Capitals and spaces in the key do not matter. A key that no number has raises ValueError,
    which catches all but about one mistyped key in 230.

    Examples
    --------
    >>> check(0.114, answer_key(0.112)), check(0.214, answer_key(0.112))
    (True, False)
    """
    if not isinstance(key, str):
        raise TypeError(
            f"key = {key!r} is not text; give the answer first, and then the key in quotes"
        )
    answer, typed = checks.real("answer", answer), "".join(key.split()).lower()
    if not re.fullmatch("[0-9a-f]{6}", typed):
        cause = "a key has six characters, each 0 to 9 or a to f"
    elif typed not in _all_keys():
        cause = "no number has this key"
    else:
        return any(_key(answer, step) == typed for step in (-1, 0, 1))
    raise ValueError(
        f"key = {key!r} is mistyped: {cause}. Your answer was not tested; copy the key again"
    )
