"""GNU Radio's own codes on a link of ours."""

import numpy as np
from gnuradio import blocks, fec, gr, nagmcmc

ALIST = f"{gr.prefix()}/share/gnuradio/fec/ldpc/n_0300_k_0152_gap_03.alist"


def coders(kind):
    """An encoder and a decoder of about rate 1/2."""
    if kind == "convolutional":
        settings = 1018, 7, 2, [109, 79], 0
        return (
            fec.cc_encoder_make(*settings, fec.CC_TERMINATED, False),
            fec.cc_decoder.make(*settings, -1, fec.CC_TERMINATED, False),
        )
    if kind == "ldpc":
        return fec.ldpc_encoder_make(ALIST), fec.ldpc_decoder.make(ALIST)
    # The channels that are worst by the Bhattacharyya bound are frozen.
    bounds = np.array([0.5])
    for _ in range(8):
        bounds = np.stack([2 * bounds - bounds**2, bounds**2], axis=1).ravel()
    settings = 256, 128, sorted(np.argsort(bounds)[128:].tolist()), [0] * 128
    return fec.polar_encoder.make(*settings, False), fec.polar_decoder_sc_list.make(8, *settings)


def bit_error_rate(kind, words, antennas, snr_db, between, seed=0):
    """With 16-QAM on a square Rayleigh link, and the block `between` before the decoder."""
    encoder, decoder = coders(kind)
    sent = np.random.default_rng(seed).integers(0, 2, words * fec.get_encoder_input_size(encoder))
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(
        blocks.vector_source_b(sent.tolist()),
        fec.extended_encoder(encoder, None, "11"),
        nagmcmc.qam_mapper(antennas, 16),
        nagmcmc.rayleigh_channel(antennas, antennas, snr_db, seed=seed),
        nagmcmc.mimo_detector(antennas, antennas, 16),
        between,
        fec.extended_decoder(decoder, None),
        sink,
    )
    graph.run()
    return np.mean(np.array(sink.data()) != sent)
