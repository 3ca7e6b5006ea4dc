"""`nagmcmc plot`: draws stored results together."""

import argparse
import math
import warnings
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

from .._sim import curves, display, table
from .._sim.results import Row
from .._sim.settings import Settings

# What a legend says of each setting in which the files differ.
_TRAITS: tuple[Callable[[Row], str], ...] = (
    lambda row: f"{row['nr']}x{row['nt']}",
    lambda row: display.modulation(row["order"]),
    lambda row: display.channel_label(row["channel"], row["rician_k"]),
    lambda row: display.code_label(row["code"]),
    lambda row: f"{row['passes']} pass{'es' * (row['passes'] > 1)}",
)


def _ebn0(path: Path, row: Row) -> float:
    """Format version 1 has no such column."""
    if row["ebn0_db"] is not None:
        return float(row["ebn0_db"])
    if row["code"] and not row["code"].startswith("wifi:"):
        raise ValueError(f"{path}: it does not give its code's rate, so it has no Eb/N0")
    top, bottom = map(int, row["code"][-3:].split("/")) if row["code"] else (1, 1)
    settings = Settings(**{name: row[name] for name in Settings.__annotations__})
    return float(row["snr_db"] - 10 * math.log10(settings.vector_bits * top / bottom / row["nr"]))


def _read(path: Path, x: str) -> list[Row]:
    rows = [row for row in table.read(path) if row["blocks"]]
    if not rows:
        raise ValueError(f"{path}: it has no results yet")
    for row in rows:
        if None in (row[rate] for rate in table.RATES):
            raise ValueError(f"{path}: a rate of {row['algorithm']} is missing")
    for name in dict.fromkeys(row["algorithm"] for row in rows):
        if len({row["detector_digest"] for row in rows if row["algorithm"] == name}) > 1:
            message = f"{path}: the points of {name} come from different versions of that function"
            warnings.warn(message, stacklevel=1)
    return [row | {x: _ebn0(path, row)} for row in rows] if x == "ebn0_db" else rows


def _labelled(files: dict[Path, list[Row]], x: str) -> tuple[str, curves.Curves]:
    traits = [trait for trait in _TRAITS if len({trait(rows[0]) for rows in files.values()}) > 1]
    found, swept = [], set()
    for path, rows in files.items():
        axis, parts = curves.split(rows, x)
        swept.add(axis)
        for name, curve in parts.items():
            found.append((", ".join([name, *(trait(rows[0]) for trait in traits)]), path, curve))
    if len(swept) > 1:
        raise ValueError("some of these files sweep the NMSE and others the SNR")
    labels, stems = [label for label, _, _ in found], [path.stem for path in files]
    result = {}
    for label, path, curve in found:
        origin = path.stem if stems.count(path.stem) == 1 else path
        result[label if labels.count(label) == 1 else f"{label} ({origin})"] = curve
    return swept.pop(), result


def _crossing(curve: list[Row], x: str, column: str, target: float) -> float | None:
    """Between the first two neighbouring points that enclose the target, on a log scale."""
    for a, b in pairwise(curve):
        if a[column] >= target >= b[column] > 0 and a[column] > b[column]:
            share = math.log(a[column] / target) / math.log(a[column] / b[column])
            return float(a[x] + share * (b[x] - a[x]))
    return None


def _meeting(curve: list[Row], x: str, rate: str, target: float) -> str:
    value, low, high = (_crossing(curve, x, rate + end, target) for end in ("", "_low", "_high"))
    if value is not None:
        ends = "" if None in (low, high) else f" ({low:.2f} to {high:.2f})"
        return f"{value:.2f} dB{ends}"
    if curve[0][rate] < target:
        return f"met already at {curve[0][x]:g} dB, the first point"
    if clean := [row for row in curve if row[rate] == 0]:
        return f"unknown, since the point at {clean[0][x]:g} dB has no errors; add points or bits"
    return f"not reached by {curve[-1][x]:g} dB, the last point"


def _run(arguments: argparse.Namespace) -> None:
    out, target = arguments.out, arguments.target
    if out is None and target is None:
        raise ValueError("give --out for a figure, --target for the SNRs that meet it, or both")
    if out and (out.suffix[1:].lower() not in curves.PICTURE_KINDS or out in arguments.files):
        raise ValueError(f"--out must end in one of {', '.join(curves.PICTURE_KINDS)}, not {out}")
    if target is not None and not 0 < target < 1:
        raise ValueError(f"--target must be an error rate between 0 and 1, not {target}")
    if not 2 <= arguments.width <= 15:
        raise ValueError(f"--width must be between 2 and 15 inches, not {arguments.width}")
    files = {path: _read(path, f"{arguments.x}_db") for path in arguments.files}
    x, found = _labelled(files, f"{arguments.x}_db")
    if labels := arguments.label:
        if len(set(labels)) != len(labels) or len(labels) != len(found):
            raise ValueError(f"give a different --label for each of: {'; '.join(found)}")
        found = dict(zip(labels, found.values(), strict=True))
    rate = arguments.rate or ("bler" if all(rows[0]["code"] for rows in files.values()) else "ber")
    if target is not None:
        if x == "nmse":
            raise ValueError("--target needs a sweep of the SNR, but these files sweep the NMSE")
        print(f"{'Eb/N0' if x == 'ebn0_db' else 'SNR'} for {rate.upper()} {target:g}:")
        for label, curve in found.items():
            print(f"  {label}: {_meeting(curve, x, rate, target)}")
    if out:
        curves.plot_for_paper(found, out, x, rate, arguments.width, target)
        print(f"Wrote {out}")


def add_command(commands: Any) -> None:
    parser = commands.add_parser("plot", help="draw results of sim together")
    parser.add_argument("files", metavar="CSV", type=Path, nargs="+")
    parser.add_argument("--out", type=Path, help="the figure, as .pdf, .svg or .png")
    parser.add_argument("--rate", choices=["ber", "bler"], help="default: bler if all are coded")
    parser.add_argument("--x", choices=["snr", "ebn0"], default="snr", help="the horizontal axis")
    parser.add_argument("--target", type=float, help="print where each curve meets this rate")
    parser.add_argument("--label", action="append", help="a curve's name; give one for each")
    parser.add_argument(
        "--width", type=float, default=curves.COLUMN_INCHES, help="in inches (default: 3.5)"
    )
    parser.set_defaults(run=_run)
