"""Rows as text, as a progress bar and as curves. A row with no errors is shown as a bound."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._extras import require
from .results import Row

PICTURE_KINDS = ("png", "pdf", "svg", "eps", "jpg")
AXIS_LABELS = {"snr_db": "SNR (dB)", "nmse": "NMSE of the channel estimate"}


def rate_text(row: Row, rate: str) -> str:
    return f"{row[rate]:.2e}" if row[rate] else f"< {row[f'{rate}_high']:.1e}"


def line(row: Row) -> str:
    nmse = f", NMSE {row['nmse']:g}" if row["nmse"] else ""
    return (
        f"{row['algorithm']} at {row['snr_db']:g} dB{nmse}: "
        f"BER {rate_text(row, 'ber')} ({row['bit_errors']}/{row['bits']}), "
        f"BLER {rate_text(row, 'bler')} ({row['block_errors']}/{row['blocks']})"
    )


def _share_done(row: Row) -> float:
    by_errors = row["failed_groups"] / row["min_errors"] if row["min_errors"] else 0
    return float(min(1, max(by_errors, row["bits"] / row["max_bits"])))


@contextmanager
def progress(count: int, shown: bool) -> Iterator[Callable[[list[Row]], None]]:
    """On stderr: a bar for a terminal, and a line per finished row for a log."""
    if not shown:
        yield lambda rows: None
        return
    layout = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}]"
    told: set[int] = set()
    with require("tqdm", "showing progress").tqdm(
        total=count, bar_format=layout, disable=None, leave=False
    ) as bar:

        def show(rows: list[Row]) -> None:
            for index, row in enumerate(rows):
                if row["finished"] and index not in told:
                    told.add(index)
                    if bar.disable:
                        print(f"[{len(told)}/{count}] {line(row)}", file=sys.stderr)
            bar.n = sum(map(_share_done, rows))
            bar.set_description_str(f"{len(told)} of {count} points")

        yield show


def new_figure(columns: int = 1, width: float = 6.4) -> Any:
    figure = require("matplotlib.figure", "plotting").Figure
    return figure((width * columns, 4.6), layout="constrained")


def plain(text: str) -> str:
    """Keeps matplotlib from reading mathematics into a user's text."""
    return text.encode(errors="replace").decode().replace("$", r"\$")


def draw_curve(axes: Any, rows: list[Row], x: str, rate: str, label: str, **style: Any) -> None:
    """Bars are 95% intervals. A hollow triangle is the upper bound of a point with no errors."""
    seen = [row for row in rows if row[rate]]
    below = [row[rate] - row[f"{rate}_low"] for row in seen]
    above = [row[f"{rate}_high"] - row[rate] for row in seen]
    curve = axes.errorbar(
        [row[x] for row in seen],
        [row[rate] for row in seen],
        [below, above],
        label=plain(label),
        **{"marker": "o", "markersize": 3.5, "elinewidth": 0.8, **style},
    )
    clean = [row for row in rows if row[rate] == 0]
    bounds = [row[x] for row in clean], [row[f"{rate}_high"] for row in clean]
    axes.plot(*bounds, "v", markerfacecolor="none", color=curve[0].get_color())
    axes.set(yscale="log", xlabel=AXIS_LABELS.get(x, x), ylabel=rate.upper())
    axes.grid(True, which="both", alpha=0.25)


def plot(rows: list[Row], path: Path) -> None:
    first = rows[0]
    distinct = {name: len({row[name] for row in rows}) for name in AXIS_LABELS}
    x, other = "snr_db", "nmse"
    if distinct["nmse"] > distinct["snr_db"]:
        x, other = other, x
    curves: dict[str, list[Row]] = {}
    for row in rows:
        suffix = f", {other} {row[other]:g}" if distinct[other] > 1 else ""
        curves.setdefault(row["algorithm"] + suffix, []).append(row)

    rates = ["bler", "ber"] if first["code"] else ["ber"]
    figure = new_figure(len(rates))
    for axes, rate in zip(figure.subplots(1, len(rates), squeeze=False)[0], rates, strict=True):
        for label, curve in curves.items():
            draw_curve(axes, curve, x, rate, label)
        if any(row[rate] == 0 for row in rows):
            axes.errorbar([], [], fmt="kv", markerfacecolor="none", label="no errors: upper bound")
        if x == "nmse" and all(row[x] > 0 for row in rows):
            axes.set_xscale("log")
        axes.legend()
    code = first["code"] if first["code"].startswith("wifi:") else Path(first["code"]).name
    order = {2: "BPSK", 4: "QPSK"}.get(first["order"], f"{first['order']}-QAM")
    title = [f"{first['nr']}x{first['nt']} {order}", Path(first["channel"]).name or "Rayleigh"]
    figure.suptitle(plain(", ".join([*title, code or "uncoded"])))
    figure.savefig(path, dpi=110)
