import math

import nagmcmc
import numpy as np
import pytest
from constellations import points_of
from nagmcmc._commands.sim import _orders
from nagmcmc._sim import display

QPSK = np.array([1, 1j, -1j, -1])


@pytest.mark.parametrize("scale", [1, 30])
def test_the_snr_counts_the_energy_of_the_points(scale):
    [row] = nagmcmc.simulate(1, 1, scale * QPSK, snr=10, min_errors=2000)
    assert row["ber"] == pytest.approx((1 - math.sqrt(5 / 6)) / 2, rel=0.05)


@pytest.mark.parametrize(
    ("order", "same", "label"),
    [
        ("8-PSK", points_of("8psk", 8), "8-PSK"),
        (["16apsk", 4], ["apsk16", "qpsk"], "16-APSK + QPSK"),
        (QPSK, QPSK.tolist(), "4 points ("),
    ],
)
def test_a_run_resumes_with_the_same_points_and_no_others(tmp_path, order, same, label):
    settings = {"snr": 8, "min_errors": 0, "code": "648:1/2", "passes": 2, "max_bits": 3000}
    out = tmp_path / "run.csv"
    [first] = nagmcmc.simulate(2, 2, order, out=out, **settings)
    assert display.modulation(first["order"]).startswith(label)
    assert nagmcmc.simulate(2, 2, same, out=out, **settings) == [first]
    with pytest.raises(ValueError, match="order was"):
        nagmcmc.simulate(2, 2, QPSK[::-1], out=out, **settings)


def test_an_own_detector_gets_the_points_as_given():
    def nearest(y, H, noise_var):
        return nagmcmc.Detector(2, 2, 5 * QPSK, "ml").soft(y, H, noise_var)

    theirs, ours = nagmcmc.simulate(2, 2, 5 * QPSK, [nearest, "ml"], snr=10, max_bits=4000)
    assert theirs["bit_errors"] == ours["bit_errors"] > 50


def test_the_command_line_takes_names_and_points():
    assert [_orders(text) for text in ("16", "8psk", "8psk,4")] == [16, "8psk", ["8psk", 4]]
    assert _orders("1,1j,-1j,-1") == QPSK.tolist()
