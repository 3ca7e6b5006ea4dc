from pathlib import Path

import hypothesis
import numpy as np
import pytest
from gnuradio.nagmcmc import _native

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture(params=_native.instruction_sets())
def instruction_set(request):
    _native.force_instruction_set(request.param)
    assert _native.instruction_set() == request.param
    yield request.param
    _native.force_instruction_set(_native.instruction_sets()[0])


@pytest.fixture
def data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the third-party recordings and known answers are not in ../shared/data")
    return folder
