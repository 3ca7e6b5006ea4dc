import numpy as np
import pytest
from gnuradio import nagmcmc
from reference_nag_paper import Problem, mhgd, nag_paper
from signals import bit_errors, rayleigh


def agreeing(llr, expected):
    """Rounding can tip one QAM decision and send a chain elsewhere, so a few vectors may differ."""
    return np.isclose(llr, expected, rtol=2e-3, atol=2e-2).all(axis=1).mean()


@pytest.mark.parametrize(
    ("nt", "nr", "order", "samplers", "options"),
    [
        (8, 8, 16, 16, {}),
        (8, 8, 16, 16, {"walk": "cholesky", "stopping": "text", "keep_rejected": False}),
        (4, 4, 16, 6, {"eta": 2}),  # five of the six chains must agree
        (6, 6, 64, 16, {"walk": "inverse", "early_stop": False}),
        (5, 7, 64, 21, {"augment": False, "init": "mmse", "descents": 3, "momentum": 0.7}),
        (3, 3, 4, 1, {"iterations": 20, "eta": 1.1}),
        (4, 64, 256, 40, {"massive": True}),
        (13, 14, 16, 70, {"iterations": 3}),
    ],
)
def test_each_instruction_set_follows_the_paper(
    instruction_set, rng, nt, nr, order, samplers, options
):
    link = rayleigh(rng, 20, nt, nr, order, 18)
    prior = rng.normal(0, 2, link.bits.shape) if nt == 13 else [None] * 20
    detector = nagmcmc.Detector(nt, nr, order, "nag-paper", seed=3, samplers=samplers, **options)
    llr = detector.soft(*link.inputs, prior=prior if nt == 13 else None)
    results = [
        nag_paper(Problem(y, H, link.noise_var, order, samplers, 3), p, **options)
        for y, H, p in zip(link.y, link.H, prior, strict=True)
    ]
    assert agreeing(llr, [r[0] for r in results]) >= 0.9
    assert detector.mean_iterations == pytest.approx(np.mean([r[1] for r in results]), abs=0.11)


@pytest.mark.parametrize(("nr", "walk"), [(7, "auto"), (6, "auto"), (6, "cholesky")])
def test_mhgd_follows_its_reference(instruction_set, rng, nr, walk):
    link = rayleigh(rng, 20, 6, nr, 16, 16)
    llr = nagmcmc.Detector(6, nr, 16, "mhgd", seed=3, samplers=20, walk=walk).soft(*link.inputs)
    problems = [
        Problem(y, H, link.noise_var, 16, 20, 3) for y, H in zip(link.y, link.H, strict=True)
    ]
    assert agreeing(llr, [mhgd(problem, walk=walk) for problem in problems]) >= 0.9


@pytest.mark.parametrize("algorithm", ["nag-paper", "mhgd"])
@pytest.mark.parametrize("least", [1e-3, 1e-7, 0])
@pytest.mark.parametrize("rank", [1, 3])
def test_the_inverse_walk_copes_with_a_singular_channel(rng, algorithm, least, rank):
    link = rayleigh(rng, 300, 4, 4, 4, 20)
    left, values, right = np.linalg.svd(link.H)
    values[:, rank:] *= least
    H = left * values[:, None] @ right
    H[0, :, 1] = H[1, 2] = 0
    y = np.einsum("nrt,nt->nr", H, nagmcmc.modulate(link.bits, 4))
    y += 0.01 * rng.normal(0, 0.5**0.5, (300, 8)).view(complex)
    llr = nagmcmc.Detector(4, 4, 4, algorithm).soft(y, H, 1e-4)
    assert np.isfinite(llr).all()
    fitted = np.einsum("nrt,nt->nr", H, nagmcmc.modulate(llr > 0, 4))
    assert np.linalg.norm(y - fitted) < 0.25 * np.linalg.norm(y)


@pytest.mark.parametrize(("iterations", "mean"), [(6, 5.36), (8, 6.13), (10, 6.63), (12, 6.96)])
def test_early_stopping_matches_table_1(rng, iterations, mean):
    detector = nagmcmc.Detector(8, 8, 16, "nag-paper", iterations=iterations)
    detector.hard(*rayleigh(rng, 10_000, 8, 8, 16, 25).inputs)
    assert detector.mean_iterations == pytest.approx(mean, rel=0.02)


@pytest.mark.long_count
def test_error_rate_matches_table_1(rng):
    """At S = 6, where errors are frequent. `nagmcmc reproduce` covers the whole table."""
    link = rayleigh(rng, 200_000, 8, 8, 16, 25)
    errors = bit_errors(link, 16, "nag-paper", iterations=6, threads=2)
    assert 1000 < errors < 1.3 * 2.4e-4 * link.bits.size
