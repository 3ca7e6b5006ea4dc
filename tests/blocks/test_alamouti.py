import math

import numpy as np
import pytest
from gnuradio import blocks, nagmcmc
from signals import gaussian, run_chain, samples, source, tag, tags_of


def encoded(x):
    second = np.empty_like(x)
    second[:, 0::2], second[:, 1::2] = -x[:, 1::2].conj(), x[:, 0::2].conj()
    return np.stack([x, second], axis=1).reshape(-1, x.shape[1])


@pytest.mark.parametrize("nt", [2, 4])
def test_the_encoder_sends_each_pair_twice(rng, nt):
    x = gaussian(rng, 9, nt)
    chain = source(x, [tag(4, "mark", 1)]), nagmcmc.alamouti_encoder(nt), blocks.vector_sink_c(nt)
    sink = run_chain(*chain, max_items=2)
    np.testing.assert_array_equal(samples(sink, nt), encoded(x))
    assert tags_of(sink) == [(8, "mark", 1)]


@pytest.mark.parametrize(("nr", "snr_db"), [(1, 8), (2, 2)])
def test_the_error_rate_is_that_of_the_closed_form(rng, nr, snr_db):
    """BPSK with maximal-ratio combining of 2 nr branches, each of half the SNR."""
    branch, branches = 10 ** (snr_db / 10) / 2, 2 * nr
    p = (1 - math.sqrt(branch / (1 + branch))) / 2
    expected = p**branches * sum(
        math.comb(branches - 1 + k, k) * (1 - p) ** k for k in range(branches)
    )
    bits = rng.integers(0, 2, 500_000)
    sink = run_chain(
        blocks.vector_source_b(bits.tolist()),
        nagmcmc.qam_mapper(2, 2),
        nagmcmc.alamouti_encoder(2),
        nagmcmc.rayleigh_channel(2, nr, snr_db, coherence=20),
        nagmcmc.alamouti_combiner(2, nr),
        nagmcmc.mimo_detector(2, 2 * nr, 2),
        blocks.vector_sink_f(),
    )
    errors = ((np.array(sink.data()) > 0) != bits).sum()
    assert errors > 5000
    assert errors / bits.size == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("max_items", [1, 1000])
@pytest.mark.parametrize("noise", ["none", "one", "carriers", "covariance"])
@pytest.mark.parametrize(("nt", "nr", "carriers"), [(2, 1, 1), (2, 2, 4), (4, 3, 3)])
def test_the_llrs_are_those_of_the_two_vectors_together(rng, nt, nr, carriers, noise, max_items):
    """New tags come at even and odd items, so the halves of a pair differ in every way."""
    starts, count = [0, 8, 15, 16, 21], 36
    y, H = gaussian(rng, count, nr), np.empty((count, nr, nt), complex)
    covariance, tags = np.tile(0.7 * np.eye(nr, dtype=complex), (count, 1, 1)), [tag(5, "mark", 1)]
    for start in starts:
        carrier = np.arange(count - start) % carriers
        channel = gaussian(rng, carriers, nr, nt)
        H[start:] = channel[carrier]
        tags.append(tag(start, "csi", channel.ravel()))
        if noise == "covariance":
            root = gaussian(rng, nr, 2 * nr)
            covariance[start:] = root @ root.conj().T
            tags.append(tag(start, "noise_cov", covariance[start].ravel()))
        elif noise != "none":
            values = rng.uniform(0.5, 2, carriers if noise == "carriers" else 1)
            covariance[start:] = values[carrier % len(values), None, None] * np.eye(nr)
            tags.append(tag(start, "noise_var", values))
    detector = nagmcmc.mimo_detector(nt, 2 * nr, 2, "ml", noise_var=0.7, watch=False)
    chain = source(y, tags), nagmcmc.alamouti_combiner(nt, nr), detector, blocks.vector_sink_f()
    sink = run_chain(*chain, max_items=max_items)

    # With BPSK the symbols are real, but the second vector still carries their conjugates.
    bits = (np.arange(1 << nt)[:, None] >> np.arange(nt)[::-1]) & 1
    sent = encoded(2.0 * bits - 1 + 0j).reshape(-1, 2, nt)
    error = y.reshape(-1, 1, 2, nr) - np.einsum("nhrt,cht->nchr", H.reshape(-1, 2, nr, nt), sent)
    weight = np.linalg.inv(covariance).reshape(-1, 2, nr, nr)
    cost = np.einsum("nchr,nhrs,nchs->nc", error.conj(), weight, error).real[..., None]
    zero, one = (np.where(bits == value, cost, np.inf).min(axis=1) for value in (0, 1))
    np.testing.assert_allclose(sink.data(), (zero - one).ravel(), 1e-3, 1e-3)
    assert tags_of(sink) == [(2 * nt, "mark", 1)]


@pytest.mark.parametrize(("nt", "nr"), [(2, 1), (4, 2)])
def test_complex_symbols_come_back_behind_the_estimator(rng, nt, nr):
    bits = rng.integers(0, 2, 300 * nt * 3)
    sink = run_chain(
        blocks.vector_source_b(bits.tolist()),
        nagmcmc.qam_mapper(nt, "8psk"),
        nagmcmc.alamouti_encoder(nt),
        nagmcmc.pilot_inserter(nt, 16, 15),
        nagmcmc.rayleigh_channel(nt, nr, 50, coherence=31),
        nagmcmc.channel_estimator(nt, nr, 16, 15),
        nagmcmc.alamouti_combiner(nt, nr),
        nagmcmc.mimo_detector(nt, 2 * nr, "8psk"),
        blocks.vector_sink_f(),
    )
    np.testing.assert_array_equal(np.array(sink.data()) > 0, bits)


def test_a_bad_tag_erases_its_vectors_and_shifts_nothing(rng):
    good = np.ones(2, np.complex64)
    tags = [tag(2, "csi", good), tag(5, "csi", np.ones(3, np.complex64)), tag(8, "csi", good)]
    combiner = nagmcmc.alamouti_combiner(2, 1)
    chain = source(gaussian(rng, 12, 1), tags), combiner, nagmcmc.mimo_detector(2, 2, 2)
    llr = np.reshape(run_chain(*chain, blocks.vector_sink_f()).data(), (6, 2))
    assert llr.any(axis=1).tolist() == [False, True, False, False, True, True]
    assert "csi tag at offset 5" in combiner.last_error()


@pytest.mark.parametrize("nt", [1, 3])
def test_nt_must_be_even(nt):
    with pytest.raises(ValueError, match="nt must be"):
        nagmcmc.alamouti_encoder(nt)
    with pytest.raises(ValueError, match="nt must be"):
        nagmcmc.alamouti_combiner(nt, 1)
