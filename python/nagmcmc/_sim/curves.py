"""Error rates as curves. A row with no errors is shown as a bound."""

import itertools
from pathlib import Path
from typing import Any

from .._extras import require
from . import display
from .results import Row

PICTURE_KINDS = ("png", "pdf", "svg", "eps", "jpg")
AXIS_LABELS = {
    "snr_db": "SNR (dB)",
    "ebn0_db": "$E_b/N_0$ (dB)",
    "nmse": "NMSE of the channel estimate",
}
COLUMN_INCHES = 3.5
_MOST_INSIDE = 5  # A longer legend would hide data, so it goes below the axes.

Curves = dict[str, list[Row]]

# The lengths share no factor, so that curves differ in black and white too. "v" marks bounds.
_MARKERS = ("o", "s", "^", "D", "x", "*", "P", ">", "h", "+", "<")
_DASHES = ("-", "--", "-.", ":")
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
# Publishers refuse Type 3 fonts.
_PAPER = {"font.size": 8, "pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}


def new_figure(columns: int = 1, width: float = 6.4) -> Any:
    figure = require("matplotlib.figure", "plotting").Figure
    return figure((width * columns, 4.6), layout="constrained")


def plain(text: str) -> str:
    """Keeps matplotlib from reading mathematics into a user's text."""
    # An ASCII locale leaves the bytes of an argument undecoded.
    return text.encode(errors="surrogateescape").decode(errors="replace").replace("$", r"\$")


def draw_curve(axes: Any, rows: list[Row], x: str, rate: str, label: str, **style: Any) -> Any:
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
    return curve


def _draw_all(axes: Any, curves: Curves, x: str, rate: str) -> None:
    handles, labels = [], [plain(label) for label in curves]
    styles = zip(*map(itertools.cycle, (_MARKERS, _DASHES, _COLOURS)), strict=False)
    for (label, rows), (marker, dashes, colour) in zip(curves.items(), styles, strict=False):
        style = {"marker": marker, "linestyle": dashes, "color": colour, "linewidth": 1}
        style |= {"markerfacecolor": "none", "markersize": 4.5, "capsize": 1.5}
        handles.append(draw_curve(axes, rows, x, rate, label, **style)[0])
    rows = [row for curve in curves.values() for row in curve]
    if any(row[rate] == 0 for row in rows):
        handles += axes.plot([], [], "kv", markerfacecolor="none")
        labels.append("no errors: upper bound")
    if x == "nmse" and all(row[x] > 0 for row in rows):
        axes.set_xscale("log")
    place: dict[str, Any] = {}
    if len(labels) > _MOST_INSIDE:
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.18), "frameon": False}
    # matplotlib hides a label that starts with an underscore, as a function's name may.
    legend = axes.legend(handles, ["-"] * len(labels), handlelength=3, **place)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    if place and axes is axes.figure.axes[0]:
        line_inches = 1.6 * legend.get_texts()[0].get_fontsize() / 72
        axes.figure.set_figheight(axes.figure.get_figheight() + line_inches * len(labels))


def split(rows: list[Row], x: str) -> tuple[str, Curves]:
    """The axis that was swept, which is `x` or the NMSE, and a curve for each of the rest."""
    other = "nmse"
    if len({row[other] for row in rows}) > len({row[x] for row in rows}):
        x, other = other, x
    several = len({row[other] for row in rows}) > 1
    curves: Curves = {}
    for row in sorted(rows, key=lambda row: row[x]):
        suffix = f", {other} {row[other]:g}" if several else ""
        curves.setdefault(row["algorithm"] + suffix, []).append(row)
    names = [row["algorithm"] for row in rows]
    return x, dict(sorted(curves.items(), key=lambda item: names.index(item[1][0]["algorithm"])))


def plot_run(rows: list[Row], path: Path, x: str) -> None:
    """A picture to look at, with a title."""
    first, (x, curves) = rows[0], split(rows, x)
    rates = ["bler", "ber"] if first["code"] else ["ber"]
    figure = new_figure(len(rates))
    for axes, rate in zip(figure.subplots(1, len(rates), squeeze=False)[0], rates, strict=True):
        _draw_all(axes, curves, x, rate)
    title = (
        f"{first['nr']}x{first['nt']} {display.modulation(first['order'])}",
        display.channel_label(first["channel"], first["rician_k"]),
        display.code_label(first["code"]),
    )
    figure.suptitle(plain(", ".join(title)))
    figure.savefig(path, dpi=110)


def plot_for_paper(
    curves: Curves, path: Path, x: str, rate: str, width: float, target: float | None
) -> None:
    with require("matplotlib", "plotting").rc_context(_PAPER):
        figure = new_figure()
        figure.set_size_inches(width, min(0.8 * width, 4))
        axes = figure.subplots()
        _draw_all(axes, curves, x, rate)
        if target is not None:
            axes.axhline(target, color="0.4", linewidth=0.6)
        figure.savefig(path, dpi=600)
