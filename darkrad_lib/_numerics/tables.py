"""Tables of numbers, as digitisers, HEPData, spreadsheets, Mathematica and Fortran write them."""

import csv
import math
import re
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

# A spreadsheet's #N/A or #VALUE! is a broken cell, not a comment.
_COMMENT = re.compile(r'^\s*"?(?:%|//)|"?(?:#(?!N/A|NV|[A-Z/0]+[!?]|#*\s*[,;]\s*\d)|!(?=\s|$)|^!)')
_NUMBER = re.compile(r"(?ai)[+-]?((?=\.?\d)\d*([.,]\d{3})*(\.\d*|,\d+)?(e[+-]?\d+)?|nan|inf)|-")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻₀₁", "0123456789-01", "`")
# Words that are a row with a slip, such as "O.1 1e-5" or "n/a 2", and not a title.
_SLIP = re.compile(
    r"(?i)\w?-?\d*\.\d|#|(n/?a|null|none)\b|\d\S* \d|\d+( \S+|e\S+)?$|\S+( \d\S*)* \d+[.e]\S*$"
)


class Line(NamedTuple):
    """A line of a file, and its cells once any comment is removed."""

    number: int
    text: str
    cells: list[str]

    def quote(self, cause: str) -> str:
        """Return a message that names this line."""
        return f"line {self.number} ({self.text.strip()[:100]!r}): {cause}"

    def error(self, cause: str) -> ValueError:
        """Return an error that names this line."""
        return ValueError(self.quote(cause))


class Doubts(NamedTuple):
    """What is unclear in a file. It is refused, unless the caller has chosen the columns."""

    chosen: bool
    notes: list[str]

    def add(self, line: Line, cause: str, *, mild: bool = False) -> None:
        """Raise an error, or else note that the numbers are read as they stand."""
        if not (self.chosen or mild):
            raise line.error(f"{cause}, or give columns= to read the numbers as they stand")
        self.notes.append(line.quote(f"{cause.split(';')[0]}, but the numbers are read as given"))


def split(text: str, mark: str) -> list[str]:
    """Return the cells of a line. A space in ``mark`` stands for any white space."""
    if mark == ", ":
        return [cell.strip(' "') for cell in re.split(r",\s+", text.strip())]
    text = " ".join(text.split()) if mark == " " else text
    return [c.strip() for c in next(csv.reader([text], delimiter=mark, skipinitialspace=True))]


def _number(cell: str) -> str:
    """Return a number with its exponent written as e, or the dash for none, and otherwise ''."""
    if fraction := re.fullmatch(r"(?a)([+-]?[1-9]\d{0,99})/([1-9]\d{0,99})", cell):
        return f"{int(fraction[1]) / int(fraction[2]):.17e}"
    cell = re.sub(r"(?<=[\d.])(?:[dD]|\*\^| ?[×x*] ?10\^)\{?([+-]?\d+)\}?$", r"e\1", cell)
    cell = re.sub(r"(\.\d+)([+-]\d{3})$", r"\1e\2", re.sub(r"(?<=\d)[ '](?=\d{3}\b)", "", cell))
    return cell if _NUMBER.fullmatch(cell) else ""


def count(cells: list[str], first: int | None = None) -> int:
    """Count the numbers among these cells, or among the first few that are filled."""
    return sum(bool(_number(cell)) for cell in [cell for cell in cells if cell][:first])


def _lines(texts: list[str]) -> list[Line]:
    """Split every line at the one separator that gives the most rows of equal length."""
    parts = []
    for number, text in enumerate(texts, start=1):
        text = re.sub(r"[⁰¹²³⁴-⁹⁻]+", r"^\g<0>", text).translate(_RAISED)
        text = re.sub(r"\b([kKMGT]e) V\b", r"\1V", text)
        pieces = _COMMENT.split(text, maxsplit=1)[:1]
        if listed := re.fullmatch(r"(\w* *=)? *[{\[(]([-+*^.,;\deE\s{}\[\]()]*)", pieces[0]):
            parts += [(number, listed[1], listed[1])] if listed[1] else []  # its name is a title
            pieces = re.split(r"[}\])]\s*,\s*[{\[(]", listed[2].strip("{}[](),; "))  # {{1, 2}, …}
        parts += [(number, text, piece) for piece in pieces if re.search(r"\w", text)]

    def score(mark: str) -> tuple[int, int]:
        sample = [split(piece, mark) for _, _, piece in parts[:: 1 + len(parts) // 1000]]
        lengths = Counter(len(cells) for cells in sample if count(cells) > 1)
        return sum(count(cells, 2) == 2 for cells in sample), max(lengths.values(), default=0)

    mark = max((";", "\t", "|", ", ", " ", ","), key=score)
    return [Line(number, text, split(piece, mark)) for number, text, piece in parts]


def choose(
    texts: list[str],
    wanted: int | str | None,
    is_header: Callable[[Line, Line], bool],
    doubts: Doubts,
) -> tuple[list[Line], list[Line]]:
    """Return the rows of one table, all of one length, and the other lines up to its end.

    A table begins under text, under a comment that ``is_header`` of the next row, or where the
    first column starts again after a comment or two blank lines.
    """

    def heads(line: Line, row: Line) -> bool:
        return any(line.cells) or is_header(line, row)

    lines = _lines(texts)
    top = next((line.number for line in lines if count(line.cells, 2) == 2), 0)
    rows = [line for line in lines if line.number >= top and count(line.cells) > 1]
    remarks = [line for line in lines if line.number < top or count(line.cells) < 2]
    if not rows:
        raise ValueError("found no line with two numbers")
    for line in remarks:
        words = " ".join(re.findall(r"[^\s,;|]+", " ".join(line.cells)))
        half = len(line.cells) == len(rows[0].cells) and re.match(r"\d+[.,e]\S+$", line.cells[1])
        slip = half or _SLIP.match(words)
        if words not in ("", str(len(rows))) and (slip or line > rows[-1]):
            cause = "expected two numbers; start a remark with #, and mark a gap with -"
            if not doubts.chosen or (slip and line > rows[0]):
                raise line.error(cause)
            doubts.notes.append(line.quote("this is not read as a row"))
    gaps, tables = [remarks[: bisect(remarks, rows[0])]], [rows[:1]]
    for last, row, following in zip(rows, rows[1:], [*rows[2:], None], strict=False):
        gap = remarks[bisect(remarks, last) : bisect(remarks, row)]
        title = any(re.search(r"(?<!\d)[a-zA-Z]", line.text) for line in gap)
        paused = title + row.number - last.number - len(gap) > 1 + (
            len(tables[-1]) < 2 or not title
        )
        again = paused and following and _starts_again(tables[-1][0], last, row, following)
        if again or any(heads(line, row) for line in gap):
            gaps.append(gap or [row._replace(cells=[])])
            tables.append([])
        tables[-1].append(row)
    titles = [" / ".join(line.text.strip() for line in gap) for gap in gaps]
    found = [i for i, title in enumerate(titles) if wanted in (None, i) or _has(title, wanted)]
    if len(found) != 1:
        choices = "; ".join(f"table={i} ({title[-90:]!r})" for i, title in enumerate(titles[:20]))
        if wanted is not None:
            raise ValueError(f"there is no table {wanted!r}, or several; choose from {choices}")
        raise gaps[1][0].error(f"expected two numbers, or there is more than one table: {choices}")
    table, end = tables[found[0]], rows[-1]
    first, width = table[0], max(len(row.cells) for row in table)
    for row in table:
        if len(row.cells) != len(first.cells) and count(row.cells) != count(first.cells):
            cause = f"its {count(row.cells)} numbers do not match line {first.number}"
            doubts.add(row, f"{cause}; mark a gap with -")
            break
    rows = [row._replace(cells=row.cells + [""] * (width - len(row.cells))) for row in table]
    own = gaps[found[0]]
    if any(heads(line, first) for line in own):  # it replaces the headers of earlier tables
        old = [line for line in remarks if line < own[0] and heads(line, first)]
        remarks = [line for line in remarks if line not in old or sum(map(bool, line.cells)) == 1]
    return rows, [line for line in remarks if table[-1] == end or line < table[-1]]


def _starts_again(*rows: Line) -> bool:
    """Tell whether the third row begins a new run of the first column, after the first two."""
    first, last, new, following = (_number(row.cells[0]).replace(",", ".") for row in rows)
    with suppress(ValueError):
        return new == first or float(first) < float(last) > float(following) > float(new)
    return False


def _has(title: str, words: object) -> bool:
    return isinstance(words, str) and words.lower() in title.lower()


def column(rows: list[Line], index: int, decimal: str | None) -> Iterator[float]:
    """Yield the values of a column, with NaN for a dash. Decimal commas show in the other cells."""
    comma = re.compile(r"(?![+-]?[1-9]\d{0,2}(,\d{3})+$).*,[^.]*$")  # unlike the one in 1,234
    commas = any(comma.match(_number(cell)) for row in rows for cell in row.cells)
    group = "." if (decimal == "," if decimal else commas) else ","
    for row in rows:
        text = _number(cell := row.cells[index])
        if grouped := re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}[{group}]\d{{3}}([.,].*)?", text):
            if not (grouped[1] or decimal):
                raise row.error(f"{cell!r} may have decimals or thousands; give decimal=',' or '.'")
            text = text.replace(group, "")
        if not text or text.replace(",", ".").count(".") > 1:
            raise row.error(f"{cell!r} is not a number; write - where there is no value")
        yield math.nan if text == "-" else float(text.replace(",", "."))
