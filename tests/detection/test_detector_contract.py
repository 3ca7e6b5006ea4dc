"""What every detector promises: shapes, invariances, bad input."""

import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pytest
from gnuradio import nagmcmc
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import mutually_broadcastable_shapes
from signals import ALGORITHMS, ORDERS, gaussian, rayleigh, through, width

every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


@every_algorithm
@pytest.mark.parametrize("n", [2, 5])
def test_threads_and_batch_splits_change_nothing(rng, algorithm, n):
    y, H, noise_var = rayleigh(rng, 700, n, n, 16, 14).inputs
    whole = nagmcmc.Detector(n, n, 16, algorithm, seed=5).soft(y, H, noise_var)
    detector = nagmcmc.Detector(n, n, 16, algorithm, seed=5, threads=3)
    parts = [detector.soft(y[cut], H[cut], noise_var) for cut in np.split(np.arange(700), [1, 30])]
    np.testing.assert_array_equal(np.concatenate(parts), whole)


def test_python_threads_may_share_a_detector(rng):
    link = rayleigh(rng, 1000, 4, 4, 16, 14)
    detector = nagmcmc.Detector(4, 4, 16, threads=2)
    results = []
    callers = [
        threading.Thread(target=lambda: results.append(detector.soft(*link.inputs))) for _ in "ab"
    ]
    for caller in callers:
        caller.start()
    for caller in callers:
        caller.join()
    np.testing.assert_array_equal(results, [detector.soft(*link.inputs)] * 2)


@pytest.mark.parametrize("algorithm", ["nag", "nag-paper", "mhgd"])
def test_the_seed_matters(rng, algorithm):
    link = rayleigh(rng, 20, 8, 8, 16, 13)
    first, second = (
        nagmcmc.Detector(8, 8, 16, algorithm, seed).soft(*link.inputs) for seed in (0, 1)
    )
    assert not np.array_equal(first, second)


@given(
    mutually_broadcastable_shapes(num_shapes=4, min_side=0, max_side=3, max_dims=3), st.booleans()
)
def test_inputs_broadcast_as_in_numpy(shapes, fortran):
    rng = np.random.default_rng(1)
    y_shape, h_shape, noise_shape, prior_shape = shapes.input_shapes
    y = gaussian(rng, *y_shape, 4)[..., ::-1]
    H = np.asarray(gaussian(rng, *h_shape, 4, 3), complex, order="F" if fortran else "C")
    noise_var, prior = rng.uniform(0.1, 1, noise_shape), rng.normal(size=(*prior_shape, 6))
    detector = nagmcmc.Detector(3, 4, 4)
    llr = detector.soft(y, H, noise_var, prior=prior)
    batch = shapes.result_shape
    assert (llr.shape, llr.dtype) == ((*batch, 6), np.float32)
    for index in np.ndindex(batch):
        one = [
            np.broadcast_to(array, batch + tail)[index].copy()
            for array, tail in [(y, (4,)), (H, (4, 3)), (noise_var, ()), (prior, (6,))]
        ]
        np.testing.assert_array_equal(llr[index], detector.soft(*one[:3], prior=one[3]))


def test_a_broadcast_channel_and_a_wide_type_are_not_copied_whole(rng):
    y, H = gaussian(rng, 100_000, 64).astype(complex), gaussian(rng, 64, 1).astype(complex)
    detector = nagmcmc.Detector(1, 64, 4)
    tracemalloc.start()
    llr = detector.soft(y, np.broadcast_to(H, (100_000, 64, 1)), 1.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < y.nbytes / 5
    np.testing.assert_array_equal(llr, detector.soft(y.astype(np.complex64), H, 1.0))


@every_algorithm
@pytest.mark.parametrize("gain", [1e-25, 1e-9, 3e-3j, 1e6, 1e25])
def test_a_gain_changes_no_decision(rng, algorithm, gain):
    y, H, noise_var = rayleigh(rng, 300, 6, 6, 16, 16).inputs
    detector = nagmcmc.Detector(6, 6, 16, algorithm)
    scaled = detector.hard(y * gain, H * gain, noise_var * abs(gain) ** 2)
    assert (scaled != detector.hard(y, H, noise_var)).any(axis=1).sum() <= 1


@pytest.mark.parametrize("gain", [1e-9, 3e-3j, 1e6])
@pytest.mark.parametrize(
    ("n", "order", "snr_db"), [(2, 256, 20), (8, 16, 8), (8, 16, 13), (8, 16, 17)]
)
def test_a_gain_changes_no_posterior(rng, n, order, snr_db, gain):
    y, H, noise_var = rayleigh(rng, 300, n, n, order, snr_db).inputs
    detector = nagmcmc.Detector(n, n, order)
    scaled = detector.soft(y * gain, H * gain, noise_var * abs(gain) ** 2)
    # Rounding can tip a draw.
    assert (np.abs(scaled - detector.soft(y, H, noise_var)) > 0.1).any(axis=1).sum() <= 6


@every_algorithm
@pytest.mark.parametrize("order", ORDERS)
def test_noiseless_vectors_decode(rng, algorithm, order):
    link = rayleigh(rng, 100, 3, 12, order, np.inf)
    options = {"iterations": 32} if algorithm == "nag-paper" else {}
    llr = nagmcmc.Detector(3, 12, order, algorithm, **options).soft(link.y, link.H, 0)
    assert np.isfinite(llr).all()
    np.testing.assert_array_equal(llr > 0, link.bits)


@every_algorithm
@pytest.mark.parametrize("noise_var", [0, 0.01])
@pytest.mark.parametrize("nt", [2, 5, 14])
@pytest.mark.parametrize("defect", ["zero column", "equal columns", "too few antennas"])
@pytest.mark.filterwarnings("ignore:ml spent")
def test_singular_channels_give_finite_llrs(rng, algorithm, noise_var, nt, defect):
    nr = nt - 1 if defect == "too few antennas" else nt + 3
    H = gaussian(rng, 8, nr, nt)
    if defect != "too few antennas":
        H[..., 0] = 0 if defect == "zero column" else H[..., 1]
    link = through(rng, H, 4, np.inf)
    if algorithm == "zf":
        with pytest.raises(ValueError, match=r"singular|nr >= nt"):
            nagmcmc.Detector(nt, nr, 4, "zf").soft(link.y, H, noise_var)
        return
    llr = nagmcmc.Detector(nt, nr, 4, algorithm).soft(link.y, H, noise_var)
    assert np.isfinite(llr).all()
    if defect != "too few antennas":
        assert ((llr > 0) == link.bits)[:, 4:].all()


@given(
    st.sampled_from([name for name in ALGORITHMS if name != "zf"]),
    st.integers(1, 14) | st.just(26),
    st.integers(1, 9),
    st.sampled_from(ORDERS),
    st.lists(st.sampled_from([0, 1e-37, 1e-9, 1, 1e9, 1e37]), min_size=4, max_size=4),
)
@pytest.mark.filterwarnings("ignore:ml spent")
def test_llrs_are_finite_whatever_the_scales(algorithm, nt, nr, order, scales):
    rng = np.random.default_rng(2)
    options = {"ml": {"max_nodes": 10_000}, "map": {"particles": 64}}.get(algorithm, {})
    llr = nagmcmc.Detector(nt, nr, order, algorithm, **options).soft(
        gaussian(rng, 3, nr) * scales[0],
        gaussian(rng, 3, nr, nt) * scales[1],
        scales[2],
        prior=rng.normal(size=nt * width(order)) * scales[3] if scales[3] else None,
    )
    assert np.isfinite(llr).all()


@pytest.mark.parametrize("algorithm", ["nag", "nag-paper", "mmse"])
def test_the_largest_system_runs(rng, algorithm):
    link = rayleigh(rng, 2, 256, 1024, 4, 20)
    assert (nagmcmc.Detector(256, 1024, 4, algorithm).hard(*link.inputs) == link.bits).all()


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"nt": 0}, "nt"),
        ({"nt": 257}, "nt.*256"),
        ({"nt": 10**30}, "nt"),
        ({"nt": 2.5}, "nt"),
        ({"nr": 1025}, "nr.*1024"),
        ({"order": 8}, "order"),
        ({"algorithm": "sphere"}, "algorithm.*mmse"),
        ({"labeling": "lte"}, "labeling"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"effort": "max"}, "effort.*balanced"),
        ({"sampler": 4}, "no option 'sampler'.*samplers"),
        ({"algorithm": "nag-paper", "samplers": 4097}, "samplers.*4096"),
        ({"algorithm": "nag-paper", "samplers": "many"}, "samplers"),
        ({"algorithm": "nag-paper", "descents": 1.5}, "descents"),
        ({"algorithm": "nag-paper", "momentum": np.nan}, "momentum"),
        ({"algorithm": "nag-paper", "augment": None}, "augment"),
        ({"algorithm": "nag-paper", "walk": "inverse"}, "walk.*nt == nr"),
    ],
)
def test_bad_settings_are_named(arguments, named):
    with pytest.raises(ValueError, match=named):
        nagmcmc.Detector(**{"nt": 3, "nr": 4, "order": 16, **arguments})


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"y": np.ones(3)}, r"y must have shape \(..., 4\)"),
        ({"y": "text"}, "y must hold numbers"),
        ({"y": [1, 1, np.inf, 1]}, "y holds NaN or infinity"),
        ({"H": np.ones((3, 4))}, r"H must have shape \(..., 4, 3\)"),
        ({"H": np.full((4, 3), np.nan)}, "H holds NaN"),
        ({"y": np.ones((5, 4)), "H": np.ones((6, 4, 3))}, r"y \(5,\), H \(6,\)"),
        ({"noise_var": -1}, "noise_var is negative"),
        ({"noise_var": 1j}, "noise_var must hold real"),
        ({"noise_var": None}, "noise_var and noise_cov"),
        ({"noise_cov": np.eye(4)}, "noise_var and noise_cov"),
        ({"noise_var": None, "noise_cov": np.triu(np.ones((4, 4)))}, "noise_cov is not"),
        ({"noise_var": None, "noise_cov": np.diag([1, 1, 1, -1])}, "noise_cov is not"),
        ({"prior": np.ones(11)}, "prior must have shape"),
        ({"prior": np.full(12, np.nan)}, "prior holds NaN"),
    ],
)
def test_bad_inputs_are_named(arguments, named):
    with pytest.raises(ValueError, match=named):
        good = {"y": np.ones(4), "H": np.eye(4, 3), "noise_var": 1}
        nagmcmc.Detector(3, 4, 16).soft(**{**good, **arguments})


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_call_that_would_take_hours(threads):
    """In a process of its own: this one may ignore SIGINT, or run tests off its main thread."""
    script = f"""
import os, signal, threading
import numpy as np
from gnuradio import nagmcmc

signal.signal(signal.SIGINT, signal.default_int_handler)
H = np.random.default_rng(7).normal(size=(32, 32))
detector = nagmcmc.Detector(32, 32, 2, "nag-paper", threads={threads}, iterations=2000, eta=0)
before = detector.hard(H[0], H, 1)
threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    detector.hard(np.broadcast_to(H[0], (5_000_000, 32)), H, 1)
except KeyboardInterrupt:
    print((detector.hard(H[0], H, 1) == before).all())
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=100)
    assert output.split()[-1] == "True"


@pytest.mark.parametrize(
    "settings",
    [
        "'nag', draws=0, iterations=65536, descents=1024, agreement=99",
        "'nag', sweeps=65536",
        "'ml', max_nodes=2e9",
        "'map', particles=65536",
        "'ep', iterations=1000",
        "'nag-paper', iterations=65536, samplers=4096",
        "'mhgd', iterations=65536, samplers=4096",
    ],
)
def test_ctrl_c_ends_one_huge_vector(settings):
    script = f"""
import os, signal, threading
import numpy as np
from gnuradio import nagmcmc

signal.signal(signal.SIGINT, signal.default_int_handler)
H = np.random.default_rng(7).normal(size=(256, 257, 2)) @ [1, 1j]
detector = nagmcmc.Detector(256, 256, 256, {settings})
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    detector.soft(9 * H[:, 256], H[:, :256], 1)
except KeyboardInterrupt:
    print("interrupted", detector.mean_iterations, detector.overruns)
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60)
    assert output.split()[-3:] == ["interrupted", "0.0", "0"]
