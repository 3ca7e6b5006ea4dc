import json
import warnings

import numpy as np
import pytest
import reference_nr
from codes import awgn, frame_errors
from gnuradio import nagmcmc
from gnuradio.nagmcmc import LdpcCode
from hypothesis import given
from hypothesis import strategies as st

RULES = ["auto", "min-sum", "sum-product"]


def decodes(code, info, *options, size=8.0):
    bits, intact = code.decode(np.where(code.encode(info), size, -size), 20, *options, status=True)
    return (bits == info).all() and intact.all()


@pytest.mark.parametrize("name", ["case0", "case2", "case3", "case4", "case7"])
def test_known_transport_blocks(data, name):
    case = json.loads((data / "nr_ldpc" / "transport_blocks.json").read_text())[name]
    arrays = np.load(data / "nr_ldpc" / "transport_blocks.npz")
    sizes = [case[key] for key in ("info_bits", "n", "order", "layers", "target_rate", "rv")]
    info = np.unpackbits(arrays[f"{name}_info"], count=sizes[0])
    for part, rnti in (("coded", None), ("scrambled", case["rnti"])):
        code = LdpcCode.nr_transport(*sizes, rnti, case["scrambling_id"])
        expected = np.unpackbits(arrays[f"{name}_{part}"], count=code.n)
        np.testing.assert_array_equal(code.encode(info), expected)
        assert decodes(code, info)


def test_the_tables_are_those_of_the_standard(data):
    standard = json.loads((data / "nr_ldpc" / "base_graphs.json").read_text())
    assert reference_nr.tables() == {key: standard[key] for key in ("lifting_sets", "bg1", "bg2")}


@pytest.mark.parametrize("graph", [1, 2])
def test_every_lifting_size_on_both_sides_of_its_limit(rng, graph):
    sizes = sorted(z for sizes in reference_nr.tables()["lifting_sets"] for z in sizes)
    limits = {columns * z for z in sizes for columns in ([22] if graph == 1 else [6, 8, 9, 10])}
    limits = {k for k in limits if graph == 1 or k % 10 == 0 or k <= 640} | {192, 560, 640}
    seen = set()
    for k in sorted({k + more for k in limits for more in (0, 1)})[:-1]:
        info = rng.integers(0, 2, k)
        z, index = reference_nr.lift(graph, k, k)
        buffer = reference_nr.encode_block(graph, z, index, info)
        seen.add(z)
        for rv, order in enumerate(rng.permutation([2, 4, 64, 256])):
            symbol_bits = int(np.log2(order))
            n = symbol_bits * int(k * rng.uniform(1.1, 7) / symbol_bits + 1)
            expected = reference_nr.match_rate(buffer, graph, z, rv, n, symbol_bits)
            np.testing.assert_array_equal(
                LdpcCode.nr(k, n, order, rv, graph).encode(info), expected
            )
    assert len(seen) == 51


@pytest.mark.parametrize(
    ("k", "n"),
    [
        (292, 320),
        (293, 320),
        (670, 1000),
        (671, 1000),
        (3824, 6000),
        (3825, 6000),
        (3830, 15319),
        (3830, 15320),
        (1, 9),
    ],
)
def test_the_choice_of_graph(rng, k, n):
    info = rng.integers(0, 2, k)
    np.testing.assert_array_equal(LdpcCode.nr(k, n).encode(info), reference_nr.code_block(info, n))


@pytest.mark.parametrize("rv", range(4))
@pytest.mark.parametrize(
    ("k", "rate"),
    [
        (24, 0.12),
        (176, 0.5),
        (177, 0.5),
        (3824, 0.67),
        (3825, 0.67),
        (3826, 0.25),
        (8424, 0.9),
        (8426, 0.9),
        (11_001, 0.2),
    ],
)
def test_transport_blocks_follow_the_reference(rng, k, rate, rv):
    info, layers = rng.integers(0, 2, k), 1 + rv
    sizes = 6 * layers * int(k / rate / 6 / layers + 1), 64, layers, rate, rv
    expected = reference_nr.transport_block(info, *sizes)
    np.testing.assert_array_equal(LdpcCode.nr_transport(k, *sizes).encode(info), expected)


@given(st.integers(12, 3840), st.floats(1.5, 8), st.sampled_from(RULES))
def test_any_size_decodes(k, redundancy, rule):
    info = np.random.default_rng(k).integers(0, 2, (2, k))
    assert decodes(LdpcCode.nr(k, 4 * int(k * redundancy / 4 + 4), 16), info, rule)


@pytest.mark.parametrize("size", [1e-3, 1, 1e30, np.inf])
@pytest.mark.parametrize("n", [1200, 9000])
def test_llrs_of_any_size_decode(instruction_set, rng, size, n):
    code = LdpcCode.nr_transport(1000, n, 4, 1, 1000 / n, rnti=0)
    info = rng.integers(0, 2, (3, code.k))
    llr = np.where(code.encode(info), size, -size)
    llr[:, ::37] = 0
    np.testing.assert_array_equal(code.decode(llr, 20), info)


@pytest.mark.long_count
@pytest.mark.parametrize(
    ("k", "n", "ebn0_db", "rate", "words"),
    [(1024, 2048, 1.2, 0.031, 5000), (256, 1024, 0.9, 0.020, 8000), (4000, 4800, 3.0, 0.030, 3000)],
)
def test_the_default_rule_is_within_0_15_db_of_layered_sum_product(rng, k, n, ebn0_db, rate, words):
    code = LdpcCode.nr(k, n)
    assert frame_errors(code, *awgn(rng, code, words, ebn0_db + 0.15), 20) < rate * words


def test_retransmissions_decode_together_where_neither_does_alone(rng):
    codes = [LdpcCode.nr_transport(9992, 15_000, 4, 1, 0.68, rv, rnti=7) for rv in (0, 2)]
    info = rng.integers(0, 2, (10, 9992))
    llr = [rng.normal(4.0 * code.encode(info) - 2, 2) for code in codes]
    for code, part in zip(codes, llr, strict=True):
        assert not code.decode(part, 20, status=True)[1].any()
    both = codes[0].combined(codes[1])
    np.testing.assert_array_equal(both.encode(info), np.hstack([c.encode(info) for c in codes]))
    bits, intact = both.decode(np.hstack(llr), 20, status=True)
    np.testing.assert_array_equal(bits, info)
    assert intact.all()


def test_the_crcs_catch_what_the_checks_cannot(rng):
    """Each code block is a true codeword, but they come from two transport blocks."""
    code = LdpcCode.nr_transport(9992, 20_000, 4, 1, 0.5)
    first, second = 8.0 * code.encode(rng.integers(0, 2, (2, code.k))) - 4
    words = [first, np.hstack([first[:10_000], second[10_000:]]), 0 * first]
    assert code.decode(words, status=True)[1].tolist() == [True, False, False]


def test_zeros_that_were_never_sent_do_not_pass_for_a_word(rng):
    """This redundancy version holds parity alone, and an all-zero block has a true CRC."""
    code = LdpcCode.nr_transport(5000, 5600, 4, 1, 0.9, rv=2)
    assert not code.decode(8.0 * code.encode(rng.integers(0, 2, code.k)) - 4, status=True)[1]
    assert decodes(LdpcCode.nr_transport(5000, 5600, 4, 1, 0.9), np.zeros(5000))


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: LdpcCode.nr(8449, 20_000), "at most 8448.*nr_transport"),
        (lambda: LdpcCode.nr(3841, 20_000), "at most 3840.*base_graph=1"),
        (lambda: LdpcCode.nr(100, 202, 16), "multiple of 4"),
        (lambda: LdpcCode.nr(200, 100), "rate k/n must not exceed 1"),
        (lambda: LdpcCode.nr(0, 100), "k must be between"),
        (lambda: LdpcCode.nr(100, 600, 6), "constellation's points"),
        (lambda: LdpcCode.nr(100, 200, rv=4), "rv"),
        (lambda: LdpcCode.nr(100, 200, base_graph=3), "base_graph"),
        (lambda: LdpcCode.nr(100, 200).decode(np.ones(199)), "llr.*200"),
        (lambda: LdpcCode.nr_transport(9991, 20_000, 4, 1, 0.5), "2 code blocks.*k = 9992"),
        (lambda: LdpcCode.nr_transport(100, 204, 16, 2, 0.5), "multiple of 8"),
        (lambda: LdpcCode.nr_transport(100, 200, 4, 0, 0.5), "layers"),
        (lambda: LdpcCode.nr_transport(100, 200, 4, 1, 658), "1024 times"),
        (lambda: LdpcCode.nr_transport(100, 200, 4, 1, 0.5, rnti=65536), "rnti"),
        (lambda: LdpcCode.nr_transport(100, 200, 4, 1, 0.5, 0, 1, 1024), "scrambling_id"),
        (lambda: LdpcCode.nr(1000, 1200).combined(LdpcCode.nr(1000, 2000)), "base graphs"),
        (lambda: LdpcCode.nr(1000, 2000).combined(LdpcCode.nr(1001, 2000)), "same k"),
        (lambda: LdpcCode.nr(324, 648).combined(LdpcCode.wifi(648, "1/2")), "same code"),
    ],
)
def test_what_the_standard_does_not_allow_is_named(call, named):
    with pytest.raises(ValueError, match=named):
        call()


def test_the_iterative_receiver_points_out_another_labeling():
    with pytest.warns(UserWarning, match='labeling="3gpp"'):
        nagmcmc.iterative_receiver(2, 2, 16, LdpcCode.nr(100, 200, 16))


@pytest.mark.parametrize(
    ("k", "order", "layers", "words"),
    [
        (504, 4, 5, "at most 4 layers"),
        (504, 4, 8, "at most 4 layers"),
        (504, 2, 2, "BPSK goes on one layer"),
        (1, 4, 1, "the next is 24"),
        (1000, 4, 1, "the next is 1032"),
        (3825, 4, 1, "whole bytes"),
    ],
)
def test_a_transport_block_outside_the_standard_works_and_warns(rng, k, order, layers, words):
    with pytest.warns(UserWarning, match=words) as caught:
        code = LdpcCode.nr_transport(k, 8000, order, layers, 0.5)
    assert [warning.filename for warning in caught] == [__file__]
    assert decodes(code, rng.integers(0, 2, k))


def test_the_93_small_sizes_of_the_standard_give_no_warning():
    def is_quiet(k):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            LdpcCode.nr_transport(k, 8000, 16, 4, 0.5)
        return not caught

    quiet = list(filter(is_quiet, range(8, 3825, 8)))
    assert len(quiet) == 93 and quiet[21:23] == [192, 208] and quiet[-2:] == [3752, 3824]
    assert is_quiet(3840)
