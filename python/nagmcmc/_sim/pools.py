"""Where batches run: on threads, since the kernels release the GIL, or on a Dask cluster."""

import functools
import logging
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from .._extras import require
from .link import Link, Point, run_remotely
from .tally import Tally

Batch = Future[dict[str, Tally]]


class Pool(NamedTuple):
    submit: Callable[[Point, int, list[str]], Batch]
    capacity: Callable[[], int]
    """How many batches to have under way."""


@contextmanager
def threads(link: Link, workers: int) -> Iterator[Pool]:
    executor = ThreadPoolExecutor(workers)
    try:
        yield Pool(lambda *task: executor.submit(link.run, *task), lambda: workers)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


@contextmanager
def cluster(link: Link, address: str) -> Iterator[Pool]:
    """The scheduler gives the batches of a lost worker to another."""
    distributed = require("distributed", "a Dask cluster")
    # They would print tracebacks for the faults that are raised here.
    for name in ("distributed.client", "distributed.utils"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        # A client that fails on a malformed address hangs the exit.
        distributed.comm.resolve_address(address)
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(
            f"scheduler {address!r} must be a running Dask scheduler, as tcp://HOST:PORT ({error})"
        ) from error

    def capacity() -> int:
        if client.status != "running":
            raise OSError(f"scheduler {address!r} is gone; run again to resume")
        cores: int = sum(client.nthreads().values())
        if cores == 0:
            warnings.warn(f"scheduler {address!r} has no workers; waiting for one", stacklevel=1)
        return 2 * max(cores, 1)

    with client:
        executor = client.get_executor(pure=False)
        try:
            yield Pool(functools.partial(executor.submit, run_remotely, link.settings), capacity)
        except distributed.KilledWorker as error:
            raise OSError("several workers died on the same batch; see their logs") from error
