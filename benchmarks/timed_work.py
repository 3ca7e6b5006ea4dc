"""The work that against.py times. As a script, it runs each piece that arrives on its input."""

import functools
import json
import sys
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from measure import timed
from workload import Coded, Vectors, information, uncoded

try:
    import kernel_hooks
except ImportError:  # The releases have them in their compiled module.
    from gnuradio.nagmcmc import _native as kernel_hooks


class Work(NamedTuple):
    output: str
    nr: int
    nt: int
    order: int
    snr_db: float
    count: int
    algorithm: str = "nag"
    hold: int = 1
    one_by_one: bool = False
    prior: bool = False
    score: str = "bit errors"  # or "information", "coded" or "search"
    early_stop: bool = True

    def title(self) -> str:
        constellation = {2: "BPSK", 4: "QPSK"}.get(self.order, f"{self.order}-QAM")
        return (
            ("" if self.algorithm == "nag" else f"`{self.algorithm}`, ")
            + f"{self.output} {self.nr}x{self.nt} {constellation} {self.snr_db} dB"
            + (f", H held for {self.hold}" if self.hold > 1 else "")
            + (", one vector a call" if self.one_by_one else "")
            + (", with priors" if self.prior else "")
            + ("" if self.early_stop else ", no early stop")
        )


GROUPS = {
    "soft": [
        Work("soft", nr, nt, order, snr_db, count, score="information", **more)
        for nr, nt, order, snr_db, count, more in [
            (4, 4, 16, 7, 10_000, {}),
            (4, 4, 16, 15, 10_000, {}),
            (4, 4, 64, 17, 10_000, {}),
            (4, 4, 4, 1, 10_000, {}),
            (6, 6, 256, 18, 3000, {}),
            (16, 4, 16, -2, 10_000, {}),
            (8, 8, 16, 7.5, 4000, {}),
            (8, 8, 16, 11.2, 4000, {}),
            (8, 8, 16, 13.5, 4000, {}),
            (8, 8, 16, 15.6, 4000, {}),
            (8, 8, 16, 15.6, 4000, {"prior": True}),
            (8, 8, 64, 16.5, 4000, {}),
            (8, 8, 64, 20, 4000, {}),
            (16, 16, 16, 7.5, 400, {}),
            (32, 32, 16, 11, 96, {}),
            (2, 2, 16, 5, 50_000, {}),
            (2, 2, 256, 12, 20_000, {}),
            (4, 2, 256, 28, 50_000, {}),
            (8, 8, 16, 15.6, 2000, {"algorithm": "ep"}),
        ]
    ],
    "headline": [
        Work("hard", 8, 8, 16, 20, 40_000),
        Work("soft", 8, 8, 64, 22.6, 10_000),
        Work("soft", 8, 8, 16, 30, 40_000),
        Work("hard", 4, 4, 16, 22, 100_000),
        Work("soft", 4, 4, 16, 22, 100_000),
        Work("soft", 2, 2, 16, 20, 200_000),
        Work("soft", 64, 8, 16, 14, 20_000),
        Work("soft", 8, 8, 16, 20, 40_000, "mmse"),
    ],
    "shapes": [
        Work("hard", 3, 3, 4, 15, 50_000),
        Work("hard", 6, 6, 2, 8, 50_000),
        Work("hard", 6, 5, 64, 26, 50_000),
        Work("hard", 6, 6, 256, 36, 30_000),
        Work("soft", 7, 3, 256, 28, 50_000),
        Work("soft", 6, 6, 4, 9, 20_000),
        Work("soft", 12, 10, 64, 21, 5000),
        Work("soft", 12, 12, 16, 15.6, 5000),
        Work("hard", 14, 11, 16, 17, 10_000),
        Work("hard", 12, 12, 64, 26, 5000),
        Work("soft", 16, 16, 16, 15.6, 1000),
        Work("hard", 8, 8, 16, 20, 36_000, hold=12),
        Work("soft", 8, 8, 16, 15.6, 12_000, hold=12),
        Work("soft", 4, 4, 16, 22, 60_000, hold=12),
        Work("soft", 2, 2, 16, 20, 120_000, hold=12),
    ],
    "edges": [
        Work("soft", 2, 2, 16, 20, 200_000, hold=1000),
        Work("soft", 2, 2, 1024, 35, 50_000, hold=1000),
        Work("soft", 1, 1, 16, 20, 200_000, hold=1000),
        Work("soft", 64, 8, 16, 14, 20_000, "zf", hold=1000),
        Work("hard", 8, 8, 64, 5, 2000),
        Work("soft", 8, 8, 16, 70, 20_000),
        Work("hard", 4, 6, 4, 20, 10_000),
        Work("soft", 2, 2, 16, 20, 50_000, prior=True),
        Work("soft", 4, 4, 16, 22, 500, one_by_one=True),
        Work("soft", 16, 16, 16, 30, 500, one_by_one=True),
        Work("soft", 128, 16, 16, 14, 300, "mmse", one_by_one=True),
        Work("hard", 8, 8, 16, 20, 10_000, "ml"),
        Work("soft", 8, 8, 16, 20, 2000, "ep"),
        Work("soft", 8, 8, 16, 20, 2000, "kbest"),
        Work("soft", 8, 8, 16, 20, 2000, "nag-paper"),
        Work("soft", 32, 32, 16, 20, 2000, "mmse"),
        Work("hard", 20, 20, 16, 19, 1000),
    ],
    "paper": [
        Work("hard", 8, 8, 16, 20, 4000, "nag-paper", early_stop=False),
        Work("soft", 8, 8, 16, 20, 4000, "nag-paper", early_stop=False),
        Work("hard", 8, 8, 16, 5, 4000, "nag-paper"),  # checks often, and hardly ever stops
        Work("hard", 8, 8, 2, 6, 4000, "nag-paper", early_stop=False),
        Work("hard", 64, 64, 16, 18, 100, "nag-paper"),
        Work("hard", 8, 8, 16, 20, 4000, "mhgd"),
        Work("soft", 8, 8, 16, 15.8, 18_225, "nag-paper", score="coded"),
        Work("soft", 8, 8, 64, 23.3, 12_150, "nag-paper", score="coded"),
    ],
    "large": [
        Work("soft", 64, 64, 16, 15.5, 2280, score="coded"),
        Work("soft", 48, 48, 16, 15.6, 4050, score="coded"),
        Work("soft", 32, 32, 64, 23, 6075, score="coded"),
        Work("hard", 32, 32, 64, 25, 4000, score="search"),
        Work("hard", 64, 64, 16, 18, 1000, score="search"),
        Work("hard", 32, 32, 256, 32, 3000, score="search"),
    ],
}


def judge_search(link: Vectors, bits: Any) -> str:
    """An answer that fits y worse than the sent vector is a failure of the search."""
    return f"{np.mean(link.misfit(bits) > 1.0001 * link.misfit(link.bits)):.1%} fit worse"


def judge_coded(coded: Coded, llr: Any) -> str:
    against = llr * (1 - 2.0 * coded.vectors.bits)
    return (
        f"BLER {coded.block_errors(llr, 'min-sum') / len(coded.info):.3f}, "
        f"{np.logaddexp(0, against).mean() / np.log(2):.3f} bits, "
        f"{np.mean(against[np.abs(llr) >= 8] > 0):.0e} wrong"
    )


def scored(work: Work) -> tuple[Vectors, Callable[[Any], object]]:
    if work.score == "coded":
        words = work.count * work.nt * (work.order.bit_length() - 1) // Coded.code.n
        coded = Coded(1, words, work.nt, work.order, work.snr_db)
        return coded.vectors, functools.partial(judge_coded, coded)
    link = uncoded(1, work.count, work.nt, work.nr, work.order, work.snr_db, work.hold)
    if work.score == "information":
        return link, lambda llr: f"{information(llr, link.bits):.3f} bit"
    if work.score == "search":
        return link, functools.partial(judge_search, link)
    return link, lambda result: ((np.asarray(result) > 0) != link.bits).sum()


@functools.lru_cache(maxsize=1)
def ready(work: Work) -> tuple[Callable[[], Any], Callable[[Any], object]]:
    """The call to time, and the judge of its result."""
    link, judge = scored(work)
    options = {} if work.early_stop else {"early_stop": False}
    detect = getattr(link.detector(work.algorithm, **options), work.output)
    if work.prior:
        prior = np.random.default_rng(2).normal(2.0 * link.bits - 1, 2**0.5).astype(np.float32)
        detect = functools.partial(detect, prior=prior)
    if work.one_by_one:
        pairs = list(zip(link.y, link.H, strict=True))
        return lambda: [detect(y, H, link.noise_var) for y, H in pairs], judge
    return lambda: detect(*link.inputs), judge


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    kernel_hooks.force_instruction_set(sys.argv[1])
    for line in sys.stdin:
        call, judge = ready(Work(*json.loads(line)))
        result, seconds = timed(call)
        print(json.dumps([seconds, str(judge(result))]), flush=True)
