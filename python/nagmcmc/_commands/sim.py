"""`nagmcmc sim`."""

import argparse
import inspect
import re
from pathlib import Path
from typing import Any

from .._algorithms import ALGORITHMS
from .._sim import display
from .._sim.simulate import simulate
from .parser import add_file_layout, add_workers, whole

_SWEEP = "a number, a list a,b,c or start:step:stop"
_FLAGS: dict[str, list[tuple[str, Any, str]]] = {
    "link": [
        ("nt", whole, "streams (default: 8, or the file's)"),
        ("nr", whole, "receive antennas (default: 8, or the file's)"),
        ("order", whole, "2, 4, 16, 64, 256 or 1024"),
        (
            "algorithm",
            str,
            f"a list of any of {', '.join(ALGORITHMS)}, each with any options, "
            "as in nag:effort=best,kbest:k=32",
        ),
        ("snr", str, f"in dB: {_SWEEP}"),
        ("nmse", str, f"relative error power of the channel estimate, not in dB: {_SWEEP}"),
    ],
    "code": [
        ("code", str, "an 802.11n code such as 1944:3/4, or an alist file (default: uncoded)"),
        ("passes", whole, "the most passes of iterative detection and decoding"),
        ("decoder_iterations", whole, "the most LDPC iterations in a pass"),
        ("rule", str, "min-sum or sum-product"),
    ],
    "channel": [
        ("coherence", whole, "vectors for which each H holds"),
        ("tx_correlation", float, "between neighbouring antennas"),
        ("rx_correlation", float, "between neighbouring antennas"),
        ("channel", Path, "a channel file to draw from (default: Rayleigh fading)"),
    ],
    "run": [
        ("seed", whole, "the counts depend on it alone"),
        (
            "min_errors",
            whole,
            "a point stops after so many wrong blocks on different channels; 0: never",
        ),
        ("max_bits", whole, "or after so many bits"),
    ],
}


def _run(arguments: argparse.Namespace) -> None:
    options = {name: value for name, value in vars(arguments).items() if name != "run"}
    options["plot"] = arguments.plot or re.sub(
        r"(?i)(\.csv)?$", ".png", str(arguments.out), count=1
    )
    for row in simulate(**options, progress=True):
        print(display.line(row))
    print(f"Wrote {arguments.out} and {options['plot']}")


def add_command(commands: Any) -> None:
    parser = commands.add_parser("sim", help="measure error-rate curves")
    parameters = inspect.signature(simulate).parameters
    groups = {title: parser.add_argument_group(title) for title in _FLAGS}
    for title, flags in _FLAGS.items():
        for name, kind, meaning in flags:
            default = parameters[name].default
            meaning += "" if default is None else f" (default: {default})"
            flag = "--" + name.replace("_", "-")
            groups[title].add_argument(flag, type=kind, default=default, help=meaning)
    add_file_layout(groups["channel"])
    run = groups["run"]
    run.add_argument(
        "--out",
        type=Path,
        default="ber.csv",
        help="results, and where to resume (default: ber.csv)",
    )
    run.add_argument("--plot", type=Path, help="the picture (default: OUT as .png)")
    run.add_argument("--overwrite", action="store_true", help="start afresh if OUT exists")
    add_workers(run)
    parser.set_defaults(run=_run)
