"""`nagmcmc sim`."""

import argparse
import importlib
import inspect
import re
import sys
from pathlib import Path
from typing import Any

from .._algorithms import ALGORITHMS
from .._sim import display
from .._sim.simulate import DEFAULT_SNR, simulate
from .parser import add_file_layout, add_workers, whole, wholes


def _orders(text: str) -> Any:
    """A number or a name; one for each stream; or points."""
    parts = text.split(",")
    if any(part.strip().endswith("j") for part in parts):
        try:
            return [complex(part) for part in parts]
        except ValueError:
            message = f"points must be complex numbers, as in 1,1j,-1j,-1, not {text!r}"
            raise argparse.ArgumentTypeError(message) from None
    orders = [part if re.search("(?i)psk|qam", part) else whole(part) for part in parts]
    return orders if len(orders) > 1 else orders[0]


_SWEEP = "a number, a list a,b,c or start:step:stop"
_FLAGS: dict[str, list[tuple[str, Any, str]]] = {
    "link": [
        ("nt", whole, "streams (default: 8, or the file's)"),
        ("nr", whole, "receive antennas (default: 8, or the file's)"),
        (
            "order",
            _orders,
            "2, 4, 16, 64, 256 or 1024, or a name such as 8psk or 16apsk; one for each stream, "
            "as in 4,64,8psk; or points by their label, as in 1,1j,-1j,-1",
        ),
        (
            "algorithm",
            str,
            f"a list of any of {', '.join(ALGORITHMS)}, each with any options, "
            "as in nag:effort=best,kbest:k=32; or a function of your own, as module:function",
        ),
        ("snr", str, f"in dB: {_SWEEP} (default: {DEFAULT_SNR})"),
        ("ebn0", str, "Eb/N0 in dB, instead of the SNR"),
        ("labeling", str, "802.11 or 3gpp: the bit labels that your own function follows"),
        ("nmse", str, f"relative error power of the channel estimate, not in dB: {_SWEEP}"),
    ],
    "code": [
        ("code", str, "such as 1944:3/4 (802.11n), nr:1024:2048, or a file (default: uncoded)"),
        ("passes", whole, "the most passes of iterative detection and decoding"),
        ("decoder_iterations", whole, "the most LDPC iterations in a pass"),
        ("rule", str, "min-sum, min-star or sum-product; auto is min-star for NR, else min-sum"),
    ],
    "channel": [
        ("coherence", whole, "vectors for which each H holds"),
        ("tx_correlation", float, "between neighbouring antennas"),
        ("rx_correlation", float, "between neighbouring antennas"),
        ("rician_k", float, "the line of sight's power over the scattered power, not in dB"),
        ("channel", Path, "a channel file to draw from (default: Rayleigh fading)"),
        ("tx", wholes, "the file's streams to use, as in 0,2,3"),
        ("rx", wholes, "the file's antennas to use"),
        ("carriers", wholes, "the file's carriers to use"),
        ("normalize", str, "scale the whole file, or each snapshot, to the SNR"),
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


def _detector(text: str) -> Any:
    """Imports "module:function". Any other text names one of our algorithms."""
    source, _, name = text.strip().rpartition(":")
    if not source or source.split(":")[0] in ALGORITHMS or not name.isidentifier():
        return text
    path = Path(source)
    folder, module = (path.parent, path.stem) if path.suffix == ".py" else (Path(), source)
    sys.path.insert(0, str(folder.absolute()))
    try:
        function = getattr(importlib.import_module(module), name)
    except Exception as error:
        raise ValueError(f"{text} cannot be imported: {type(error).__name__}: {error}") from error
    if not callable(function):
        raise ValueError(f"{text} is not a function")
    return function


def _run(arguments: argparse.Namespace) -> None:
    options = {name: value for name, value in vars(arguments).items() if name != "run"}
    options["plot"] = arguments.plot or re.sub(
        r"(?i)(\.csv)?$", ".png", str(arguments.out), count=1
    )
    options["algorithm"] = [_detector(text) for text in arguments.algorithm.split(",")]
    for row in simulate(**options, progress=True):
        print(display.line(row, by_ebn0=arguments.ebn0 is not None))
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
