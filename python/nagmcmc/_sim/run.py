"""Runs a checked simulation, and keeps its files up to date."""

import sys
import warnings
from pathlib import Path
from typing import NamedTuple

from .._channel_files.load import PathLike
from . import curves, display, pools, results, sweep, table
from .drops import DropErrors
from .link import Link
from .results import Key, Row
from .resume import Stored
from .tally import Tally


class Outputs(NamedTuple):
    table: Path | None
    picture: Path | None
    overwrite: bool
    progress: bool
    by_ebn0: bool

    @classmethod
    def checked(
        cls,
        out: PathLike | None,
        plot: PathLike | None,
        overwrite: bool,
        progress: bool,
        by_ebn0: bool,
    ) -> "Outputs":
        """Paths are checked before the run, which may be long."""
        csv, picture = (None if path is None else Path(path).resolve() for path in (out, plot))
        for name, path in (("out", csv), ("plot", picture)):
            if path and (not path.parent.is_dir() or (path.exists() and not path.is_file())):
                raise ValueError(f"{name} must be a file in an existing folder, not {path}")
        if csv and csv.suffix[1:].lower() in curves.PICTURE_KINDS and not csv.exists():
            message = f"out names the CSV file, so {out} will be no picture; plot names that"
            warnings.warn(message, stacklevel=3)
        if picture:
            curves.new_figure()
            kinds = curves.PICTURE_KINDS
            if picture.suffix[1:].lower() not in kinds or picture == csv:
                raise ValueError(
                    f"plot must differ from out and end in one of {', '.join(kinds)}, not {plot}"
                )
        return cls(csv, picture, overwrite, progress, by_ebn0)


def run(
    link: Link, keys: list[Key], outputs: Outputs, workers: int, scheduler: str | None
) -> list[Row]:
    path, stored = outputs.table, None
    if path and path.exists() and path.stat().st_size and not outputs.overwrite:
        stored = Stored(path, link, keys)
    tallies = stored.tallies if stored else dict.fromkeys(keys, Tally())
    drops = {key: DropErrors() for key in keys}

    def rows() -> list[Row]:
        return [
            results.row(link, *key, tally) | (stored.kept(key, tally) if stored else {})
            for key, tally in tallies.items()
        ]

    if not all(results.finished(link, tally) for tally in tallies.values()):
        place = (
            pools.threads(link, workers) if scheduler is None else pools.cluster(link, scheduler)
        )
        with place as pool:
            if outputs.progress:
                print(display.announcement(link), file=sys.stderr)
            with display.progress(len(keys), outputs.progress) as show:

                def report() -> None:
                    current = rows()
                    if path:
                        table.write(path, current)
                    show(current)

                report()
                try:
                    sweep.run(link, tallies, drops, pool, report)
                finally:
                    report()
    elif path and stored and not stored.same_limits:
        table.write(path, rows())

    final = rows()
    if outputs.picture:
        curves.plot_run(final, outputs.picture, "ebn0_db" if outputs.by_ebn0 else "snr_db")
    for message in _cautions(link, final, drops):
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    return final


def _cautions(link: Link, rows: list[Row], drops: sweep.Drops) -> list[str]:
    messages = []
    if overruns := sum(row["overruns"] for row in rows):
        messages.append(
            f"ml spent its node budget on {overruns} vectors; raise it with ml:max_nodes=N"
        )
    if erased := sum(row["erased_vectors"] for row in rows):
        messages.append(f"zf met a singular H on {erased} vectors, which count as erased")
    snapshots = link.file.chosen.snapshots if link.file else 0
    lopsided = [(key, few) for key, errors in drops.items() if (few := errors.culprits(snapshots))]
    if lopsided:
        (algorithm, point), few = min(lopsided, key=lambda item: len(item[1]))
        others = f", and likewise in {len(lopsided) - 1} more rows" if len(lopsided) > 1 else ""
        messages.append(
            f"{len(few)} of the {snapshots} drops (snapshots {', '.join(map(str, few))}) gave most "
            f"of the errors of {algorithm} at {point.snr_db:g} dB{others}. The intervals hold for "
            "these drops alone, and others from the same site may give very different rates"
        )
    return messages
