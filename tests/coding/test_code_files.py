"""Codes that users bring, as files and as matrices."""

import numpy as np
import pytest
from codes import expand, write_alist
from gnuradio import blocks, fec, gr
from gnuradio.nagmcmc import LdpcCode
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from signals import run_chain

HAMMING = "7 3\n3 4\n2 2 2 3 1 1 1\n4 4 4\n1 2 0\n1 3 0\n2 3 0\n1 2 3\n1 0 0\n2 0 0\n3 0 0\n"
HAMMING += "1 2 4 5\n1 3 4 6\n2 3 4 7\n"
BASE = np.outer(range(3), range(6))
QC = "6 3 11\n\n" + "".join(" ".join(map(str, row)) + "\n" for row in BASE)
ARRAY = expand(BASE, 11)


def assert_is_the_array_code(code, checks=ARRAY):
    """Its 33 checks have rank 31."""
    assert (code.n, code.k) == (66, 35)
    words = code.encode(np.eye(35))
    assert not (words @ checks.T % 2).any()
    np.testing.assert_array_equal(code.decode(8.0 * words - 4), np.eye(35))


@given(st.integers(0, 1000), st.integers(1, 12), st.integers(1, 70))
def test_any_matrix_gives_a_code_of_full_dimension(tmp_path_factory, seed, m, extra):
    rng = np.random.default_rng(seed)
    H = (rng.random((m, m + extra)) < 0.3).astype(int)
    H = np.vstack([H, H[:1] ^ H[-1:]])
    code = LdpcCode.from_alist(write_alist(tmp_path_factory.mktemp("any") / "c.alist", H))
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
    assert LdpcCode.from_alist(path).encode([1, 0, 0, 0]).tolist() == [1, 0, 0, 0, 1, 1, 0]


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
        LdpcCode.from_alist(tmp_path / "bad.alist")


@pytest.mark.parametrize("name", ["rows_first.alist", "columns_only.alist", "base.qc"])
@pytest.mark.parametrize("read", [LdpcCode.from_file, LdpcCode.from_alist])
def test_the_files_of_other_tools(data, name, read):
    folder = data / "user_files"
    assert_is_the_array_code(read(folder / name), np.load(folder / "truth_checks.npy"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rows_first", [False, True])
@pytest.mark.parametrize("dropped", ["nothing", "last lists", "weights too"])
def test_every_kind_of_alist(tmp_path, rows_first, dropped):
    H = ARRAY.T if rows_first else ARRAY
    lines = write_alist(tmp_path / "code", H).read_text().splitlines()
    if dropped != "nothing":
        del lines[-len(H) :]
    if dropped == "weights too":
        del lines[2:4]
    (tmp_path / "code").write_text("\n".join(lines))
    assert_is_the_array_code(LdpcCode.from_file(tmp_path / "code"))


def test_redundant_checks_are_not_taken_for_a_transposed_file(tmp_path):
    with pytest.warns(UserWarning, match="99 redundant checks on 66 bits"):
        code = LdpcCode.from_file(write_alist(tmp_path / "code", np.vstack([ARRAY] * 3)))
    assert_is_the_array_code(code)


def test_a_qc_file_is_punctured_as_it_says(tmp_path):
    (tmp_path / "whole").write_text(QC + "1 1 1 1 1 1")
    (tmp_path / "punctured").write_text(QC + "1 0 1 1 1 1")
    whole = LdpcCode.from_file(tmp_path / "whole")
    assert_is_the_array_code(whole)
    with pytest.warns(UserWarning, match="puncturing is applied, so n is 55"):
        code = LdpcCode.from_file(tmp_path / "punctured")
    words = code.encode(np.eye(35))
    np.testing.assert_array_equal(words, np.delete(whole.encode(np.eye(35)), range(11, 22), 1))
    np.testing.assert_array_equal(code.decode(8.0 * words - 4), np.eye(35))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (QC[:-13], "ends before row 3"),
        (QC.replace("8 10", "8"), ":5: expected 6 numbers for row 3"),
        (QC.replace("8 10", "8 -2"), ":5: '-2' is not"),
        (QC + "0 1 2 3 4 5", "puncturing pattern of 0 and 1"),
        (QC + "0 0 0 1 1 1", "puncturing leaves 33 bits to carry 35"),
        ("2 1 2000000000\n0 0", "at most"),
        ("2 1 0\n0 0", "empty"),
        ("-1 0 2\n4 1 -1\n", 'put the line "3 2 Z"'),
        ("1 0 1\n0 1 1\n1 1 0\n1 0 0\n", "4 rows and 3 columns.*transpose"),
        ("#N/A,1,0,1\n1,0,1,1\n", ":1: '#N/A' is not"),
        ("2;1;1.000\n0;0", "'1.000' is not"),
        ("2 1 4\n0 1.5", ":2: '1.5' is not"),
        ("4 2\n1 2\n0\n1\n0\n1\n", "must start at 1"),
        ("4 2\n1 2\n1\n1\n1\n2\n", "largest weight is 2"),
    ],
)
def test_other_bad_files_are_named(tmp_path, content, message):
    (tmp_path / "bad").write_text(content)
    with pytest.raises(ValueError, match=message):
        LdpcCode.from_file(tmp_path / "bad")


@given(
    st.sampled_from([" ", "\t", ",", ", ", ";", " | "]),
    st.sampled_from(["{}", "{:.1f}", "{:.18e}"]),
    st.booleans(),
    st.sampled_from(["", "Array code, rate 1/2\n", "% shifts\n"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_tables_in_any_dialect(tmp_path_factory, separator, number, comma, title, end):
    def read(rows):
        cell = '"{}"' if comma and "," in separator else "{}"
        lines = (separator.join(cell.format(number.format(x)) for x in row) for row in rows)
        text = title + "\n".join(line.replace(".", ",") if comma else line for line in lines)
        path.write_bytes(text.replace("\n", end).encode())
        return LdpcCode.from_file(path)

    path = tmp_path_factory.mktemp("dialect") / "code.csv"
    assert_is_the_array_code(read([[6, 3, 11], *BASE]))
    assert_is_the_array_code(read(ARRAY.astype(int)))
    with pytest.raises(ValueError, match='lifting size Z.* .qc file: put the line "6 3 Z"'):
        read(BASE - 1)


def test_a_dash_is_an_empty_block_and_three_columns_are_no_bare_table(tmp_path):
    (tmp_path / "code").write_text("3 2 4\n1 0 -\n2 - 0\n")
    words = LdpcCode.from_file(tmp_path / "code").encode(np.eye(4))
    assert not (words @ expand(np.array([[1, 0, -1], [2, -1, 0]]), 4).T % 2).any()


@pytest.mark.parametrize(
    "form", [np.ndarray.tolist, np.bool_, np.float32, sparse.coo_matrix, sparse.csc_matrix]
)
def test_matrices_of_any_form(form):
    assert_is_the_array_code(LdpcCode.from_matrix(form(ARRAY)))


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (BASE, "only 0 and 1"),
        (sparse.coo_matrix(([1, 1], ([0, 0], [1, 1]))), "only 0 and 1"),
        ([1, 0, 1], "must be a matrix"),
        (np.zeros((0, 5)), "empty"),
        (np.eye(4), "no information"),
    ],
)
def test_bad_matrices_are_named(matrix, message):
    with pytest.raises(ValueError, match=message):
        LdpcCode.from_matrix(matrix)


def test_a_transposed_matrix_is_pointed_out():
    with pytest.warns(UserWarning, match="transposed"):
        LdpcCode.from_matrix(ARRAY.T)


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("n_0100_k_0042_gap_02.alist", fec.ldpc_encoder_make),
        ("271.127.3.112", fec.ldpc_encoder_make),
        ("n_0300_k_0152_gap_03.alist", lambda path: fec.ldpc_par_mtrx_encoder_make(path, 3)),
        (None, fec.ldpc_encoder_make),
    ],
)
def test_information_last_gives_the_words_of_the_stock_encoders(rng, tmp_path, name, make):
    path = f"{gr.prefix()}/share/gnuradio/fec/ldpc/{name}"
    if name is None:
        path = str(write_alist(tmp_path / "code", ARRAY))
    code = LdpcCode.from_file(path, info="last")
    info = rng.integers(0, 2, (6, code.k), np.uint8)
    encoder = fec.encoder(make(path), 1, 1)
    sink = run_chain(blocks.vector_source_b(info.ravel()), encoder, blocks.vector_sink_b())
    words = np.reshape(sink.data(), (6, code.n))
    np.testing.assert_array_equal(code.encode(info), words)
    np.testing.assert_array_equal(code.decode(8.0 * words - 4), info)
