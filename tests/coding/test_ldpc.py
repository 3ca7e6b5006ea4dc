import json

import numpy as np
import pytest
from codes import awgn, expand, frame_errors
from gnuradio import blocks, fec, nagmcmc
from signals import run_chain

CODES = [(n, rate) for n in (648, 1296, 1944) for rate in ("1/2", "2/3", "3/4", "5/6")]
RULES = ["min-sum", "min-star", "sum-product"]


def min_star(sizes):
    """The least sure bit hears of all the others, and the others of all bits."""

    def combine(a, b):
        return min(a, b) - min(min(a, b) / 2, max(0.625 - abs(a - b) / 4, 0))

    smallest, rest = sizes[0], 1e18
    for size in sizes[1:]:
        smallest, rest = min(smallest, size), combine(rest, max(smallest, size))
    return np.where(sizes == smallest, rest, combine(rest, smallest))


def reference_beliefs(H, llr, iterations, rule):
    """One check at a time, with positive meaning 0."""
    belief, messages = -llr.astype(float), np.zeros(H.shape)
    for _ in range(iterations):
        if not (H @ (belief < 0) % 2).any():
            break
        seen = belief.copy() if rule == "sum-product" else belief
        for check, message in zip(H.astype(bool), messages, strict=True):
            inputs = seen[check] - message[check]
            others = np.array([np.delete(inputs, i) for i in range(len(inputs))])
            if rule == "min-sum":
                new = 0.8 * np.sign(others).prod(1) * np.abs(others).min(1)
            elif rule == "min-star":
                new = np.sign(others).prod(1) * min_star(np.abs(inputs))
            else:
                new = 2 * np.arctanh(np.tanh(others / 2).prod(1))
            belief[check] += new - message[check]
            message[check] = new
    return belief


@pytest.mark.parametrize(("n", "rate"), CODES)
def test_codewords_are_systematic_and_satisfy_their_checks(rng, n, rate):
    code = nagmcmc.LdpcCode.wifi(n, rate)
    info = rng.integers(0, 2, (4, code.k))
    words = code.encode(info)
    np.testing.assert_array_equal(words[:, : code.k], info)
    assert len(code._native.checks) == n - code.k == n - n * int(rate[0]) // int(rate[2])
    assert not any((words[:, check].sum(axis=1) % 2).any() for check in code._native.checks)


def test_the_checks_are_those_of_the_standard(data):
    tables = json.loads((data / "ieee80211n_base_matrices.json").read_text())
    for n, rate in CODES:
        H = expand(tables[f"{n}_{rate}"]["base"], tables[f"{n}_{rate}"]["z"])
        assert nagmcmc.LdpcCode.wifi(n, rate)._native.checks == [
            np.flatnonzero(r).tolist() for r in H
        ]


def test_known_codewords(data):
    known = json.loads((data / "ieee80211n_codewords.json").read_text())
    assert known
    for name, entry in known.items():
        code = nagmcmc.LdpcCode.wifi(entry["n"], name.split("_")[1])
        words = np.array([list(map(int, word)) for word in entry["codewords"]])
        np.testing.assert_array_equal(code.encode(words[:, : entry["k"]]), words)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("z", [1, 5, 16, 27, 33])
@pytest.mark.parametrize("wide", [False, True], ids=["integers", "floats"])
def test_decoders_follow_a_plain_reference(instruction_set, rng, rule, z, wide):
    base = np.where(rng.random((4, 6)) < 0.8, rng.integers(0, z, (4, 6)), -1)
    H = expand(np.hstack([base, np.eye(4, dtype=int) + np.eye(4, k=-1, dtype=int) - 1]), z)
    code = nagmcmc.LdpcCode.from_matrix(H)
    _, llr = awgn(rng, code, 6, 1)
    llr += np.sign(llr) * 0.3
    llr[:, 0] *= 1e5 if wide else 1
    beliefs = np.array([reference_beliefs(H, word, 3, rule)[: code.k] for word in llr])
    # Sixteen bits round each message by up to 1/4096 of the largest LLR.
    clear = np.abs(beliefs) > (0 if wide or rule == "sum-product" else 0.03)
    assert clear.mean() > 0.95
    np.testing.assert_array_equal(code.decode(llr, 3, rule)[clear], beliefs[clear] < 0)


@pytest.mark.parametrize("rule", ["min-sum", "min-star"])
def test_integers_lose_no_more_words_than_floats(rng, rule):
    """One huge LLR among ordinary ones makes the decoder use floats."""
    code = nagmcmc.LdpcCode.wifi(1944, "3/4")
    info, llr = awgn(rng, code, 2000, 2.5)
    llr[:, 0] = 20.0 * info[:, 0] - 10
    narrow = frame_errors(code, info, llr, 10, rule)
    llr[:, 0] *= 1e6
    assert narrow > 200
    assert narrow == pytest.approx(frame_errors(code, info, llr, 10, rule), rel=0.04)


@pytest.mark.parametrize("gain", [2.0**-80, 2.0**40])
def test_min_sum_does_not_mind_the_scale(rng, gain):
    code = nagmcmc.LdpcCode.wifi(648, "1/2")
    _, llr = awgn(rng, code, 20, 1)
    np.testing.assert_array_equal(code.decode(llr * gain), code.decode(llr))


@pytest.mark.parametrize("rule", RULES)
def test_the_status_tells_which_words_are_right(rng, rule):
    code = nagmcmc.LdpcCode.wifi(1944, "1/2")
    info, llr = awgn(rng, code, 100, 1.2)
    llr[0] = 0
    bits, intact = code.decode(llr.reshape(4, 25, -1), 30, rule, status=True)
    right = (bits.reshape(info.shape) == info).all(axis=1)
    assert intact.shape == (4, 25)
    assert 10 < intact.sum() < 95
    assert right[intact.ravel()].all()
    assert right.sum() <= intact.sum() + 8


@pytest.mark.parametrize(
    ("ebn0_db", "iterations", "rate", "words"),
    [
        (2.5, 20, 0.13, 3000),
        (2.75, 20, 0.024, 10_000),
        (2.75, 10, 0.18, 2000),
        (3, 10, 0.031, 8000),
    ],
)
@pytest.mark.long_count
def test_sum_product_has_the_reference_frame_error_rate(rng, ebn0_db, iterations, rate, words):
    code = nagmcmc.LdpcCode.wifi(1944, "3/4")
    errors = frame_errors(code, *awgn(rng, code, words, ebn0_db), iterations, "sum-product")
    assert errors == pytest.approx(rate * words, rel=0.25)


@pytest.mark.long_count
def test_min_sum_is_near_the_layered_sum_product_reference(rng):
    code = nagmcmc.LdpcCode.wifi(648, "5/6")
    assert frame_errors(code, *awgn(rng, code, 5000, 3.5)) / 5000 == pytest.approx(8.6e-2, rel=0.4)


@pytest.mark.parametrize(("n", "rate"), CODES)
@pytest.mark.long_count
def test_layered_min_sum_is_no_worse_than_flooding_sum_product(rng, n, rate):
    code = nagmcmc.LdpcCode.wifi(n, rate)
    info, llr = awgn(rng, code, 600, {"1/2": 1.8, "2/3": 2.2, "3/4": 2.6, "5/6": 3.3}[rate])
    flooding = frame_errors(code, info, llr, 10, "sum-product")
    assert flooding > 100
    assert frame_errors(code, info, llr, 10, "min-sum") <= flooding


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("size", [40, 1e8, 1e30, np.inf])
def test_huge_and_zero_llrs_decode(instruction_set, rng, rule, size):
    code = nagmcmc.LdpcCode.wifi(1944, "3/4")
    info = rng.integers(0, 2, (3, code.k))
    llr = np.where(code.encode(info), size, -size)
    llr[:, ::11] = 0
    np.testing.assert_array_equal(code.decode(llr, 10, rule), info)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda code: code.wifi(1000, "1/2"), "length"),
        (lambda code: code.wifi(648, "1/3"), "rate"),
        (lambda code: code.from_alist("absent.alist"), "absent.alist: No such file"),
        (lambda code: code.encode(np.ones(5)), "info.*324"),
        (lambda code: code.decode(np.ones(5)), "llr.*648"),
        (lambda code: code.decode(np.full(648, np.nan)), "llr holds NaN"),
        (lambda code: code.decode(np.ones(648), rule="flip"), "rule"),
        (lambda code: code.decode(np.ones(648), iterations=-1), "iterations"),
        (lambda code: nagmcmc.ldpc_decoder("code.alist"), "code"),
    ],
)
def test_bad_arguments_are_named(call, named):
    with pytest.raises(ValueError, match=named):
        call(nagmcmc.LdpcCode.wifi(648, "1/2"))


@pytest.mark.parametrize("rule", RULES)
def test_the_stock_fec_decoder_block_treats_nan_as_an_erasure(rng, rule):
    code = nagmcmc.LdpcCode.wifi(648, "1/2")
    info, llr = awgn(rng, code, 5, 5)
    llr[:, ::20] = np.nan
    decoder = fec.extended_decoder(nagmcmc.ldpc_decoder(code, rule=rule), None)
    sink = run_chain(blocks.vector_source_f(llr.ravel()), decoder, blocks.vector_sink_b())
    np.testing.assert_array_equal(sink.data(), info.ravel())


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("size", [60, 1e3, 1e6])
def test_strong_wrong_llrs_are_overturned(rng, rule, size):
    code = nagmcmc.LdpcCode.wifi(1944, "3/4")
    info = rng.integers(0, 2, (200, code.k), np.uint8)
    received = code.encode(info) ^ (rng.random((200, code.n)) < 0.004)
    decoded = code.decode(size * (2.0 * received - 1), 10, rule)
    assert (decoded != info).any(axis=1).sum() <= 4
