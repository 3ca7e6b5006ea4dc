"""The rows of a simulation, and the CSV file that holds them and lets a run resume."""

import csv
import dataclasses
import io
import os
import warnings
from pathlib import Path
from typing import Any

from .. import _layout, _native
from .link import Link, Point
from .settings import Settings
from .tally import Tally, interval

FORMAT_VERSION = 1

Row = dict[str, Any]
Tallies = dict[tuple[str, Point], Tally]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_CURE = "choose another --out, or start afresh with --overwrite"
_INSTRUCTION_SET = _native.instruction_set()


def finished(link: Link, tally: Tally) -> bool:
    return tally.batches >= link.batches or 0 < link.settings.min_errors <= tally.failed_groups


def row(link: Link, algorithm: str, point: Point, tally: Tally) -> Row:
    t, groups = tally, tally.blocks // link.group_blocks
    bits = t.blocks * link.block_bits

    def rates(name: str, errors: int, trials: int, squares: int, worst: float) -> Row:
        columns = name, f"{name}_low", f"{name}_high"
        if trials == 0:
            return dict.fromkeys(columns)
        ends = interval(errors, trials, squares, groups, t.failed_groups, worst * trials / groups)
        return dict(zip(columns, (errors / trials, *ends), strict=True))

    return {
        "algorithm": algorithm,
        **point._asdict(),
        "bits": bits,
        "bit_errors": t.bit_errors,
        # A receiver that is lost still guesses half of the bits.
        **rates("ber", t.bit_errors, bits, t.bit_error_squares, worst=0.5),
        "blocks": t.blocks,
        "block_errors": t.block_errors,
        **rates("bler", t.block_errors, t.blocks, t.block_error_squares, worst=1),
        "mean_iterations": t.total_iterations / t.vectors if t.blocks else None,
        "mean_passes": t.total_passes / t.blocks if t.blocks else None,
        "seconds": t.seconds,
        "finished": int(finished(link, t)),
        **dataclasses.asdict(link.settings),
        **t._asdict(),
        "release": _layout.VERSION,
        "instruction_set": _INSTRUCTION_SET,
        "format_version": FORMAT_VERSION,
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
            writer.writerow(rows[0])
            writer.writerows(map(_cell, row.values()) for row in rows)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(f"{path}: it cannot be written ({error.strerror})") from error
    finally:
        if draft.exists():
            draft.unlink()


def _records(path: Path) -> list[dict[str, str]]:
    text = path.read_text(encoding="utf-8-sig", errors="surrogateescape")
    try:
        records = list(csv.DictReader(io.StringIO(text), restval=""))
    except csv.Error:
        records = []
    if not records or "format_version" not in records[0]:
        raise ValueError(f"{path}: it is no comma-separated result of nagmcmc sim; {_CURE}")
    if (version := records[0]["format_version"].strip()) != str(FORMAT_VERSION):
        raise ValueError(
            f"{path}: its format version is {version!r}, but this release reads {FORMAT_VERSION}"
        )
    return [record for record in records if any(record.values())]


def _parse(record: dict[str, str], column: str, kind: type) -> Any:
    if column not in record:
        raise ValueError(f"the column {column} is missing")
    try:
        return kind(record[column].removeprefix("'"))
    except ValueError:
        raise ValueError(f"{column} holds {record[column]!r}") from None


def _entry(link: Link, record: dict[str, str]) -> tuple[Settings, tuple[str, Point], Tally]:
    ours = dataclasses.asdict(link.settings)
    settings = Settings(**{name: _parse(record, name, type(ours[name])) for name in ours})
    point = Point._make(_parse(record, name, float) for name in Point._fields)
    tally = Tally._make(_parse(record, n, type(v)) for n, v in Tally._field_defaults.items())
    if not record["format_version"]:
        raise ValueError("it is cut short")
    return settings, (_parse(record, "algorithm", str), point), tally


def _differences(stored: Settings, wanted: Settings) -> list[str]:
    old, new = dataclasses.asdict(stored), dataclasses.asdict(wanted)
    for name in ("channel", "code"):
        digests = old.pop(f"{name}_digest"), new.pop(f"{name}_digest")
        if digests[0] == digests[1]:
            del old[name], new[name]
        elif old[name] == new[name]:
            old[name], new[name] = digests
    return [
        f"{name} was {old[name]!r}, now {new[name]!r}" for name in old if old[name] != new[name]
    ]


def _sweeps(tallies: Tallies) -> dict[str, str]:
    columns = zip(*((algorithm, *point) for algorithm, point in tallies), strict=True)
    return {
        name: ",".join(map(str, sorted(set(values))))
        for name, values in zip(("algorithm", "snr", "nmse"), columns, strict=True)
    }


def resume(path: Path, link: Link, wanted: Tallies) -> Tallies:
    """The file's counts for the rows of `wanted`. Refuses a file of other settings."""
    records, stored, differences = _records(path), {}, []
    for number, record in enumerate(records, start=1):
        try:
            settings, key, tally = _entry(link, record)
            differences += _differences(settings, link.settings)
            if not differences and not link.could_count(tally):
                raise ValueError("its counts contradict each other")
        except ValueError as error:
            raise ValueError(f"{path}: row {number} is damaged: {error}") from None
        stored[key] = tally
    old, new = _sweeps(stored), _sweeps(wanted)
    differences += [f"{n} was {old[n]}, now {new[n]}" for n in old if old[n] != new[n]]
    if differences:
        listing = "; ".join(dict.fromkeys(differences))
        raise ValueError(f"{path} is a run with other settings ({listing}); {_CURE}")
    if (release := records[0].get("release")) != _layout.VERSION:
        message = f"{path}: it is from release {release}, whose detectors may have differed"
        warnings.warn(message, stacklevel=3)
    return {key: stored.get(key, Tally()) for key in wanted}
