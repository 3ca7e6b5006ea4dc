"""MIMO detection by NAG-MCMC on arrays, with the codes, channel files and simulator around it.

It needs NumPy, and not GNU Radio. `from gnuradio import nagmcmc` has these names and the blocks.
"""

import typing as _typing

from . import _layout
from ._channel_files.load import load_channels, load_tags
from ._detector import Detector
from ._estimation import estimate_channel
from ._ldpc import LdpcCode
from ._modulation import modulate
from ._native import instruction_set
from ._wifi.arrays import wifi_decode, wifi_encode

if _typing.TYPE_CHECKING:
    from ._sim.simulate import simulate

__version__ = _layout.VERSION

__all__ = [
    "Detector",
    "LdpcCode",
    "estimate_channel",
    "instruction_set",
    "load_channels",
    "load_tags",
    "modulate",
    "simulate",
    "wifi_decode",
    "wifi_encode",
]


def __getattr__(name: str) -> object:
    """Flowgraphs have no use for the simulator, so it is imported when it is first named."""
    if name != "simulate":
        hint = "" if name[0] == "_" else "; the blocks come with `from gnuradio import nagmcmc`"
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}{hint}")
    from ._sim.simulate import simulate

    globals()[name] = simulate
    return simulate


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
