"""The simulated air, against closed forms."""

import numpy as np
import pytest
from gnuradio import gr, nagmcmc
from gnuradio.nagmcmc._air.conditions import Conditions
from gnuradio.nagmcmc._air.effects import Multipath
from gnuradio.nagmcmc._air.model import Air
from hypothesis import given
from hypothesis import strategies as st
from ofdm_link import feed, receive
from scipy import signal, special
from signals import gaussian

EVERYTHING = {
    "doppler": 0.01,
    "carrier_offset": 0.3,
    "clock_ppm": 700,
    "delay": 0.4,
    "tx_spread": 0.1,
    "rx_spread": 0.1,
    "phase_noise_deg": 5,
    "leakage_db": -20,
    "tx_image_db": -20,
    "rx_image_db": -20,
    "backoff_db": 4,
    "tone_db": -10,
    "interference_db": -5,
    "interference_taps": 3,
    "burst_db": 5,
    "burst_span": 300,
}


def through(x, nr=1, starts=(), **conditions):
    """One tap and no noise, unless those are named."""
    air = Air(
        len(x), nr, Conditions(**{"snr_db": np.inf, "taps": 1, "amplitude": 1} | conditions), 1
    )
    return air.run(x, starts)[:, 64:]


def tone(frequency, count=6464):
    return np.exp(2j * np.pi * frequency / 64 * np.arange(count))[None]


def level_db(y, frequency):
    return 20 * np.log10(np.abs(np.mean(y * tone(-frequency, y.shape[1]), axis=1)))


def test_fading_has_clarkes_correlation(rng):
    """That correlation, J0, is the transform of the U-shaped Doppler spectrum."""
    gains = Multipath(rng, 600, 1, 1, 0).run(np.ones((1, 3000)), 1e-3)
    for lag in (0, 150, 383, 610, 1100):
        measured = np.mean(gains[:, lag:] * gains[:, : 3000 - lag].conj())
        assert measured == pytest.approx(special.j0(2e-3 * np.pi * lag), abs=0.05)


def test_doppler_counts_cycles_per_symbol():
    y = through(np.ones((1, 40_000)), 64, doppler=0.02)
    spread = np.sqrt(np.mean(np.abs(np.diff(y)) ** 2) / np.mean(np.abs(y) ** 2)) / (2 * np.pi)
    assert spread == pytest.approx(0.02 / 80 / 2**0.5, rel=0.05)


def test_the_taps_decay_and_have_unit_power(rng):
    taps = Multipath(rng, 4000, 1, 6, 3).run(np.eye(1, 6))
    powers = 10 ** (-0.3 * np.arange(6))
    np.testing.assert_allclose(np.mean(np.abs(taps) ** 2, axis=0), powers / powers.sum(), rtol=0.06)


@pytest.mark.parametrize(("name", "image_at"), [("tx_image_db", -3), ("rx_image_db", -7)])
def test_images_have_their_level_and_place(name, image_at):
    y = through(tone(5), 2, carrier_offset=2, **{name: -20})
    np.testing.assert_allclose(level_db(y, image_at) - level_db(y, 7), -20, atol=0.05)


def test_leakage_follows_the_carrier_offset():
    y = through(tone(5), carrier_offset=2, leakage_db=-25)
    assert level_db(y, 2) - level_db(y, 7) == pytest.approx(-25, abs=0.05)


def test_phase_noise_has_one_pole_at_each_end():
    y = through(np.ones((1, 1_000_000)), phase_noise_deg=6, phase_noise_width=0.5)[0]
    frequencies, density = signal.welch(np.angle(y / y.mean()), 64, nperseg=4096, detrend=False)
    expected = 2 * np.radians(6) ** 2 * 2 / (np.pi * 0.5) / (1 + (frequencies / 0.5) ** 2)
    for band in np.split(density / expected, [2, 20, 60, 400])[1:-1]:
        assert band.mean() == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize(
    ("name", "value"), [("snr_db", 7), ("tone_db", -7), ("interference_db", -7), ("burst_db", -7)]
)
def test_levels_are_against_the_signal_at_one_antenna(name, value):
    y = through(np.zeros((4, 4000)), 400, [0], burst_span=1, burst_length=4000, **{name: value})
    assert 10 * np.log10(np.mean(np.abs(y) ** 2) / 4) == pytest.approx(-7, abs=0.5)


def test_oscillators_and_the_clock_move_a_tone():
    y = through(tone(20), 2, clock_ppm=-500, rx_spread=0.2, carrier_offset=1)
    measured = np.angle(np.sum(y[:, 1:] * y[:, :-1].conj(), axis=1)) * 64 / (2 * np.pi)
    np.testing.assert_allclose(measured, 21 / (1 - 500e-6) + np.array([-0.1, 0.1]), atol=1e-4)


def test_the_amplifier_limits_at_its_back_off():
    loud, quiet = (np.abs(through(size * tone(1), backoff_db=6)).mean() for size in (10, 1))
    assert loud / quiet == pytest.approx(10**0.3, rel=1e-3)


@given(st.lists(st.integers(1, 1499), min_size=1, max_size=4, unique=True))
def test_the_result_does_not_depend_on_buffer_sizes(cuts):
    x = gaussian(np.random.default_rng(1), 2, 1500) * 0.2
    whole, cut = (Air(2, 3, Conditions(**EVERYTHING), 5) for _ in range(2))
    pieces = [cut.run(p, [0] * (i == 0)) for i, p in enumerate(np.split(x, sorted(cuts), axis=1))]
    np.testing.assert_allclose(np.hstack(pieces), whole.run(x, [0]), atol=1e-3)


def test_the_block_carries_packets_and_takes_new_conditions(rng):
    frame_format, packets = nagmcmc.FrameFormat(), [rng.bytes(500) for _ in range(20)]
    graph, transmitter = gr.top_block(), nagmcmc.ofdm_transmitter(frame_format, gap=500)
    air = nagmcmc.air_channel(frame_format, 3, 0, clock_ppm=40, tone_db=30, seed=3)
    air.set(snr_db=25, tone_db=None, carrier_offset=-0.8)
    feed(transmitter.encoder, packets)
    for port in range(2):
        graph.connect((transmitter, port), (air, port))
    got, reports, _ = receive(frame_format, graph, [(air, port) for port in range(3)])
    assert got == packets
    snr_db = [report["snr_db"] for report in reports]
    assert np.mean(snr_db) == pytest.approx(25 + 10 * np.log10(64 / 52), abs=1)
    assert np.std(snr_db) > 0.4, "each frame has its own taps"
    assert reports[-1]["carrier_offset"] == pytest.approx(-0.8, abs=0.01)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"dopler": 1}, "no condition is called dopler"),
        ({"doppler": 43}, "doppler must be between 0 and 0.1"),
        ({"tx_image_db": 20}, "tx_image_db"),
        ({"snr_db": None}, "snr_db"),
        ({"antenna_db": [0]}, "each of the 2 antennas"),
        ({"taps": 3}, "when the block is made"),
    ],
)
def test_bad_conditions_are_named(change, named):
    with pytest.raises(ValueError, match=named):
        nagmcmc.air_channel(nagmcmc.FrameFormat(), 2).set(**change)
