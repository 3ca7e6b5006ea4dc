"""Error rate against time: every detector here beside IT++ and Sionna, on the same 8x8 16-QAM work.

Peers are optional. IT++: install libitpp-dev. Sionna needs NumPy 2, so give it a venv of its own
(pip install torch, then sionna-no-rt) and pass its interpreter.
"""

import argparse
import ctypes
import functools
import itertools
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from gnuradio import nagmcmc
from measure import native, row, table, timed
from numpy.typing import NDArray
from workload import Coded, Vectors, uncoded

OURS = {
    "nag fast": ("nag", {"effort": "fast"}),
    "nag": ("nag", {}),
    "nag best": ("nag", {"effort": "best"}),
    **{name: (name, {}) for name in ("nag-paper", "mhgd", "ep", "kbest", "ml", "mmse", "zf")},
}
LABELS = np.array(list(itertools.product((0, 1), repeat=4)))
# A detector's output, and its seconds.
Result = tuple[NDArray[Any], float]


class Point(NamedTuple):
    error_rate: float
    microseconds: float


def itpp_runner(work: Vectors) -> Callable[[], Result] | None:
    helper = native("itpp_peer")
    if helper is None:
        return None
    helper.itpp_sphere.restype = ctypes.c_double
    x = np.empty_like(work.y)

    def decode(radius: float, count: int) -> float:
        pointers = [array.ctypes.data_as(ctypes.c_void_p) for array in (work.y, work.H, x)]
        return helper.itpp_sphere(count, 8, 4, ctypes.c_double(radius), *pointers)

    # Its speed depends on the first radius, so it gets the best of several.
    radii = np.sqrt(8 * work.noise_var) * np.array([0.5, 0.7, 1, 1.2, 1.5, 2, 3, 100])
    radius = min(radii, key=lambda radius: decode(radius, min(3000, work.count)))

    def run() -> Result:
        seconds = decode(radius, work.count)
        points = nagmcmc.modulate(LABELS, 16)[:, 0]
        return LABELS[np.abs(x[..., None] - points).argmin(-1)], seconds

    return run


def run_sionna(python: str, name: str, mode: str, work: Vectors) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.npz"), Path(folder, "out.npz")
        np.savez(source, y=work.y, H=work.H, noise_var=work.noise_var)
        script = Path(__file__).with_name("sionna_peer.py")
        subprocess.run([python, "-I", script, name, mode, source, target], check=True)
        result = np.load(target)
        # 3GPP labels are ours inverted, with I and Q interleaved.
        output = result["output"][..., [0, 2, 1, 3]]
        return (1 - output if mode == "hard" else -output), float(result["seconds"])


def run_all(mode: str, work: Vectors, error_rate: Any, sionna: str | None) -> dict[str, Point]:
    runners = {
        label: functools.partial(timed, getattr(work.detector(name, **options), mode), *work.inputs)
        for label, (name, options) in OURS.items()
    }
    if mode == "hard":
        if runner := itpp_runner(work):
            runners["IT++ sphere"] = runner
        else:
            print("IT++ is left out: libitpp-dev is not installed", file=sys.stderr)
    # They take turns, so that a slow spell of the machine hits all, and each keeps its best.
    laps = [{label: run() for label, run in runners.items()} for _ in range(3)]
    results = {label: min((lap[label] for lap in laps), key=lambda r: r[1]) for label in runners}
    for name in ("K-best 64", "EP", "LMMSE") if sionna else ():
        results[f"Sionna {name}"] = run_sionna(sionna, name, mode, work)
    return {
        label: Point(error_rate(output.reshape(work.bits.shape)), seconds / work.count * 1e6)
        for label, (output, seconds) in results.items()
    }


def draw(axes: Any, points: dict[str, Point], title: str, quantity: str) -> None:
    markers = dict(
        zip([*OURS, "Sionna K-best 64", "Sionna EP", "Sionna LMMSE"], "<o>sDP^*vX^Pv", strict=True)
    )
    for label, point in points.items():
        colour = (
            "tab:red" if label not in OURS else "tab:blue" if OURS[label][0] == "nag" else "gray"
        )
        marker = markers.get(label, "*")
        axes.loglog(*point[::-1], marker, color=colour, markersize=8, alpha=0.8, label=label)
    axes.set(title=title, xlabel="microseconds per vector, one thread", ylabel=quantity)
    axes.grid(which="both", alpha=0.2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sionna", metavar="PYTHON", help="the interpreter that has Sionna")
    parser.add_argument("--plot", default="peers.png", help="the image to write")
    arguments = parser.parse_args()
    if not arguments.sionna:
        print("Sionna is left out: --sionna is not given", file=sys.stderr)

    work, link = uncoded(1, 40_000, 8, 8, 16, 20), Coded(1, 800, 8, 16, 15.6)
    hard = run_all("hard", work, lambda bits: np.mean(bits != work.bits), arguments.sionna)
    soft = run_all("soft", link.vectors, lambda llr: link.block_errors(llr) / 800, arguments.sionna)

    table("Detector", "BER at 20 dB", "us, hard", "BLER at 15.6 dB", "us, soft")
    for label, (ber, microseconds) in hard.items():
        coded = (f"{soft[label][0]:.3f}", f"{soft[label][1]:.1f}") if label in soft else ("", "")
        row(label, f"{ber:.2e}", f"{microseconds:.1f}", *coded)

    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
    draw(left, hard, "Hard decisions, 8x8 16-QAM, 20 dB", "bit error rate")
    draw(right, soft, "Soft bits into LDPC, 8x8 16-QAM, 15.6 dB", "block error rate")
    figure.legend(*left.get_legend_handles_labels(), loc="center left", bbox_to_anchor=(1, 0.5))
    figure.savefig(arguments.plot, dpi=100, bbox_inches="tight")


if __name__ == "__main__":
    main()
