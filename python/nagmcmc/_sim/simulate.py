"""The public `simulate`: it checks the arguments, and makes the link."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from .. import _arguments as check
from .._channel_files.load import PathLike
from .._constellations import Order, Scheme, name_of, schemes
from .._ldpc import LdpcCode
from . import notation, own_detector
from .channel_file import ChannelFile
from .codes import code_digest, open_code
from .link import Link, Point
from .own_detector import Function
from .results import Row
from .run import Outputs, run
from .settings import Settings, joined

DEFAULT_SNR = "10:2:24"
_DEFAULT_ANTENNAS = 8


def simulate(
    nt: int | None = None,
    nr: int | None = None,
    order: Order = 16,
    algorithm: str | Function | Iterable[str | Function] = "nag",
    snr: notation.Sweep | None = None,
    *,
    ebn0: notation.Sweep | None = None,
    nmse: notation.Sweep = 0.0,
    labeling: str = "802.11",
    seed: int = 0,
    min_errors: int = 100,
    max_bits: int = 10**8,
    coherence: int = 1,
    tx_correlation: float = 0.0,
    rx_correlation: float = 0.0,
    rician_k: float = 0.0,
    channel: PathLike | ArrayLike | None = None,
    variable: str | None = None,
    axes: str | None = None,
    shape: Sequence[int] | None = None,
    tx: Sequence[int] | None = None,
    rx: Sequence[int] | None = None,
    carriers: Sequence[int] | None = None,
    skip_dead: bool = False,
    normalize: str = "file",
    code: PathLike | LdpcCode | None = None,
    passes: int = 1,
    decoder_iterations: int = 10,
    rule: str = "auto",
    out: PathLike | None = None,
    plot: PathLike | None = None,
    overwrite: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[Row]:
    """Measures error rates, and returns a dict for each detector, SNR and NMSE.

        rows = nagmcmc.simulate(4, 4, 16, ["nag", "mmse"], snr=[14, 18])
        print(rows[0]["ber"], rows[0]["ber_low"], rows[0]["ber_high"])

    An `algorithm` may be your own function(y, H, noise_var). It gets y (n, nr), H (n, nr, nt) and
    a float, and returns LLRs ln P(1)/P(0) of shape (n, bits per vector).

    `nt` and `nr` default to 8, or to the sizes of the `channel`, which is a file or an array
    (snapshot, carrier, rx, tx). Give `snr` or `ebn0` in dB; the default is snr="10:2:24". `code`
    is an LdpcCode, "1944:3/4", "nr:1024:2048" or a file. A run that finds its own `out` file goes
    on from there, and may extend it. docs/simulation.md has the other arguments, and the keys.
    """
    layout: dict[str, Any] = {"variable": variable or None, "axes": axes or None, "shape": shape}
    lists = {"tx": tx, "rx": rx, "carriers": carriers}
    if channel is None and (skip_dead or any(v is not None for v in (layout | lists).values())):
        raise ValueError(
            "variable, axes, shape, skip_dead, tx, rx and carriers need a channel file"
        )
    if normalize not in ("file", "snapshot") or (channel is None and normalize != "file"):
        raise ValueError(
            f"normalize needs a channel file, and is 'file' or 'snapshot', not {normalize!r}"
        )
    if channel is not None and (tx_correlation or rx_correlation or rician_k):
        raise ValueError(
            "tx_correlation, rx_correlation and rician_k do not apply to a channel file"
        )
    if code is None and (
        (passes, decoder_iterations) != (1, 10) or rule not in ("auto", "min-sum")
    ):
        raise ValueError("passes, decoder_iterations and rule need a code, such as 1944:3/4")
    if _at_least("workers", workers, 1) > 1 and scheduler is not None:
        raise ValueError("give one of workers and scheduler")
    if snr is not None and ebn0 is not None:
        raise ValueError("give one of snr and ebn0")
    if check.text("labeling", labeling) not in ("802.11", "3gpp"):
        raise ValueError(f"labeling must be '802.11' or '3gpp', not {labeling!r}")
    names, functions = _detectors(algorithm)
    if ebn0 is None:
        levels = notation.sweep("snr", DEFAULT_SNR if snr is None else snr, -100, 200)
    else:
        levels = notation.sweep("ebn0", ebn0, -60, 160)
    errors = notation.sweep("nmse, a ratio and not in dB,", nmse, 0, 100)

    if nt is None and len(schemes(order)) > 1:
        nt = len(schemes(order))
    file = None
    if channel is not None:
        choice = {"nt": nt, "nr": nr, "normalize": normalize, "skip_dead": skip_dead}
        file = ChannelFile(channel, layout, choice | lists)
    nt, nr = (file.chosen.nt, file.chosen.nr) if file else _sizes(nt, nr)
    streams = schemes(order, nt)
    streams = streams if len(streams) > 1 else streams * min(max(nt, 1), 1 << 16)
    order_cell = _order_cell(streams)
    qam = order_cell if isinstance(order_cell, int) else 2
    code_name, ldpc = ("", None) if code is None else open_code(code, qam)
    if rule == "auto":
        rule = "min-star" if ldpc and ldpc._recipe.nr_order() else "min-sum"
    listed = {
        name: "" if value is None else joined(_flat(name, value)) for name, value in lists.items()
    }
    settings = Settings(
        nt=nt,
        nr=nr,
        order=order_cell,
        seed=check.seed(seed),
        min_errors=_at_least("min_errors", min_errors, 0),
        max_bits=_at_least("max_bits", max_bits, 1),
        coherence=check.integer("coherence", coherence),
        tx_correlation=check.real("tx_correlation", tx_correlation),
        rx_correlation=check.real("rx_correlation", rx_correlation),
        channel=file.name if file else "",
        variable=variable or "",
        axes=axes or "",
        shape="" if shape is None else "x".join(map(str, _flat("shape", shape))),
        channel_digest=file.digest if file else "",
        code=code_name,
        code_digest=code_digest(ldpc),
        passes=check.integer("passes", passes),
        decoder_iterations=check.integer("decoder_iterations", decoder_iterations),
        rule=check.text("rule", rule),
        rician_k=check.real("rician_k", rician_k),
        labeling=labeling,
        normalize=normalize,
        **listed,
    )
    link = Link(settings, streams, file, ldpc, functions)
    link.check(names)
    offset = 0.0 if ebn0 is None else link.ebn0_offset()
    points = [Point(float(f"{level + offset:.12g}"), error) for error in errors for level in levels]
    outputs = Outputs.checked(out, plot, overwrite, progress, by_ebn0=ebn0 is not None)
    keys = [(name, point) for name in names for point in points]
    return run(link, keys, outputs, int(workers), scheduler)


def _order_cell(streams: list[Scheme]) -> int | str:
    names = {scheme: name_of(scheme) for scheme in set(streams)}
    text = "+".join(names[scheme] for scheme in (streams if len(names) > 1 else names))
    return int(text) if text.isdecimal() else text


def _at_least(name: str, value: int, least: int) -> int:
    if (whole := check.integer(name, value, bits=64)) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return whole


def _flat(name: str, values: Sequence[int]) -> list[int]:
    return [int(value) for value in check.array(name, values, "iuf").flat]


def _sizes(nt: int | None, nr: int | None) -> tuple[int, int]:
    streams = _DEFAULT_ANTENNAS if nt is None else check.integer("nt", nt)
    antennas = _DEFAULT_ANTENNAS if nr is None else check.integer("nr", nr)
    if streams > antennas and None in (nt, nr):
        name, value = ("nr", streams) if nr is None else ("nt", antennas)
        warnings.warn(
            f"{name} is {_DEFAULT_ANTENNAS} by default, so this sends {streams} streams to only "
            f"{antennas} antennas, which is slow and has many errors. For a square link, give "
            f"{name}={value} (--{name} {value})",
            stacklevel=3,
        )
    return streams, antennas


def _detectors(algorithm: Any) -> tuple[list[str], dict[str, Function]]:
    """The names of all rows, and the functions behind those that are the user's own."""
    if isinstance(algorithm, str):
        algorithm = algorithm.split(",")
    if callable(algorithm):
        algorithm = [algorithm]
    if not isinstance(algorithm, Iterable) or not (listed := list(algorithm)):
        raise ValueError("algorithm must name at least one detector")
    detectors: dict[str, Any] = {}
    for item in listed:
        name = own_detector.name_of(item) if callable(item) else check.text("algorithm", item)
        function = item if callable(item) else None
        if detectors.setdefault(name.strip(), function) is not function:
            raise ValueError(f"two detectors are named {name}; give a function another __name__")
    return list(detectors), {name: f for name, f in detectors.items() if f is not None}
