"""Arrays as other fields keep them: each gets the right result, or a message with the remedy."""

import types
import warnings

import nagmcmc
import numpy as np
import pytest
from signals import gaussian, rayleigh

pytestmark = pytest.mark.filterwarnings("error")


def real_model(y, H):
    return np.hstack([y.real, y.imag]), np.block([[H.real, -H.imag], [H.imag, H.real]])


def pairs(array):
    return np.stack([array.real, array.imag], -1)


def told(call, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        call(*arguments, **keywords)
    assert all(warning.filename == __file__ for warning in seen)
    return " ".join(str(warning.message) for warning in seen)


@pytest.mark.parametrize("dtype", [np.float32, complex])
def test_the_real_valued_model_is_named_and_its_remedy_works(rng, dtype):
    link = rayleigh(rng, 200, 3, 4, 16, 25)
    y, H = (array.astype(dtype) for array in real_model(link.y, link.H))
    said = told(nagmcmc.Detector(6, 8, 16).soft, y, H, link.noise_var)
    assert "y[..., :nr] + 1j * y[..., nr:] and H[..., :nr, :nt] + 1j * H[..., nr:, :nt]" in said
    np.testing.assert_array_equal(H[..., :4, :3] + 1j * H[..., 4:, :3], link.H)
    assert told(nagmcmc.Detector(6, 8, 16, watch=False).soft, y, H, link.noise_var) == ""


def test_a_real_channel_and_real_bpsk_are_no_mistake(rng):
    H, bits = rng.normal(size=(4, 2)), rng.integers(0, 2, (100, 4))
    y = nagmcmc.modulate(bits, 4) @ H.T + 0.1 * gaussian(rng, 100, 4)
    assert told(nagmcmc.Detector(2, 4, 4).hard, y, H, 0.01) == ""
    y = nagmcmc.modulate(bits[:, :2], 2).real @ H.T + 0.1 * rng.normal(size=(100, 4))
    assert told(nagmcmc.Detector(2, 4, 2).hard, y, H, 0.02) == ""


def test_a_lost_imaginary_part_is_named(rng):
    link = rayleigh(rng, 1, 2, 2, 16, 25)
    assert "dropped" in told(nagmcmc.Detector(2, 2, 16).hard, link.y.real, link.H, 0.01)


@pytest.mark.parametrize(
    ("convert", "words"),
    [
        (real_model, "real-valued model"),
        (lambda y, H: (pairs(y), pairs(H)), r"1j \* a\[..., 1\]"),
        (lambda y, H: (y[..., None], H), "Leave out its last axis"),
        (lambda y, H: (y, H.swapaxes(1, 2)), "swapaxes"),
        (lambda y, H: (y.T, H.transpose(1, 2, 0)), "moveaxis"),
        (lambda y, H: (y, H.transpose(1, 2, 0)), "moveaxis"),
    ],
)
def test_another_layout_is_refused_with_its_remedy(rng, convert, words):
    link = rayleigh(rng, 20, 3, 4, 16, 25)
    with pytest.raises(ValueError, match=words):
        nagmcmc.Detector(3, 4, 16).soft(*convert(link.y, link.H), 0.01)


def test_a_variance_for_each_antenna_is_pointed_to_the_covariance(rng):
    y, H, _ = rayleigh(rng, 20, 3, 4, 16, 25).inputs
    with pytest.raises(ValueError, match="diagonal of noise_cov"):
        nagmcmc.Detector(3, 4, 16).soft(y, H, np.ones((20, 4)))


@pytest.mark.parametrize(
    ("name", "shape", "crosses"),
    [
        ("noise_var", (12, 1), True),
        ("noise_var", (12, 1, 1), True),
        ("noise_cov", (12, 1, 1, 1), True),
        ("prior", (12, 1, 1), True),
        ("noise_var", (12,), False),
        ("noise_var", (3, 1), False),  # three trial values for every vector
    ],
)
def test_a_column_that_multiplies_the_batch_is_named(rng, name, shape, crosses):
    link = rayleigh(rng, 12, 2, 2, 4, 10)
    unit = {"noise_var": link.noise_var, "noise_cov": link.noise_var * np.eye(2), "prior": [0] * 4}
    given = {"noise_var": link.noise_var} if name == "prior" else {}
    given[name] = np.ones(shape) * unit[name]
    said = told(nagmcmc.Detector(2, 2, 4).hard, link.y, link.H, **given)
    assert said.startswith(f"{name} (12, 1") if crosses else said == ""


def test_a_loop_of_single_vectors_is_watched(rng):
    link = rayleigh(rng, 300, 4, 4, 4, 20)
    detector = nagmcmc.Detector(4, 4, 4)
    calls = zip(2**0.5 * link.y, link.H, strict=True)
    said = [told(detector.soft, y, H, link.noise_var) for y, H in calls]
    assert "H is scaled by 1.4" in "".join(said)


@pytest.mark.parametrize(("sign", "warns"), [(1, False), (0, False), (-1, True)])
def test_priors_of_the_other_sign_are_named(rng, sign, warns):
    link = rayleigh(rng, 100, 4, 4, 16, 14)
    prior = rng.normal(sign * (2.0 * link.bits - 1), 1.4)
    assert ("negate" in told(nagmcmc.Detector(4, 4, 16).soft, *link.inputs, prior=prior)) == warns


@pytest.mark.parametrize("words", [1, 100])
@pytest.mark.parametrize(
    "make",
    [
        lambda: nagmcmc.LdpcCode.wifi(1296, "2/3"),
        lambda: nagmcmc.LdpcCode.nr(300, 600),
        lambda: nagmcmc.LdpcCode.nr_transport(504, 1200, 4, 2, 0.4, rnti=3),
    ],
)
def test_a_decoder_names_the_other_sign_and_hard_bits_but_not_noise(rng, make, words):
    code = make()
    sent = code.encode(rng.integers(0, 2, (words, code.k)))
    noise = rng.normal(size=sent.shape)
    llr = 8 * (2.0 * sent - 1 + 0.5 * noise)
    assert told(code.decode, llr) == told(make().decode, llr + 20 * noise) == ""
    assert "negate" in told(make().decode, -llr)
    assert "bits or probabilities" in told(make().decode, sent)


class Tensor:
    """What we use of a PyTorch tensor. tests/install/use_the_arrays.py tries the real one."""

    layout = "torch.strided"

    def __init__(self, values, requires_grad=False, device="cpu"):
        self.values, self.requires_grad = values, requires_grad
        self.device = types.SimpleNamespace(type=device)

    def is_complex(self):
        return True

    def element_size(self):
        return 8

    def resolve_conj(self):
        return self

    def resolve_neg(self):
        return self.values


def test_a_tensor_goes_in_or_is_told_what_to_do(rng):
    y, H, noise_var = rayleigh(rng, 20, 2, 2, 4, 10).inputs
    soft = nagmcmc.Detector(2, 2, 4).soft
    np.testing.assert_array_equal(soft(Tensor(y), Tensor(H), noise_var), soft(y, H, noise_var))
    with pytest.raises(ValueError, match=r"H needs a gradient.*pass H\.detach\(\)\.cpu\(\)$"):
        soft(y, Tensor(H, True, "cuda"), noise_var)
