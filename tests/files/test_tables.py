"""Channels in plain tables, however a program or a spreadsheet lays them out."""

import re
import warnings

import numpy as np
import pytest
from channel_files import H as EXACT
from channel_files import refused
from hypothesis import given, settings
from hypothesis import strategies as st
from nagmcmc import load_channels

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
H = np.round(EXACT[:3, :2].astype(complex), 3)
SHAPE, ROWS = H.shape[1:], H.reshape(-1, 2)


def same(loaded, expected=H):
    np.testing.assert_array_equal(loaded, expected.astype(np.complex64))


def parts(values):
    return [str(part) for value in values for part in (value.real, value.imag)]


def whole(values):
    return [f"{value.real}{value.imag:+}i" for value in values]


FORMS = {
    "complex": [whole(row) for row in ROWS],
    "pairs": [parts([value]) for value in H.flat],
    "interleaved": [parts(row) for row in ROWS],
    "indexed pairs": [[str(at + 1), *parts([value])] for at, value in enumerate(H.flat)],
    "two indices": [[str(at // 3), str(at % 3), *parts(row)] for at, row in enumerate(ROWS)],
    "frequencies": [[str(2412.5 + at / 4), *parts(row)] for at, row in enumerate(ROWS)],
    "named rows": [[f"rx{at % 3}", *whole(row), "ok"] for at, row in enumerate(ROWS)],
    "numbered rows": [[str(at), *whole(row)] for at, row in enumerate(ROWS)],
    "blocks": [
        ["Re(h1)", "Re(h2)", "Im(h1)", "Im(h2)"],
        *(parts(row)[::2] + parts(row)[1::2] for row in ROWS),
    ],
    "q first": [["Q", "I"], *(parts([value])[::-1] for value in H.flat)],
    "placed": [
        ["tx", "rx", "subcarrier", "packet", "real", "imag"],
        *([*(str(i + 1) for i in at), *parts([H.T[at]])] for at in np.ndindex(H.T.shape)),
    ],
}


@settings(max_examples=150)
@given(
    st.sampled_from(sorted(FORMS)),
    st.sampled_from([",", ", ", ";", "\t", " ", "   ", "|"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.booleans(),
    st.sampled_from(["", "Channels, run 2 of 2024", "Messung Nr. 4: Büro", "Antennas: 3"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_each_form_in_any_dialect(tmp_path_factory, form, separator, end, comma, title, encoding):
    cell = '"{}"' if comma and "," in separator else "{}"
    lines = [separator.join(map(cell.format, row)) for row in FORMS[form]]
    lines = [line.replace(".", ",") if comma else line for line in lines]
    path = tmp_path_factory.mktemp("table") / "h.csv"
    path.write_bytes(end.join([title, *lines, ""]).encode(encoding))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        same(load_channels(path, shape=SHAPE))


def written(folder, rows):
    (folder / "h.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    return folder / "h.csv"


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        (FORMS["interleaved"], "taken in pairs, each real part before"),
        (FORMS["numbered rows"], "without the labels in column 1"),
        ([["tx2", "tx1"], *FORMS["complex"]], "as they stand, in the order tx2, tx1"),
        ([["Lab"], *FORMS["blocks"]], "line 1 and those above it"),
    ],
)
def test_a_guess_is_stated(tmp_path, rows, told):
    with pytest.warns(UserWarning, match=told):
        same(load_channels(written(tmp_path, rows), shape=SHAPE))


def test_forms_that_need_no_guess(tmp_path):
    same(load_channels(written(tmp_path, FORMS["placed"])))
    path = tmp_path / "h.txt"
    np.savetxt(path, H.reshape(-1, 1).view(float)[:, ::-1], header="imag real")
    same(load_channels(path, shape=SHAPE))
    pairs = (";".join(f"({h.real},{h.imag})" for h in row) for row in ROWS)
    labelled = "\n".join(f"{at}:{row}" for at, row in enumerate(pairs))
    matlab = "H = [" + ";\n".join(", ".join(row) for row in FORMS["complex"]) + "];"
    mixed = "\n".join(" \t"[at % 2].join(row) for at, row in enumerate(FORMS["complex"]))
    for text in (labelled, matlab, mixed, str(H), re.sub(r"\((.*?),(.*?)\)", r"(\1 \2)", labelled)):
        path.write_text(text)
        same(load_channels(path, shape=SHAPE))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([["mag", "phase_deg"], *FORMS["pairs"]], "magnitudes and phases"),
        ([[str(abs(h)), str(np.angle(h))] for h in H.flat], "magnitudes and phases"),
        ([[row[0]] for row in FORMS["pairs"]], "real-valued"),
        ([row[:-1] for row in FORMS["placed"]], "1 real and 0 imaginary"),
        (FORMS["placed"][:-1], "35 rows do not give each of those entries once"),
        ([*FORMS["pairs"], ["(0.5)", "1"]], r"line 37 holds '\(0.5\)'"),
        ([*FORMS["pairs"], ["#N/A", "1"]], "line 37 holds '#N/A'"),
        ([["1,5", "2,05"]] * 12, "both its decimal mark and its separator"),
        ([*FORMS["pairs"], ["1", "j"]], "line 37 holds a complex number"),
        ([["some"], ["words"]], "no table of numbers"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(tmp_path, rows, cause):
    refused(written(tmp_path, rows), cause, shape=SHAPE)
