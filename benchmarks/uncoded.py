"""Hard decisions of `nag` against ML, EP and the paper's algorithm; and how its time scales."""

import resource
import warnings
from typing import Any

from measure import hard, race, row, table
from workload import uncoded


def compare(nt: int, order: int, snr_db: float, count: int, *rivals: tuple[str, Any]) -> None:
    work = uncoded(1, count, nt, nt, order, snr_db)
    for algorithm, options in rivals:
        errors, microseconds = hard(work, algorithm, **options)
        settings = " ".join(f"{name}={value}" for name, value in options.items())
        row(
            f"{nt}x{nt} {order}-QAM {snr_db} dB, {count} vectors",
            f"`{algorithm}` {settings}",
            f"{errors / work.bits.size:.2e} ({errors})",
            f"{microseconds:.1f}",
        )


def near_ml(nt: int, nr: int, order: int) -> str:
    """nag's errors over ML's, at the first whole SNR in dB where ML's BER is below 1.5e-3."""
    snr_db = 60
    while True:
        pilot = uncoded(0, 2000, nt, nr, order, snr_db)
        if hard(pilot, "nag")[0] > 1.5e-3 * pilot.bits.size:
            break
        snr_db -= 1 if snr_db < 45 else 3
    work = uncoded(1, 1_000_000 // pilot.bits.shape[1], nt, nr, order, snr_db + 1)
    optimum = hard(work, "ml", max_nodes=10**8)[0]
    return f"{hard(work, 'nag')[0] / optimum:.2f} ({optimum / work.bits.size:.1e})"


def scaling() -> None:
    work = uncoded(1, 200_000, 8, 8, 16, 16)
    tenth = work.head(20_000)
    one, two = work.detector("nag"), work.detector("nag", threads=2)
    short, long, threaded = race(
        lambda: one.soft(*tenth.inputs),
        lambda: one.soft(*work.inputs),
        lambda: two.soft(*work.inputs),
    )
    row("two threads against one, soft 8x8", f"{long / threaded:.2f} x the rate")
    row("ten times the vectors", f"{long / short:.1f} x the time")

    def working_megabytes(count: int) -> float:
        """The rise of the resident peak during a call, less the output."""
        part = work.head(count)
        with open("/proc/self/clear_refs", "w") as control:
            control.write("5")
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        llr = one.soft(*part.inputs)
        rise = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
        return max(rise * 1024 - llr.nbytes, 0) / 1e6

    rises = f"{working_megabytes(20_000):.1f} and {working_megabytes(200_000):.1f} MB"
    row("memory beyond the output, 20,000 and 200,000 vectors", rises)

    pair = uncoded(1, 64_000, 2, 2, 16, 20, hold=64)
    detectors = [pair.detector(name) for name in ("nag-paper", "nag", "ml")]
    paper, *others = race(*(lambda d=d: d.soft(*pair.inputs) for d in detectors), rounds=15)
    for name, seconds in zip(("nag", "ml"), others, strict=True):
        speed = f"{seconds / pair.count * 1e9:.0f} ns, {paper / seconds:.0f} x `nag-paper`'s rate"
        row(f"soft `{name}`, 2x2 16-QAM 20 dB, H held for 64", speed)


if __name__ == "__main__":
    warnings.simplefilter("always")
    table("Scaling", "Result")
    scaling()

    nag, ml, ep = ("nag", {}), ("ml", {"max_nodes": 10**8}), ("ep", {"damping": 0.1})
    table("Work", "Detector", "BER (bit errors)", "us per vector")
    compare(8, 16, 20, 200_000, nag, ml)
    compare(8, 64, 28, 400_000, nag, ml, ("nag-paper", {}))
    compare(64, 16, 18, 1500, nag, ep, ("nag-paper", {"samplers": 64, "iterations": 16}))
    paper = ("nag-paper", {"samplers": 128, "iterations": 16})
    compare(128, 16, 18, 400, ("nag", {"effort": "best"}), ep, paper)

    orders = (2, 4, 16, 64, 256)
    table("nr x nt", *(f"order {order}" for order in orders))
    for nr, nt in ((3, 3), (7, 5), (12, 10), (64, 8)):
        row(f"{nr}x{nt}", *(near_ml(nt, nr, order) for order in orders))
