"""What the draws and the chains of `nag` each earn, by size. 16-QAM, hard decisions."""

from measure import hard, row, table
from workload import uncoded

VARIANTS = {
    "Draws alone": {"draws": 2048, "iterations": 0},
    "Chains alone": {"draws": 0, "iterations": 64},
    "Both (the default)": {},
}

if __name__ == "__main__":
    table("Size, SNR", *VARIANTS)
    sizes = [(4, 22, 100_000), (8, 20, 100_000), (16, 19, 20_000), (32, 18, 4000), (64, 18, 1000)]
    for n, snr_db, count in sizes:
        work = uncoded(1, count, n, n, 16, snr_db)
        results = [hard(work, "nag", **options) for options in VARIANTS.values()]
        row(f"{n}x{n}, {snr_db} dB", *(f"{e / work.bits.size:.1e}, {t:.1f} us" for e, t in results))
