"""Test signals, and flowgraphs that carry them."""

import threading
from typing import NamedTuple

import numpy as np
import pmt
from gnuradio import blocks, gr, nagmcmc
from nagmcmc import _algorithms

ALGORITHMS = list(_algorithms.ALGORITHMS)
MIXING_ORDERS = [name for name, spec in _algorithms.ALGORITHMS.items() if spec.order_per_stream]
ORDERS = [2, 4, 16, 64, 256, 1024]


class Link(NamedTuple):
    bits: np.ndarray
    y: np.ndarray
    H: np.ndarray
    noise_var: float

    @property
    def inputs(self):
        return self.y, self.H, self.noise_var


def gaussian(rng, *shape):
    parts = rng.standard_normal((*shape, 2), np.float32) * np.float32(0.5**0.5)
    return parts.view(np.complex64)[..., 0]


def width(order):
    return order.bit_length() - 1


def through(rng, H, order, snr_db, bits=None, labeling="802.11"):
    """Random bits through the channels H (count, nr, nt)."""
    count, nr, nt = H.shape
    if bits is None:
        total = sum(width(int(each)) for each in np.broadcast_to(order, nt))
        bits = rng.integers(0, 2, (count, total), np.uint8)
    noise_var = nt * float(np.mean(np.abs(H) ** 2)) * 10 ** (-snr_db / 10)
    y = np.einsum("nrt,nt->nr", H, nagmcmc.modulate(bits, order, labeling))
    return Link(bits, y + gaussian(rng, count, nr) * np.float32(noise_var**0.5), H, noise_var)


def rayleigh(rng, count, nt, nr, order, snr_db, **options):
    return through(
        rng, gaussian(rng, count, nr, nt) / np.float32(nr**0.5), order, snr_db, **options
    )


def bit_errors(link, order, algorithm, **options):
    _, nr, nt = link.H.shape
    decided = nagmcmc.Detector(nt, nr, order, algorithm, **options).hard(*link.inputs)
    return int((decided != link.bits).sum())


def information(llr, bits):
    """About the highest code rate that these LLRs can carry."""
    return 1 - np.logaddexp(0, llr * (1 - 2.0 * bits)).mean() / np.log(2)


def tag(offset, key, value):
    value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def tags_of(sink, key=None):
    """(offset, key, value) of a vector sink's tags."""
    found = [(t.offset, str(t.key), pmt.to_python(t.value)) for t in sink.tags()]
    return [entry for entry in found if key in (None, entry[1])]


def source(vectors, tags=()):
    vectors = np.asarray(vectors, np.complex64)
    return blocks.vector_source_c(vectors.ravel().tolist(), False, vectors[0].size, list(tags))


def run(graph, max_items=100_000_000):
    """Runs a flowgraph to its end, and fails if it hangs."""
    hung = []
    watchdog = threading.Timer(60, lambda: (hung.append(True), graph.stop()))
    watchdog.start()
    try:
        graph.run(max_items)
    finally:
        watchdog.cancel()
    assert not hung, "the flowgraph did not finish"


def run_chain(*chain, max_items=100_000_000):
    """Runs blocks in a row and returns the last, a sink."""
    graph = gr.top_block()
    graph.connect(*chain)
    run(graph, max_items)
    return chain[-1]


def samples(sink, *shape):
    return np.array(sink.data(), np.complex64).reshape(-1, *shape)


class CodedLink:
    """Codewords of 802.11n (1944, 3/4) through Rayleigh fading."""

    code = nagmcmc.LdpcCode.wifi(1944, "3/4")

    def __init__(self, rng, words, nt, nr, order, snr_db):
        self.info = rng.integers(0, 2, (words, self.code.k), np.uint8)
        bits, per_vector = self.code.encode(self.info).ravel(), nt * width(order)
        bits = np.pad(bits, (0, -bits.size % per_vector)).reshape(-1, per_vector)
        self.link = rayleigh(rng, len(bits), nt, nr, order, snr_db, bits=bits)

    def lost_words(self, llr):
        words = np.ravel(llr)[: len(self.info) * self.code.n].reshape(-1, self.code.n)
        return int((self.code.decode(words, 10) != self.info).any(axis=1).sum())
