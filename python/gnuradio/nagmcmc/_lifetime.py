"""Keeps a block that is written in Python alive for as long as a flowgraph holds it.

A flowgraph owns only the C++ half of such a block, which calls the Python half without owning it.
A block that is made inside `connect()` would thus be freed before it runs.
"""

import gc
import threading
from typing import Any

from . import _native

_BLOCKS: list[Any] = []
_RELEASING = threading.Lock()


def keep_while_connected(block: Any) -> None:
    """For the end of a block's constructor. Garbage collection frees the block once it is idle."""
    _release()
    _BLOCKS.append(block)
    if _release not in gc.callbacks:
        gc.callbacks.append(_release)


def _release(*_: object) -> None:
    # Freeing a block can start a collection, or let another thread in.
    if _BLOCKS and _RELEASING.acquire(blocking=False):
        try:
            _native.release_idle_blocks(_BLOCKS)
        finally:
            _RELEASING.release()
