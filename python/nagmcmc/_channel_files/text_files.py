"""Channels as text: complex numbers, or columns of real and imaginary parts, beside any labels."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .axes import AXES, axis_name
from .recording import Recording, Refusal, Request
from .sample_files import from_samples
from .text_tables import Table, has_imaginary_part, number, read_table

# A header's words for the two parts. The first pair that it uses is taken.
_PART_WORDS = (
    ("re|real(?:part|teil)?", "im|imag(?:in.*|part)?"),
    ("i|inphase", "q|quadrature"),
    ("r", "i"),
)
_POLAR_WORDS = "mag|magnitude|abs|amp|amplitude|db|gain", "phase|angle|ang|arg|deg|rad"
_POLAR = "magnitudes and phases, which are not read; save real and imaginary parts"


class _Columns(NamedTuple):
    """Positions in a row. The columns that neither lists are labels."""

    real: list[int]
    """The whole number, if `imaginary` is empty."""
    imaginary: list[int]


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]


def _named(header: list[str], pattern: str) -> list[int]:
    return [at for at, n in enumerate(header) if any(re.fullmatch(pattern, w) for w in _words(n))]


def _values(table: Table, columns: list[int]) -> NDArray[Any]:
    """(row, column)"""
    rows = [[number(cells[at]) for at in columns] for _, cells in table.rows]
    for (line, cells), row in zip(table.rows, rows, strict=True):
        if None in row:
            cell = cells[columns[row.index(None)]]
            raise Refusal(f"line {line} holds {cell[:40]!r}, which is no complex number")
    values = np.array(rows, complex)
    if not table.is_complex and values.imag.any():
        line = table.rows[int(np.argmax(values.imag.any(axis=1)))].line
        raise Refusal(f"line {line} holds a complex number, but the other lines hold real ones")
    return values


def _is_text(table: Table, at: int) -> bool:
    return all(number(cells[at]) is None for _, cells in table.rows)


def _is_note(table: Table, at: int) -> bool:
    return _is_text(table, at) and all(cells[at][:1].isalpha() for _, cells in table.rows)


def _counts(column: NDArray[Any]) -> bool:
    """Whether it is an index: whole numbers that step up evenly, stay, or start again."""
    steps = np.diff(column)
    even = len(set(steps[steps > 0])) <= 1 and np.all(column[1:][steps < 0] == column[0])
    return bool(even and np.all(column == np.round(column)) and np.all(column >= column[0]))


def _rises(column: NDArray[Any]) -> bool:
    """Whether it could be a frequency or a time, which start again only from their first value."""
    steps = np.diff(column)
    return bool(np.any(steps > 0) and np.all(column[1:][steps < 0] == column[0]))


def _complex_columns(table: Table, numeric: list[int]) -> _Columns:
    is_value = [any(has_imaginary_part(cells[at]) for _, cells in table.rows) for at in numeric]
    for place, at in enumerate(numeric):
        if not is_value[place]:
            column = _values(table, [at])[:, 0].real
            named = table.header and not table.header[at].isdecimal()
            leading = not any(is_value[:place])
            if not (leading and (_rises(column) or (named and _counts(column)))):
                raise Refusal(
                    f"column {at + 1} is real-valued. If it is a label, remove it; if it holds "
                    "channels, write them as 1+0j"
                )
    return _Columns([at for at, value in zip(numeric, is_value, strict=True) if value], [])


def _columns_by_header(table: Table) -> _Columns | None:
    for real_words, imaginary_words in _PART_WORDS:
        real, imaginary = _named(table.header, real_words), _named(table.header, imaginary_words)
        if real and len(real) == len(imaginary) and not set(real) & set(imaginary):
            return _Columns(real, imaginary)
    real, imaginary = (_named(table.header, words) for words in _PART_WORDS[0])
    if len(real) != len(imaginary) and len(table.header) > 2:
        raise Refusal(f"its header names {len(real)} real and {len(imaginary)} imaginary parts")
    last = table.header or (table.heading[-1].cells if table.heading else [])
    if all(_named(last, words) for words in _POLAR_WORDS):
        raise Refusal(f"its header names {_POLAR}")
    return None


def _columns_by_values(table: Table, numeric: list[int]) -> _Columns:
    """Any indices, and then each real part before its imaginary part."""
    for line, cells in table.rows:
        split = next((cell for cell in cells[1::2] if re.match(r"0\d", cell)), None)
        if split and not any("." in cell or "," in cell for cell in cells):
            raise Refusal(
                f"line {line} holds {split!r}, so commas seem to be both its decimal mark and "
                "its separator; save it with semicolons between the numbers"
            )
    values = _values(table, numeric).real
    indices = 0
    if len(values) > 2:
        while indices < len(numeric) - 2 and _counts(values[:, indices]):
            indices += 1
        # A constant column may as well be a channel, such as a null carrier's.
        while indices and np.ptp(values[:, indices - 1]) == 0 and (len(numeric) - indices) % 2:
            indices -= 1
        if not np.any(np.ptp(values[:, :indices], axis=0)):
            indices = 0
    if (len(numeric) - indices) % 2 and len(numeric) > 2 and _rises(values[:, indices]):
        indices += 1
    parts = values[:, indices:]
    if parts.shape[1] % 2 or not parts.size:
        raise Refusal(
            f"it is real-valued: it has no numbers such as 1+2j, and its {parts.shape[1]} columns "
            "of values are no pairs of real and imaginary parts"
        )
    first, second = parts[:, ::2], parts[:, 1::2]
    if first.size >= 20 and np.all(first * first.flat[0] >= 0) and np.ptp(first) > 0:
        turns = (np.ptp(second) / (2 * limit) for limit in (np.pi, 180))
        if any(0.8 < turn < 1.001 for turn in turns):
            raise Refusal(f"its columns look like {_POLAR}, under a header such as re,im")
    return _Columns(numeric[indices::2], numeric[indices + 1 :: 2])


def _placed(
    request: Request, table: Table, values: NDArray[Any], labels: list[int]
) -> Recording | None:
    """A table with a row for each entry, and columns such as rx and tx that say where it goes."""
    names = [set(map(axis_name, _words(name))) for name in table.header]
    found = {axis: [at for at in labels if names and axis in names[at]] for axis in AXES}
    places = {axis: columns[0] for axis, columns in found.items() if len(columns) == 1}
    if values.shape[1] != 1 or not places or (request.shape and not {"rx", "tx"} <= set(places)):
        return None
    request.refuse("a table whose header names its axes", "variable")
    numbers = [_values(table, [places[a]])[:, 0] if a in places else 0 * values[:, 0] for a in AXES]
    index = tuple(np.unique(along.real, return_inverse=True)[1] for along in numbers)
    shape = tuple(int(along.max()) + 1 for along in index)
    if math.prod(shape) != len(values) or len(set(zip(*index, strict=True))) != len(values):
        if request.shape and math.prod(shape) < len(values):
            return None
        raise Refusal(
            f"its columns {', '.join(places)} span {shape} as (snapshot, carrier, rx, tx), but its "
            f"{len(values)} rows do not give each of those entries once. Name each index in the "
            "header as one of those four, or pass shape= to read it row by row"
        )
    if request.shape and math.prod(request.shape) not in (math.prod(shape[k:]) for k in range(3)):
        request.warn(f"its indices give the shape {shape}, so shape={request.shape} is not used")
    channels = np.empty(shape, complex)
    channels[index] = values[:, 0]
    return Recording.of(request.path, channels, f"text, by its columns {', '.join(places)}")


def _doubts(request: Request, table: Table, columns: _Columns, labels: list[int]) -> Iterator[str]:
    """What the user should know of a table that is read row by row."""
    if titles := table.heading[: -1 if table.header else None]:
        yield f"line {titles[-1].line} and those above it are left out as a heading"
    if labels:
        listed = ", ".join(str(at + 1) for at in labels[:6])
        yield f"it is read row by row, without the labels in column {listed}"
    names = [table.header[at] for at in columns.real] if table.header else []
    order = [list(map(int, re.findall(r"\d{1,9}", name))) for name in names]
    if order != sorted(order):
        yield f"its columns are read as they stand, in the order {', '.join(names[:6])}"
    row, sizes = len(columns.real), [size for size in request.shape or () if size > 0]
    tails = [math.prod(sizes[at:]) for at in range(len(sizes) + 1)]
    if row not in tails and row % tails[0]:
        yield (
            f"it is read row by row, but its rows of {row} numbers do not fit the last axes of "
            f"shape={request.shape}"
        )


def open_text(request: Request) -> Recording:
    table, notes = read_table(request.path.read_bytes()), []
    width = len(table.rows[0].cells)
    start = next((at for at in range(width) if not _is_text(table, at)), 0)
    numeric = [at for at in range(start, width) if at == start or not _is_note(table, at)]
    columns = _complex_columns(table, numeric) if table.is_complex else _columns_by_header(table)
    if columns is None:
        columns = _columns_by_values(table, numeric)
        notes.append(
            "its numbers are real, and are taken in pairs, each real part before its imaginary "
            "part. A header such as re,im,re,im confirms that, and re,re,im,im gives another order"
        )
    values = _values(table, columns.real)
    if columns.imaginary:
        values.imag = _values(table, columns.imaginary).real
    labels = set(range(start, width)).difference(*columns)
    recording = _placed(request, table, values, sorted(labels.intersection(numeric)))
    if recording is None:
        flat, row = values.ravel(), values.shape[1]
        kind = f"text with {len(values)} rows of {row} complex number{'s' * (row > 1)}"
        recording = from_samples(request, len(flat), lambda a, b: flat[a:b], kind)
        notes += _doubts(request, table, columns, sorted(labels))
    for note in notes:
        request.warn(note)
    return recording
