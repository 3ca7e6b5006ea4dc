import json

import numpy as np
import pytest
from gnuradio import blocks, fec, nagmcmc
from hypothesis import given
from hypothesis import strategies as st
from signals import run_chain

CODES = [(n, rate) for n in (648, 1296, 1944) for rate in ("1/2", "2/3", "3/4", "5/6")]
RULES = ["min-sum", "sum-product"]
HAMMING = "7 3\n3 4\n2 2 2 3 1 1 1\n4 4 4\n1 2 0\n1 3 0\n2 3 0\n1 2 3\n1 0 0\n2 0 0\n3 0 0\n"
HAMMING += "1 2 4 5\n1 3 4 6\n2 3 4 7\n"


def awgn(rng, code, words, ebn0_db):
    info = rng.integers(0, 2, (words, code.k), np.uint8)
    snr = 2 * code.k / code.n * 10 ** (ebn0_db / 10)
    noise = rng.standard_normal((words, code.n), np.float32)
    return info, 2 * snr * (2 * code.encode(info).astype(np.float32) - 1) + 2 * snr**0.5 * noise


def frame_errors(code, info, llr, *options):
    return (code.decode(llr, *options) != info).any(axis=1).sum()


def write_alist(path, H):
    columns, rows = ([np.flatnonzero(line) + 1 for line in m] for m in (H.T, H))
    weights = [[len(line) for line in lines] for lines in (columns, rows)]
    lines = [H.shape[::-1], map(max, weights), *weights, *columns, *rows]
    path.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
    return path


def expand(base, z):
    shifted = [[np.roll(np.eye(z, dtype=int), s, 1) * (s >= 0) for s in row] for row in base]
    return np.block(shifted)


def reference_decode(H, llr, iterations, rule):
    """One check at a time, with positive meaning 0."""
    belief, messages = -llr.astype(float), np.zeros(H.shape)
    for _ in range(iterations):
        if not (H @ (belief < 0) % 2).any():
            break
        seen = belief if rule == "min-sum" else belief.copy()
        for check, message in zip(H.astype(bool), messages, strict=True):
            inputs = seen[check] - message[check]
            others = np.array([np.delete(inputs, i) for i in range(len(inputs))])
            if rule == "min-sum":
                new = 0.8 * np.sign(others).prod(1) * np.abs(others).min(1)
            else:
                new = 2 * np.arctanh(np.tanh(others / 2).prod(1))
            belief[check] += new - message[check]
            message[check] = new
    return belief < 0


@pytest.mark.parametrize(("n", "rate"), CODES)
def test_codewords_satisfy_the_standard(data, rng, n, rate):
    table = json.loads((data / "ieee80211n_base_matrices.json").read_text())[f"{n}_{rate}"]
    code = nagmcmc.LdpcCode.wifi(n, rate)
    info = rng.integers(0, 2, (4, code.k))
    words = code.encode(info)
    np.testing.assert_array_equal(words[:, : code.k], info)
    assert not (words @ expand(table["base"], table["z"]).T % 2).any()


def test_known_codewords(data):
    known = json.loads((data / "ieee80211n_codewords.json").read_text())
    assert known
    for name, entry in known.items():
        code = nagmcmc.LdpcCode.wifi(entry["n"], name.split("_")[1])
        words = np.array([list(map(int, word)) for word in entry["codewords"]])
        np.testing.assert_array_equal(code.encode(words[:, : entry["k"]]), words)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("z", [1, 5, 16, 27])
def test_decoders_follow_a_plain_reference(instruction_set, rng, tmp_path, rule, z):
    base = np.where(rng.random((4, 6)) < 0.8, rng.integers(0, z, (4, 6)), -1)
    H = expand(np.hstack([base, np.eye(4, dtype=int) + np.eye(4, k=-1, dtype=int) - 1]), z)
    code = nagmcmc.LdpcCode.from_alist(write_alist(tmp_path / "code.alist", H))
    _, llr = awgn(rng, code, 6, 0)
    expected = [reference_decode(H, word, 3, rule)[: code.k] for word in llr]
    np.testing.assert_array_equal(code.decode(llr, 3, rule), expected)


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


@given(st.integers(0, 1000), st.integers(1, 12), st.integers(1, 70))
def test_any_matrix_gives_a_code_of_full_dimension(tmp_path_factory, seed, m, extra):
    rng = np.random.default_rng(seed)
    H = (rng.random((m, m + extra)) < 0.3).astype(int)
    H = np.vstack([H, H[:1] ^ H[-1:]])
    code = nagmcmc.LdpcCode.from_alist(write_alist(tmp_path_factory.mktemp("any") / "c.alist", H))
    span = {0}
    for row in H:
        span |= {word ^ int("".join(map(str, row)), 2) for word in span}
    assert 2 ** (code.n - code.k) == len(span)
    info = rng.integers(0, 2, (5, code.k))
    words = code.encode(info)
    assert not (words @ H.T % 2).any()
    np.testing.assert_array_equal(code.decode(8.0 * words - 4), info)


@pytest.mark.parametrize(
    "content",
    [
        HAMMING.replace("\n", "\r\n").encode("utf-8-sig"),
        HAMMING.encode("utf-16"),
        ("# Hamming\n\n" + HAMMING.replace(" 0", "").replace(" ", "\t")).strip().encode(),
    ],
)
def test_alist_as_editors_save_it(tmp_path, content):
    path = tmp_path / "cödé 1.alist"
    path.write_bytes(content)
    assert nagmcmc.LdpcCode.from_alist(path).encode([1, 0, 0, 0]).tolist() == [1, 0, 0, 0, 1, 1, 0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", ":1: the file ends"),
        ("2000000000 2000000000\n1 1\n1\n", ":3: expected 2000000000 numbers"),
        (HAMMING[:-8], ":13: the file ends before row 3"),
        (HAMMING.replace("1 3 0", "1 x 0"), ":6: 'x' is not"),
        (HAMMING.replace("1 3 0", "1 -3 0"), ":6: '-3' is not"),
        (HAMMING.replace("1 3 0", "1 9 0"), ":6: column 2 lists 9"),
        (HAMMING.replace("1 3 0", "1 1 0"), ":6: column 2 lists 1 twice"),
        (HAMMING.replace("1 3 0", "1 0 0"), ":6: column 2 has weight 2"),
        (HAMMING.replace("1 3 4 6", "1 3 4 5"), ":13: row 2 disagrees"),
        (HAMMING + "1\n", ":15: numbers follow"),
    ],
)
def test_a_bad_alist_names_file_and_line(tmp_path, content, message):
    (tmp_path / "bad.alist").write_text(content)
    with pytest.raises(ValueError, match="bad.alist" + message):
        nagmcmc.LdpcCode.from_alist(tmp_path / "bad.alist")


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


@pytest.mark.parametrize("rule", ["min-sum", "sum-product"])
@pytest.mark.parametrize("size", [60, 1e3, 1e6])
def test_strong_wrong_llrs_are_overturned(rng, rule, size):
    code = nagmcmc.LdpcCode.wifi(1944, "3/4")
    info = rng.integers(0, 2, (200, code.k), np.uint8)
    received = code.encode(info) ^ (rng.random((200, code.n)) < 0.004)
    decoded = code.decode(size * (2.0 * received - 1), 10, rule)
    assert (decoded != info).any(axis=1).sum() <= 4
