import pytest
from gnuradio import blocks, nagmcmc
from stock_codes import bit_error_rate


def test_the_viterbi_decoder_has_far_fewer_errors_behind_it():
    direct, adapted = (
        bit_error_rate("convolutional", 150, 4, 14, between)
        for between in (blocks.copy(4), nagmcmc.fec_adapter("convolutional"))
    )
    assert 100 / 152_700 < adapted < direct / 1.7


@pytest.mark.parametrize("kind", ["convolutional", "polar", "ldpc"])
@pytest.mark.parametrize("snr_db", [19, 90])
def test_a_stock_decoder_mends_every_error_of_a_good_link(kind, snr_db):
    """One stream has LLRs without a clip, and at 19 dB some 4% of them have the wrong sign."""
    assert bit_error_rate(kind, 30, 1, snr_db, nagmcmc.fec_adapter(kind)) == 0


@pytest.mark.parametrize("arguments", [("turbo",), ("ldpc", 0)])
def test_a_wrong_argument_is_named(arguments):
    with pytest.raises(ValueError, match="(decoder|sigma) must be"):
        nagmcmc.fec_adapter(*arguments)
