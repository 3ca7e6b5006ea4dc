"""The SIMD loops of the Wi-Fi receiver against plain ones."""

import kernel_hooks
import numpy as np
import pytest
import reference_wifi as reference
from wifi_links import noise

MOST = kernel_hooks.largest_soft_bit


@pytest.mark.parametrize("kind", ["noisy", "hopeless", "saturated", "saturated noise", "punctured"])
def test_viterbi_finds_a_best_path(rng, instruction_set, kind):
    for count in (7, 24, 48, 63, 64, 65, 130, 1001):
        sent = 2 * reference.convolve([*rng.integers(0, 2, count - 6), *[0] * 6]) - 1
        soft = {
            "noisy": 100 * sent + rng.normal(0, 90, sent.shape),
            "hopeless": rng.normal(0, 200, sent.shape),
            "saturated": MOST * sent,
            "saturated noise": rng.choice([-MOST, MOST], sent.shape),
            "punctured": (3 * sent + rng.normal(0, 2, sent.shape)) * (rng.random(sent.shape) < 0.6),
        }[kind]
        soft = soft.clip(-MOST, MOST).astype(np.int16)
        bits = kernel_hooks.viterbi(soft)
        assert not bits[-6:].any()
        assert np.sum((2 * reference.convolve(bits.astype(int)) - 1) * soft) == reference.viterbi(
            soft
        )


@pytest.mark.parametrize("size", [64, 128, 256, 512])
def test_the_fft_equals_numpys(rng, instruction_set, size):
    samples = noise(rng, size)
    np.testing.assert_allclose(kernel_hooks.fft(samples), np.fft.fft(samples), atol=2e-5)
