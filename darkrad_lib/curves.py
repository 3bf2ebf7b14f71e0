"""Files of limits: which columns hold the mass and the coupling, and in what unit."""

import math
import re
import warnings
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ._numerics import checks, files, tables
from ._numerics.checks import Array
from ._numerics.tables import Line
from .constants import GeV, MeV, TeV, eV, keV

_NUMERIC = re.compile(r"(?i)[-+]?(\.?\d|nan$|inf$)|-$")
_UNIT = re.compile(r"(?:(?<![^\W\d_])(?:(?i:[kmgt]?ev)|[^\W\d_]eV)|[kMGT]eV)(?![^\W\d_])")
_UNITS = {"meV": 1e-3 * eV, "ev": eV, "kev": keV, "mev": MeV, "gev": GeV, "tev": TeV}
# What a column's name can say. An aside, such as 13 TeV or 90%, is neither a unit nor a factor.
_MASS = re.compile(
    r"(?i)mass(?!less)|^\W*(log_?\{?10\W*)?m((chi|zp|phi|dm|ap|n)?(?![a-z])|(?-i:[A-Z](?![A-Z])))"
)
_SYMBOL = r"(coupling|(milli)?charge|(kinetic.)?mixing|(var)?eps(ilon)?|kappa|(?-i:g[A-Z]+)|[gqεϵ])"
_COUPLING = re.compile(rf"(?i)^(?!.*mass)(log_?\{{?10)?\W*{_SYMBOL}(?![a-z2])")
_OTHER = re.compile(
    r"(?i)cross.?sec|sigma\b(?<![\d ]sigma)|^\W*(xs|σ|alpha|α|ctau|tau$|br(?![a-z]))|lifetime|width"
    r"|branching|\bcm\b|(?<![\d ]) ?[_\[(][fpn]b(?![a-z^])|(\[| \()(kg|m?m|n?s|\w?Hz|[^ -~]+)[\])]"
)
_INDEX = re.compile(r"(?i)(index|idx|id|i|n|no\.?|nr\.?|#|row|point|unnamed: 0)$")
_LOG10 = re.compile(r"(?i)log_?\{?10|\blg\b")
_ASIDE = re.compile(
    r"(?i)(?<![\w.^/\[-])\d[\d./]*[ $~-]*\w?ev\w*|\d[\d.]* ?(\\?%|/?i?[fpa]b\S*|yr|years?)"
    r"|c(\^\W?|\*\*)2|fig\S* ?\d+|sqrt\(\S+2\)"
)
_FACTOR = re.compile(
    rf"(?i)^({_SYMBOL}|u|theta)2\b|eps(ilon)?(\.?2(?!\d)|\*)|sq|%|per ?(cent|mil)|\bpp[mb]\b|^-"
    r"|(?<![\w.])[x×]?(10+\b|0\.0*1\b|\d\.?\d*[ed][+-]?\d)|(?<![a-z])e[+-]\d|[_x]1[e0]|\[\d+ ?\w?eV"
    r"|[×*/] ?\d|\d ?[×*]|\^ ?\{?(?!9[05])\d|thousand|million|\[milli|^1 ?/"
)
# What a remark can say: that it is a title, that values are not plain, or the unit of the masses.
_TITLE = re.compile(
    r"(?i)\b(vs|versus)\b|^\S+ ?=( ?\d|$)|^\S+ (and|against) \S+$"
    rf"|^(?!{_SYMBOL}|lim|bound)\S\S+ mass$|^({_SYMBOL}\S*|tau) (?!m)[a-z]{{4,}}$"
)
_RESCALED = re.compile(
    rf"(?i)((units? of|scale factor:?|(multipl|divid|scaled).* by)|\b{_SYMBOL}s? ?[x×\[]) ?1(0\^|e)"
)
_SQUARED = re.compile(rf"(?i)\b{_SYMBOL}\W?(\^\W?2|\*\*2|squared)|squared {_SYMBOL}")
_PHRASE = re.compile(
    r"(?i)(?:mass|unit|convert|\bm(?!/g\b)(?:[^a-z]|\w*\W*[\[(])|\bx\b)[^,;]*?ev\b( to \w+)?"
)


def read_curve(
    path: files.File,
    mass_unit: float = GeV,
    *,
    columns: tuple[int | str, int | str] | None = None,
    table: int | str | None = None,
) -> tuple[Array, Array]:
    """Return the masses in GeV and the couplings of a text file, one for each row and in order.

    A coupling given as ``-`` is NaN, with a warning. A line that is broken or ambiguous raises a
    `ValueError`, which names it and lists any choices.

    Parameters
    ----------
    path
        The file, in UTF-8, UTF-16 or a legacy encoding.
    mass_unit
        The unit of the masses, such as ``dr.MeV``. A unit in the header replaces the default; it
        is an error if it contradicts any other value.
    columns
        The mass's column and the coupling's, by name or counted from 0. By default they are those
        that the header names, or else the first two, with a warning if others hold numbers.
    table
        Which of several tables to read, by words of its title or counted from 0.
    """
    if isinstance(mass_unit, str):
        raise TypeError(f"mass_unit must be a number such as dr.MeV, not {mass_unit!r}")
    unit = checks.positive("mass_unit", checks.plain("mass_unit", mass_unit, "GeV"))
    with files.reading(path) as texts:
        rows, remarks = tables.choose(texts, table, _is_header)
        header, names = _header([line for line in remarks if line < rows[0]], rows)
        m, g, notes = _columns(header, names, rows, columns)
        while len(rows) > 1 and not rows[-1].cells[m] + rows[-1].cells[g]:
            rows.pop()  # a longer curve goes on beside this one
        for line in remarks:
            if _SQUARED.search(line.text) and line != header:
                if not (any(names) or columns):
                    raise line.error("this names a power; if the values are plain, give columns=")
                notes.append(f"line {line.number} names a square, but the values are read as given")
        masses, couplings = (_values(header, names[i], rows, i, i == m) for i in (m, g))
        masses *= _mass_unit(header, names[m], remarks, unit)
    if gaps := np.isnan(couplings).sum():
        notes.append(f"{gaps} rows have '-' for the coupling, and are NaN")
    if notes:
        warnings.warn(f"{path}: {'; '.join(notes)}", stacklevel=2)
    return masses, couplings


def write_curve(path: files.File, *curves: tuple[ArrayLike, ArrayLike]) -> None:
    """Write curves, each ``(masses in GeV, couplings)``, so that `read_curve` reads them back.

    Each is a table of its own, as the branches from ``plots.contour_branches`` should be. A
    coupling of NaN is written as ``-``. If writing fails, an existing file is left as it was.
    """
    if not curves:
        raise ValueError("there is no curve to write; a level that is never reached has no contour")
    if any(len(curve) != 2 for curve in curves):
        raise ValueError("give pairs (masses, couplings); put * before a list of them")
    lines = []
    for number, (masses, couplings) in enumerate(curves):
        m, g = checks.array("mass", masses, "GeV"), checks.array("coupling", couplings, "")
        if m.ndim != 1 or m.shape != g.shape or not m.size:
            raise ValueError(f"curve {number} has {m.shape} masses and {g.shape} couplings")
        lines += [""] * (number > 0) + ["mass_GeV,coupling"]
        for x, y in zip(m.tolist(), g.tolist(), strict=True):
            text = "-" if math.isnan(y) else repr(checks.positive("coupling", y))
            lines.append(f"{checks.positive('mass', x, or_zero=True)!r},{text}")
    files.write_lines(path, lines)


def _names(line: Line, rows: list[Line]) -> list[str]:
    """Return a name for each column if the line could be a header, and otherwise nothing."""
    every = range(len(rows[0].cells))
    filled = [i for i in every if any(row.cells[i] for row in rows)]
    text = re.sub(r"^[#%!/ ]*(\w+: +)?|#+$", "", line.text.replace("\\,", " "))  # TeX's thin space
    words = re.findall(r"[^\s,]+(?: +(?:[\[(].*?[\])]|(?:in |/ )?\w?e[vV]\S*|squared))*", text)
    splits = [*(tables.split(text, mark) for mark in ";\t|,"), re.split(r"\t+|\s{2,}", text), words]
    pairs = [(a, b) for a, b in pairwise(words) if _MASS.search(a) or _COUPLING.match(a)]
    splits += [list(pair) for pair in pairs[:1] if any(map(_units, pair))]  # amid other words
    if rows[0].cells[0] in ("0", "1") and len(line.cells) == len(every) - 1 > 1:
        filled = filled[1:]  # R and pandas do not name the numbers of the rows
    for parts in [line.cells, *splits]:
        places = every if len(parts) == len(every) else filled
        if len(parts) == len(places) and not tables.count(parts, 1) and not _TITLE.search(text):
            return [parts[places.index(i)] if i in places else "" for i in every]
    return []


def _known(names: list[str]) -> int:
    return sum(bool(_MASS.match(name) or _COUPLING.match(name)) for name in names)


def _is_header(comment: Line, row: Line) -> bool:
    names = _names(comment, [row])
    return _known(names) + bool(_units(" ".join(names))) > 1


def _header(above: list[Line], rows: list[Line]) -> tuple[Line, list[str]]:
    """Return the line that names the columns, and the names: empty ones if there is none."""
    header, names, best = rows[0], [""] * len(rows[0].cells), (False, 0)
    for line in above:
        parts = _names(line, rows)
        # Prefer a line that is no comment, then the one that says most, then the last.
        rank = any(line.cells), _known(parts)
        below = rank[0] and rank <= best and header.number == line.number - 1
        if one := re.match(r"(?i)\W*(?:col(?:umn)? ?([12])|([xy])) ?[:=] ?(\D.*)", line.text):
            header, names[(one[1] or one[2].lower()) in "2y"] = line, one[3]  # as in "# y: Q"
        elif parts and (below or any(_UNIT.match(part.lstrip("[(")) for part in parts)):
            header, names = line, [f"{a} {b}".strip() for a, b in zip(names, parts, strict=True)]
        elif parts and rank >= best:
            if rank == best and rank[1] and _units(" ".join(names)) and not _units(line.text):
                raise header.error("there is more than one header; give the last one the unit")
            header, names, best = line, parts, rank
    for line in above:
        if _LOG10.search(line.text) and not _LOG10.search(" ".join(names)):
            raise line.error("which columns are logarithms? Head them as in 'log10(m),log10(Q)'")
        if _RESCALED.search(line.text) and line != header:
            raise line.error("this names a scale factor; give the plain values")
    return header, names


def _columns(
    header: Line, names: list[str], rows: list[Line], wanted: tuple[int | str, int | str] | None
) -> tuple[int, int, list[str]]:
    """Return the columns of the mass and the coupling, and a note if others go unread."""
    columns = [i for i in range(len(names)) if any(_NUMERIC.match(row.cells[i]) for row in rows)]
    listed = ", ".join(f"{i} ({names[i] or rows[0].cells[i]!r})" for i in columns[:30])
    advice = f"choose columns=(mass, coupling) from {listed}"
    if not any(names) and re.match(r"\W?0\W1(\W2|\W*$)", rows[0].text):
        raise rows[0].error("this may number the columns; name them, or write a row as 0.0,1.0")
    if cell := next((cell for cell in rows[0].cells if cell in _UNIT.findall(cell)), None):
        raise rows[0].error(f"give the unit {cell} in the header, and not in the rows")
    if wanted is not None:
        pair = wanted if isinstance(wanted, list | tuple) else []
        found = [i for each in pair for i in columns if each in (i, i - len(names), names[i])]
        if not len(pair) == len(found) == len(set(found)) == 2:
            raise header.error(f"columns={wanted!r} does not name two columns; {advice}")
        return found[0], found[1], []
    if not any(names) and (doubt := _doubt(rows, len(columns))):
        raise header.error(f"{doubt}. If not, {advice}")
    lead = names[columns[0]] or ("index" if any(names) and rows[0].cells[0] in ("0", "1") else "")
    columns = columns[1:] if _INDEX.match(lead) and len(columns) > 2 else columns
    named = [i for i in columns if _COUPLING.match(names[i])]
    m = next((i for i in columns if _MASS.search(names[i])), columns[0])
    edges = [i for i in columns if names[m] and names[i].startswith(f"{names[m]} ")]  # HEPData's
    others = [i for i in columns if i != m and i not in edges] or edges
    plain = [i for i in named if not re.search("_[a-z]{3}", names[i])]  # unlike g_err
    g = (plain or others)[0]
    if m in named or (g < m and g not in named and not re.search("(?i)lim|bound", names[g])):
        raise header.error(f"the mass is not first; {advice}")
    if _OTHER.search(names[m]) or _OTHER.search(names[g]) or _MASS.match(names[g]):
        raise header.error(f"{names[m]!r} and {names[g]!r} are not a mass and a coupling; {advice}")
    return m, g, [f"read columns {m} and {g} only; {advice}"] if len(others) > 1 else []


def _doubt(rows: list[Line], width: int) -> str:
    """Return the reason, if there is one, why a table without names could be read in two ways."""
    if width > 2 and all(re.fullmatch(r"([^.,]*,)?\s*\d+,\d[^.;\s]*", row.text) for row in rows):
        return "commas may mark decimals or columns; separate the columns with ;"
    spelt = [re.match(r"(?i)\d*[.,]?\d+(e[-+]?\d+)?", cell) for cell in rows[0].cells]
    wide = 1 < len(rows) < min(width, 4)
    top = [float(each[0].replace(",", ".")) for each in spelt if each]
    if _MASS.match(rows[0].cells[0]) or (wide and (width > 3 or top == sorted(top))):
        return "the curve may run along the rows; transpose it"
    return ""


def _values(header: Line, name: str, rows: list[Line], column: int, is_mass: bool) -> Array:
    """Return the values of a column, undoing a log10."""
    rest, logarithm = _LOG10.subn("", re.sub(r"(?i)(from |http|doi).*|\w+ ?= ?[^\s,)]+", "", name))
    if re.search(r"(?i)(?<![a-z])(log|ln(?![a-z]))", rest):
        raise header.error(f"the base of {name!r} is unclear; give log10 or the plain values")
    if _FACTOR.search(_ASIDE.sub("", rest)):
        raise header.error(f"{name!r} has a scale factor or power; give the plain values")
    values = []
    for row, value in zip(rows, tables.column(rows, column), strict=True):
        value = value if not logarithm else math.inf if value > 308 else 10**value
        if not (0 < value < math.inf or (value == 0 if is_mass else row.cells[column] == "-")):
            hint = "name a column of logarithms log10(...)" if value < 0 else "- marks a gap"
            raise row.error(
                f"a mass or coupling must be positive and finite, not {value:g}; {hint}"
            )
        values.append(value)
    return np.array(values)


def _units(text: str) -> list[str]:
    return _UNIT.findall(_ASIDE.sub("", text))


def _mass_unit(header: Line, name: str, remarks: list[Line], requested: float) -> float:
    """Return the unit of the masses: from their column's name, or as in "# masses in MeV"."""
    said = [(header, word) for word in _units(name)]
    for line in [line for line in remarks if not said or line > header]:
        said += [
            (line, word) for word in _units(" ".join(p[0] for p in _PHRASE.finditer(line.text)))
        ]
    unit = None if requested == GeV else requested
    for line, word in said:
        if not (found := _UNITS.get(word, _UNITS.get(word.lower()))):
            raise line.error(f"unknown mass unit {word!r}; use meV, eV, keV ... TeV")
        if not math.isclose(found, unit := unit or found):
            raise line.error(f"this says {word}, so there is more than one unit: not {unit:g} GeV")
    for line in [] if unit else remarks:
        if line != header and {"eV", "keV", "MeV", "TeV"} & set(_units(line.text)):
            raise line.error("is this the unit of the masses? Head their column as in 'mass [GeV]'")
    return unit or GeV
