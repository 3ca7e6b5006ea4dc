import tracemalloc

import hypothesis
import hypothesis.strategies as st
import numpy as np
import pytest
from commands import counts
from gnuradio import analog, fec, gr, nagmcmc
from nagmcmc._sim import channel_file, notation
from nagmcmc._sim.tally import interval
from scipy import integrate, stats
from signals import gaussian, run


def covers(row, rate, value):
    """Two measurements of the same size differ by √2 times the error of one; this allows 2."""
    middle = row[rate]
    return 2 * row[f"{rate}_low"] - middle < value < 2 * row[f"{rate}_high"] - middle


def test_bpsk_on_one_antenna_has_the_closed_form():
    for row in nagmcmc.simulate(1, 1, 2, "zf", [0, 10, 20], min_errors=5000):
        snr = 10 ** (row["snr_db"] / 10)
        assert row["bit_errors"] >= 5000
        assert row["ber"] == pytest.approx((1 - (snr / (1 + snr)) ** 0.5) / 2, rel=0.05)


@pytest.mark.parametrize("case", ["rayleigh", "impaired", "file", "iterative"])
def test_it_agrees_with_the_flowgraph(rng, tmp_path, case):
    code, graph = nagmcmc.LdpcCode.wifi(648, "3/4"), gr.top_block()
    impaired = {"nmse": 0.01, "coherence": 9, "tx_correlation": 0.4, "rx_correlation": 0.2}
    settings = {"impaired": impaired, "iterative": {"passes": 3}}.get(case, {})
    snr, bits = {"impaired": 17, "iterative": 14.7}.get(case, 15), 3000 * code.k
    channel = nagmcmc.rayleigh_channel(4, 4, snr, **(impaired if case == "impaired" else {}))
    if case == "file":
        settings = {"channel": tmp_path / "h.npy", "axes": "snapshot,carrier,rx,tx"}
        np.save(settings["channel"], 1e-3 * gaussian(rng, 400, 30, 5, 4))
        channel = nagmcmc.recorded_channel(settings["channel"], snr, axes=settings["axes"], nr=4)
    receiver = [
        nagmcmc.mimo_detector(4, 4, 16),
        fec.extended_decoder(nagmcmc.ldpc_decoder(code), None),
    ]
    if case == "iterative":
        receiver = [nagmcmc.iterative_receiver(4, 4, 16, code)]
    encoder = fec.extended_encoder(nagmcmc.ldpc_encoder(code), None, "11")
    source = analog.random_uniform_source_b(0, 2, 1)
    counter = nagmcmc.error_counter(code.k, max_bits=bits)
    graph.connect(source, counter)
    graph.connect(source, encoder, nagmcmc.qam_mapper(4, 16), channel, *receiver, (counter, 1))
    run(graph)

    [row] = nagmcmc.simulate(4, 4, snr=snr, code="648:3/4", min_errors=0, max_bits=bits, **settings)
    assert 300 < row["block_errors"] < 2700
    assert covers(row, "bler", counter.counts().bler)
    assert covers(row, "ber", counter.counts().ber)


@pytest.mark.parametrize("k", [0, 1, 8])
def test_bpsk_over_ebn0_has_the_closed_form_of_rician_fading(k):
    for row in nagmcmc.simulate(1, 1, 2, "zf", ebn0=[0, 9], rician_k=k, min_errors=5000):
        ebn0 = 10 ** (row["ebn0_db"] / 10)

        def craig(angle, ebn0=ebn0):
            weight = (1 + k) * np.sin(angle) ** 2
            return weight / (weight + ebn0) * np.exp(-k * ebn0 / (weight + ebn0)) / np.pi

        assert row["ber"] == pytest.approx(integrate.quad(craig, 0, np.pi / 2)[0], rel=0.05)


def test_rician_channels_have_the_stated_k_factor():
    seen = []

    def spy(y, H, noise_var):
        seen.append(H)
        return np.zeros((len(y), 8))

    nagmcmc.simulate(2, 3, 16, spy, 10, rician_k=4, min_errors=0, max_bits=8e5)
    H = np.concatenate(seen)
    np.testing.assert_allclose(abs(H.mean(0)) ** 2 / H.var(0), 4, rtol=0.03)
    assert np.mean(abs(H) ** 2) == pytest.approx(1 / 3, rel=0.01)


def test_ebn0_counts_streams_orders_rate_and_antennas():
    link = {"nr": 5, "order": [4, 64, 16], "code": "648:3/4", "max_bits": 1e5}
    [by_ebn0] = nagmcmc.simulate(ebn0=3, **link)
    assert (by_ebn0["nt"], by_ebn0["order"], by_ebn0["ebn0_db"]) == (3, "4+64+16", 3)
    assert by_ebn0["snr_db"] == pytest.approx(3 + 10 * np.log10(12 * 0.75 / 5))
    assert counts([by_ebn0]) == counts(nagmcmc.simulate(snr=by_ebn0["snr_db"], **link))


def test_each_stream_has_the_errors_of_its_own_order():
    link = {"channel": np.eye(2)[None, None], "algorithm": "zf", "snr": 10, "min_errors": 20_000}
    mixed, low, high = (nagmcmc.simulate(order=o, **link)[0]["ber"] for o in ([4, 16], 4, 16))
    assert mixed == pytest.approx((2 * low + 4 * high) / 6, rel=0.03)


def test_objects_equal_the_files_and_names_that_they_stand_for(rng, tmp_path):
    H, table = gaussian(rng, 40, 3, 4, 3), tmp_path / "a.csv"
    np.save(tmp_path / "h.npy", H.transpose(2, 3, 0, 1))
    link = {"snr": 2, "max_bits": 1e5}
    named = {"channel": tmp_path / "h.npy", "axes": "rx,tx,snapshot,carrier", "code": "nr:300:600"}
    rows = nagmcmc.simulate(**link, **named, rx=[3, 0], tx=[1], carriers=[2], out=table)
    objects = {"channel": H[:, 2:, [3, 0], 1:2], "code": nagmcmc.LdpcCode.nr(300, 600, 16)}
    assert rows[0]["bit_errors"] > 100 and rows[0]["rule"] == "min-star"
    assert counts(nagmcmc.simulate(**link, **objects)) == counts(rows)
    assert nagmcmc.simulate(**link, **objects, out=table)[0]["seconds"] == rows[0]["seconds"]
    with pytest.raises(ValueError, match="code was 'sha256"):
        other = nagmcmc.LdpcCode.nr(300, 600, 16, rv=1)
        nagmcmc.simulate(**link, **objects | {"code": other}, out=table)


@pytest.mark.filterwarnings("error")
def test_a_few_bad_drops_are_named(rng):
    H = gaussian(rng, 60, 8, 6, 2)
    nagmcmc.simulate(channel=H, snr=6, min_errors=1000)
    H[[7, 31]] *= 0.2
    with pytest.warns(RuntimeWarning, match=r"of the 60 drops \(snapshots (7|31).*drops alone"):
        nagmcmc.simulate(channel=H, snr=14)
    nagmcmc.simulate(channel=H, snr=6, normalize="snapshot")


def test_counts_depend_on_the_seed_alone():
    settings = {"nt": 4, "nr": 4, "min_errors": 3000, "max_bits": 3e6}
    whole = nagmcmc.simulate(algorithm="nag,mmse", snr="16:4:28", **settings)
    assert len({row["batches"] for row in whole}) > 2
    threaded = nagmcmc.simulate(algorithm="nag,mmse", snr="16:4:28", workers=5, **settings)
    assert counts(threaded) == counts(whole)
    assert counts(nagmcmc.simulate(snr=20, **settings)) == counts(whole)[1:2]
    assert counts(nagmcmc.simulate(snr=20, seed=1, **settings)) != counts(whole)[1:2]


def test_all_detectors_see_the_same_data():
    ml, kbest = nagmcmc.simulate(3, 3, 4, "ml,kbest", 10)
    assert ml["bit_errors"] == kbest["bit_errors"] > 1000


def test_a_point_stops_on_errors_or_at_the_cap():
    noisy, clean = nagmcmc.simulate(snr=[19, 40], min_errors=500, max_bits=2_000_001)
    assert 500 <= noisy["block_errors"] < 800
    assert (clean["bits"], clean["bit_errors"], clean["ber_low"]) == (2_000_032, 0, 0)
    assert clean["ber_high"] > 3 / clean["bits"]


def test_errors_rise_with_the_nmse():
    rates = [row["ber"] for row in nagmcmc.simulate(snr=20, nmse="0,0.003,0.03")]
    assert 0 < 2 * rates[0] < rates[1] < rates[2] / 2


@pytest.mark.long_count
def test_intervals_cover_the_truth_when_errors_come_in_bursts():
    settings = {"nt": 1, "nr": 1, "order": 2, "algorithm": "zf", "snr": 10, "min_errors": 0}
    truth = (1 - (10 / 11) ** 0.5) / 2
    rows = [
        nagmcmc.simulate(**settings, coherence=200, max_bits=4e4, seed=s)[0] for s in range(200)
    ]
    assert np.mean([row["ber_low"] < truth < row["ber_high"] for row in rows]) > 0.92
    assert np.median([row["ber_high"] / row["ber_low"] for row in rows]) < 2.5
    binomial = [
        interval(row["bit_errors"], 40_000, row["bit_errors"], 40_000, row["bit_errors"], 1)
        for row in rows
    ]
    assert np.mean([low < truth < high for low, high in binomial]) < 0.5


@pytest.mark.parametrize("limit", [{"max_bits": 7e4}, {"max_bits": 2.8e5}, {"min_errors": 10}])
@pytest.mark.long_count
def test_intervals_hold_when_a_batch_has_a_single_channel(limit):
    truth = (1 - (1 / 2) ** 0.5) / 2
    rows = [
        nagmcmc.simulate(1, 1, 2, "zf", 0, coherence=70_000, seed=s, **limit)[0] for s in range(40)
    ]
    assert sum(row["ber_low"] < truth < row["ber_high"] for row in rows) >= 36


def test_a_singular_snapshot_is_erased_for_zf_as_in_the_block(rng, tmp_path):
    np.save(tmp_path / "h.npy", [np.eye(2) + 0j, np.ones((2, 2))])
    with pytest.warns(RuntimeWarning, match="singular"):
        zf, mmse = nagmcmc.simulate(
            algorithm="zf,mmse", snr=40, channel=tmp_path / "h.npy", axes="snapshot,rx,tx"
        )
    assert zf["erased_vectors"] == pytest.approx(zf["blocks"] / 2, rel=0.02)
    assert zf["ber"] == pytest.approx(0.25, rel=0.02)
    assert mmse["erased_vectors"] == 0 < mmse["bits"]


@pytest.mark.parametrize(
    "wrong",
    [
        {"channel": np.ones((2, 2))},
        {"code": 648},
        {"algorithm": None},
        {"snr": [1j]},
    ],
)
def test_wrong_types_are_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        nagmcmc.simulate(**wrong)


@hypothesis.given(st.integers(0, 500), st.integers(0, 500))
def test_independent_errors_get_the_clopper_pearson_interval(errors, others):
    hypothesis.assume(trials := errors + others)
    exact = stats.binomtest(errors, trials).proportion_ci()
    assert interval(errors, trials, errors, trials, errors, 1) == pytest.approx(exact, abs=1e-9)


@hypothesis.given(st.integers(-500, 500), st.integers(1, 50), st.integers(0, 40))
def test_a_sweep_reaches_its_stop(start, step, count):
    text = f"{start / 10}:{step / 10}:{(start + count * step) / 10}"
    expected = tuple((start + i * step) / 10 for i in range(count + 1))
    assert notation.sweep("snr", text, -100, 300) == expected


def test_a_file_too_large_to_keep_gives_the_same_counts(rng, tmp_path, monkeypatch):
    np.save(tmp_path / "h.npy", gaussian(rng, 50, 7, 3, 2))
    settings = {"channel": tmp_path / "h.npy", "axes": "snapshot,carrier,rx,tx", "nr": 2}
    kept = nagmcmc.simulate(snr=15, coherence=30, **settings)
    monkeypatch.setattr(channel_file, "_MOST_KEPT_BYTES", 0)
    assert counts(nagmcmc.simulate(snr=15, coherence=30, **settings)) == counts(kept)


def test_memory_does_not_grow_with_the_bits():
    def peak(bits):
        tracemalloc.start()
        nagmcmc.simulate(2, 2, 16, "zf", 20, min_errors=0, max_bits=bits)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    peak(1)
    assert peak(2e7)[0] < 1.1 * peak(2e6)[0]


def test_overruns_are_counted_and_reported():
    with pytest.warns(RuntimeWarning, match="node budget on 10 vectors"):
        [row] = nagmcmc.simulate(algorithm="ml:max_nodes=1", snr=0, max_bits=320)
    assert row["overruns"] == 10
