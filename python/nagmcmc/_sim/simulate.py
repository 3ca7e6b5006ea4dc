"""The public `simulate`: it checks the arguments, and keeps the files up to date."""

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from .. import _arguments as check
from .._recordings.load import PathLike
from . import display, notation, pools, results, sweep
from .channel_file import ChannelFile
from .link import Link, Point, code_digest
from .results import Row, Tallies
from .settings import Settings
from .tally import Tally


def simulate(
    nt: int | None = None,
    nr: int | None = None,
    order: int = 16,
    algorithm: str | Iterable[str] = "nag",
    snr: notation.Sweep = "10:2:24",
    *,
    nmse: notation.Sweep = 0.0,
    seed: int = 0,
    min_errors: int = 100,
    max_bits: int = 10**8,
    coherence: int = 1,
    tx_correlation: float = 0.0,
    rx_correlation: float = 0.0,
    channel: PathLike | None = None,
    variable: str | None = None,
    axes: str | None = None,
    shape: Sequence[int] | None = None,
    code: PathLike | None = None,
    passes: int = 1,
    decoder_iterations: int = 10,
    rule: str = "min-sum",
    out: PathLike | None = None,
    plot: PathLike | None = None,
    overwrite: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[Row]:
    """Measures error rates, and returns a dict for each detector, SNR and NMSE.

    The arguments are the flags of `nagmcmc sim`, and the keys are the columns of its CSV; see
    docs/simulation.md. `nt` and `nr` default to 8, or to the sizes of the `channel` file. A run
    that finds its own `out` file goes on from there.
    """
    if channel is None and (variable or axes or shape is not None):
        raise ValueError("variable, axes and shape need a channel file")
    if channel is not None and (tx_correlation or rx_correlation):
        raise ValueError("tx_correlation and rx_correlation do not apply to a channel file")
    if code is None and (passes, decoder_iterations, rule) != (1, 10, "min-sum"):
        raise ValueError("passes, decoder_iterations and rule need a code, such as 1944:3/4")
    if _at_least("workers", workers, 1) > 1 and scheduler is not None:
        raise ValueError("give one of workers and scheduler")
    tallies = _empty_tallies(algorithm, snr, nmse)

    nt, nr = (None if n is None else check.integer(k, n) for k, n in (("nt", nt), ("nr", nr)))
    sizes = "" if shape is None else "x".join(map(str, check.array("shape", shape, "iu").flat))
    source = "" if channel is None else str(Path(_path_text("channel", channel)).absolute())
    file = ChannelFile(source, variable or "", axes or "", sizes, nt, nr) if source else None
    code_name = "" if code is None else notation.code_name(_path_text("code", code))
    ldpc = notation.code(code_name) if code_name else None
    settings = Settings(
        nt=file.nt if file else 8 if nt is None else nt,
        nr=file.nr if file else 8 if nr is None else nr,
        order=check.integer("order", order),
        seed=check.seed(seed),
        min_errors=_at_least("min_errors", min_errors, 0),
        max_bits=_at_least("max_bits", max_bits, 1),
        coherence=check.integer("coherence", coherence),
        tx_correlation=check.real("tx_correlation", tx_correlation),
        rx_correlation=check.real("rx_correlation", rx_correlation),
        channel=source,
        variable=variable or "",
        axes=axes or "",
        shape=sizes,
        channel_digest=file.digest if file else "",
        code=code_name,
        code_digest=code_digest(ldpc),
        passes=check.integer("passes", passes),
        decoder_iterations=check.integer("decoder_iterations", decoder_iterations),
        rule=check.text("rule", rule),
    )
    link = Link(settings, file, ldpc)
    for name in dict.fromkeys(name for name, _ in tallies):
        link.check(name)
    table, picture = _outputs(out, plot)
    if table and table.exists() and table.stat().st_size and not overwrite:
        tallies = results.resume(table, link, tallies)

    rows = _run(link, tallies, table, int(workers), scheduler, progress)
    if picture:
        display.plot(rows, picture)
    if overruns := sum(row["overruns"] for row in rows):
        message = f"ml spent its node budget on {overruns} vectors; raise it with ml:max_nodes=N"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    if erased := sum(row["erased_vectors"] for row in rows):
        message = f"zf met a singular H on {erased} vectors, which count as erased"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return rows


def _at_least(name: str, value: int, least: int) -> int:
    if (whole := check.integer(name, value, bits=64)) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return whole


def _path_text(name: str, value: PathLike) -> str:
    if not isinstance(value, str | os.PathLike):
        example = "'1944:3/4' or an alist file's path" if name == "code" else "a file's path"
        raise ValueError(f"{name} must be {example}, not a {type(value).__name__}")
    return os.fspath(value)


def _empty_tallies(
    algorithm: str | Iterable[str], snr: notation.Sweep, nmse: notation.Sweep
) -> Tallies:
    if isinstance(algorithm, str):
        algorithm = algorithm.split(",")
    if not isinstance(algorithm, Iterable) or not (names := list(algorithm)):
        raise ValueError("algorithm must name at least one detector")
    levels, errors = notation.sweep("snr", snr, -100, 200), notation.sweep("nmse", nmse, 0, 100)
    return {
        (check.text("algorithm", name).strip(), Point(level, error)): Tally()
        for name in names
        for error in errors
        for level in levels
    }


def _outputs(out: PathLike | None, plot: PathLike | None) -> tuple[Path | None, Path | None]:
    """Checked before the run, which may be long."""
    table, picture = (None if path is None else Path(path).resolve() for path in (out, plot))
    for name, path in (("out", table), ("plot", picture)):
        if path and (not path.parent.is_dir() or (path.exists() and not path.is_file())):
            raise ValueError(f"{name} must be a file in an existing folder, not {path}")
    if picture:
        display.new_figure()
        kinds = display.PICTURE_KINDS
        if picture.suffix[1:].lower() not in kinds or picture == table:
            raise ValueError(
                f"plot must differ from out and end in one of {', '.join(kinds)}, not {plot}"
            )
    return table, picture


def _run(
    link: Link,
    tallies: Tallies,
    table: Path | None,
    workers: int,
    scheduler: str | None,
    progress: bool,
) -> list[Row]:
    def rows() -> list[Row]:
        return [results.row(link, *key, tally) for key, tally in tallies.items()]

    if all(results.finished(link, tally) for tally in tallies.values()):
        return rows()
    place = pools.threads(link, workers) if scheduler is None else pools.cluster(link, scheduler)
    with place as pool, display.progress(len(tallies), progress) as show:

        def report() -> None:
            current = rows()
            if table:
                results.write(table, current)
            show(current)

        report()
        try:
            sweep.run(link, tallies, pool, report)
        finally:
            report()
    return rows()
