"""Runs and draws the curves of one experiment. Every point resumes from a CSV of its own."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._sim import curves as drawing
from .._sim.results import Row
from .._sim.simulate import simulate
from .claims import rate

Curves = dict[str, list[Row]]

_QUICK_ERRORS = 20
_QUICK_BITS_DIVISOR = 100


def basic(iterations: int, options: str = "") -> str:
    """Algorithm 1 without its enhancements."""
    return f"nag-paper:iterations={iterations}:augment=false:early_stop=false{options}"


def with_sa(iterations: int, options: str = "") -> str:
    return f"nag-paper:iterations={iterations}:early_stop=false{options}"


def with_es(iterations: int, options: str = "") -> str:
    """With both sample augmentation and early stopping."""
    return f"nag-paper:iterations={iterations}{options}"


def mhgd(iterations: int, options: str = "") -> str:
    return f"mhgd:iterations={iterations}{options}"


@dataclass(frozen=True)
class Bench:
    name: str
    folder: Path
    quick: bool
    seed: int
    workers: int
    scheduler: str | None

    def point(self, algorithm: str, snr: float, errors: int, bits: float, **link: Any) -> Row:
        if self.quick:
            errors, bits = min(errors, _QUICK_ERRORS), bits / _QUICK_BITS_DIVISOR
        parts = [algorithm, f"{snr:g}", errors, int(bits), link.get("nmse", 0), self.seed]
        table = self.folder / self.name / (re.sub(r"[:=]", "-", "_".join(map(str, parts))) + ".csv")
        table.parent.mkdir(parents=True, exist_ok=True)
        [row] = simulate(
            algorithm=algorithm,
            snr=snr,
            seed=self.seed,
            min_errors=errors,
            max_bits=int(bits),
            out=table,
            workers=self.workers,
            scheduler=self.scheduler,
            **link,
        )
        return row

    def curves(
        self,
        detectors: Mapping[str, str],
        snrs: Iterable[float],
        floor: float,
        errors: int,
        bits: float,
        **link: Any,
    ) -> Curves:
        """Each curve ends at its first point below `floor`."""
        curves: Curves = {label: [] for label in detectors}
        for snr in snrs:
            for label, curve in curves.items():
                if not curve or rate(curve[-1]).value >= floor:
                    curve.append(self.point(detectors[label], snr, errors, bits, **link))
        return curves

    def draw(self, curves: Curves, x: str = "snr_db", log_x: bool = False) -> None:
        figure = drawing.new_figure(width=7.6)
        axes = figure.subplots()
        for index, (label, rows) in enumerate(curves.items()):
            # Hollow markers of many shapes keep curves that coincide apart.
            style = {"marker": "osD^x+p*<>hd"[index % 12], "markersize": 7, "fillstyle": "none"}
            style |= {"color": "black", "marker": "."} if label == "nag" else {}
            drawing.draw_curve(axes, rows, x, "bler" if rows[0]["code"] else "ber", label, **style)
        axes.set_xscale("log" if log_x else "linear")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
        self.save(figure)

    def save(self, figure: Any) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        figure.savefig(self.folder / f"{self.name}.png", dpi=90)
