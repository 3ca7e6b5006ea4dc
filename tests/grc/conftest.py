import pytest
from commands import IN_CONDA
from gnuradio import gr
from gnuradio.grc.core.platform import Platform


@pytest.fixture(scope="session")
def platform():
    prefix = {"install_prefix": gr.prefix()} if IN_CONDA else {}
    platform = Platform(version=gr.version(), prefs=gr.prefs(), **prefix)
    platform.build_library()
    return platform
