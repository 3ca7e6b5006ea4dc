"""Splits a text file into a heading and rows of cells, whatever separates them."""

import codecs
import csv
import itertools
import re
import unicodedata
from collections import Counter
from typing import NamedTuple

from .recording import Refusal

_REAL = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_EITHER_MARK = _REAL.replace(r"\.", "[.,]")
_OPENING = r"\((?=[^()j]*\)) *"
_PAIR = re.compile(rf"{_OPENING}({_REAL}) *, *({_REAL}) *\)")
_OTHER_PAIR = re.compile(rf"{_OPENING}({_EITHER_MARK})(?:,?[ \t]+| *; *)({_EITHER_MARK}) *\)")
_SPACED_SIGN = re.compile(r"(?<=[\d.]) +([+-]) +")
# NumPy prints "1.5 +2.j", which is one number unless a real part is missing.
_PADDED_REAL = re.compile(r"(?<=[\d.]) +(?=[+-][\d.]+(?:e[+-]\d+)? *j)")
_ROW_LABEL = re.compile(r"^[ \"]{0,2}[\w .+-]{1,60}[:=](?![\d.]+:)")
_IMAGINARY = re.compile(r"[\d.][ijIJ]\b")
_COMMA_IN_IMAGINARY = re.compile(r"(?i)\d[+-]\d+,\d+(e.\d+)?[ij]")
# A spreadsheet's errors, such as #N/A and #REF!, are no comments.
_COMMENT = re.compile(r"%|#(?!N/A|[A-Z/0]+[!?])")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PLAIN = str.maketrans("[]{}", "    ", "\x1a")
_SAMPLED_LINES = 200


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    rows: list[Row]
    """All of one length."""
    heading: list[Row]
    header: list[str]
    """A name for each column, from the heading or a comment, with any units; or empty."""
    is_complex: bool


def decode(content: bytes) -> str:
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if utf16 else "utf-8-sig", errors="replace")


def is_text(head: bytes) -> bool:
    text = decode(head)
    return not _CONTROL.search(text) and len(text.encode("ascii", "ignore")) > 0.8 * len(text)


def number(cell: str) -> complex | None:
    """A comma that is still in a cell is a decimal comma."""
    text = cell.replace(",", ".").lower()
    if "i" in text:
        text = re.sub(r"\*?i(\)?)$", r"j\1", text)
    # Python would take "1_0" for 10, and an accountant's "(5)" for +5.
    if "_" in text or ("(" in text and "j" not in text):
        return None
    try:
        return complex(text)
    except ValueError:
        return None


def has_imaginary_part(cell: str) -> bool:
    return cell.rstrip(")")[-1:] in ("i", "j", "I", "J") and number(cell) is not None


def _delimiter(lines: list[str]) -> str | None:
    """None stands for spaces. Most lines decide, so that a title does not."""
    decimal_commas = any(map(_COMMA_IN_IMAGINARY.search, lines))

    def vote(line: str) -> str | None:
        line = re.sub(r'"[^"]*"', "x", line).strip(" \t;,|")
        if mark := next((mark for mark in ";|\t" if mark in line), None):
            return mark
        if re.search(r"[ijIJx)] *,|, |\.\d*(e.\d+)?,", line):
            return ","
        numbers_apart = re.search(r"[\dijIJ)] +[(\d+-]", line)
        return "," if "," in line and not (decimal_commas or numbers_apart) else None

    votes = Counter(vote(line) for line in reversed(lines) if re.search(r"\S[\s,;|]+\S", line))
    return votes.most_common(1)[0][0] if votes else None


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split()
    if delimiter == "\t" and all(number(word) is not None for word in line.split()):
        cells = [word for cell in cells for word in cell.split() or [""]]
    cells = [cell.strip().strip("\"';").rstrip(",").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _lines(text: str) -> tuple[list[tuple[int, str]], dict[int, str]]:
    """The numbered lines without row labels and comments, and the comments."""
    text = re.sub("  +", " ", text)
    text = _OTHER_PAIR.sub(r"\1+\2j", _PAIR.sub(r"\1+\2j", text))
    if "[" in text:
        text = re.sub(r" +j", "j", _PADDED_REAL.sub("", text))
    text = _SPACED_SIGN.sub(r"\1", text.translate(_PLAIN)).replace("+-", "-").replace("++", "+")
    lines, comments = [], {}
    for at, whole in enumerate(text.splitlines(), start=1):
        line, *comment = _COMMENT.split(whole, maxsplit=1)
        if line.strip(' \t,;|"'):
            label = _ROW_LABEL.match(line)
            rest = '"' * (label[0].count('"') % 2) + line[label.end() :] if label else line
            is_data = re.match(r'[\s,;|"(]*[+-]?[\d.]', rest)
            # A line such as "Antennas: 4" is a title, and a labelled row has more to it.
            labelled = is_data and (_IMAGINARY.search(rest) or re.search(r"\d[\s,;|]+\S", rest))
            lines.append((at, rest if labelled else line))
        elif comment:
            comments[at] = comment[0]
    return lines, comments


def _words(row: Row) -> int:
    return sum(c in ("i", "j", "I", "J") or number(c) is None for c in row.cells if c)


def _heading(rows: list[Row], sample: list[Row], is_complex: bool) -> list[Row]:
    """The first rows, as far as they are unlike most."""
    usual = Counter((len(row.cells), _words(row)) for row in reversed(sample))
    width, words = usual.most_common(1)[0][0]
    fractions = any(re.search(r"[.,]\d*[1-9]", cell) for row in sample for cell in row.cells)

    def is_title(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        if is_complex:
            imaginary = sum(bool(_IMAGINARY.search(cell)) for cell in filled)
            return not imaginary or _words(row) > words + imaginary
        # pandas calls its columns 0, 1, and so on.
        numbered = filled == list(map(str, range(len(filled)))) and (fractions or not row.cells[0])
        return numbered or _words(row) > words or 2 * len(filled) <= width - words

    return list(itertools.takewhile(is_title, rows))


def read_table(content: bytes) -> Table:
    lines, comments = _lines(
        unicodedata.normalize("NFKC", decode(content)).replace("\N{MINUS SIGN}", "-")
    )
    sampled = slice(None, None, len(lines) // _SAMPLED_LINES + 1)
    numeric = [line for _, line in lines[sampled] if re.search(r"(?<![A-Za-z])\d", line)]
    if not numeric:
        raise Refusal("it is text, but no table of numbers: it is damaged or of another type")
    delimiter = _delimiter(numeric)
    rows = [Row(at, _cells(line, delimiter)) for at, line in lines]
    sample = [row for row in rows[sampled] if _words(row) < sum(map(bool, row.cells))]
    is_complex = any(
        _IMAGINARY.search(c) and number(c) is not None for r in sample for c in r.cells
    )
    heading = _heading(rows, sample, is_complex) if sample else []
    last = heading[-1].cells if heading else None
    if not (rows := [row for row in rows[len(heading) :] if row.cells and row.cells != last]):
        raise Refusal("it is text, but no table of numbers: it is damaged or of another type")
    width = len(rows[0].cells)
    for line, cells in rows:
        if len(cells) != width:
            raise Refusal(
                f"it is truncated or damaged: line {line} has {len(cells)} numbers, but line "
                f"{rows[0].line} has {width}"
            )
    comment = comments.get(rows[0].line - 1, "")
    above = [row.cells for row in heading] or [re.findall(r"[^\s,;|]+", comment)]
    header = list(map(" ".join, zip(*(c for c in above if len(c) == width), strict=True)))
    margin = next(at for at in range(width) if any(cells[at] for _, cells in rows))
    rows = [Row(line, cells[margin:]) for line, cells in rows]
    return Table(rows, heading, header[margin:], is_complex)
