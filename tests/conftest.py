import os
from pathlib import Path

import hypothesis
import kernel_hooks
import nagmcmc
import numpy as np
import pytest

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture(params=kernel_hooks.instruction_sets())
def instruction_set(request):
    kernel_hooks.force_instruction_set(request.param)
    assert nagmcmc.instruction_set() == request.param
    yield request.param
    kernel_hooks.force_instruction_set(kernel_hooks.instruction_sets()[0])


@pytest.fixture
def data():
    """Other people's recordings and known answers; docs/development.md lists them."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("NAGMCMC_TEST_DATA", beside))
    if not folder.is_dir():
        pytest.skip("it needs third-party files; see NAGMCMC_TEST_DATA in docs/development.md")
    return folder
