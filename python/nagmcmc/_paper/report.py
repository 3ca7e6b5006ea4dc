"""The table of experiments, and their results as Markdown."""

import math
from collections.abc import Callable

from . import coded, complexity, descent, sampling, uncoded
from .bench import Bench
from .claims import Claim, Estimate, number

EXPERIMENTS: dict[str, Callable[[Bench], list[Claim]]] = {
    "descent": descent.descent,
    "descents-per-walk": sampling.descents,
    "table1": sampling.table1,
    "table2": complexity.complexity,
    "convergence-8x8": sampling.convergence_8,
    "convergence-16x16": sampling.convergence_16,
    "ber-16qam": uncoded.ber_16qam,
    "ber-64qam": uncoded.ber_64qam,
    "64x64": uncoded.large_64,
    "128x128": uncoded.large_128,
    "3gpp": uncoded.uma,
    "3gpp-unit-columns": uncoded.uma_unit_columns,
    "estimation-error": uncoded.estimation,
    "bler-16qam": coded.coded_16qam,
    "bler-64qam": coded.coded_64qam,
}


def _span(low: float, high: float) -> str:
    if math.isfinite(low) and math.isfinite(high):
        return f"{number(low)} to {number(high)}"
    if math.isfinite(low) or math.isfinite(high):
        return f"≥ {number(low)}" if math.isfinite(low) else f"≤ {number(high)}"
    return "not reached"


def _measured(estimate: Estimate) -> str:
    value, low, high = estimate
    if not math.isfinite(value) or (value == 0 and low == 0):
        return _span(low or -math.inf, high)
    return number(value) + ("" if low == high else f" ({_span(low, high)})")


def section(name: str, claims: list[Claim]) -> str:
    setting = " ".join((EXPERIMENTS[name].__doc__ or "").split())
    lines = [f"## {name}", "", setting, "", f"![{name}]({name}.png)", ""]
    lines += ["| Quantity | Paper | Accepted | Ours (95% interval) | Verdict |", "|---" * 5 + "|"]
    for claim in claims:
        cells = claim.quantity, claim.paper, _span(claim.low, claim.high), _measured(claim.ours)
        lines.append(f"| {' | '.join(cells)} | {claim.verdict} |")
    return "\n".join(lines) + "\n"
