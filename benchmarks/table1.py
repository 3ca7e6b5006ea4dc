"""Table I of the paper: 8x8 16-QAM at 25 dB with 16 samplers."""

import numpy as np
from measure import row, table
from workload import uncoded

PAPER = {6: (2.40e-4, 5.36), 8: (6.00e-5, 6.13), 10: (2.41e-5, 6.63), 12: (1.00e-5, 6.96)}
BATCH = 100_000


def error_rate(iterations: int, walk: str, vectors: int) -> tuple[float, float]:
    """BER and its 95% half-width. Errors come in bursts, so vectors are the independent unit."""
    errors = []
    for seed in range(vectors // BATCH):
        work = uncoded(seed, BATCH, 8, 8, 16, 25)
        detector = work.detector("nag-paper", iterations=iterations, walk=walk, early_stop=False)
        errors.append((detector.hard(*work.inputs) != work.bits).sum(axis=1, dtype=np.uint8))
    rates = np.concatenate(errors) / 32
    return rates.mean(), 1.96 * rates.std() / vectors**0.5


if __name__ == "__main__":
    table("S", "Vectors", "Paper's BER", "`cholesky`", "`inverse`", "Mean iterations (paper's)")
    for (limit, (ber, mean)), batches in zip(PAPER.items(), (4, 10, 20, 30), strict=True):
        cells = []
        for walk in ("cholesky", "inverse"):
            rate, margin = error_rate(limit, walk, batches * BATCH)
            cells.append(f"{rate:.2e} ({rate / ber:.2f} ± {margin / ber:.2f} x)")
        work = uncoded(0, BATCH, 8, 8, 16, 25)
        detector = work.detector("nag-paper", iterations=limit)
        detector.hard(*work.inputs)
        row(
            limit, batches * BATCH, f"{ber:.2e}", *cells, f"{detector.mean_iterations:.2f} ({mean})"
        )
