"""The blocks together, with the stock FEC blocks."""

import numpy as np
import pytest
from gnuradio import analog, blocks, fec, gr, nagmcmc
from signals import run, run_chain


def coded_link(code, nt, nr, order, snr_db, **channel):
    return [
        fec.extended_encoder(nagmcmc.ldpc_encoder(code), None, "11"),
        nagmcmc.qam_mapper(nt, order),
        nagmcmc.rayleigh_channel(nt, nr, snr_db, **channel),
        nagmcmc.mimo_detector(nt, nr, order),
        fec.extended_decoder(nagmcmc.ldpc_decoder(code), None),
    ]


def count_errors(code, chain, **limits):
    graph, bits = gr.top_block(), analog.random_uniform_source_b(0, 2, 1)
    counter = nagmcmc.error_counter(code.k, **limits)
    graph.connect(bits, counter)
    graph.connect(bits, *chain, (counter, 1))
    run(graph)
    return counter.counts()


@pytest.mark.parametrize(("nt", "order"), [(1, 2), (5, 64), (7, 1024), (8, 16)])
@pytest.mark.parametrize("rate", ["1/2", "2/3", "3/4", "5/6"])
@pytest.mark.parametrize("n", [648, 1296, 1944])
def test_every_bit_arrives_at_80_db(rng, n, rate, nt, order):
    code = nagmcmc.LdpcCode.wifi(n, rate)
    bits = rng.integers(0, 2, 7 * code.k).tolist()
    chain = coded_link(code, nt, nt, order, 80)
    assert (
        list(run_chain(blocks.vector_source_b(bits), *chain, blocks.vector_sink_b()).data()) == bits
    )


def test_block_errors_fall_with_snr_under_estimation_error():
    code = nagmcmc.LdpcCode.wifi(648, "3/4")
    errors = [
        count_errors(code, coded_link(code, 4, 4, 16, snr, nmse=0.025), max_bits=1500 * code.k)
        for snr in (20, 25, 30, 60)
    ]
    counts = [point.block_errors for point in errors]
    assert counts == sorted(counts, reverse=True)
    assert counts[0] > 200 and counts[0] > 3 * counts[-1]


def test_the_counter_stops_an_endless_graph_at_the_limit():
    code = nagmcmc.LdpcCode.wifi(1944, "3/4")
    counts = count_errors(code, coded_link(code, 8, 8, 16, 15.4), max_block_errors=100)
    assert counts.block_errors == 100
    assert counts.bits == counts.blocks * code.k
    assert 0.03 < counts.bler < 0.15


@pytest.mark.parametrize("max_items", [3, 10_000])
def test_the_counter_counts_exactly(rng, max_items):
    sent = rng.integers(0, 2, 1005)
    wrong = np.isin(np.arange(1005), [0, 9, 10, 500, 1004])
    graph, counter = gr.top_block(), nagmcmc.error_counter(10)
    graph.connect(blocks.vector_source_b(sent.tolist()), counter)
    graph.connect(blocks.vector_source_b((sent ^ wrong).tolist()), (counter, 1))
    run(graph, max_items)
    assert counter.counts()[:4] == (1005, 5, 100, 3)
    counter.reset()
    assert counter.counts()[:4] == (0, 0, 0, 0)


@pytest.mark.parametrize("method", ["ls", "lmmse"])
@pytest.mark.parametrize("pilots", [6, 16])
def test_block_errors_never_rise_with_snr_under_estimated_channels(method, pilots):
    code, errors = nagmcmc.LdpcCode.wifi(648, "3/4"), []
    for snr_db in (15, 20, 25, 30, 40, 50, 60):
        encode, mapper, channel, *rest = coded_link(code, 4, 4, 16, snr_db, coherence=pilots + 40)
        inserter = nagmcmc.pilot_inserter(4, pilots, 40)
        estimator = nagmcmc.channel_estimator(4, 4, pilots, 40, method=method)
        chain = [encode, mapper, inserter, channel, estimator, *rest]
        errors.append(count_errors(code, chain, max_bits=1000 * code.k).block_errors)
    assert errors == sorted(errors, reverse=True)
    assert errors[0] > 200 and errors[-1] == 0
