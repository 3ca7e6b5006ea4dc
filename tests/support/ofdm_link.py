"""A harsh simulated OFDM link of stock blocks, shared by the tests and the benchmarks."""

import numpy as np
import pmt
from gnuradio import blocks, channels, filter, gr, nagmcmc


def pdu(payload, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(payload), list(payload)))


def feed(encoder, pdus):
    """Queues PDUs and the end of the input, as a sender that finishes would."""
    for message in pdus:
        encoder._post(pmt.intern("pdus"), pdu(message) if isinstance(message, bytes) else message)
    encoder._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def messages(store):
    return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def transmit(frame_format, pdus, **options):
    """Returns samples (stream, time), and the transmitter and its sinks."""
    graph, transmitter = gr.top_block(), nagmcmc.ofdm_transmitter(frame_format, **options)
    sinks = [blocks.vector_sink_c() for _ in range(frame_format.nt)]
    for port, sink in enumerate(sinks):
        graph.connect((transmitter, port), sink)
    feed(transmitter.encoder, pdus)
    graph.run()
    return np.array([sink.data() for sink in sinks], np.complex64), transmitter, sinks


def receive(frame_format, graph, antennas, algorithm="nag", max_items=100_000_000):
    """Runs a graph into a receiver. Returns the packets' bytes, the reports and the receiver."""
    receiver = nagmcmc.ofdm_receiver(frame_format, len(antennas), algorithm)
    packets, reports = blocks.message_debug(), blocks.message_debug()
    for port, antenna in enumerate(antennas):
        graph.connect(antenna, (receiver, port))
    graph.msg_connect(receiver, "pdus", packets, "store")
    graph.msg_connect(receiver, "report", reports, "store")
    graph.run(max_items)
    return [bytes(data) for _, data in messages(packets)], messages(reports), receiver


def receive_samples(frame_format, samples, **options):
    sources = [blocks.vector_source_c(antenna.tolist()) for antenna in samples]
    return receive(frame_format, gr.top_block(), sources, **options)


def multipath(rng, *shape, taps=12):
    """Rayleigh taps of unit total power that fall by 10 dB from first to last."""
    profile = 10 ** -np.linspace(0, 1, taps)
    return rng.normal(size=(*shape, taps, 2)) @ [1, 1j] * np.sqrt(profile / profile.sum() / 2)


def impair(graph, streams, taps, noise, gains, carrier_offset, ppm, dc, oversampling=2, seed=1):
    """Connects transmit ports through stock blocks, and returns the receive antennas' blocks.

    channel_model's interpolator is flat only up to a quarter of its sample rate, so it runs
    oversampled, as a radio's converters do.
    """
    antennas = []
    low_pass = filter.firdes.low_pass(1, oversampling, 0.5, 0.15) if oversampling > 1 else [1]
    for r, (row, gain) in enumerate(zip(taps, gains, strict=True)):
        air = blocks.add_cc()
        for t, (stream, response) in enumerate(zip(streams, row, strict=True)):
            graph.connect(stream, filter.fir_filter_ccc(1, response.tolist()), (air, t))
        chain = [
            filter.interp_fir_filter_ccf(oversampling, np.multiply(low_pass, oversampling)),
            channels.channel_model(0, 0, 1 + ppm * 1e-6, [1]),
            filter.fir_filter_ccf(oversampling, low_pass),
            blocks.rotator_cc(2 * np.pi * carrier_offset / 64),
            channels.channel_model(noise, 0, 1, [1], seed + r),
            blocks.add_const_cc(dc * 1j**r),
            blocks.multiply_const_cc(gain),
        ]
        graph.connect(air, *chain)
        antennas.append(chain[-1])
    return antennas
