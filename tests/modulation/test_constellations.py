"""The forms that an order may take, and GNU Radio's own constellations."""

import pickle

import numpy as np
import pytest
from constellations import points_of
from gnuradio import blocks, digital, dtv, nagmcmc
from reference import labels
from signals import run_chain, samples, source, tag

STOCK = {
    **{
        name: getattr(digital, f"constellation_{name}")
        for name in ("bpsk", "qpsk", "dqpsk", "8psk", "8psk_natural", "16qam")
    },
    "differential psk": lambda: digital.psk_constellation(16),
    "differential qam": lambda: digital.qam_constellation(64),
    "gray qam": lambda: digital.qam_constellation(256, False, "gray"),
    "cross qam": digital.qam32_holeinside_constellation,
    "pre-differential code": lambda: digital.constellation_calcdist(
        [-3, -1, 1, 3], [2, 0, 3, 1], 2, 1
    ).base(),
}


@pytest.mark.parametrize("name", STOCK)
def test_the_bits_of_the_stock_encoder_come_back(rng, name):
    stock = STOCK[name]()
    count = stock.arity()
    sent = rng.permutation(np.tile(np.arange(count), 2))
    llr = run_chain(
        blocks.vector_source_b(sent.tolist()),
        digital.constellation_encoder_bc(stock.base()),
        blocks.stream_to_vector(8, 2),
        nagmcmc.rayleigh_channel(2, 3, 60),
        nagmcmc.mimo_detector(2, 3, stock),
        blocks.vector_sink_f(),
    )
    bits = labels(count)[sent].ravel()
    np.testing.assert_array_equal(np.array(llr.data()) > 0, bits)
    mapper = blocks.vector_source_b(bits.tolist()), nagmcmc.qam_mapper(1, stock)
    mapped = samples(run_chain(*mapper, blocks.vector_sink_c()))
    np.testing.assert_array_equal(mapped, np.array(stock.points(), np.complex64)[sent])
    pickle.dumps(nagmcmc.Detector(2, 2, stock))


@pytest.mark.parametrize("count", [8, 16, 128, 1024])
def test_psk_is_gray_coded_around_the_circle(count):
    points = points_of(f"{count}-PSK", count)
    around = np.argsort(np.angle(points * np.exp(1e-3j)) % (2 * np.pi))
    np.testing.assert_allclose(
        points[around], np.exp(2j * np.pi * np.arange(count) / count), atol=1e-6
    )
    np.testing.assert_array_equal(around, np.arange(count) ^ np.arange(count) >> 1)
    assert nagmcmc.constellation(f"psk{count}").rotational_symmetry() == count


@pytest.mark.parametrize(("count", "kind"), [(16, dtv.MOD_16APSK), (32, dtv.MOD_32APSK)])
def test_apsk_is_that_of_the_stock_dvb_s2_modulator(count, kind):
    modulator = dtv.dvbs2_modulator_bc(dtv.FECFRAME_NORMAL, dtv.C3_4, kind, dtv.INTERPOLATION_OFF)
    sent = blocks.vector_source_b(list(range(count)) * 2)
    theirs = samples(run_chain(sent, modulator, blocks.vector_sink_c()))[:count]
    theirs /= np.sqrt(np.mean(np.abs(theirs) ** 2))
    np.testing.assert_allclose(points_of(f"{count}apsk", count), theirs, atol=1e-5)


def test_the_streams_may_mix_every_form():
    bits = [1, 0, 1, 1, 0, 0, 1, 1, 0, 1]
    mixed = ["qpsk", "8psk", digital.constellation_bpsk(), [-3, -1, 3, 1], np.array([0, 1j, 2, 3])]
    expected = [nagmcmc.modulate([1, 0], 4, "3gpp")[0], -1, -1, 1, 1j]
    np.testing.assert_allclose(nagmcmc.modulate(bits, mixed, "3gpp"), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ([1, 1j, -1], "power of two.*not 3"),
        ([1j], "power of two.*not 1"),
        (np.exp(1j * np.arange(2048)), "power of two.*not 2048"),
        ([1, 1j, -1, 1j], "points 1 and 3 .* are equal"),
        (np.exp(2j * np.pi * np.linspace(0, 1, 8)), "points 0 and 7 .* are equal"),
        ([1, 1j, -1, np.nan], "point 3 .* NaN"),
        ([1e39j, 1], "point 0 .* infinite"),
        ([0, 1], "points as complex numbers"),
        (8, '"8psk"'),
        ("32qam", "names.*not '32qam'"),
        (digital.constellation_8psk, "GNU Radio constellation object"),
        (digital.constellation_calcdist([1, 1j, -1, -1j], [], 2, 2), "2 dimensions"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_constellation_is_named(order, cause):
    for make in (nagmcmc.Detector, nagmcmc.mimo_detector):
        with pytest.raises(ValueError, match=cause):
            make(2, 2, order)
    with pytest.raises(ValueError, match=cause):
        nagmcmc.qam_mapper(2, order)


def test_a_labeling_is_refused_for_points():
    with pytest.raises(ValueError, match="applies to a QAM order alone"):
        nagmcmc.Detector(2, 2, "8psk", labeling="3gpp")


def test_an_order_tag_of_its_size_returns_to_the_blocks_own_points(rng):
    orders = ["8psk", 4, "8psk"]
    bits = [rng.integers(0, 2, count) for count in (12, 8, 12)]
    x = np.concatenate(list(map(nagmcmc.modulate, bits, orders)))
    tags = [tag(0, "csi", np.ones(1, np.complex64)), tag(4, "order", 4), tag(8, "order", 8)]
    detector = nagmcmc.mimo_detector(1, 1, "8psk", order_key="order")
    detector.set_algorithm("ml")
    with pytest.raises(ValueError, match="needs the grid"):
        detector.set_algorithm("kbest")
    llr = run_chain(source(x, tags), detector, blocks.vector_sink_f())
    np.testing.assert_array_equal(np.array(llr.data()) > 0, np.concatenate(bits))


def test_the_iterative_receiver_gains_with_any_points(rng):
    code, lost = nagmcmc.LdpcCode.wifi(648, "1/2"), []
    info = rng.integers(0, 2, (40, code.k))
    for passes in (1, 4):
        sink = run_chain(
            blocks.vector_source_b(code.encode(info).ravel().tolist()),
            nagmcmc.qam_mapper(3, digital.constellation_8psk_natural()),
            nagmcmc.rayleigh_channel(3, 3, 10),
            nagmcmc.iterative_receiver(
                3, 3, digital.constellation_8psk_natural(), code, passes=passes
            ),
            blocks.vector_sink_b(),
        )
        lost.append((np.reshape(sink.data(), info.shape) != info).any(axis=1).sum())
    assert lost[0] >= 15 and lost[1] <= lost[0] / 3
