"""A user's function as an algorithm."""

import functools
import shutil

import commands
import numpy as np
import own_detectors
import pytest
from commands import counts, read_csv
from gnuradio import nagmcmc
from own_detectors import zero_forcer
from signals import gaussian

LINK = {"nt": 2, "nr": 3, "snr": 8, "min_errors": 0, "max_bits": 100_000}


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"workers": 2, "max_bits": 1_100_000},
        {"coherence": 7, "nmse": 0.01},
        {"code": "648:1/2", "snr": 6},
        {"code": "nr:500:1000", "snr": 6},
        {"channel": gaussian(np.random.default_rng(1), 9, 5, 3, 2), "coherence": 2},
    ],
    ids=lambda case: "-".join(case),
)
@pytest.mark.filterwarnings("error")
def test_a_numpy_zero_forcer_has_the_counts_of_zf(case):
    mine, ours = nagmcmc.simulate(algorithm=[zero_forcer, "zf"], **LINK | case)
    assert (mine["algorithm"], mine["bits"]) == ("zero_forcer", ours["bits"])
    assert ours["block_errors"] > 30
    assert mine["block_errors"] == pytest.approx(ours["block_errors"], abs=2)
    assert mine["bit_errors"] == pytest.approx(
        ours["bit_errors"], rel=0.03 if "code" in case else 1e-3
    )
    assert mine["seconds_per_vector"] == mine["seconds"] / mine["vectors"] > 0


@pytest.mark.parametrize("labeling", ["802.11", "3gpp"])
@pytest.mark.parametrize("order", [4, 64, 256])
def test_either_labeling_serves_an_nr_code(order, labeling):
    mmse = nagmcmc.Detector(2, 3, order, "mmse", labeling=labeling, watch=False).soft
    snr = {4: 0, 64: 11, 256: 15}[order]
    link = LINK | {"snr": snr, "order": order, "code": "nr:600:1200", "labeling": labeling}
    mine, ours = nagmcmc.simulate(algorithm=[mmse, "mmse"], **link)
    assert 0 < mine["bit_errors"] < 0.2 * mine["bits"]
    assert mine["bit_errors"] == pytest.approx(ours["bit_errors"], rel=0.02)


def test_a_function_cannot_spoil_the_data_of_the_others():
    def vandal(y, H, noise_var):
        llr = zero_forcer(y, H, noise_var)
        y[:], H[:] = 0, 0
        return llr

    together = nagmcmc.simulate(algorithm=[vandal, "zf"], **LINK)
    assert counts(together)[1:] == counts(nagmcmc.simulate(algorithm="zf", **LINK))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda llr: llr.T, r"must return real LLRs of shape \(\d+, 8\)"),
        (lambda llr: None, "must return real LLRs"),
        (lambda llr: llr + 0j, "must return real LLRs .* complex"),
        (lambda llr: np.where(llr == llr.max(), np.nan, llr), "returned NaN for 1 of"),
        (lambda llr: 1 / 0, r"raised ZeroDivisionError at line \d+ of .*test_own_detector.py"),
    ],
)
def test_a_fault_names_the_function_and_keeps_the_results_so_far(tmp_path, fault, message):
    calls, fast = [], nagmcmc.Detector(2, 3, 16, "zf")

    def mine(*inputs):
        calls.append(None)
        return fault(fast.soft(*inputs)) if len(calls) == 2 else fast.soft(*inputs)

    settings = LINK | {"algorithm": [mine, "mmse"], "max_bits": 600_000}
    with pytest.raises(ValueError, match=f"the detector mine {message}"):
        nagmcmc.simulate(**settings, out=tmp_path / "a.csv")
    assert [row["batches"] for row in read_csv(tmp_path / "a.csv")] == ["1", "1"]
    resumed = nagmcmc.simulate(**settings, out=tmp_path / "a.csv")
    assert counts(resumed) == counts(nagmcmc.simulate(**settings))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda *inputs: -zero_forcer(*inputs), r"sign of ln P\(1\)/P\(0\)"),
        (nagmcmc.Detector(2, 3, 16, labeling="3gpp").soft, "follow the labeling"),
    ],
)
def test_another_sign_or_labeling_is_named(function, message):
    with pytest.warns(RuntimeWarning, match=message):
        nagmcmc.simulate(algorithm=function, **LINK | {"snr": 15})


@pytest.mark.parametrize("code", [None, "nr:600:1200"])
@pytest.mark.parametrize(
    "columns",
    [
        [3, 2, 1, 0, 7, 6, 5, 4],  # the lowest bit first
        [0, 1, 4, 5, 2, 3, 6, 7],  # every I, and then every Q
        [0, 4, 1, 5, 2, 6, 3, 7],  # the streams take turns
        [0, 1, 2, 3, 4, 5, 7, 6],
    ],
)
def test_another_order_of_bits_is_named_with_the_way_back(columns, code):
    def shuffled(*inputs):
        return zero_forcer(*inputs)[:, columns]

    with pytest.warns(RuntimeWarning) as seen:
        nagmcmc.simulate(algorithm=shuffled, **LINK | {"snr": 12, "code": code})
    assert any(str(w.message).endswith(f"llr[:, {np.argsort(columns).tolist()}]") for w in seen)


def test_natural_binary_labels_are_named():
    def natural(*inputs):
        bits = (zero_forcer(*inputs) > 0).reshape(-1, 4, 2)
        return np.logical_xor.accumulate(bits, axis=-1).reshape(-1, 8)

    with pytest.warns(RuntimeWarning, match="Gray labels"):
        nagmcmc.simulate(algorithm=natural, **LINK | {"snr": 18})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("order", [2, 16, 1024])
def test_a_right_detector_is_not_suspected_at_any_snr(order):
    mmse = nagmcmc.Detector(2, 3, order, "mmse", watch=False).soft
    nagmcmc.simulate(algorithm=mmse, **LINK | {"snr": "-20:10:40", "order": order})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"algorithm": [lambda *_: 0, lambda *_: 1]}, "two detectors are named <lambda>"),
        ({"algorithm": zero_forcer, "code": "648:1/2", "passes": 2}, "takes no priors"),
        ({"algorithm": nagmcmc.Detector(2, 3, 16).hard, "code": "648:1/2"}, "hard bits"),
        ({"algorithm": "own_detectors:zero_forcer"}, "own_detectors:zero_forcer"),
    ],
)
def test_what_cannot_work_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        nagmcmc.simulate(**LINK | settings)


def test_an_edited_function_is_noticed_on_resuming(tmp_path):
    def edited(y, H, noise_var):
        return zero_forcer(y, H, 2 * noise_var)

    edited.__name__ = "zero_forcer"
    nagmcmc.simulate(algorithm=functools.partial(zero_forcer), **LINK, out=tmp_path / "a.csv")
    with pytest.warns(UserWarning, match="zero_forcer has changed"):
        nagmcmc.simulate(algorithm=edited, **LINK, out=tmp_path / "a.csv")


def test_the_command_imports_only_what_its_own_line_names(tmp_path):
    shutil.copy(own_detectors.__file__, tmp_path / "idea.py")
    link = commands.flags(LINK)
    done = commands.nagmcmc(tmp_path, "sim", *link, "--algorithm=zf,idea:zero_forcer")
    assert done.returncode == 0, done.stderr
    ours, mine = read_csv(tmp_path / "ber.csv")
    assert (mine["algorithm"], mine["bit_errors"]) == ("zero_forcer", ours["bit_errors"])

    (tmp_path / "trap.py").write_text("open('sprung', 'w')")
    table = tmp_path / "ber.csv"
    table.write_text(table.read_text().replace("zero_forcer", "trap:run"))
    assert "algorithm was" in commands.nagmcmc(tmp_path, "sim", *link, "--algorithm=zf").stderr
    assert commands.nagmcmc(tmp_path, "plot", "ber.csv", "--target=0.1").returncode == 0
    assert not (tmp_path / "sprung").exists()
