"""Information and time per vector against SNR, for every detector, beside the true posterior.

Information is about the highest code rate that the LLRs can carry; a loss of 0.01 bit is about
0.2 dB. Each link runs at the SNRs where `map` has about the given amounts of it.
"""

import argparse
import functools
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from gnuradio import nagmcmc
from measure import race, row, table, timed
from numpy.typing import NDArray
from workload import Vectors, gaussian, information, through

AMOUNTS = (0.3, 0.45, 0.6, 0.75, 0.85, 0.95)
Channels = Callable[[np.random.Generator, int], NDArray[np.complex64]]
DETECTORS: dict[str, tuple[str, dict[str, Any]]] = {
    "map": ("map", {}),
    "nag": ("nag", {}),
    "nag, max-log": ("nag", {"llr": "max-log"}),
    "ep": ("ep", {}),
    "mmse": ("mmse", {}),
    "zf": ("zf", {}),
    "kbest": ("kbest", {}),
    "ml": ("ml", {"max_nodes": 20_000}),
    "nag-paper": ("nag-paper", {}),
    "mhgd": ("mhgd", {}),
    "ep, converged": ("ep", {"iterations": 20, "damping": 0.1}),
}


class Link(NamedTuple):
    title: str
    channels: Channels
    order: int
    prior: float = 0  # the mean size of the prior LLRs


def rayleigh(nr: int, nt: int, order: int, correlation: float = 0, prior: float = 0) -> Link:
    def root(n: int) -> Any:
        return np.linalg.cholesky(correlation ** np.abs(np.subtract.outer(range(n), range(n))))

    def draw(rng: np.random.Generator, count: int) -> NDArray[np.complex64]:
        return (root(nr) @ gaussian(rng, count, nr, nt) @ root(nt).T).astype(np.complex64)

    title = f"{nr}x{nt}, order {order}" + (f", correlation {correlation}" if correlation else "")
    return Link(title + (", priors" if prior else ""), draw, order, prior)


def recorded(path: Path, name: str, order: int) -> Link:
    stored = nagmcmc.load_channels(path, axes="snapshot,carrier,rx,tx")
    nr, nt = stored.shape[2:]
    matrices = stored.reshape(-1, nr, nt)
    return Link(f"{name} {nr}x{nt}, order {order}", lambda rng, n: rng.choice(matrices, n), order)


def links(group: str, data: Path | None) -> list[Link]:
    files = [("tgn_D_4x4_synthetic.npy", "TGn"), ("uma_nlos_64x8.npy", "UMa")] if data else []
    recordings = [recorded(data / "channels" / f, name, o) for f, name in files for o in (16, 64)]
    return {
        "picture": [rayleigh(8, 8, 16), rayleigh(8, 8, 16, 0.7), *recordings[:1]],
        "orders": [rayleigh(n, n, o) for n in (2, 4, 8) for o in (2, 4, 16, 64, 256, 1024)],
        "others": [
            *(rayleigh(n, n, o) for n, o in ((12, 64), (16, 4), (16, 16), (16, 64))),
            *(rayleigh(n, n, o, 0.7) for n, o in ((4, 64), (8, 16), (8, 64), (16, 16))),
            *recordings,
            *(rayleigh(nr, nt, 16) for nr, nt in ((2, 4), (6, 8))),
            *(rayleigh(n, n, 16, prior=2) for n in (2, 4, 8)),
        ],
        "large": [rayleigh(n, n, o) for n, o in ((20, 16), (32, 16), (32, 64), (64, 16))],
    }[group]


def vectors(link: Link, seed: int, bits: int, snr_db: float) -> tuple[Vectors, Any]:
    """The vectors, and their priors or None."""
    rng = np.random.default_rng(seed)
    width = link.channels(rng, 1).shape[-1] * (link.order.bit_length() - 1)
    work = through(rng, link.channels(rng, bits // width), link.order, snr_db)
    prior = rng.normal(link.prior * (2.0 * work.bits - 1), (2 * link.prior) ** 0.5)
    return work, prior.astype(np.float32) if link.prior else None


def snr_for(link: Link, amount: float) -> float:
    """By bisection with `nag`, on other vectors than the measurement has."""
    low, high = -20.0, 60.0
    while high - low > 0.2:
        work, prior = vectors(link, 0, 8000, middle := (low + high) / 2)
        llr = work.detector("nag", watch=False).soft(*work.inputs, prior=prior)
        low, high = (middle, high) if information(llr, work.bits) < amount else (low, middle)
    return round(middle, 1)


def measure(link: Link, names: list[str], seed: int, bits: int) -> tuple[Any, Any, Any]:
    """The SNRs, and the information and microseconds as [detector, SNR]."""
    snrs = [snr_for(link, amount) for amount in AMOUNTS]
    results = np.zeros((2, len(names), len(snrs)))
    for column, snr_db in enumerate(snrs):
        work, prior = vectors(link, seed + column, bits, snr_db)
        for line, (algorithm, options) in enumerate(DETECTORS[name] for name in names):
            detector = work.detector(algorithm, watch=False, **options)
            call = functools.partial(detector.soft, *work.inputs, prior=prior)
            llr, seconds = timed(call)
            seconds = race(call, rounds=7)[0] if seconds < 0.05 else seconds
            results[:, line, column] = information(llr, work.bits), seconds / work.count * 1e6
    return snrs, *results


def draw(axes: Any, link: Link, names: list[str], snrs: Any, amounts: Any, times: Any) -> None:
    for name, amount, time in zip(names, amounts, times, strict=True):
        style = {"map": "k--", "nag": "C0o-", "nag, max-log": "C0:"}.get(name)
        style = style or f"C{names.index(name) - 2}-"
        axes[0].plot(snrs, amount, style, label=name, linewidth=2.5 if name == "nag" else 1.2)
        axes[1].semilogy(snrs, time, style, linewidth=2.5 if name == "nag" else 1.2)
    axes[0].set(title=link.title, ylim=(0.2, 1))
    axes[1].set(xlabel="SNR, dB")
    for each in axes:
        each.grid(alpha=0.2)


def picture(chosen: list[Link], seed: int, bits: int, path: str) -> None:
    names = [name for name in DETECTORS if name != "ep, converged"]
    figure, grid = plt.subplots(
        2, len(chosen), figsize=(12, 6.4), sharex="col", sharey="row", layout="constrained"
    )
    for link, axes in zip(chosen, grid.T, strict=True):
        snrs, amounts, times = measure(link, names, seed, bits)
        draw(axes, link, names, snrs, amounts, times)
        table(link.title, *(f"{snr_db} dB" for snr_db in snrs))
        for name, *line in zip(names, amounts, times, strict=True):
            row(f"`{name}`", *(f"{a:.3f}, {t:.3g} µs" for a, t in zip(*line, strict=True)))
    grid[0, 0].set(ylabel="information, bits for each bit sent")
    grid[1, 0].set(ylabel="microseconds per vector")
    figure.legend(
        *grid[0, 0].get_legend_handles_labels(), loc="center left", bbox_to_anchor=(1, 0.5)
    )
    figure.savefig(path, dpi=80, bbox_inches="tight")


def losses(chosen: list[Link], rivals: list[str], seed: int, bits: int) -> None:
    table(f"`nag` below {' or '.join(rivals)}", "SNR, dB", *(f"at {a}" for a in AMOUNTS))
    for link in chosen:
        snrs, amounts, _ = measure(link, ["nag", *rivals], seed, bits)
        gaps = amounts[1:].max(axis=0) - amounts[0]
        row(link.title, f"{snrs[0]} to {snrs[-1]}", *(f"{gap:.3f}" for gap in gaps))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("group", choices=["picture", "orders", "others", "large"])
    parser.add_argument("--data", type=Path, help="a folder whose channels/ has the recordings")
    parser.add_argument("--bits", type=int, default=40_000, help="for each point")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", default="information.png", help="the image to write")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "ml spent")
    chosen = links(arguments.group, arguments.data)
    if arguments.group == "picture":
        picture(chosen, arguments.seed, arguments.bits, arguments.plot)
    else:
        rivals = ["nag, max-log", "ep, converged"] if arguments.group == "large" else ["map"]
        losses(chosen, rivals, arguments.seed, arguments.bits)


if __name__ == "__main__":
    main()
