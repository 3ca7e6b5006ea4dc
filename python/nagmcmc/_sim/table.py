"""The CSV file of a simulation, as we write it and as spreadsheets save it again."""

import csv
import dataclasses
import io
import math
import os
import re
from pathlib import Path
from typing import Any

from .._channel_files.text_tables import decode
from .link import Point
from .results import FORMAT_VERSION, Row
from .settings import LATER_SETTINGS, Settings
from .tally import Tally

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' \xa0\u202f])\d{3}(\1\d{3})*")
_ORDER = r"\d+(a?psk|points-[0-9a-f]+)?"
_ORDERS = re.compile(rf"{_ORDER}(\+{_ORDER})*")
RATES = [rate + end for rate in ("ber", "bler") for end in ("", "_low", "_high")]

# The columns that a file of any version must have, and their types.
_NEEDED: dict[str, Any] = {
    "algorithm": str,
    **dict.fromkeys(Point._fields, float),
    **{f.name: f.type for f in dataclasses.fields(Settings) if f.name not in LATER_SETTINGS},
    **{name: type(zero) for name, zero in Tally._field_defaults.items()},
}
_OPTIONAL: dict[str, Any] = {
    **{name: type(default) for name, default in LATER_SETTINGS.items()},
    **dict.fromkeys([*RATES, "ebn0_db"], float),
}


def _cell(value: Any) -> Any:
    """A spreadsheet would run some texts as formulas."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def write(path: Path, rows: list[Row]) -> None:
    """Replaces the file in one step, so that a kill at any time leaves a whole one."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("w", newline="", encoding="utf-8", errors="surrogateescape") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(map(_cell, rows[0]))
            writer.writerows(map(_cell, row.values()) for row in rows)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(f"{path}: it cannot be written ({error.strerror})") from error
    finally:
        if draft.exists():
            draft.unlink()


def _number(text: str, kind: type) -> int | float:
    if kind is int and _GROUPED.fullmatch(text):
        text = re.sub(r"\D", "", text)
    if kind is int and text.isdecimal():
        return int(text)
    value = float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    if not math.isfinite(value) or (kind is int and not value.is_integer()):
        raise ValueError
    return int(value) if kind is int else value


def _parse(column: str, text: str, kind: Any) -> Any:
    if column == "labeling" and re.fullmatch(r"802\D?110*", text):
        return "802.11"  # A spreadsheet takes it for a number.
    if kind is str or (column == "order" and not text.isdecimal() and _ORDERS.fullmatch(text)):
        return text
    try:
        return _number(text, float if kind is float else int)
    except ValueError:
        raise ValueError(f"{column} holds {text!r}") from None


def _row(header: list[str], cells: list[str]) -> Row:
    if any(cells[len(header) :]):
        raise ValueError("it has more cells than the header")
    texts = {
        name: cell.removeprefix("'") for name, cell in zip(header, cells, strict=False) if name
    }
    if not texts.get("format_version"):
        raise ValueError("it is cut short")
    row: Row = LATER_SETTINGS | {"detector_digest": ""} | dict.fromkeys(filter(None, header), "")
    row |= texts
    for column, kind in _NEEDED.items():
        if column not in header:
            raise ValueError(f"the column {column} is missing")
        row[column] = _parse(column, row[column], kind)
    for column, kind in _OPTIONAL.items():
        if column in texts and (texts[column] or column in LATER_SETTINGS):
            row[column] = _parse(column, texts[column], kind)
        elif column not in LATER_SETTINGS:
            row[column] = None
    return row


def _lines(path: Path) -> list[list[str]]:
    """The header and the rows below it, whatever separates their cells."""
    content = path.read_bytes()
    # File names that are not UTF-8 keep their bytes.
    wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = decode(content) if wide else content.decode("utf-8-sig", "surrogateescape")
    for delimiter in ",;\t|":
        reader = csv.reader(
            io.StringIO(text.rstrip("\x1a"), newline=None),
            delimiter=delimiter,
            skipinitialspace=True,
        )
        try:
            lines = [[cell.strip() for cell in cells] for cells in reader]
        except csv.Error:
            continue
        for at, cells in enumerate(lines):
            header = [cell.lower() for cell in cells]
            if "format_version" in header:
                return [header, *(row for row in lines[at + 1 :] if any(row) and row != cells)]
    return []


def read(path: Path) -> list[Row]:
    """Rows of the current version. Columns that only inform, and the user's own, stay text."""
    if len(lines := _lines(path)) < 2:
        raise ValueError(f"{path}: it is no comma-separated result of nagmcmc sim")
    header, rows = lines[0], []
    for number, cells in enumerate(lines[1:], start=1):
        version = dict(zip(header, cells, strict=False)).get("format_version", "")
        known = re.fullmatch(rf"([1-{FORMAT_VERSION}]([.,]0*)?)?", version)
        if not known and not any(cells[len(header) :]):
            raise ValueError(
                f"{path}: its format version is {version!r}, but this release reads up to "
                f"{FORMAT_VERSION}"
            )
        try:
            rows.append(_row(header, cells))
        except ValueError as error:
            raise ValueError(f"{path}: row {number} is damaged: {error}") from None
    return rows
