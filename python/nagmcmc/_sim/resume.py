"""Takes up a stored run, which the new one may extend."""

import dataclasses
import functools
import math
import warnings
from pathlib import Path

from .. import _layout
from . import results, table
from .link import Link, Point
from .results import Key, Row, Tallies
from .settings import Settings
from .tally import Tally

_CURE = "choose another --out, or start afresh with --overwrite"
# A digest stands for these settings. They may change while it does not.
_BEHIND_DIGESTS = {
    "channel": ("variable", "axes", "shape", "tx", "rx", "carriers"),
    "code": (),
}


def _key(row: Row) -> Key:
    return row["algorithm"], Point._make(float(f"{row[name]:.12g}") for name in Point._fields)


def _differences(row: Row, wanted: Settings) -> list[str]:
    new = dataclasses.asdict(wanted)
    old = {name: row[name] for name in new}
    for name, others in _BEHIND_DIGESTS.items():
        digests = old.pop(f"{name}_digest"), new.pop(f"{name}_digest")
        if digests[0] == digests[1]:
            new |= {same: old[same] for same in (name, *others)}
        elif old[name] == new[name]:
            old[name], new[name] = digests
    for limit in ("min_errors", "max_bits"):
        if (new[limit] or math.inf) >= (old[limit] or math.inf):
            new[limit] = old[limit]

    def differ(a: object, b: object) -> bool:
        # Spreadsheets keep 15 digits.
        both_real = isinstance(a, float) and isinstance(b, float)
        return f"{a:.12g}" != f"{b:.12g}" if both_real else a != b

    return [f"{n} was {old[n]!r}, now {new[n]!r}" for n in old if differ(old[n], new[n])]


def _left_out(stored: list[Key], wanted: list[Key]) -> list[str]:
    def sweeps(keys: list[Key]) -> list[list[str | float]]:
        columns = zip(*((algorithm, *point) for algorithm, point in keys), strict=True)
        return [sorted(set(values)) for values in columns]

    return [
        f"{name} was {','.join(map(str, old))}, now {','.join(map(str, new))}; to extend the run, "
        "list the old values too"
        for name, old, new in zip(
            ("algorithm", "snr", "nmse"), sweeps(stored), sweeps(wanted), strict=True
        )
        if not set(old) <= set(new)
    ]


def _without_a_short_batch(link: Link, before: Link, key: Key, tally: Tally) -> Tally:
    """The old `max_bits` may have cut the last batch short. A fresh run would make it whole, so
    it is run once more and taken off."""
    if link.could_count(tally):
        return tally
    if tally.batches > 1:
        algorithm, point = key
        rest = tally.minus(before.run(point, tally.batches - 1, [algorithm])[algorithm].tally)
        rest = rest._replace(seconds=tally.seconds * rest.vectors / tally.vectors)
        if link.could_count(rest):
            return rest
    return Tally()


def _warn_of_other_detectors(path: Path, link: Link, rows: list[Row]) -> None:
    if releases := {str(row.get("release")) for row in rows} - {_layout.VERSION}:
        message = f"it is from release {min(releases)}, whose detectors may have differed"
        warnings.warn(f"{path}: {message}", stacklevel=4)
    edited = {
        row["algorithm"]
        for row in rows
        if row["blocks"] and row["detector_digest"] != link.digests.get(row["algorithm"], "")
    }
    for name in sorted(edited):
        warnings.warn(
            f"{path}: the detector {name} has changed, and its counts so far are the old one's. "
            "Delete its rows or use --overwrite to measure it afresh",
            stacklevel=4,
        )


class Stored:
    """A file's counts for the `wanted` rows. A file of other settings is refused."""

    def __init__(self, path: Path, link: Link, wanted: list[Key]) -> None:
        try:
            rows = table.read(path)
        except ValueError as error:
            raise ValueError(f"{error}; {_CURE}") from None
        differences = [text for row in rows for text in _differences(row, link.settings)]
        if differences := differences + _left_out(list(map(_key, rows)), wanted):
            listing = "; ".join(dict.fromkeys(differences))
            raise ValueError(f"{path} is a run with other settings ({listing}); {_CURE}")

        self.tallies: Tallies = dict.fromkeys(wanted, Tally())
        with_limit = functools.cache(link.with_limit)
        for number, row in enumerate(rows, start=1):
            before = with_limit(row["max_bits"])
            tally = Tally._make(map(row.get, Tally._fields))
            if not before.could_count(tally):
                raise ValueError(
                    f"{path}: row {number} is damaged: its counts contradict each other"
                )
            self.tallies[_key(row)] = _without_a_short_batch(link, before, _key(row), tally)
        _warn_of_other_detectors(path, link, rows)

        limits = {(row["min_errors"], row["max_bits"]) for row in rows}
        self.same_limits = limits == {(link.settings.min_errors, link.settings.max_bits)}
        self._rows = {_key(row): row for row in rows}
        ours = results.row(link, *wanted[0], Tally())
        self._own_columns = [name for name in rows[0] if name not in ours]

    def kept(self, key: Key, tally: Tally) -> Row:
        """What a row keeps of the file: columns that the user has added, and the origin of counts
        that this run has not touched."""
        old = self._rows.get(key, {})
        origin = ("release", "instruction_set", "detector_digest")
        untouched = old and old["blocks"] and old["blocks"] == tally.blocks
        kept = {name: old[name] for name in origin if untouched and name in old}
        return kept | {name: old.get(name, "") for name in self._own_columns}
