"""`nagmcmc info`: the shape, power and conditioning of a channel file."""

import argparse
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._channel_files.dead_entries import survey, without_dead
from .._channel_files.load import open_recording
from .._channel_files.recording import Recording
from .._extras import require
from .parser import add_file_layout

_MOST_MATRICES = 20_000
# Beyond this, single precision cannot tell a matrix from a singular one.
_SINGULAR_DB = 130


class Statistics(NamedTuple):
    power: NDArray[np.float64]
    """The mean of |h|^2 by (carrier, rx, tx)."""
    condition_db: NDArray[np.float64]
    """Largest over least singular value, of evenly spaced matrices."""


def _decibels(power: Any) -> Any:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)


def _measure(recording: Recording) -> Statistics:
    snapshots, carriers, nr, nt = recording.shape
    step = -(-snapshots * carriers // _MOST_MATRICES)
    while math.gcd(step, carriers) > 1:
        step += 1
    power, conditions, seen = np.zeros(recording.shape[1:]), [], 0
    for chunk in recording.chunks():
        power += (np.abs(chunk).astype(float) ** 2).sum(axis=0) / snapshots
        matrices = chunk.reshape(-1, nr, nt)
        values = np.linalg.svd(matrices[-seen % step :: step].astype(complex), compute_uv=False)
        ratios = values[:, -1] / np.where(values[:, 0] > 0, values[:, 0], 1)
        conditions.append(np.minimum(-2 * _decibels(ratios), _SINGULAR_DB))
        seen += len(matrices)
    return Statistics(power, np.concatenate(conditions))


def _print(recording: Recording, statistics: Statistics, dead: str) -> None:
    def levels(*axes: int) -> str:
        return " ".join(f"{level:.1f}" for level in _decibels(statistics.power.mean(axes)))

    mean, conditions = statistics.power.mean(), statistics.condition_db
    low, median, high = np.percentile(conditions, [10, 50, 90])
    print(f"file:       {recording.path}")
    print(f"format:     {recording.description}")
    print(f"shape:      {recording.shape} (snapshot, carrier, rx, tx)")
    print(f"mean power: {mean:.4g} ({_decibels(mean):.1f} dB)")
    print(f"by rx, dB:  {levels(0, 2)}")
    print(f"by tx, dB:  {levels(0, 1)}")
    print(f"condition:  median {median:.1f} dB, 10% to 90% {low:.1f} to {high:.1f} dB")
    print(
        f"singular:   {np.sum(conditions >= _SINGULAR_DB)} of {len(conditions)} matrices examined"
    )
    print(f"dead:       {dead}")


def _plot(recording: Recording, statistics: Statistics, target: Path) -> None:
    figure = require("matplotlib.figure", "--plot").Figure((12, 3.6), layout="constrained")
    by_carrier, by_pair, conditioning = figure.subplots(1, 3)
    by_carrier.plot(recording.file_indices(1), _decibels(statistics.power.mean((1, 2))), ".-")
    by_carrier.set(xlabel="carrier", ylabel="mean power (dB)")
    image = by_pair.imshow(_decibels(statistics.power.mean(0)), aspect="auto")
    by_pair.set(xlabel="tx", ylabel="rx")
    by_pair.locator_params(integer=True)
    figure.colorbar(image, label="mean power (dB)")
    conditions = np.sort(statistics.condition_db)
    conditioning.plot(conditions, np.arange(1, len(conditions) + 1) / len(conditions))
    conditioning.set(xlabel="condition number (dB)", ylabel="share of matrices below")
    figure.suptitle(recording.path.name.replace("$", r"\$"))
    figure.savefig(target)


def _run(arguments: argparse.Namespace) -> None:
    recording = open_recording(arguments.file, arguments.variable, arguments.axes, arguments.shape)
    if arguments.skip_dead:
        recording, dead = without_dead(recording)
        remedy = "These are left out above"
    else:
        dead, _ = survey(recording)
        remedy = "Pass --skip-dead to leave them out"
    statistics = _measure(recording)
    _print(recording, statistics, f"{dead}. {remedy}" if dead.findings else "no entries")
    if arguments.plot:
        _plot(recording, statistics, arguments.plot)


def add_command(commands: Any) -> None:
    parser = commands.add_parser("info", help="describe a channel file")
    parser.add_argument("file", metavar="FILE", type=Path)
    add_file_layout(parser)
    parser.add_argument("--plot", metavar="IMAGE", type=Path, help="also draw into this file")
    parser.set_defaults(run=_run)
