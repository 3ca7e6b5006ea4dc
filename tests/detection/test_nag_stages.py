"""Each stage of `nag` against its plain reference, with the same random numbers."""

import numpy as np
import pytest
import reference
import reference_nag as plain
from gnuradio import nagmcmc
from signals import rayleigh

SEED = 3
NO_STOP = {"agreement": 9999}
MAX_LOG = {"llr": "max-log"}


def problems(link, order, noise_var=None):
    noise_var = noise_var or link.noise_var
    return [plain.Problem(y, H, noise_var, order, SEED) for y, H in zip(*link[1:3], strict=True)]


def agreeing(llr, expected, atol=2e-2):
    """Rounding can tip one decision and send a search elsewhere, so a few vectors may differ."""
    return np.isclose(llr, expected, rtol=2e-3, atol=atol).all(axis=1).mean()


@pytest.mark.parametrize(("nt", "nr", "order"), [(3, 3, 4), (7, 8, 64), (12, 12, 16), (18, 18, 16)])
def test_cancellation(instruction_set, rng, nt, nr, order):
    link = rayleigh(rng, 30, nt, nr, order, 17)
    detector = nagmcmc.Detector(nt, nr, order, draws=1, spread=0, iterations=0)
    expected = []
    for problem in problems(link, order):
        axes = plain.detection_order(problem, problem.noise, paired=nt <= 16)
        expected.append(
            problem.bits(plain.draw(problem, problem.noise, axes, np.zeros((2 * nt, 1)))[0])
        )
    assert (np.array(expected) != link.bits).any()
    assert agreeing(detector.hard(*link.inputs), expected) >= 0.9


@pytest.mark.parametrize(("output", "snr_db"), [("hard", 14), ("soft", 24)])
def test_what_cancellation_proves_is_exact(instruction_set, rng, output, snr_db):
    link = rayleigh(rng, 300, 3, 3, 16, snr_db)
    detector = nagmcmc.Detector(3, 3, 16, **MAX_LOG)
    proven = 0
    for y, H in zip(link.y, link.H, strict=True):
        result = getattr(detector, output)(y, H, link.noise_var)
        if detector.mean_iterations == 0:
            proven += 1
            exact = reference.exhaustive(y, H, link.noise_var, 16)
            np.testing.assert_array_equal(
                result, exact > 0 if output == "hard" else exact.clip(-12, 12)
            )
    assert 30 < proven < 270


@pytest.mark.parametrize("stated", [1, 0.4, 8])
@pytest.mark.parametrize(("nt", "nr", "order", "snr_db"), [(4, 4, 16, 13), (7, 8, 64, 19)])
def test_draws_in_lanes_with_their_stop_and_restart(
    instruction_set, rng, nt, nr, order, snr_db, stated
):
    link = rayleigh(rng, 20, nt, nr, order, snr_db)
    noise_var = stated * link.noise_var
    detector = nagmcmc.Detector(
        nt, nr, order, seed=SEED, draws=256, iterations=0, watch=False, **MAX_LOG
    )
    cases = problems(link, order, noise_var)
    soft = [problem.llr(plain.lane_search(problem, True, 256)) for problem in cases]
    assert agreeing(detector.soft(link.y, link.H, noise_var), soft) >= 0.9
    found = [plain.lane_search(problem, False, 256) for problem in cases]
    hard = [p.bits(u[p.cost(u).argmin()]) for p, u in zip(cases, found, strict=True)]
    assert agreeing(detector.hard(link.y, link.H, noise_var), hard) >= 0.9


@pytest.mark.parametrize(("nt", "nr", "order", "snr_db"), [(4, 4, 16, 17), (7, 7, 64, 24)])
def test_sums_over_the_draws(instruction_set, rng, nt, nr, order, snr_db):
    link = rayleigh(rng, 40, nt, nr, order, snr_db)
    # With the best effort, no vector skips the draws for being nearly sure.
    options = {"seed": SEED, "draws": 256, "agreement": 8, "effort": "best", "clip": 9}
    llr = nagmcmc.Detector(nt, nr, order, **options).soft(*link.inputs)
    hits = 16 if nt > 4 else 12
    found = [(p, plain.lane_search(p, True, 256, soft_hits=hits)) for p in problems(link, order)]
    summed = np.clip([p.summed_llr(samples) for p, samples in found], -9, 9)
    assert agreeing(llr, summed) >= 0.9
    assert agreeing(llr, [p.llr(samples, 9) for p, samples in found]) < 0.6


def test_draws_in_double_precision(instruction_set, rng):
    link = rayleigh(rng, 20, 18, 19, 16, 15)
    llr = nagmcmc.Detector(18, 19, 16, seed=SEED, draws=64, iterations=0, **MAX_LOG).soft(
        *link.inputs
    )
    assert agreeing(llr, [p.llr(plain.single_search(p)) for p in problems(link, 16)]) >= 0.9


def polished_chains(problem, iterations):
    samples = plain.chains(problem, iterations)
    return np.vstack([samples, plain.polish(problem, samples[problem.cost(samples).argmin()])])


@pytest.mark.parametrize(("nt", "nr", "order"), [(5, 5, 64), (13, 14, 16)])
def test_chains_and_polish(instruction_set, rng, nt, nr, order):
    link = rayleigh(rng, 20, nt, nr, order, 17)
    detector = nagmcmc.Detector(nt, nr, order, seed=SEED, draws=0, iterations=3, **NO_STOP)
    expected = [problem.llr(polished_chains(problem, 3)) for problem in problems(link, order)]
    assert agreeing(detector.soft(*link.inputs), expected) >= 0.9


@pytest.mark.parametrize(("order", "snr_db"), [(4, 7), (16, 15), (64, 22), (256, 29), (1024, 35)])
def test_gibbs_sweeps(instruction_set, rng, order, snr_db):
    link = rayleigh(rng, 20, 5, 6, order, snr_db)
    detector = nagmcmc.Detector(5, 6, order, seed=SEED, draws=0, iterations=1, sweeps=3, **NO_STOP)
    expected = []
    for problem, y, H in zip(problems(link, order), link.y, link.H, strict=True):
        start = polished_chains(problem, 1)[-1]
        fit = problem.cost(start) / (problem.nr * problem.noise)
        trust = np.clip((0.7 / fit) ** 2, 0.3, 1)
        ep = reference.expectation_propagation(
            y, H, link.noise_var, order, 4, rule=reference.max_log
        ).clip(-12, 12)
        sampled = plain.gibbs(problem, start, 3).clip(-12, 12)
        weight = min(problem.noise / plain.search_noise(problem, problem.cost(start), True), 1) / 8
        expected.append((1.25 * (trust * sampled + weight * ep)).clip(-12, 12))
    # The kernel's exponential is good to 0.2%, so now and then a chain draws another level.
    assert agreeing(detector.soft(*link.inputs), expected, atol=0.1) >= 0.8
