"""Complex numbers as text, as numpy.savetxt, MATLAB's writematrix and spreadsheets write them."""

import codecs
import csv
import itertools
import math
import re
from collections.abc import Iterator

import numpy as np

from .recording import Recording, Refusal, Request
from .sample_files import from_samples

_REAL = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_PAIR = re.compile(rf"\(\s*({_REAL})\s*,\s*({_REAL})\s*\)")
_SPACED_SIGN = re.compile(r"(?<=[\d.]) +([+-]) +")
_COMPLEX = re.compile(r"\d[ijIJ]\b")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def decode(content: bytes) -> str:
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if utf16 else "utf-8-sig", errors="replace")


def is_text(head: bytes) -> bool:
    text = decode(head)
    return not _CONTROL.search(text) and len(text.encode("ascii", "ignore")) > 0.9 * len(text)


def _lines(request: Request) -> tuple[list[tuple[int, str]], int]:
    """The numbered lines of numbers without comments, and the last line of any heading."""
    text = decode(request.path.read_bytes()).replace("\N{MINUS SIGN}", "-").replace("\x1a", "")
    text = _SPACED_SIGN.sub(r"\1", _PAIR.sub(r"\1+\2j", text)).replace("+-", "-")
    lines = [(n, re.split("[#%]", line)[0]) for n, line in enumerate(text.splitlines(), start=1)]
    lines = [(n, line) for n, line in lines if line.strip(' \t,;|"')]
    heading = list(itertools.takewhile(lambda item: not _COMPLEX.search(item[1]), lines))
    if len(heading) == len(lines):
        raise Refusal(
            "it is text without complex numbers such as 1+2j or 1+2i, so it is real-valued or of "
            "another type"
        )
    return lines[len(heading) :], heading[-1][0] if heading else 0


def _cells(lines: list[tuple[int, str]]) -> Iterator[tuple[int, list[str]]]:
    """A comma that does not separate the numbers is a decimal comma."""
    between = re.search(r'\d[ijIJ]\)?"? *([,;\t|])', lines[0][1])
    delimiter = between[1] if between else None
    # "0,1+2j" is more likely an index and a number, unless imaginary parts have commas too.
    if not between and not any(re.search(r"\d[+-]\d+,\d+(e.\d+)?[ij]", x, re.I) for _, x in lines):
        delimiter = next((mark for mark in ";,|" if mark in lines[0][1]), None)
    for number, line in lines:
        if delimiter:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        else:
            cells = line.split()
        cells = [cell.strip().strip('"').strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        yield number, cells


def _number(line: int, cell: str) -> complex:
    try:
        return complex(re.sub(r"[iI](\)?)$", r"j\1", cell).replace(",", "."))
    except ValueError:
        raise Refusal(f"line {line} holds {cell[:40]!r}, which is no complex number") from None


def open_text(request: Request) -> Recording:
    lines, heading = _lines(request)
    rows = list(_cells(lines))
    while all(cells and not cells[0] for _, cells in rows):
        rows = [(line, cells[1:]) for line, cells in rows]
    width = len(rows[0][1])
    for line, cells in rows:
        if len(cells) != width:
            raise Refusal(
                f"it is truncated or damaged: line {line} has {len(cells)} numbers, but line "
                f"{rows[0][0]} has {width}"
            )
    values = np.array([[_number(line, cell) for cell in cells] for line, cells in rows]).ravel()
    for column in range(width):
        if not any(re.search("[ijIJ]", cells[column]) for _, cells in rows):
            raise Refusal(f"column {column + 1} is real-valued; if it is an index, remove it")
    recording = from_samples(request, len(values), lambda a, b: values[a:b], "complex text")
    if heading:
        request.warn(f"line {heading} and those above it are left out as a heading")
    sizes = [size for size in request.shape or () if size > 0]
    tails = [math.prod(sizes[at:]) for at in range(len(sizes) + 1)]
    if width not in tails and width % tails[0]:
        request.warn(
            f"it is read row by row, but its rows of {width} numbers do not fit the last axes of "
            f"shape={request.shape}"
        )
    return recording
